"""When a change to the roads is in force."""

from typing import Any

import streamlit as st

from perds_core.domain import local
from perds_core.scenario import WEEKDAYS


def choose_dates() -> dict[str, Any]:
    """Ask for the dates and hours of the next change, and return the fields of it that were given."""
    with st.expander("Dates and hours"):
        fields = {
            "start": st.datetime_input("From", None, format=local().date_format, key="change_start"),
            "end": st.datetime_input("Until", None, format=local().date_format, key="change_end"),
            "weekdays": st.multiselect(
                "Days", WEEKDAYS, format_func=str.title, placeholder="Every day", key="change_weekdays"
            ),
            "hours": st.text_input("Hours", placeholder="All day, or 22:00-06:00", key="change_hours").strip(),
        }
    return {name: value for name, value in fields.items() if value}
