"""The base map, and the user's own layers."""

from functools import partial

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.ui import session, text
from dashboard.wording.imports import import_report_lines, layer_sentence
from perds_core import InputError, Study

_MESSAGES = "map_layers"


def show(study: Study) -> None:
    """Show what the maps draw besides the roads, and the forms that add to it.

    Args:
        study: The open study.
    """
    text.show_message(_MESSAGES)
    left, right = st.columns(2, gap="large")
    with left:
        _base_map(study)
    with right:
        _own_layers(study)


def _base_map(study: Study) -> None:
    st.subheader("Water, parks and names", anchor=False)
    base = next((layer for layer in study.map_layers() if not layer.name), None)
    lacking = "This study's maps show only its roads. The rest can come from an OpenStreetMap extract."
    text.say("body", layer_sentence(base) if base else lacking)
    if study.is_for_viewer:
        return
    with st.form("base_map", clear_on_submit=True):
        upload = st.file_uploader("An OpenStreetMap extract of the same place")
        if st.form_submit_button("Replace the base map" if base else "Add the base map"):
            with text.errors_shown(_MESSAGES), st.spinner("Reading it…"), session.saved_upload(_chosen(upload)) as path:
                text.leave_message(_MESSAGES, "success", layer_sentence(study.import_base_map(path)))
            st.rerun()


def _chosen(upload: UploadedFile | None) -> UploadedFile:
    if upload is None:
        raise InputError("Choose a file first.")
    return upload


def _own_layers(study: Study) -> None:
    st.subheader("Your own layers", anchor=False)
    for number, layer in enumerate(layer for layer in study.map_layers() if layer.name):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.say("body", layer_sentence(layer))
            toggle = text.guarded(partial(study.show_layer, layer.name, shown=not layer.is_shown))
            st.button(
                "Hide" if layer.is_shown else "Show", f"show_{number}", on_click=toggle, disabled=study.is_for_viewer
            )
            remove = text.guarded(partial(study.delete_layer, layer.name))
            st.button("Delete", f"delete_layer_{number}", on_click=remove, disabled=study.is_for_viewer)
    if study.is_for_viewer:
        return
    with st.form("own_layer", clear_on_submit=True):
        upload = st.file_uploader("Wards, hydrants, a flood zone: a GIS file, or a table with places")
        left, right = st.columns(2)
        name = left.text_input("Layer name", placeholder="The file's")
        crs = right.text_input("Its coordinate system, if the file does not say", placeholder="EPSG:27700").strip()
        if st.form_submit_button("Add the layer"):
            with text.errors_shown(_MESSAGES), session.saved_upload(_chosen(upload)) as path:
                text.leave_message(
                    _MESSAGES, "success", *import_report_lines(study.import_layer(path, name, crs=crs or None))
                )
            st.rerun()
