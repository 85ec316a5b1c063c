"""Choosing a plan's goal and limits."""

import math
from collections.abc import Sequence
from typing import Any

import streamlit as st

from dashboard.ui import text
from dashboard.ui.session import KEPT
from dashboard.ui.site_files import sites_from_a_file
from perds_core import Study, Unit
from perds_core.domain import main_units
from perds_core.store import Part

_GOALS = ("Today's unit-hours", "Other unit-hours", "A budget", "A share on time")


def show(study: Study, service: str, scenario: str | None) -> tuple[dict[str, Any], bool]:
    """Show the form. Return its answers as `Study.plan` takes them, and whether its button was pressed.

    Args:
        study: The open study.
        service: The service.
        scenario: The name of the scenario to start from, if any.
    """
    stations, fleet = study.fleet(scenario)
    units = main_units(service, fleet)
    options = {"type": service, "scenario": scenario} | _goal(study, service, units)
    options["add"] = st.number_input("New posts, at most", 0, 50, 0, key="plan_add", **KEPT)
    pressed = st.button("Find a plan", type="primary", width="stretch")
    with st.expander("Limits"):
        names = {each.id: each.name for each in stations if any(unit.station == each.id for unit in units)}
        options |= _limits(study, names | {unit.id: f"Unit {unit.id}" for unit in units}, f"{service}_{scenario}")
    if options["add"]:
        with st.expander("Where new posts may go"):
            text.say("small", "On any street near the calls, unless you give sites.")
            options["candidates"] = sites_from_a_file(study, "plan")
    with st.expander("Costs"):
        _edit_costs(study, service)
    return options, pressed


def _goal(study: Study, service: str, units: Sequence[Unit]) -> dict[str, Any]:
    hours = max(sum(unit.roster.hours_a_week for unit in units), 1)
    goal = st.selectbox("Plan for", _GOALS, key="plan_goal", **KEPT)
    if goal == "Other unit-hours":
        return {
            "unit_hours": st.number_input(
                "Unit-hours a week", 1, None, round(hours), 84, key=f"plan_hours_{hours}", **KEPT
            )
        }
    if goal == "A budget":
        today = math.ceil(study.settings().costs.of(service, hours, 0))
        return {"budget": st.number_input("Budget a year", 1, None, today, 100_000, key=f"plan_budget_{today}", **KEPT)}
    if goal == "A share on time":
        return {"on_time": st.number_input("On time (%)", 1.0, 100.0, 90.0, 1.0, "%g", key="plan_share", **KEPT) / 100}
    return {}


def _limits(study: Study, may_stay: dict[str, str], key: str) -> dict[str, Any]:
    usual = float(study.settings().call_to_arrival_seconds)
    limits: dict[str, Any] = {
        "within_seconds": st.number_input(
            "On time within (s of the call)", 1.0, None, usual, 30.0, "%g", key=f"plan_within_{usual}", **KEPT
        ),
        "most_changes": st.number_input("Changes, at most", 0, 1000, None, placeholder="Any", key="plan_most", **KEPT),
        "keep": st.multiselect(
            "Must stay",
            list(may_stay),
            format_func=may_stay.__getitem__,
            placeholder="Nothing",
            key=f"plan_keep_{key}",
            **KEPT,
        ),
        "shift_hours": st.multiselect("Shift lengths (hours)", range(4, 25), (12, 24), key="plan_lengths", **KEPT),
        "shift_starts": st.multiselect(
            "Shifts start at", range(24), (7, 9, 11, 15, 19), "{:02}:00".format, key="plan_starts", **KEPT
        ),
    }
    if len(study.zones()):
        floor = st.number_input("Every zone on time, at least (%)", 0, 100, 0, 5, key="plan_floor", **KEPT)
        limits["zone_floor"] = floor / 100
    return limits


def _edit_costs(study: Study, service: str) -> None:
    costs = study.settings().costs
    if costs.are_examples(service, 1):
        text.say("small", "The defaults are only examples. Put in your own.")
    with st.form(f"costs_{service}_{study.revision(Part.SETTINGS)}", border=False):
        changed = {
            "currency": st.text_input("Currency", costs.currency, 10, placeholder="Such as £ or CLP").strip(),
            "unit_hour": {service: st.number_input("A unit, for an hour", 0.01, None, costs.hour_of(service), 10.0)},
            "post_year": st.number_input("A new post, for a year", 0.0, None, costs.post_year, 10_000.0, "%.0f"),
        }
        if st.form_submit_button("Save costs", disabled=study.is_for_viewer):
            text.guarded(lambda: study.change_settings(costs=changed))()
            st.rerun()
