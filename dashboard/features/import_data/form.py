"""Uploading a table, and importing it once the user has seen how it will be read."""

from contextlib import suppress
from functools import partial

import streamlit as st

from dashboard.features.import_data.data_check import show_findings
from dashboard.features.import_data.options import ask_about_utc, choose_options
from dashboard.features.import_data.preview import show_preview
from dashboard.features.import_data.uploads import open_uploads, show_problem, uploaded_layout
from dashboard.ui import session, text
from dashboard.ui.downloads import download_csv
from dashboard.wording.imports import import_report_lines, period_checked
from perds_core import MissingDataError, PerdsError, Study
from perds_core.ingest import ImportOptions, Kind, Reading, Table

_KINDS: dict[Kind, str] = {
    "incidents": "Calls",
    "stations": "Stations",
    "units": "Units",
    "zones": "Zones",
    "demand": "Demand points",
    "addresses": "Addresses",
}
_NEEDS = {
    "incidents": (
        "Each row needs a time, and a place or address. It may be one row for each call, or for each unit sent. A "
        "separate file of the units sent is joined by call id."
    ),
    "stations": "Each row needs a place or an address. An id, name, type and capacity are optional.",
    "units": "Each row needs the unit's id and its station's id or name.",
    "zones": "Polygons, with a name and a population if you have them.",
    "demand": "Each row needs a place, and may have a weight.",
    "addresses": "Each row needs a point, and an address or a name. Calls and stations can then be placed by them.",
}


def show(study: Study) -> None:
    """Show the upload, the choices and the preview, and import the file when the user says so.

    Args:
        study: The open study.
    """
    left, right = st.columns([2, 3], gap="medium")
    with left:
        kind = st.segmented_control(
            "The file holds",
            list(_KINDS),
            default="incidents",
            required=True,
            format_func=_KINDS.__getitem__,
            wrap=True,
            key="holds",
            bind="query-params",
        )
        uploads = st.file_uploader(
            "CSV, Excel, Parquet, JSON, SQLite, GIS or NEMSIS files", accept_multiple_files=True, key=f"upload_{kind}"
        )
        if not uploads:
            st.session_state.pop("import_tables", None)
            with right:
                text.say("info", f"{_NEEDS[kind]} You will see how the file is read before anything is stored.")
            return
        tables, opening = open_uploads(study, kind, uploads)
        if not tables:
            return
        table = _to_preview(study, kind, tables)
        key = f"{uploads[0].file_id}_{table.name}_{opening['sheet']}"
        verdict = st.container()
        controls = st.container()
        with st.expander("Layout"):
            layout = uploaded_layout(key)
            saving = st.container()
    try:
        with controls:
            options = choose_options(study, kind, table, layout, key) | opening
        reading = study.parts.table_imports.preview(kind, table, options)
    except PerdsError as error:
        with verdict:
            show_problem(error)
            text.say("small", f"It was read as {_KINDS[kind].lower()}. If it holds something else, choose that above.")
            st.button(_label(tables), type="primary", disabled=True)
        right.dataframe(table.cells.head(12), hide_index=True)
        return

    with verdict:
        _offer_import(study, kind, tables, reading, options)
    saving.download_button("Save this file's layout", reading.layout.to_toml(), "layout.toml", on_click="ignore")
    with right:
        if kind == "incidents" and st.session_state.get("import_reports"):
            _show_data_check(study)
        show_preview(study, kind, reading, len(table), done="import_reports" in st.session_state)


def _label(tables: list[Table]) -> str:
    return f"Import {sum(map(len, tables)):,} rows" + (f" from {len(tables)} files" if len(tables) > 1 else "")


def _to_preview(study: Study, kind: Kind, tables: list[Table]) -> Table:
    """The longest file that has places, since a file of units cannot be read before its calls."""
    if len(tables) == 1:
        return tables[0]
    imports = study.parts.table_imports
    table = max(tables, key=lambda each: (kind == "incidents" and imports.has_places(each, {}), len(each)))
    text.say("small", f"The preview is of {table.name}. Your choices apply to every file.")
    return table


def _offer_import(study: Study, kind: Kind, tables: list[Table], reading: Reading, options: ImportOptions) -> None:
    is_done = "import_reports" in st.session_state
    quiet_hour = reading.call_file.unlikely_quiet_hour if reading.call_file and not is_done else None
    local_zone = "" if quiet_hour is None else ask_about_utc(study, quiet_hour, options, tables[0].name)
    if st.button(_label(tables), type="primary", disabled=local_zone is None):
        _import(study, kind, tables, options, local_zone)
    reports = st.session_state.get("import_reports", [])
    for number, report in enumerate(reports):
        text.say("warning" if report.rows_skipped else "success", *import_report_lines(report))
        if len(report.skipped):
            name = "skipped-rows.csv" if len(reports) == 1 else f"skipped-rows-{number + 1}.csv"
            download_csv("Download the skipped rows", partial(getattr, report, "skipped"), name)
    text.say("small", *dict.fromkeys(note for report in reports for note in report.notes))
    if reports and kind == "incidents":
        session.link_to("performance", "See how the service did")


def _show_data_check(study: Study) -> None:
    with suppress(MissingDataError):  # the user's rules may leave no call to check
        check = study.check_data()
        text.say("body", f"Data check: {period_checked(check)}")
        show_findings(check)


def _import(study: Study, kind: Kind, tables: list[Table], options: ImportOptions, local_zone: str | None) -> None:
    """With a `local_zone`, the file is read in UTC, and the study shows it in that zone."""
    bar = st.progress(0.0)

    def progress(share: float, doing: str) -> None:
        bar.progress(share, doing)

    try:
        with study.transaction():
            if local_zone:
                study.change_settings(timezone=local_zone)
                options = options | {"timezone": "UTC"}
            reports = study.import_tables(kind, tables, progress=progress, **options)
        st.session_state["import_reports"] = reports
    except PerdsError as error:
        show_problem(error)
    bar.empty()
