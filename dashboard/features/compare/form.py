"""Choosing what to compare."""

from typing import Any

import streamlit as st

from dashboard.features.simulation.sentences import POLICY_NAMES
from dashboard.ui import background, simulation_form
from dashboard.ui.draft import current_draft
from dashboard.wording.positioning import STRATEGY_NAMES
from perds_core import Study

_KEEP: dict[str, Any] = {"placeholder": "None", "persist_state": "session"}


def show(study: Study) -> None:
    running, draft = (
        st.button("Compare", type="primary", disabled=study.is_for_viewer, width="stretch"),
        current_draft().scenario,
    )
    scenarios = {name: study.scenario(name) for name in study.scenario_names()}
    if unsaved := bool(draft.changes and draft not in scenarios.values()):
        scenarios["The unsaved what-if"] = draft.named("What-if")
    options: dict[str, Any] = {
        "scenarios": [
            scenarios[name]
            for name in st.multiselect(
                "Scenarios",
                list(scenarios),
                list(scenarios)[-1:] * unsaved,
                key=f"compare_scenarios_{unsaved}",
                **_KEEP,
            )
        ],
        "policies": st.multiselect(
            "Dispatch policies",
            list(POLICY_NAMES)[1:],
            format_func=POLICY_NAMES.__getitem__,
            key="compare_policies",
            **_KEEP,
        ),
        "strategies": st.multiselect(
            "Positioning",
            list(STRATEGY_NAMES),
            format_func=STRATEGY_NAMES.__getitem__,
            key="compare_strategies",
            **_KEEP,
        ),
    }
    service = st.selectbox(
        "Service",
        sorted({unit.type for unit in study.units()}),
        None,
        str.capitalize,
        placeholder="All",
        key="compare_service",
        persist_state="session",
    )
    with st.expander("How many units do we need?"):
        today = sum(unit.type == service or service is None for unit in study.units())
        options["fleet_sizes"] = sorted(
            st.multiselect(f"Fleet sizes (today: {today})", range(1, 2 * today + 5), key="compare_sizes", **_KEEP)
        )
        options["growth"] = sorted(
            st.multiselect("Growth in demand (%)", [-20, -10, 5, 10, 20, 30, 50, 100], key="compare_growth", **_KEEP)
        )
    options |= simulation_form.run_options(study, replay=False, runs=20) | {"types": [service] if service else []}
    if running:
        background.start("compare", lambda progress: study.compare(progress=progress, **options))
