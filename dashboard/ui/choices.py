"""Choices that several pages offer."""

import streamlit as st

from dashboard.ui import session
from dashboard.ui.draft import current_draft
from dashboard.ui.pages import page_script
from perds_core import Scenario, Study


def choose_scenario(study: Study, key: str) -> str | None:
    """A saved scenario's name, or None for the base."""
    names = study.scenario_names()
    return (
        st.selectbox("Scenario", names, None, placeholder="Base", key=key, persist_state="session") if names else None
    )


def choose_impassable(key: str) -> bool:
    """Ask what kind of closure is being made. Returns True for one that stops crews on foot too."""
    kinds = {False: "Crews can get through on foot", True: "Impassable"}
    chosen: bool = st.radio(
        "The closure",
        list(kinds),
        format_func=kinds.__getitem__,
        key=key,
        label_visibility="collapsed",
        help="A flood or a fallen bridge is impassable.",
    )
    return chosen


def open_what_if(scenario: Scenario) -> None:
    """Undo there brings back what was being edited."""
    draft, study = current_draft(), session.current_study()
    draft.set(scenario)
    draft.began_as = study.scenario(scenario.name if scenario.name in study.scenario_names() else None)
    st.switch_page(page_script("what_if"))
