"""The meeting report."""

import base64
import time
from functools import partial

import pandas as pd
import streamlit as st

from dashboard import studies
from dashboard.documents.report_formats import REPORT_FORMATS
from dashboard.report import presenting
from dashboard.report.meeting import report_of
from dashboard.report.monthly import standard_items
from dashboard.ui import session, text
from perds_core import Scenario
from perds_core.domain import keeping_conventions
from perds_core.parts import ReportItem

_LABELS = ("calls-generated", "fleet-invented", "uncalibrated")

study = session.current_study()
items = study.report_items()


@text.guarded
def _add_standard() -> None:
    study.parts.report.add(standard_items(study, Scenario()))


@text.guarded
def _edit(item: ReportItem, field: str) -> None:
    study.parts.report.edit(item.id, **{field: st.session_state[f"{field}_{item.id}"]})


@text.guarded
def _move(position: int, step: int) -> None:
    ids = [item.id for item in items]
    ids.insert(position + step, ids.pop(position))
    study.parts.report.reorder(ids)


def _show_controls(position: int, item: ReportItem) -> None:
    st.text_input(f"Item {position + 1}", item.title, key=f"title_{item.id}", on_change=_edit, args=(item, "title"))
    text.say("body", item.finding)
    st.text_area("Note", item.note, key=f"note_{item.id}", on_change=_edit, args=(item, "note"))
    with st.container(horizontal=True):
        st.button("Up", key=f"up_{item.id}", disabled=not position, on_click=_move, args=(position, -1))
        st.button(
            "Down",
            key=f"down_{item.id}",
            disabled=position == len(items) - 1,
            on_click=_move,
            args=(position, 1),
        )
        st.button("Remove", key=f"remove_{item.id}", on_click=text.guarded(study.parts.report.delete), args=(item.id,))


def _render(ending: str) -> bytes:
    time.sleep(1)  # the click that asks for the file also saves a note that is still being typed
    return REPORT_FORMATS[ending](report_of(study, study.report_items()))


if items and presenting.SLIDE in st.query_params:
    warnings = [note for note in study.caveats(travel=bool(study.road_report()), history=True) if note.code in _LABELS]
    presenting.present(items, warnings)
    st.stop()
text.say("title", "Meeting report")
with st.container(horizontal=True):
    for ending, mime in (("html", "text/html"), ("pdf", "application/pdf")):
        st.download_button(
            f"Download {ending.upper()}",
            keeping_conventions(partial(_render, ending)),
            f"{studies.file_stem(study.name) or 'study'}-report.{ending}",
            mime,
            on_click="ignore",
            disabled=not items,
            type="primary",
        )
    st.button("Present", icon=":material/slideshow:", disabled=not items, on_click=presenting.go_to, args=(1,))
    st.button("Add the standard monthly items", on_click=_add_standard, disabled=study.is_for_viewer)
text.say(
    "small" if items else "info",
    "Press 'Pin to report' under any chart or table, or in a map's Export menu. Each item stays as it was when pinned.",
)
for position, item in enumerate(items):
    with st.container(border=True):
        left, right = st.columns([2, 3], gap="medium")
        with left:
            if study.is_for_viewer:
                text.say("headline", item.title)
                text.say("body", item.finding, item.note)
            else:
                _show_controls(position, item)
        if item.picture:
            right.image(base64.b64decode(item.picture), width=800)
        else:
            right.dataframe(pd.DataFrame(item.table[1:], columns=item.table[0]), hide_index=True, height=260)
