"""Choosing what to simulate."""

from dataclasses import replace
from datetime import datetime, time
from typing import Any

import streamlit as st

from dashboard.features.simulation.sentences import POLICY_NAMES
from dashboard.ui import background, session
from dashboard.ui.choices import choose_scenario
from dashboard.wording.positioning import STRATEGY_NAMES
from perds_core import InputError, Study
from perds_core.city.demand_weights import describe_weighting
from perds_core.dispatch.simulation.results import Results

_KEEP: dict[str, Any] = {"persist_state": "session"}


def _generated(study: Study) -> dict[str, Any]:
    sources = {"history": "Past calls"} if len(study.history()) else {}
    sources |= {
        key: describe_weighting(key).capitalize() for key in study.city().demands.available if key != "incidents"
    }
    with st.expander("Demand"):
        options: dict[str, Any] = {
            "source": st.selectbox(
                "Calls are like", list(sources), format_func=sources.__getitem__, key="sim_source", **_KEEP
            ),
            "calls_per_day": st.number_input(
                "Calls a day", 0.1, value=None, step=10.0, placeholder="The usual", key="sim_rate", **_KEEP
            ),
            "demand_factor": 1 + st.number_input("Growth (%)", -90, 1000, 0, 5, key="sim_growth", **_KEEP) / 100,
            "hotspot_share": st.slider("Calls in a moving hotspot (%)", 0, 100, 0, 5, key="sim_hotspot", **_KEEP) / 100,
        }
        if st.toggle("A surge", key="sim_surge", **_KEEP):
            surge = {
                "start_hour": st.number_input("From hour", 0, value=12, key="sim_surge_start", **_KEEP),
                "hours": st.number_input("For hours", 1, value=6, key="sim_surge_hours", **_KEEP),
                "factor": st.number_input(
                    "Times the usual rate", 0.0, 100.0, 3.0, 0.5, key="sim_surge_factor", **_KEEP
                ),
            }
            options["surges"] = [surge]
    return options


def run_options(study: Study, *, replay: bool, runs: int = 3) -> dict[str, Any]:
    left, right = st.columns(2)
    options: dict[str, Any] = {
        "replay": replay,
        "days": left.number_input("Days", 1, 3660, 7, key="sim_days", **_KEEP),
        "runs": right.number_input("Runs", 1, 1000, runs, key=f"sim_runs_{runs}", **_KEEP),
    }
    if replay:
        days = study.call_log().days
        first = st.date_input("From", days[0].date(), days[0].date(), days[-1].date(), format="YYYY-MM-DD")
        options["start"] = datetime.combine(first, time())
    else:
        options |= _generated(study)
    with st.expander("Disruptions and chance"):
        for key, label, most in (
            ("jams_per_day", "Traffic jams a day", 100.0),
            ("closures_per_day", "Closures a day", 100.0),
            ("outages_per_unit_day", "Outages a day for each unit", 5.0),
        ):
            options[key] = st.number_input(
                label, 0.0, most, 0.0, most / 100 * (2 if most < 10 else 1), key=f"sim_{key}", **_KEEP
            )
        if not replay and (
            day := st.date_input(
                "Start on", None, format="YYYY-MM-DD", help="For a scenario with dated works.", key="sim_start", **_KEEP
            )
        ):
            options["start"] = datetime.combine(day, time())
        options["seed"] = st.number_input("Seed", 0, value=1, key="sim_seed", **_KEEP)
        options["warm_up_hours"] = st.number_input("Warm-up (hours)", 0, 720, 6, key="sim_warm_up", **_KEEP)
    return options


def show(study: Study) -> object:
    """Returns the inputs. Run starts a job, whose result is the `Results`, their scenario's name and those inputs."""
    modes = ["Generate", *(["Replay"] if len(study.history()) else []), "Script"]
    usual = "Script" if study.city().network.is_schematic else "Generate"
    mode = st.segmented_control("Calls", modes, default=usual, required=True, key="sim_mode", **_KEEP)
    running = st.button("Run", type="primary", icon=":material/play_arrow:", width="stretch")
    target = study.settings().call_to_arrival_seconds
    shared: dict[str, Any] = {
        "scenario": choose_scenario(study, "sim_scenario"),
        "policy": st.selectbox(
            "Policy", list(POLICY_NAMES), format_func=POLICY_NAMES.__getitem__, key="sim_policy", **_KEEP
        ),
        "positioning": st.selectbox(
            "Positioning",
            list(STRATEGY_NAMES),
            None,
            STRATEGY_NAMES.__getitem__,
            placeholder="Units stay at home",
            key="sim_positioning",
            **_KEEP,
        )
        or "none",
        "within_seconds": round(
            60
            * st.number_input(
                "Target from call to arrival (min)",
                0.01,
                value=target / 60,
                step=1.0,
                key=f"sim_target_{target}",
                **_KEEP,
            ),
            6,
        ),
    }
    upload = st.file_uploader("Script", help="A table of time,command,arg1,…") if mode == "Script" else None
    options = {} if mode == "Script" else run_options(study, replay=mode == "Replay")

    revision = study.revision("roads", "fleet", "settings", "travel", "plan", "calls", "scenarios", "zones", "demand")
    inputs = revision, mode, shared, options

    def run(progress: background.Progress) -> tuple[Results, str | None, object]:
        if mode != "Script":
            results = study.simulate(progress=progress, **shared, **options)
            if shared["positioning"] != "none":
                without: dict[str, Any] = shared | options | {"positioning": "none"}
                results = replace(results, base=study.simulate(progress=progress, **without))
        elif upload:
            with session.saved_upload(upload) as path:
                results = study.run_script(path, **shared)
        else:
            raise InputError("Choose a script file first.")
        return results, shared["scenario"], inputs

    if running:
        background.start("simulation", run)
    return inputs
