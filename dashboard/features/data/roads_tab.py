"""Importing roads."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Literal

import pandas as pd
import streamlit as st

from dashboard.features.data import road_health
from dashboard.ui import session, text
from dashboard.ui.measures import measure_input
from dashboard.ui.result_tables import show_table
from dashboard.wording.imports import found_place_line, guess_rows, road_report_lines
from perds_core import InputError, Study
from perds_core.domain import local
from perds_core.ingest import parse_bbox

_FOUND = "roads_place_found"
_NEEDS_THE_INTERNET = "Downloads from OpenStreetMap, so it needs the internet."
_FIELDS = {"oneway": "One-way column", "speed": "Speed column", "class": "Class column", "name": "Name column"}
_SPEED_UNITS: dict[Literal["kmh", "mph"] | None, str] = {None: "Work it out", "kmh": "km/h", "mph": "mph"}


def show(study: Study) -> None:
    """Show the form for importing roads, beside what the study has.

    Args:
        study: The open study.
    """
    left, right = st.columns([3, 2], gap="large")
    if not study.is_for_viewer:
        with left:
            _import_form(study)
    with left if study.is_for_viewer else right:
        _describe(study)
    if study.road_report() and not study.is_schematic():
        road_health.show(study)


def _describe(study: Study) -> None:
    report = study.road_report()
    if report is None:
        text.say(
            "info",
            local().words("This study has no roads yet. Start with your own centrelines, or an OpenStreetMap extract."),
        )
        return
    st.subheader("This study's roads", anchor=False)
    for line in road_report_lines(report):
        text.say("body", line)
    if report.guesses:
        with st.expander("What was guessed"):
            guesses = pd.DataFrame(guess_rows(report.guesses), columns=["What", "In the file", "Taken as", "Why"])
            show_table(guesses, "road-guesses.csv")
    offered = study.offered_stations()
    if offered:
        text.say("info", f"The OSM data has {len(offered)} stations and hospitals. Add them on the Stations tab.")


def _import_form(study: Study) -> None:
    sources = {
        "A file": _from_file,
        "Edge and node tables": _from_tables,
        "Place name": _from_place,
        "Bounding box": _from_box,
    }
    source = st.segmented_control("Import roads from", list(sources), default="A file", required=True)
    if source == "Place name" and not _has_found_a_place(study):
        return
    with st.form(f"roads_{source}"):
        run = sources[source or "A file"](study)
        replacing = study.road_report() is not None
        pressed = st.form_submit_button("Replace the roads" if replacing else "Import roads", type="primary")
    if pressed:
        with text.errors_shown("roads"), st.spinner("Importing roads…", show_time=True):
            run()
            text.leave_message("roads", "success", "The roads are imported. Check their health below.")
        st.rerun()
    text.show_message("roads")


def _from_file(study: Study) -> Callable[[], object]:
    upload = st.file_uploader(
        local().words(
            "Centrelines (zipped shapefile or geodatabase, GeoPackage, GeoJSON), OpenStreetMap extract or OSMnx graph"
        )
    )
    with st.expander(local().words("If centrelines are misread")):
        st.caption("Leave a box empty to have it worked out. For a column, type its header, or - for none.")
        cells = [*st.columns(4), *st.columns(4)]
        typed = {
            field: cell.text_input(label).strip() for cell, (field, label) in zip(cells, _FIELDS.items(), strict=False)
        }
        unit = cells[4].selectbox("Speeds are in", _SPEED_UNITS, format_func=_SPEED_UNITS.__getitem__)
        layer = cells[5].text_input("Layer").strip()
        crs = cells[6].text_input("Coordinate system", placeholder="EPSG:27700").strip()
        tolerance_m = cells[7].number_input("Ends meet within (m)", 0.0, 20.0, 1.0, 0.5, "%g")
        left, middle, right = st.columns([2, 2, 1])
        more = left.text_input("Other columns (--column)", placeholder="level=ZLEV; status=STATE")
        codes = middle.text_input("One-way codes (--one-way)", placeholder="1=B; 2=FT; 3=TF")
        encoding = right.text_input("Encoding", placeholder="cp1251").strip()

    def run() -> None:
        if upload is None:
            raise InputError("Choose a file first.")
        columns = {field: "" if header == "-" else header for field, header in typed.items() if header} | _pairs(more)
        with session.saved_upload(upload) as path:
            study.import_roads(
                path,
                crs=crs or None,
                columns=columns,
                layer=layer or None,
                speed_unit=unit,
                tolerance_m=tolerance_m,
                one_way_codes=_pairs(codes),
                encoding=encoding or None,
            )

    return run


def _pairs(typed: str) -> dict[str, str]:
    parts = (part.partition("=") for part in typed.split(";") if part.strip())
    return {key.strip(): value.strip() for key, _, value in parts}


def _from_tables(study: Study) -> Callable[[], object]:
    uploads = [
        st.file_uploader("Edges (CSV): the two end nodes, and any length, speed and name"),
        st.file_uploader("Nodes (CSV): id, x and y"),
    ]
    crs = st.text_input("Coordinate system, if not longitude and latitude", placeholder="EPSG:27700")

    def run() -> None:
        if None in uploads:
            raise InputError("Choose both files first.")
        with ExitStack() as files:
            edges, nodes = (files.enter_context(session.saved_upload(upload)) for upload in uploads if upload)
            study.import_roads(edges, nodes=nodes, crs=crs.strip() or None)

    return run


def _has_found_a_place(study: Study) -> bool:
    """Ask for a name, and show what it is taken to mean before anything is fetched."""

    def find() -> None:
        st.session_state.pop(_FOUND, None)
        with text.errors_shown("roads"):
            st.session_state[_FOUND] = study.find_place(st.session_state["roads_place"])

    with st.form("find_place"):
        st.text_input("Place", placeholder="Valletta, Malta", key="roads_place")
        st.caption(_NEEDS_THE_INTERNET)
        st.form_submit_button("Find the place", on_click=find)
    if _FOUND not in st.session_state:
        text.show_message("roads")
    return _FOUND in st.session_state


def _from_place(study: Study) -> Callable[[], object]:
    found = st.session_state[_FOUND]
    text.say("info", found_place_line(found), *found.notes)
    margin_m = _margin_m(2.0)
    return lambda: study.download_roads(place=found, margin_m=margin_m)


def _margin_m(usual_km: float) -> float:
    about = "Stations that serve the area, and its quickest routes, often lie outside it."
    return measure_input(
        "Margin beyond its edge", 1000 * usual_km, local().unit, local().unit_m, 1.0, (0, 50_000), help=about
    )


def _from_box(study: Study) -> Callable[[], object]:
    box = st.text_input("West, south, east, north", placeholder="14.49, 35.88, 14.53, 35.91")
    margin_m = _margin_m(0.0)
    st.caption(_NEEDS_THE_INTERNET)
    return lambda: study.download_roads(bbox=parse_bbox(box), margin_m=margin_m)
