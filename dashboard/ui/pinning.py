"""Pinning a map, chart or table to the meeting report."""

from collections.abc import Callable, Sequence

import streamlit as st

from dashboard.documents.items import scoped
from dashboard.ui import session, text
from dashboard.wording import quantities as wording
from perds_core import Scenario, Station
from perds_core.parts.report_items import ReportItem

_CONTEXT = "pin_context"


def rests_on(*lines: str, scope: str = "") -> None:
    """What this page's results assume, such as their seed. It goes with anything pinned from it.

    `scope` is a scenario or a filter, without which an item would mislead, and so joins its title and its finding.
    """
    st.session_state[_CONTEXT] = lines, scope


def rests_on_scenario(scenario: Scenario, stations: Sequence[Station]) -> None:
    rests_on(wording.scenario_line(scenario, stations), scope=wording.scenario_label(scenario, stations))


def pin_button(key: str, make: Callable[[Sequence[str]], ReportItem]) -> None:
    study, (context, scope) = session.current_study(), st.session_state.get(_CONTEXT, ((), ""))

    def pin() -> None:
        study.parts.report.save(scoped(make(context), scope))
        st.toast("Pinned. Add a note and export it on the Report page.")

    if session.can_edit():
        st.button(
            "Pin to report", key=f"pin_{key}", type="tertiary", icon=":material/push_pin:", on_click=text.guarded(pin)
        )
