"""The What-if tools for units. Each draws its form, and returns its hint and what a click on the map does."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import streamlit as st

from dashboard.ui import text
from perds_core import ScenarioError, Unit
from perds_core.domain import APPARATUS, CAPABILITIES, Point, local

Act = Callable[[list[Point]], None]
_MESSAGES = "map"
_CHOSEN = "unit_to_change"
_ROSTER_HELP = "Such as 07:00-19:00, mon-fri 08:00-18:00, or off 22:00-06:00. Blank means all hours."


def add_unit(units: Sequence[Unit], add: Callable[..., None], station_near: Callable[[Point], str]) -> tuple[str, Act]:
    """Show the form for a new unit, which a click puts at a station.

    Args:
        units: The units under the draft.
        add: Adds a change to the draft.
        station_near: Gives the id of the station at a click.
    """
    service = st.session_state.get("service")
    own = [unit for unit in units if unit.answers_as == service]
    classes = list(dict.fromkeys([*(unit.apparatus for unit in own), *APPARATUS]))
    apparatus = st.selectbox("Class", classes, format_func=lambda name: name.capitalize() or "Like the others")
    like = next((unit for unit in own if unit.apparatus == apparatus), None)
    crew = st.number_input("Crew", 0, 50, like.crew if like else None, key=f"new_crew_{apparatus}")
    offered = list(dict.fromkeys([*CAPABILITIES, *(name for unit in units for name in unit.capabilities)]))
    capabilities = st.multiselect(
        "Capabilities", offered, like.capabilities if like else (), key=f"new_can_{apparatus}"
    )
    shift = st.text_input(local().words("Roster"), placeholder="All hours", help=_ROSTER_HELP, key="new_roster")

    def click(points: list[Point]) -> None:
        taken = {unit.id for unit in units}
        key = next(name for number in count(1) if (name := f"New {apparatus or 'unit'} {number}") not in taken)
        details = {
            "apparatus": apparatus or None,
            "crew": crew,
            "capabilities": capabilities or None,
            "shift": shift or None,
        }
        add("add_unit", id=key, station=station_near(points[0]), type=service, **details)

    return "Click the station that gets the new unit", click


def change_unit(
    units: Sequence[Unit], add: Callable[..., None], station_near: Callable[[Point], str]
) -> tuple[str, Act]:
    """Show the form that re-rosters, re-crews or removes a unit. A click picks one, and another moves it.

    Args:
        units: The units under the draft.
        add: Adds a change to the draft.
        station_near: Gives the id of the station at a click.
    """
    by_id = {unit.id: unit for unit in units}
    if st.session_state.get(_CHOSEN) not in by_id:
        st.session_state[_CHOSEN] = None
    labels = {key: f"{key} ({unit.apparatus_class or unit.type})" for key, unit in by_id.items()}
    unit = by_id.get(st.selectbox("Unit", list(by_id), format_func=labels.__getitem__, key=_CHOSEN) or "")

    def click(points: list[Point]) -> None:
        station = station_near(points[0])
        housed = [each for each in units if each.station == station]
        if unit and unit.station != station:
            add("move_unit", unit=unit.id, station=station)
            st.session_state[_CHOSEN] = None
        elif not housed:
            raise ScenarioError("That station has no unit.")
        else:  # each click on its own station picks the next
            st.session_state[_CHOSEN] = housed[(housed.index(unit) + 1) % len(housed) if unit in housed else 0].id

    if unit is None:
        return "Click a station to pick one of its units", click
    _show_form(unit, add)
    return "Click another station to move it there", click


def _show_form(unit: Unit, add: Callable[..., None]) -> None:
    keys = {field: f"{field}_of_{unit.id}_{unit.shift}_{unit.crew}" for field in ("shift", "crew")}

    def change() -> None:
        typed: dict[str, Any] = {field: st.session_state[key] for field, key in keys.items()}
        with text.errors_shown(_MESSAGES):
            add(
                "change_unit",
                unit=unit.id,
                **{field: value for field, value in typed.items() if value != getattr(unit, field)},
            )

    def remove() -> None:
        with text.errors_shown(_MESSAGES):
            add("remove_unit", unit=unit.id)

    with st.form("change_unit", border=False):
        st.text_input(
            local().words("Roster"), unit.shift, placeholder="All hours", help=_ROSTER_HELP, key=keys["shift"]
        )
        st.number_input("Crew", 0, 50, unit.crew, key=keys["crew"])
        with st.container(horizontal=True, gap="xsmall"):
            st.form_submit_button("Change it", type="primary", on_click=change)
            st.form_submit_button("Remove it", on_click=remove)
