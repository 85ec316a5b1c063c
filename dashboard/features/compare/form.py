"""Choosing what to compare."""

from typing import Any

import streamlit as st

from dashboard.ui import background
from dashboard.ui.choices import moving_strategies
from dashboard.ui.draft import current_draft
from dashboard.ui.run_options import run_options
from dashboard.ui.session import KEPT
from perds_core import Scenario, Study
from perds_core.dispatch import POLICIES
from perds_core.domain import main_units

_OPTIONAL: dict[str, Any] = {"placeholder": "None", **KEPT}


def show(study: Study) -> None:
    """Show the form. Its button starts the job `compare`, whose result is stored in the study.

    Args:
        study: The open study.
    """
    pressed = st.button("Compare", type="primary", disabled=study.is_for_viewer, width="stretch")
    options: dict[str, Any] = {"scenarios": _scenarios(study)}
    other_policies = {name: label for name, label in POLICIES.labels().items() if name != "nearest"}
    options["policies"] = _some_of("Dispatch policies", other_policies, "compare_policies")
    options["strategies"] = _some_of("Positioning", moving_strategies(), "compare_strategies")
    services = sorted({unit.type for unit in study.units()})
    service = st.selectbox("Service", services, None, str.capitalize, placeholder="All", key="compare_service", **KEPT)
    options["types"] = [service] if service else []
    with st.expander("How many units do we need?"):
        today = len(main_units(service, study.units()) if service else study.units())
        sizes = st.multiselect(
            f"Fleet sizes (today: {today})", range(1, 2 * today + 5), key="compare_sizes", **_OPTIONAL
        )
        growth = st.multiselect(
            "Growth in demand (%)", [-20, -10, 5, 10, 20, 30, 50, 100], key="compare_growth", **_OPTIONAL
        )
    options |= {"fleet_sizes": sorted(sizes), "growth": sorted(growth)}
    options |= run_options(study, replay=False, runs=20)
    if pressed:
        background.start("compare", lambda progress: study.compare(progress=progress, **options))


def _scenarios(study: Study) -> list[Scenario]:
    scenarios = {name: study.scenario(name) for name in study.scenario_names()}
    draft = current_draft().scenario
    is_unsaved = bool(draft.changes and draft not in scenarios.values())
    preselected = []
    if is_unsaved:
        scenarios["The unsaved what-if"] = draft.named("What-if")
        preselected = ["The unsaved what-if"]
    names = st.multiselect(
        "Scenarios", list(scenarios), preselected, key=f"compare_scenarios_{is_unsaved}", **_OPTIONAL
    )
    return [scenarios[name] for name in names]


def _some_of(label: str, labels: dict[str, str], key: str) -> list[str]:
    return st.multiselect(label, list(labels), format_func=labels.__getitem__, key=key, **_OPTIONAL)
