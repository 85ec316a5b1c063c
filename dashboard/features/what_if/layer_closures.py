"""Closing the roads inside one of the user's own layers."""

import streamlit as st

from dashboard.ui import text
from dashboard.ui.draft import Draft
from perds_core import MapLayer, Study

_MESSAGES = "map"


def layers_with_areas(study: Study) -> dict[str, MapLayer]:
    """Return the user's layers that have areas, by name.

    Args:
        study: The open study.
    """
    return {layer.name: layer for layer in study.map_layers() if layer.name and "area" in layer.counts()}


def close_a_layer(study: Study, draft: Draft, *, impassable: bool) -> None:
    """Show the form that closes the roads inside a layer.

    Args:
        study: The open study.
        draft: The scenario being edited.
        impassable: Whether crews cannot get through on foot either.
    """
    layers = layers_with_areas(study)
    name = st.selectbox("Layer", list(layers), key="closed_layer")
    features = layers[name].features
    named = sorted(set(features["name"][features["kind"] == "area"]) - {""})
    feature = st.selectbox("Area", named, None, placeholder="All of it", key=f"closed_area_{name}") if named else None

    def close() -> None:
        with text.errors_shown(_MESSAGES):
            draft.attempt(
                study, draft.scenario.plus(*study.closing_layer(name, feature, impassable=impassable).changes)
            )

    st.button("Close the roads inside", on_click=close)
