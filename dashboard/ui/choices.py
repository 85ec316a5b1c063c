"""Choices that several pages offer."""

import streamlit as st

from perds_core import Study


def choose_scenario(study: Study, key: str) -> str | None:
    """A saved scenario's name, or None for the base."""
    names = study.scenario_names()
    return (
        st.selectbox("Scenario", names, None, placeholder="Base", key=key, persist_state="session") if names else None
    )
