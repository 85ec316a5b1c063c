"""Closing the roads inside one of the user's own layers."""

from typing import Any

import streamlit as st

from dashboard.ui import text
from dashboard.ui.draft import Draft
from perds_core import MapLayer, Study
from perds_core.scenario import make_change

_MESSAGES = "map"


def layers_with_areas(study: Study) -> dict[str, MapLayer]:
    """Return the user's layers that have areas, by name.

    Args:
        study: The open study.
    """
    return {layer.name: layer for layer in study.map_layers() if layer.name and "area" in layer.counts()}


def close_a_layer(study: Study, draft: Draft, fields: dict[str, Any]) -> None:
    """Show the form that closes the roads inside a layer.

    Args:
        study: The open study.
        draft: The scenario being edited.
        fields: What else each closure says: whether it is impassable, and its dates.
    """
    layers = layers_with_areas(study)
    name = st.selectbox("Layer", list(layers), key="closed_layer")
    features = layers[name].features
    named = sorted(set(features["name"][features["kind"] == "area"]) - {""})
    feature = st.selectbox("Area", named, None, placeholder="All of it", key=f"closed_area_{name}") if named else None

    def close() -> None:
        with text.errors_shown(_MESSAGES):
            areas = study.closing_layer(name, feature).changes
            closures = [make_change("closure", **area.model_dump() | fields) for area in areas]
            draft.attempt(study, draft.scenario.plus(*closures))

    st.button("Close the roads inside", on_click=close)
