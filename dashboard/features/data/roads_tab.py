"""Importing roads."""

from collections.abc import Callable
from contextlib import ExitStack

import streamlit as st

from dashboard.ui import session, text
from dashboard.wording.imports import road_report_lines
from perds_core import InputError, Study
from perds_core.ingest import parse_bbox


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


def _describe(study: Study) -> None:
    report = study.road_report()
    if report is None:
        text.say("info", "This study has no roads yet. An OpenStreetMap extract of your area is the usual start.")
        return
    st.subheader("This study's roads", anchor=False)
    for line in road_report_lines(report):
        text.say("body", line)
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
    with st.form(f"roads_{source}"):
        run = sources[source or "A file"](study)
        replacing = study.road_report() is not None
        pressed = st.form_submit_button("Replace the roads" if replacing else "Import roads", type="primary")
    if pressed:
        with text.errors_shown("roads"), st.spinner("Importing roads…", show_time=True):
            run()
            text.leave_message("roads", "success", "The roads are imported. The Overview shows them.")
        st.rerun()
    text.show_message("roads")


def _from_file(study: Study) -> Callable[[], object]:
    upload = st.file_uploader(
        "OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2), or OSMnx GraphML or GeoPackage"
    )

    def run() -> None:
        if upload is None:
            raise InputError("Choose a file first.")
        with session.saved_upload(upload) as path:
            study.import_roads(path)

    return run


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


def _from_place(study: Study) -> Callable[[], object]:
    place = st.text_input("Place", placeholder="Valletta, Malta")
    st.caption("Downloads from OpenStreetMap, so it needs the internet.")
    return lambda: study.download_roads(place=place)


def _from_box(study: Study) -> Callable[[], object]:
    box = st.text_input("West, south, east, north", placeholder="14.49, 35.88, 14.53, 35.91")
    st.caption("Downloads from OpenStreetMap, so it needs the internet.")
    return lambda: study.download_roads(bbox=parse_bbox(box))
