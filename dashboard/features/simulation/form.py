"""Choosing what to simulate."""

from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from dashboard.ui import background, session
from dashboard.ui.choices import choose_scenario, moving_strategies
from dashboard.ui.run_options import run_options
from dashboard.ui.session import KEPT
from perds_core import InputError, Results, Study
from perds_core.dispatch import POLICIES
from perds_core.domain import Progress
from perds_core.store import SIMULATION_PARTS, Part


class FinishedRun(NamedTuple):
    """What the job `simulation` returns.

    Attributes:
        results: The simulation's results.
        scenario: Its scenario's name; or None for the base.
        inputs: What `show` returned when it was started.
    """

    results: Results
    scenario: str | None
    inputs: object


def show(study: Study) -> object:
    """Show the form, whose button starts the job `simulation`. Return a value that changes when its inputs do.

    Args:
        study: The open study.
    """
    modes = ["Generate", "Replay", "Script"] if len(study.history()) else ["Generate", "Script"]
    usual = "Script" if study.city().network.is_schematic else "Generate"
    mode = st.segmented_control("Calls", modes, default=usual, required=True, key="sim_mode", **KEPT)
    pressed = st.button("Run", type="primary", icon=":material/play_arrow:", width="stretch")
    shared = _dispatch_choices(study)
    upload = st.file_uploader("Script", help="A table of time,command,arg1,…") if mode == "Script" else None
    options = {} if mode == "Script" else run_options(study, replay=mode == "Replay")
    inputs = study.revision(*SIMULATION_PARTS, Part.SCENARIOS), mode, shared, options

    def run(progress: Progress) -> FinishedRun:
        if mode != "Script":
            results = _simulate(study, shared | options, progress)
        elif upload:
            with session.saved_upload(upload) as path:
                results = study.run_script(path, **shared)
        else:
            raise InputError("Choose a script file first.")
        return FinishedRun(results, shared["scenario"], inputs)

    if pressed:
        background.start("simulation", run)
    return inputs


def _dispatch_choices(study: Study) -> dict[str, Any]:
    scenario = choose_scenario(study, "sim_scenario")
    policies = POLICIES.labels()
    policy = st.selectbox("Policy", list(policies), format_func=policies.__getitem__, key="sim_policy", **KEPT)
    strategies = moving_strategies()
    strategy = st.selectbox(
        "Positioning",
        list(strategies),
        None,
        strategies.__getitem__,
        placeholder="Units stay at home",
        key="sim_positioning",
        **KEPT,
    )
    usual = study.settings().call_to_arrival_seconds
    target_minutes = st.number_input(
        "Target from call to arrival (min)",
        0.01,
        value=usual / 60,
        step=1.0,
        key=f"sim_target_{usual}",
        **KEPT,
    )
    return {
        "scenario": scenario,
        "policy": policy,
        "positioning": strategy or "none",
        "within_seconds": round(60 * target_minutes, 6),
    }


def _simulate(study: Study, options: dict[str, Any], progress: Progress) -> Results:
    """With a positioning strategy, the same calls are also run without it, to show what it gains."""
    results = study.simulate(progress=progress, **options)
    if options["positioning"] == "none":
        return results
    without: dict[str, Any] = options | {"positioning": "none"}
    return replace(results, base=study.simulate(progress=progress, **without))
