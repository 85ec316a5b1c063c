"""The What-if tools for growth."""

from collections.abc import Callable
from datetime import date

import streamlit as st

from dashboard.ui import text
from perds_core import Study
from perds_core.domain import Point

_MESSAGES = "map"


def development(study: Study, add: Callable[..., None]) -> tuple[str, Callable[[list[Point]], None]]:
    """Show the form for a development, and return the map's hint and what a drawn area does.

    Args:
        study: The open study.
        add: Adds a change to the draft.
    """
    name = st.text_input("Name", "New development", key="development_name")
    sizes = {"People": "people", "Calls a year": "calls"}
    has_people = study.zones()["population"].sum() > 0
    label = st.radio("Its size in", list(sizes), 0 if has_people else 1, horizontal=True, key="development_unit")
    size = st.number_input(label, 1, 10_000_000, 5000 if label == "People" else 500, 100, key=f"development_{label}")
    opens = st.number_input("Opens in", 1900, 2200, date.today().year + 3, key="development_year")

    def draw(points: list[Point]) -> None:
        area = [(round(latitude, 6), round(longitude, 6)) for latitude, longitude in points]
        add("development", name=name.strip() or "New development", area=area, opens=opens, **{sizes[label]: size})

    return "Click the corners of the development", draw


def grow_zones(study: Study, add: Callable[..., None]) -> None:
    """Show the form that grows some zones, or all.

    Args:
        study: The open study.
        add: Adds a change to the draft.
    """
    zones = st.multiselect("Zones", list(dict.fromkeys(study.zones()["name"])), placeholder="Everywhere", key="grown")
    percent = st.number_input("Growth a year (%)", -50.0, 50.0, 2.0, 0.5, format="%g", key="growth_percent")
    left, right = st.columns(2, gap="xsmall")
    since = left.number_input("From", 1900, 2200, date.today().year, key="growth_since")
    until = right.number_input("To", 1900, 2200, date.today().year + 10, key="growth_until")

    def grow() -> None:
        with text.errors_shown(_MESSAGES):
            for zone in zones or [None]:
                add("grow", zone=zone, percent=percent, since=since, until=until)

    st.button("Grow them", type="primary", on_click=grow)
