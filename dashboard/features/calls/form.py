"""The form for a new call."""

from datetime import datetime

import streamlit as st

from dashboard.ui import text
from perds_core import InputError, Study
from perds_core.domain import CALLER_COLUMNS, PRIORITIES, SERVICES, Point, local, services_of


def services_offered(study: Study) -> list[str]:
    """Return the services that a call may be given: the study's own, then the usual ones.

    Args:
        study: The open study.
    """
    return list(dict.fromkeys([*services_of(study.stations()), *SERVICES, *study.history().incidents["type"].unique()]))


def place_call(points: list[Point]) -> None:
    """Put a click on the map into the form.

    Args:
        points: The click's one point.
    """
    st.session_state["new_call_place"] = f"{points[0][0]:.6f}, {points[0][1]:.6f}"


def new_call_form(study: Study) -> Point | None:
    """Show the form, and return the place that has been chosen in it, if any.

    Args:
        study: The open study.
    """
    state = st.session_state

    def add() -> None:
        with text.errors_shown("new_call"):
            if not state["new_call_place"].strip():
                raise InputError("Click the map, or type the call's address or its latitude and longitude.")
            details = {key: state[f"new_call_{key}"] for key in ("type", "priority", "time", *CALLER_COLUMNS)}
            new_id = study.add_incident(study.point(state["new_call_place"]), **details)
            state.update({f"new_call_{key}": "" for key in ("place", *CALLER_COLUMNS)})
            text.leave_message("new_call", "success", f"Added call {new_id}.")

    st.subheader("Add a call", anchor=False)
    text.show_message("new_call")
    typed = st.text_input("Place", key="new_call_place", placeholder="Click the map, or type an address")
    with st.form("new_call", border=False):
        left, right = st.columns(2, gap="xsmall")
        left.selectbox("Service", services_offered(study), format_func=str.capitalize, key="new_call_type")
        right.selectbox("Priority", PRIORITIES, 1, str.capitalize, key="new_call_priority")
        earliest = datetime(1971, 1, 1)
        latest = datetime(2099, 1, 1)
        st.datetime_input(
            "Time (blank for now)", None, earliest, latest, key="new_call_time", step=60, format=local().date_format
        )
        st.text_input("Caller's name", key="new_call_caller_name", placeholder="Optional")
        st.text_input("Phone", key="new_call_phone", placeholder="Optional")
        st.text_input("Message", key="new_call_message", placeholder="Optional")
        st.form_submit_button("Add call", type="primary", on_click=add)
    try:
        return study.point(typed) if typed.strip() else None
    except InputError:
        return None
