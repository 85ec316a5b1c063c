"""Uploading a table, checking how it will be read, and importing it."""

from typing import Any, cast

import numpy as np
import pandas as pd
import shapely
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.documents.tables import render_csv
from dashboard.features.data.settings_tab import time_zones
from dashboard.maps import call_map, palette
from dashboard.maps.live import show_map
from dashboard.maps.view import Outline, Swatch, bounds_around
from dashboard.ui import session, text
from dashboard.wording import quantities as wording
from perds_core import AmbiguousFileError, PerdsError, Study
from perds_core.domain.incidents import CALLER_COLUMNS
from perds_core.domain.services import HOSPITAL, SERVICES
from perds_core.ingest import fields
from perds_core.ingest.options import ImportOptions, Kind
from perds_core.ingest.reading import Reading
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.report import ImportReport
from perds_core.ingest.tables.table import Table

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
_ALWAYS_SHOWN = {"time", "id", "name", "type", "priority", "population", "weight", "station"}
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
            st.session_state["import_table"] = key, open_table(path, fields.vocabulary(kind), sheet or None)
    table: Table = st.session_state["import_table"][1]
    return table


def show(study: Study) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        kind = (
            st.segmented_control(
                "The file holds",
                list(_KINDS),
                default="incidents",
                required=True,
                format_func=_KINDS.__getitem__,
                wrap=True,
            )
            or "incidents"
        )
        upload = st.file_uploader("CSV, xlsx, Parquet, GeoJSON, GeoPackage or zipped shapefile", key=f"upload_{kind}")
        if upload is None:
            st.session_state.pop("import_table", None)
            with right:
                text.say("info", f"{_NEEDS[kind]} You will see how the file is read before anything is stored.")
            return
        has_parts = upload.name.lower().endswith((".xlsx", ".xls", ".ods", ".gpkg", ".zip"))
        sheet = (
            st.text_input("Sheet, layer or file within it", placeholder="Automatic", key=f"sheet_{upload.file_id}")
            if has_parts
            else ""
        )
        try:
            table = _opened(upload, kind, sheet.strip())
        except PerdsError as error:
            _problem(error)
            return
        verdict = st.container()
        options = _options(study, kind, table, f"{upload.file_id}_{sheet}")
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
        local_zone = "" if quiet_hour is None else _ask_about_utc(study, quiet_hour, options, upload.file_id)
        if st.button(f"Import {len(table):,} rows", type="primary", disabled=reading is None or local_zone is None):
            _import(study, kind, table, options, local_zone)
        if report := st.session_state.get("import_report"):
            _show_report(report)
    with right:
        if reading is None:
            st.dataframe(table.cells.head(12), hide_index=True)
        else:
            _preview(study, kind, reading, len(table), done=report is not None)


def _ask_about_utc(study: Study, quiet_hour: int, options: ImportOptions, key: str) -> str | None:
    """Returns the local zone if the file's times are in UTC, a blank if they are not, and None until it is settled."""
    text.say("warning", f"The quietest hour is {quiet_hour:02}:00, not the small hours. Are the times in UTC?")
    answers = {True: "Yes, they are in UTC", False: "No, read them as they are"}
    in_utc = st.radio(
        "In UTC", list(answers), None, answers.__getitem__, key=f"in_utc_{key}", label_visibility="collapsed"
    )
    if not in_utc:
        return None if in_utc is None else ""
    if (own := study.settings().timezone) != "UTC":
        return own
    zones = [zone for zone in time_zones() if zone != "UTC"]
    chosen = options.get("timezone")
    start = zones.index(chosen) if chosen in zones else None
    local_zone: str | None = st.selectbox("The local time zone", zones, start, key=f"local_zone_{key}")
    return local_zone


