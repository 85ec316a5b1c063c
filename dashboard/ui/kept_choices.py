"""Bringing back the other pages' choices after a refresh. The address holds only those of the page on show."""

import streamlit as st

from dashboard.ui import session

_NOT_WIDGETS = ("study", "scenario", "changes", "since")


def restore_choices() -> None:
    """On a refresh, put back what this browser had chosen. A link that leads elsewhere starts afresh."""
    if "choices_restored" in st.session_state:
        return
    st.session_state["choices_restored"] = True
    store = session.browser_store()
    if store.get("address") == st.query_params.to_dict():
        for key, value in store.get("choices", {}).items():
            if key not in st.query_params:
                st.session_state.setdefault(key, value)


def keep_choices() -> None:
    """Note the present value of each choice that has been in the address."""
    store = session.browser_store()
    keys = {*store.get("choices", {}), *st.query_params} - {*_NOT_WIDGETS}
    store["choices"] = {key: st.session_state[key] for key in keys if key in st.session_state}
    store["address"] = st.query_params.to_dict()
