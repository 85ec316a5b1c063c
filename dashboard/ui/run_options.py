"""The choices for a run of the simulator, which the Simulation and Compare pages share."""

from datetime import datetime, time
from typing import Any

import streamlit as st

from dashboard.ui.session import KEPT
from perds_core import Study
from perds_core.city import describe_weighting
from perds_core.domain import local

_DISRUPTIONS = (
    ("jams_per_day", "Traffic jams a day", 100.0, 1.0),
    ("closures_per_day", "Closures a day", 100.0, 1.0),
    ("outages_per_unit_day", "Outages a day for each unit", 5.0, 0.1),
)


def run_options(study: Study, *, replay: bool, runs: int = 3) -> dict[str, Any]:
    """Ask for the days, runs, demand and disruptions. Return them as `Study.simulate` takes them.

    Args:
        study: The open study.
        replay: Whether the calls are the study's own, and not generated.
        runs: The number of runs to start with.
    """
    left, right = st.columns(2)
    options: dict[str, Any] = {"replay": replay}
    options["days"] = left.number_input("Days", 1, 3660, 7, key="sim_days", **KEPT)
    options["runs"] = right.number_input("Runs", 1, 1000, runs, key=f"sim_runs_{runs}", **KEPT)
    first_day = None
    if replay:
        days = study.call_log().days
        first_day = st.date_input("From", days[0].date(), days[0].date(), days[-1].date(), format=local().date_format)
    else:
        with st.expander("Demand"):
            options |= _demand(study)
    with st.expander("Disruptions and chance"):
        for key, label, most, step in _DISRUPTIONS:
            options[key] = st.number_input(label, 0.0, most, 0.0, step, key=f"sim_{key}", **KEPT)
        if not replay:
            about = "For a scenario with dated works."
            first_day = st.date_input("Start on", None, format=local().date_format, help=about, key="sim_start", **KEPT)
        options["seed"] = st.number_input("Seed", 0, value=1, key="sim_seed", **KEPT)
        options["warm_up_hours"] = st.number_input("Warm-up (hours)", 0, 720, 6, key="sim_warm_up", **KEPT)
    if first_day:
        options["start"] = datetime.combine(first_day, time())
    return options


def _demand(study: Study) -> dict[str, Any]:
    sources = {"history": "Past calls"} if len(study.history()) else {}
    for weighting in study.city().demands.available:
        if weighting != "incidents":
            sources[weighting] = describe_weighting(weighting).capitalize()
    source = st.selectbox("Calls are like", list(sources), format_func=sources.__getitem__, key="sim_source", **KEPT)
    rate = st.number_input("Calls a day", 0.1, value=None, step=10.0, placeholder="The usual", key="sim_rate", **KEPT)
    growth = st.number_input("Growth (%)", -90, 1000, 0, 5, key="sim_growth", **KEPT)
    in_hotspot = st.slider("Calls in a moving hotspot (%)", 0, 100, 0, 5, key="sim_hotspot", **KEPT)
    options: dict[str, Any] = {
        "source": source,
        "calls_per_day": rate,
        "demand_factor": 1 + growth / 100,
        "hotspot_share": in_hotspot / 100,
    }
    if st.toggle("A surge", key="sim_surge", **KEPT):
        surge = {
            "start_hour": st.number_input("From hour", 0, value=12, key="sim_surge_start", **KEPT),
            "hours": st.number_input("For hours", 1, value=6, key="sim_surge_hours", **KEPT),
            "factor": st.number_input("Times the usual rate", 0.0, 100.0, 3.0, 0.5, key="sim_surge_factor", **KEPT),
        }
        options["surges"] = [surge]
    return options
