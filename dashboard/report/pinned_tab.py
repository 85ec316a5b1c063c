"""Ordering, annotating and presenting what has been pinned."""

import base64

import pandas as pd
import streamlit as st

from dashboard.report import presenting
from dashboard.ui import text
from perds_core import Study
from perds_core.parts import ReportItem


def show(study: Study) -> None:
    """Show each pinned item, with its controls.

    Args:
        study: The open study.
    """
    items = study.report_items()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Present", icon=":material/slideshow:", disabled=not items, on_click=presenting.go_to, args=(1,))
        text.say(
            "small" if items else "info",
            "Press 'Pin to report' under any chart or table, or in a map's Export menu. Each stays as it was then.",
        )
    for position, item in enumerate(items):
        with st.container(border=True):
            left, right = st.columns([2, 3], gap="medium")
            with left:
                if study.is_for_viewer:
                    text.say("headline", item.title)
                    text.say("body", item.finding, item.note)
                else:
                    _show_controls(study, items, position)
            with right:
                show_item(item)


def show_item(item: ReportItem) -> None:
    """Show an item's picture or table, if it has one.

    Args:
        item: The item.
    """
    if item.picture:
        st.image(base64.b64decode(item.picture), width=800, alt=item.title)
    elif item.table:
        rows = pd.DataFrame(item.table[1:], columns=item.table[0])
        st.dataframe(rows, hide_index=True, height=260 if len(rows) > 7 else "content")


def _show_controls(study: Study, items: list[ReportItem], position: int) -> None:
    item = items[position]
    kept = study.parts.report

    @text.guarded
    def edit(field: str) -> None:
        kept.edit(item.id, **{field: st.session_state[f"{field}_{item.id}"]})

    @text.guarded
    def move(step: int) -> None:
        ids = [each.id for each in items]
        ids.insert(position + step, ids.pop(position))
        kept.reorder(ids)

    st.text_input(f"Item {position + 1}", item.title, key=f"title_{item.id}", on_change=edit, args=("title",))
    text.say("body", item.finding)
    st.text_area("Note", item.note, key=f"note_{item.id}", on_change=edit, args=("note",))
    with st.container(horizontal=True):
        st.button("Up", key=f"up_{item.id}", disabled=not position, on_click=move, args=(-1,))
        st.button("Down", key=f"down_{item.id}", disabled=position == len(items) - 1, on_click=move, args=(1,))
        st.button("Remove", key=f"remove_{item.id}", on_click=text.guarded(kept.delete), args=(item.id,))
