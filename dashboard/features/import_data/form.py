"""Uploading a table, and importing it once the user has seen how it will be read."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.features.import_data.options import ask_about_utc, choose_options
from dashboard.features.import_data.preview import show_preview
from dashboard.ui import session, text
from dashboard.ui.downloads import download_csv
from dashboard.wording.imports import import_report_lines
from perds_core import AmbiguousFileError, ImportReport, PerdsError, Study
from perds_core.ingest import ImportOptions, Kind, Reading, Table, open_table, vocabulary

_KINDS: dict[Kind, str] = {
    "incidents": "Calls",
    "stations": "Stations",
    "units": "Units",
    "zones": "Zones",
    "demand": "Demand points",
}
_NEEDS = {
    "incidents": "Each row needs a time and a place. It may be one row for each call, or for each unit sent.",
    "stations": "Each row needs a place. An id, name, type and capacity are optional.",
    "units": "Each row needs the unit's id and its station's id or name.",
    "zones": "Polygons, with a name and a population if you have them.",
    "demand": "Each row needs a place, and may have a weight.",
}
_WHERE_TO_ANSWER = {
    "day_first": "Choose the date order below.",
    "crs": "Type the coordinate system below.",
    "swapped": "Say below whether they are swapped.",
    "columns": "Choose the column below.",
    "sheet": "Type its name above.",
}


def _problem(error: PerdsError) -> None:
    """The library's advice is in terms of flags; a page has controls instead."""
    sentences = [each for each in str(error).split(". ") if " --" not in each]
    advice = _WHERE_TO_ANSWER[error.option] if isinstance(error, AmbiguousFileError) else ""
    text.say("warning" if advice else "error", ". ".join(sentences or [str(error)]).rstrip(".") + ".", advice)


def _opened(upload: UploadedFile, kind: Kind, sheet: str) -> Table:
    """Read once, however often the choices change."""
    key = upload.file_id, kind, sheet
    if st.session_state.get("import_table", (None,))[0] != key:
        st.session_state.pop("import_report", None)
        with session.saved_upload(upload) as path, st.spinner("Opening the file…"):
            st.session_state["import_table"] = key, open_table(path, vocabulary(kind), sheet or None)
    table: Table = st.session_state["import_table"][1]
    return table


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
        )
        upload = st.file_uploader("CSV, xlsx, Parquet, GeoJSON, GeoPackage or zipped shapefile", key=f"upload_{kind}")
        if upload is None:
            st.session_state.pop("import_table", None)
            with right:
                text.say("info", f"{_NEEDS[kind]} You will see how the file is read before anything is stored.")
            return
        has_parts = upload.name.lower().endswith((".xlsx", ".xls", ".ods", ".gpkg", ".zip"))
        sheet = ""
        if has_parts:
            sheet = st.text_input(
                "Sheet, layer or file within it", placeholder="Automatic", key=f"sheet_{upload.file_id}"
            )
        try:
            table = _opened(upload, kind, sheet.strip())
        except PerdsError as error:
            _problem(error)
            return
        verdict = st.container()
        options = choose_options(study, kind, table, f"{upload.file_id}_{sheet}")
    try:
        reading: Reading | None = study.parts.table_imports.preview(kind, table, options)
    except PerdsError as error:
        reading = None
        with verdict:
            _problem(error)
            text.say("small", f"It was read as {_KINDS[kind].lower()}. If it holds something else, choose that above.")
    with verdict:
        report = st.session_state.get("import_report")
        quiet_hour = reading.call_file.unlikely_quiet_hour if reading and reading.call_file and not report else None
        local_zone = "" if quiet_hour is None else ask_about_utc(study, quiet_hour, options, upload.file_id)
        if st.button(f"Import {len(table):,} rows", type="primary", disabled=reading is None or local_zone is None):
            _import(study, kind, table, options, local_zone)
        report = st.session_state.get("import_report")
        if report:
            _show_report(report)
    with right:
        if reading is None:
            st.dataframe(table.cells.head(12), hide_index=True)
        else:
            show_preview(study, kind, reading, len(table), done=report is not None)


def _import(study: Study, kind: Kind, table: Table, options: ImportOptions, local_zone: str | None) -> None:
    """With a `local_zone`, the file is read in UTC, and the study shows it in that zone."""
    bar = st.progress(0.0)

    def progress(share: float, doing: str) -> None:
        bar.progress(share, doing)

    try:
        with study.transaction():
            if local_zone:
                study.change_settings(timezone=local_zone)
                options = options | {"timezone": "UTC"}
            report = study.import_table(kind, table, progress=progress, **options)
        st.session_state["import_report"] = report
    except PerdsError as error:
        _problem(error)
    bar.empty()


def _show_report(report: ImportReport) -> None:
    text.say("warning" if report.rows_skipped else "success", *import_report_lines(report))
    text.say("small", *report.notes)
    if len(report.skipped):
        download_csv("Download the skipped rows", lambda: report.skipped, "skipped-rows.csv")
    if report.columns.keys() & {"time", "date", "year"}:
        session.link_to("performance", "See how the service did")
