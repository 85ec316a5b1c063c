"""What a meeting records about hotspots, and looks back on at the next."""

from datetime import date
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.documents.items import table_item
from dashboard.features.hotspots import sentences
from dashboard.ui import text
from dashboard.ui.downloads import download_csv
from dashboard.ui.pinning import pin_button
from dashboard.ui.remembered import remembered
from dashboard.ui.small_print import show_caveats
from perds_core import Hotspots, Study
from perds_core.domain import local

_MESSAGES = "review"


def _choose_hotspot(found: Hotspots, form: str) -> str:
    """Returns the picker's key. A new list starts afresh, so that no old name lingers."""
    names = found.table["name"]
    key = f"{form}_rank_{hash(tuple(names))}"
    st.selectbox("Hotspot", names.index.tolist(), format_func=lambda rank: f"{rank} · {names[rank]}", key=key)
    return key


def _delete_button(study: Study, key: str, *, is_an_action: bool) -> None:
    delete = text.guarded(study.delete_hotspot_action if is_an_action else study.delete_hotspot_note)
    st.button("Delete", f"delete_{key}", type="tertiary", on_click=delete, args=(key,), disabled=study.is_for_viewer)


def show_actions(study: Study, found: Hotspots) -> None:
    """Show each action with what has happened since, and to an editor the form for another.

    Args:
        study: The open study.
        found: The hotspots.
    """
    follow_ups = remembered("hotspot_actions", study, None, study.hotspot_actions)
    rows = [(sentences.action_heading(each.action), sentences.follow_up_sentence(each)) for each in follow_ups]
    for each, (heading, outcome) in zip(follow_ups, rows, strict=True):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.say("success" if each.verdict == "fell" else "info", heading, outcome)
            _delete_button(study, each.action.id, is_an_action=True)
    if rows:
        pin_button("actions", partial(table_item, "Actions", pd.DataFrame(rows, columns=["Action", "Since then"]), ""))
        show_caveats([], sentences.ABOUT_ACTIONS)
    else:
        text.say("body", "No action is recorded yet. Each one is followed up here as new calls come in.")
    if len(found.table) and not study.is_for_viewer:
        _action_form(study, found)


def _action_form(study: Study, found: Hotspots) -> None:
    def save(picker: str) -> None:
        state = st.session_state
        with text.errors_shown(_MESSAGES):
            study.add_hotspot_action(
                found, state[picker], state["action_text"], owner=state["action_owner"], start=state["action_start"]
            )
            state["action_text"] = ""

    with st.form("action", border=False):
        picker = _choose_hotspot(found, "action")
        st.text_input("What will be done", key="action_text")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input("Owner", key="action_owner")
            st.date_input("Starts on", "today", date(1971, 1, 1), format=local().date_format, key="action_start")
            st.form_submit_button("Record the action", on_click=save, args=(picker,))
    text.show_message(_MESSAGES)


def show_notes(study: Study, found: Hotspots) -> None:
    """Show the notes so far, and to an editor the form for another.

    Args:
        study: The open study.
        found: The hotspots.
    """

    def save(picker: str) -> None:
        rank = st.session_state[picker]
        with text.errors_shown(_MESSAGES):
            study.add_hotspot_note(found.peak_of(rank), st.session_state["note_text"], name=found.table["name"][rank])

    if len(found.table) and not study.is_for_viewer:
        with st.form("note", border=False, clear_on_submit=True):
            picker = _choose_hotspot(found, "note")
            st.text_input("Note for the next meeting", key="note_text")
            st.form_submit_button("Add note", on_click=save, args=(picker,))
    text.show_message(_MESSAGES)
    for note in study.hotspot_notes().to_dict("records")[::-1]:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.say("body", f"{local().day(date.fromisoformat(note['date']))} · {note['name']}: {note['text']}")
            _delete_button(study, note["id"], is_an_action=False)


def show_repeat_addresses(study: Study, found: Hotspots) -> None:
    """Show an editor the points that call the most. They cannot be pinned, and are in no other export.

    Args:
        study: The open study.
        found: The hotspots, for their filter.
    """
    repeats = remembered("repeats", study, found.wanted, partial(study.repeat_addresses, found.wanted))
    if repeats.empty:
        text.say("body", "No address called on three or more days.")
        return
    table = sentences.repeat_table(repeats)
    text.say("small", "For editors only. If your file rounds its places, one row may stand for a block or a crossing.")
    st.dataframe(table, hide_index=True, placeholder="–", row_height=28)
    if st.checkbox("I need these as a file, though they may identify callers"):
        download_csv("Download repeat addresses", lambda: table, "repeat-addresses.csv")