def _options(study: Study, kind: Kind, table: Table, key: str) -> ImportOptions:
    last = st.session_state.setdefault(f"remembered_{key}", study.parts.table_imports.options_for(kind, table, {}))
    options: dict[str, Any] = {}
    grid = st.container(horizontal=True, gap="xsmall")

    def choice(label: str, answers: dict[Any, str], start: Any = None, width: int = 150) -> Any:
        names = list(answers.values())
        picked = grid.selectbox(
            label, names, list(answers).index(start) if start in answers else 0, key=f"{label}_{key}", width=width
        )
        return list(answers)[names.index(picked)]

    if kind == "incidents":
        options["day_first"] = choice("Date order", {None: "Automatic", True: "Day first", False: "Month first"})
        zones = {None: f"{study.settings().timezone} (the study's)"} | {zone: zone for zone in time_zones()}
        options["timezone"] = choice("The file's time zone", zones, last.get("timezone"), 308) or ""
    if kind != "units":
        options["crs"] = grid.text_input(
            "Coordinate system", last.get("crs") or "", key=f"crs_{key}", placeholder="Such as EPSG:27700", width=150
        ).strip()
        options["swapped"] = choice(
            "Latitude, longitude", {None: "Automatic", False: "As labelled", True: "Swapped"}, last.get("swapped")
        )
    if kind in ("incidents", "stations"):
        types = [*SERVICES, *([HOSPITAL] if kind == "stations" else [])]
        options["type"] = choice(
            "Service, if not given", {None: "Automatic"} | {name: name.capitalize() for name in types}
        )
    if kind != "incidents":
        options["replace"] = st.checkbox("Remove those that are not in this file", key=f"replace_{key}")
    options["columns"] = _columns(kind, table, {"crs": options.get("crs"), "columns": last["columns"]}, key)
    return cast(ImportOptions, options)


def _columns(kind: Kind, table: Table, options: ImportOptions, key: str) -> dict[str, str]:
    """The fields for which the user has chosen another column than was guessed."""
    try:
        guesses = fields.guess_columns(kind, table, options)
    except AmbiguousFileError:
        guesses = fields.guess_columns(kind, table, options, times=False)
    st.markdown("**Columns**")
    found, more = (
        st.container(horizontal=True, gap="xsmall"),
        st.expander("More fields").container(horizontal=True, gap="xsmall"),
    )
    chosen = {}
    for field in fields.FIELDS[kind]:
        guess = guesses.get(field, "")
        header = (found if guess or field in _ALWAYS_SHOWN else more).selectbox(
            field.replace("_", " ").capitalize(),
            ["", *table.headers],
            ["", *table.headers].index(guess),
            format_func=lambda header: header or "(none)",
            key=f"column_{field}_{guess}_{key}",
            width=150,
        )
        if header != guess:
            chosen[field] = header
    return chosen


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
    text.say("warning" if report.rows_skipped else "success", *wording.import_report_lines(report))
    text.say("small", *report.notes)
    if len(report.skipped):
        st.download_button(
            "Download the skipped rows",
            lambda: render_csv(report.skipped),
            "skipped-rows.csv",
            "text/csv",
            on_click="ignore",
        )
    if "time" in report.columns or "date" in report.columns or "year" in report.columns:
        session.link_to("performance", "See how the service did")


def _preview(study: Study, kind: Kind, reading: Reading, rows: int, *, done: bool) -> None:
    report, records = reading.ledger.report(), reading.records
    with st.container():
        if not done:
            scope = "all rows" if report.rows_read == rows else f"a sample of {report.rows_read:,} rows"
            skipped = "".join(f" {count:,}: {reason}." for reason, count in report.rows_skipped.items())
            text.say(
                "body",
                f"Preview of {scope}: {report.rows_used:,} would be used.{' Skipped,' + skipped if skipped else ''}",
            )
            # The question beside the preview takes the place of that advice, which is in terms of flags.
            text.say("small", *(note for note in report.notes if not note.startswith("The quietest hour")))
    shown = records.head(200).drop(columns=[*CALLER_COLUMNS, "geometry", "generated", "invented"], errors="ignore")
    if "time" in shown:
        zone = reading.call_file.timezone if reading.call_file else "UTC"
        shown["time"] = shown["time"].dt.tz_convert(zone).dt.strftime("%a %d %b %Y %H:%M:%S")
    shown = shown.loc[:, [(shown[name].astype("str").fillna("") != "").any() for name in shown]]
    st.dataframe(shown.infer_objects(), hide_index=True, height=210, placeholder="")
    if kind != "units":
        _preview_map(study, records)


def _preview_map(study: Study, records: pd.DataFrame) -> None:
    outlines = records["geometry"].to_numpy() if "geometry" in records else None
    lonlat = (
        records[["longitude", "latitude"]].to_numpy(np.float64)
        if outlines is None
        else shapely.get_coordinates(outlines)
    )
    view = call_map.backdrop(study, lonlat)
    view.title, view.bounds = "The places in the file", bounds_around(lonlat)
    if outlines is None:
        call_map.add_calls(view, lonlat, None, 1, view.bounds)
        view.legend[0] = Swatch("In this file", palette.CALLS, "dot")
    else:
        rings = shapely.get_exterior_ring(shapely.get_parts(shapely.simplify(outlines[:500], 1e-4)))
        view.outlines = [Outline(shapely.get_coordinates(ring), palette.CALLS) for ring in rings]
    show_map(view, study.settings(), key="preview")
