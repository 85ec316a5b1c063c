"""Pinning a map, chart or table to the meeting report."""

from collections.abc import Callable, Sequence

import streamlit as st

from dashboard.ui import session, text
from perds_core.study.report_items import ReportItem

_CONTEXT = "pin_context"


def rests_on(*lines: str) -> None:
    """What this page's results assume, such as their scenario and seed. It goes with anything pinned from it."""
    st.session_state[_CONTEXT] = lines


def pin_button(key: str, make: Callable[[Sequence[str]], ReportItem]) -> None:
    study, context = session.current_study(), st.session_state.get(_CONTEXT, ())

    def pin() -> None:
        study.save_report_item(make(context))
        st.toast("Pinned. Add a note and export it on the Report page.")

    if session.can_edit():
        st.button(
            "Pin to report", key=f"pin_{key}", type="tertiary", icon=":material/push_pin:", on_click=text.guarded(pin)
        )
