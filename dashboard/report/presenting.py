"""Stepping through the pinned items on a projector."""

import base64
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

import streamlit as st

from perds_core.parts import ReportItem

SLIDE = "slide"
"""The address's parameter that holds the number of the slide on show."""
_ROWS_ON_A_SLIDE = 6


def go_to(number: int | None) -> None:
    """Show a slide, or leave the presentation.

    Args:
        number: The slide's number, from 1; or None to leave.
    """
    if number is None:
        st.query_params.pop(SLIDE, None)
    else:
        st.query_params[SLIDE] = str(number)


def _table(rows: list[list[str]]) -> str:
    header, *body = rows
    cells = [f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in body]
    return f"<table><tr>{''.join(f'<th>{escape(cell)}</th>' for cell in header)}</tr>{''.join(cells)}</table>"


def _slides(items: Sequence[ReportItem]) -> Iterator[ReportItem]:
    """A long table runs on over several slides, so that no row is out of sight."""
    for item in items:
        header, rows = item.table[:1], item.table[1:]
        for first in range(0, max(len(rows), 1), _ROWS_ON_A_SLIDE):
            own = rows[first : first + _ROWS_ON_A_SLIDE]
            which = f" (rows {first + 1} to {first + len(own)} of {len(rows)})" if len(own) < len(rows) else ""
            words = {"finding": "", "note": ""} if first else {}
            yield item.model_copy(update={"title": item.title + which, "table": header + own, **words})


def present(items: Sequence[ReportItem], labels: Sequence[str]) -> None:
    """Fill the window with the item that the address names.

    Args:
        items: The report's items. There is at least one.
        labels: What must be said beside every item, such as that the calls are generated.
    """
    items = list(_slides(items))
    asked = st.query_params[SLIDE]
    number = min(max(int(asked[:6]) if asked.isdecimal() else 1, 1), len(items))
    item = items[number - 1]
    st.html(Path(__file__).with_name("presenting.css"))
    words = "".join(f"<p>{escape(each)}</p>" for each in (item.finding, item.note) if each)
    st.html(f'<div class="perds-slide"><h1>{escape(item.title)}</h1>{words}</div>')
    with st.container(key="perds_slide_body", horizontal_alignment="center"):
        if item.picture:
            st.image(base64.b64decode(item.picture), width="stretch", alt=item.title)
        else:
            st.html(f'<div class="perds-slide">{_table(item.table)}</div>')
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="perds_slide_bar"):
        st.button("Previous", shortcut="Left", disabled=number == 1, on_click=go_to, args=(number - 1,))
        st.button("Next", shortcut="Right", disabled=number == len(items), on_click=go_to, args=(number + 1,))
        st.html(f"<p>{number} of {len(items)}. {escape(' '.join(labels))}</p>")
        st.button("Leave", shortcut="Esc", on_click=go_to, args=(None,))
