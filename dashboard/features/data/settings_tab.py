"""Editing a study's settings."""

from typing import Any

import pandas as pd
import streamlit as st

from dashboard.ui import text
from dashboard.ui.choices import time_zones
from dashboard.ui.measures import measure_input
from dashboard.ui.shared_edits import form_key
from perds_core import Settings, Study
from perds_core.domain import Conventions, local
from perds_core.store import Part

_NUMBERS = {
    "processing_target_seconds": ("Call processing target", 5.0),
    "turnout_target_seconds": ("Turnout target", 5.0),
    "response_target_seconds": ("Call to arrival target", 30.0),
    "off_road_kmh": ("Speed off the road", 5.0),
    "max_gap_m": ("Furthest reach from a road", 250.0),
    "walk_limit_m": ("Furthest walk past a closure", 50.0),
    "walk_kmh": ("Speed on foot", 0.5),
}
"""Each one's label and step."""
_HELP = {
    "response_target_seconds": "At 0, it is the sum of the targets for processing, turnout and travel.",
    "walk_limit_m": "At 0, a place that no vehicle can reach is cut off.",
}

_DISPLAY = {
    "distance": ("Distances", {"km": "km", "miles": "Miles"}),
    "dates": ("Dates", {"day-first": "5 Mar", "month-first": "Mar 5", "year-first": "2026-03-05"}),
    "terms": ("Terms", {"international": "International", "us": "US", "british": "British"}),
}
_DELAYS = {
    "gate_seconds": "Delay at a gate or removable bollard (s)",
    "turn_delay_seconds": "Delay for a banned turn, if taken (s)",
    "ferry_wait_seconds": "Wait for a ferry, if used (s)",
}
_BANNED_TURNS = {"obey": "Never taken", "delay": "Taken, with a delay"}
_DOUBTFUL_ROADS = {
    "ferries": "Use ferries",
    "seasonal_roads": "Use seasonal and ice roads",
    "impassable_roads": "Use roads mapped as impassable",
}


def show(study: Study) -> None:
    """Show the form for the study's settings.

    Args:
        study: The open study.
    """
    current = study.settings()
    key = form_key("settings", study.revision(Part.SETTINGS))
    changes: dict[str, Any] = {}
    with st.form(key, border=False):
        for column, edit in zip(st.columns(3, gap="large"), (_general, _targets_and_limits, _speeds), strict=True):
            with column:
                changes |= edit(current)
        changes |= _rules_of_the_road(current)
        saving = st.form_submit_button("Save settings", type="primary", key=f"save_{key}", disabled=study.is_for_viewer)
    if saving:
        with text.errors_shown("settings"):
            study.change_settings(**changes)
            text.leave_message("settings", "success", "Saved.")
        st.rerun()
    text.show_message("settings")


def _general(current: Settings) -> dict[str, Any]:
    zones = list(dict.fromkeys([current.timezone, *time_zones()]))
    about_zone = "Calls that were read on the study's clock keep their clock times."
    about_tiles = "Your browser fetches them from this server. Exports never use them."
    return {
        "name": st.text_input("Study name", current.name),
        "timezone": st.selectbox("Time zone", zones, help=about_zone),
        "display": _display(current),
        "tile_url": st.text_input(
            "Background tiles (optional)",
            current.tile_url,
            placeholder="https://host/{z}/{x}/{y}.png",
            help=about_tiles,
        ).strip(),
        "tile_credit": st.text_input("Credit for the tiles", current.tile_credit),
    }


def _display(current: Settings) -> dict[str, str]:
    chosen = {}
    usual = Conventions().at(current.timezone)
    for key, (label, names) in _DISPLAY.items():
        names = {"local": f"{names[getattr(usual, key)]} (as the time zone)", **names}
        position = list(names).index(getattr(current.display, key))
        chosen[key] = st.selectbox(label, list(names), position, names.__getitem__)
    return chosen


def _targets_and_limits(current: Settings) -> dict[str, Any]:
    target = st.number_input("Target travel time (minutes)", value=current.target_seconds / 60, step=1.0)
    about_ceiling = "Unreachable places count at this time in percentiles, and no time counts as more."
    ceiling = st.number_input("Ceiling (minutes)", value=current.ceiling_seconds / 60, step=5.0, help=about_ceiling)
    changes = {"target_seconds": round(60 * target, 6), "ceiling_seconds": 60 * ceiling}
    units = {
        "seconds": ("s", 1.0),
        "kmh": (local().speed_unit, local().unit_kmh),
        "m": (local().short_unit, local().short_unit_m),
    }
    for key, (label, step) in _NUMBERS.items():
        unit, size = units[key.rpartition("_")[2]]
        changes[key] = measure_input(label, getattr(current, key), unit, size, step, help=_HELP.get(key))
    return changes


def _speeds(current: Settings) -> dict[str, Any]:
    st.caption("Speeds for roads with no speed limit in the data")
    speeds = current.class_speeds_kmh
    unit, size = local().speed_unit, local().unit_kmh
    table = pd.DataFrame({"Road class": list(speeds), unit: [round(kmh / size, 1) for kmh in speeds.values()]})
    edited = st.data_editor(table, hide_index=True, disabled=["Road class"], height=290)
    changed = edited[edited[unit] != table[unit]]
    return {"class_speeds_kmh": speeds | dict(zip(changed["Road class"], size * changed[unit], strict=True))}


def _rules_of_the_road(current: Settings) -> dict[str, Any]:
    st.subheader("Rules of the road", anchor=False)
    delays, choices, sizes = st.columns(3, gap="large")
    roads: dict[str, Any] = {}
    for key, label in _DELAYS.items():
        roads[key] = delays.number_input(label, value=float(getattr(current.roads, key)), step=5.0, format="%g")
    ways = list(_BANNED_TURNS)
    usual = ways.index(current.roads.turn_restrictions)
    roads["turn_restrictions"] = choices.radio("Banned turns", ways, usual, _BANNED_TURNS.__getitem__)
    for key, label in _DOUBTFUL_ROADS.items():
        roads[key] = choices.checkbox(label, getattr(current.roads, key))

    sizes.caption("Each service's vehicle, against height, width and weight limits")
    table = pd.DataFrame.from_dict({name: each.model_dump() for name, each in current.vehicles.items()}, orient="index")
    labels = {"height_m": "Height (m)", "width_m": "Width (m)", "weight_t": "Weight (t)"}
    edited = sizes.data_editor(table, column_config=labels, disabled=["_index"])
    return {"roads": roads, "vehicles": edited.to_dict("index")}
