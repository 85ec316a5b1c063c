"""Asking which units a coverage map times, and whether they may be busy."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from dashboard.ui.session import KEPT
from perds_core import Study, Unit
from perds_core.coverage import Availability
from perds_core.domain import requirements_by_name

HOUSE_FIRE_PEOPLE = 17
_NEAREST_STATION = "The nearest station"
_AVAILABILITY: dict[Availability, str] = {
    "all": "All in quarters",
    "history": "As busy as they really were",
    "model": "As busy as the model expects",
}


def _forces(study: Study, units: Sequence[Unit], service: str) -> dict[str, dict[str, Any]]:
    """Each thing that can be timed, with its keywords for `Study.coverage`."""
    own = [unit for unit in units if service in (unit.type, unit.answers_as)]
    forces: dict[str, dict[str, Any]] = {_NEAREST_STATION: {}, "Any unit": {"nth": 1}}
    if len(classes := sorted({unit.apparatus_class for unit in own} - {""})) > 1:
        forces |= {name.capitalize(): {"nth": 1, "apparatus": name} for name in classes}
    for name in sorted({name for unit in units for name in unit.capabilities}):
        forces[f"With {name.upper() if name == 'als' else name}, of any service"] = {
            "nth": 1,
            "capability": name,
            "type": None,
        }
    if any(unit.crew for unit in own):
        forces["A number of people"] = {"crew": HOUSE_FIRE_PEOPLE}
    return forces | {f"Plan: {name}": {"plan": name} for name in requirements_by_name(study.response_plan())}


def choose_units(study: Study, units: Sequence[Unit], service: str) -> dict[str, Any]:
    """Ask which units to time, and return the keywords for `Study.coverage`; none for the nearest station.

    Args:
        study: The open study.
        units: Its units, with any that a scenario adds.
        service: The service in view.
    """
    if not any(service in (unit.type, unit.answers_as) for unit in units):
        return {}
    forces = _forces(study, units, service)
    with st.popover("Units", icon=":material/fire_truck:"):
        name = st.selectbox("Time the arrival of", list(forces), key=f"force_{service}", **KEPT)
        chosen = dict(forces[name])
        if "nth" in chosen:
            chosen["nth"] = st.number_input("Which to arrive", 1, 50, 1, key="nth", **KEPT, help="2 is the second.")
        if "crew" in chosen:
            chosen["crew"] = st.number_input("People", 1, 200, HOUSE_FIRE_PEOPLE, key="people", **KEPT)
        availability = st.radio(
            "Units are",
            list(_AVAILABILITY),
            format_func=_AVAILABILITY.__getitem__,
            key="availability",
            **KEPT,
        )
    return chosen | ({} if availability == "all" else {"availability": availability})


def first_unit(study: Study, service: str | None) -> dict[str, Any]:
    """Return the keywords for a service's first engine or unit, allowing for rosters and busy units if there are calls.

    Args:
        study: The open study.
        service: The service.
    """
    has_engines = service == "fire" and any(unit.apparatus == "engine" for unit in study.units())
    first: dict[str, Any] = {"apparatus": "engine"} if has_engines else {"nth": 1}
    return first | ({"availability": "model"} if "incidents" in study.city().demands.available else {})


def full_force(study: Study, service: str) -> dict[str, Any] | None:
    """Return the keywords for a service's full force: its first plan of several units, or else a house fire's people.

    Args:
        study: The open study.
        service: The service.
    """
    units = [unit for unit in study.units() if unit.type == service]
    for name, needs in requirements_by_name(study.response_plan()).items():
        if sum(need.amount for need in needs) > 1 and all(need.most_from(units) >= need.amount for need in needs):
            return {"plan": name}
    has_the_people = service == "fire" and sum(unit.crew or 0 for unit in units) >= HOUSE_FIRE_PEOPLE
    return {"crew": HOUSE_FIRE_PEOPLE} if has_the_people else None
