"""Who gains and who loses, by group of zones."""

from typing import Any

import streamlit as st

from dashboard.ui import text
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from dashboard.wording.checks import change_by_group, fairness_sentence, past_by_group
from perds_core import Study


def show_by_group(study: Study, key: str, **question: Any) -> None:
    """Show response by group. It shows nothing if the zones have no attributes.

    Args:
        study: The open study.
        key: Tells it from any other on the page.
        **question: For `Study.fairness`.
    """
    attributes = study.zone_attributes()
    if not attributes:
        return
    attribute = st.selectbox("Group the zones by", attributes, key=f"{key}_groups", **KEPT, width=280)
    found = study.fairness(attribute, **question)
    finding = fairness_sentence(found)
    text.say("body", finding)
    if found.change is not None:
        show_table(change_by_group(found), f"{key}-by-group.csv", finding=finding, title="Who gains and who loses")
    elif found.past is not None:
        show_table(past_by_group(found), f"{key}-by-group.csv", finding=finding, title="Response by group")
    unwanted = "past-measured" if found.change is not None else ""
    show_caveats(note for note in found.notes if note.code != unwanted)
