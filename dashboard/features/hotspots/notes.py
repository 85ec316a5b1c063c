"""Notes on hotspots, for the next meeting."""

import streamlit as st

from dashboard.ui import text
from perds_core import Hotspots, Study


def show_notes(study: Study, found: Hotspots) -> None:
    """Show the notes so far, and to an editor the form for another.

    Args:
        study: The open study.
        found: The hotspots.
    """
    table = found.table
    ranks = found.table.index.tolist()

    picker = f"note_rank_{hash(tuple(table['name']))}"  # a new list starts afresh, so no old name lingers

    def save() -> None:
        rank = st.session_state[picker]
        with text.errors_shown("notes"):
            study.add_hotspot_note(
                found.peak_of(rank),
                st.session_state["note_text"],
                name=table["name"][rank],
            )

    if ranks and not study.is_for_viewer:
        with (
            st.form("note", border=False, clear_on_submit=True),
            st.container(horizontal=True, vertical_alignment="bottom"),
        ):
            st.selectbox(
                "Hotspot", ranks, format_func=lambda rank: f"{rank} · {table['name'][rank]}", key=picker, width=230
            )
            st.text_input("Note for the next meeting", key="note_text")
            st.form_submit_button("Add note", on_click=save)
    text.show_message("notes")
    for note in study.hotspot_notes().to_dict("records")[::-1]:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.say("body", f"{note['date']} · {note['name']}: {note['text']}")
            st.button(
                "Delete",
                key=f"delete_{note['id']}",
                type="tertiary",
                on_click=text.guarded(study.delete_hotspot_note),
                disabled=study.is_for_viewer,
                args=(note["id"],),
            )
