"""Pinning a map, chart or table to the meeting report."""

from collections.abc import Callable, Sequence

import streamlit as st

from dashboard.documents.items import scoped
from dashboard.ui import session, text
from dashboard.wording.scenarios import scenario_label, scenario_line
from perds_core import Scenario, Station
from perds_core.parts import ReportItem

_CONTEXT = "pin_context"


def rests_on(*lines: str, scope: str = "") -> None:
    """Say what this page's results assume. It goes with anything that is pinned from the page.

    Args:
        *lines: The assumptions, such as a seed.
        scope: A scenario or filter without which an item would mislead. It joins the item's title and finding.
    """
    st.session_state[_CONTEXT] = lines, scope


def rests_on_scenario(scenario: Scenario, stations: Sequence[Station]) -> None:
    """Say that this page's results are under a scenario.

    Args:
        scenario: The scenario.
        stations: The study's stations.
    """
    rests_on(scenario_line(scenario, stations), scope=scenario_label(scenario, stations))


def pin_button(key: str, make: Callable[[Sequence[str]], ReportItem]) -> None:
    """Show an editor the button that pins something to the report.

    Args:
        key: A name for its widgets that is unique on the page.
        make: Makes the item, from the page's assumptions.
    """
    study = session.current_study()
    context, scope = st.session_state.get(_CONTEXT, ((), ""))

    def pin() -> None:
        study.parts.report.save(scoped(make(context), scope))
        st.toast("Pinned. Add a note and export it on the Report page.")

    if session.can_edit():
        st.button(
            "Pin to report", key=f"pin_{key}", type="tertiary", icon=":material/push_pin:", on_click=text.guarded(pin)
        )
