"""A result's caveats, folded into one line; and its method, behind a link."""

from collections.abc import Iterable
from html import escape

import streamlit as st

from perds_core import Note, Severity
from perds_core.support import count_of

_IN_BRIEF = {
    "uncalibrated": "Uncalibrated times",
    "calls-generated": "Generated calls",
    "fleet-invented": "Invented stations",
    "calibration-outdated": "Calibration out of date",
    "calibrated": "Calibration no better than a constant",
    "not-on-the-map": "Some calls have no place",
    "station-without-units": "A station has no unit",
    "units-roam": "Roaming units timed from stations",
    "crews-unknown": "Crews not known",
    "demand-off-road": "Some demand is far from a road",
    "place-off-road": "A place is far from a road",
    "station-on-ramp": "A station joins a ramp",
}


def _changes_the_answer(caveat: str) -> bool:
    return isinstance(caveat, Note) and caveat.severity is Severity.WARNING


def caveat_line(caveats: list[str]) -> str:
    """Return the one line that stands for some caveats: those that change the answer, in brief, and a count.

    Args:
        caveats: Sentences or notes.
    """
    warnings = [each for each in caveats if isinstance(each, Note) and _changes_the_answer(each)]
    codes = {each.code for each in warnings}
    named = [
        *(brief for code, brief in _IN_BRIEF.items() if code in codes),
        *(each for each in warnings if each.code not in _IN_BRIEF),
    ]
    return ": ".join(filter(None, [count_of(len(caveats), "caveat"), " · ".join(named) or caveats[0]]))


def _folded(summary: str, lines: Iterable[str], style: str = "") -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<details class="perds-folded {style}"><summary>{escape(summary)}</summary><ul>{items}</ul></details>'


def show_caveats(caveats: Iterable[str], *method: str) -> None:
    """Show a result's caveats as one line that opens, with those that change the answer first.

    Args:
        caveats: Sentences or notes. Blank and repeated ones are left out.
        *method: How the result is worked out. Only here may a method be named.
    """
    lines = sorted(dict.fromkeys(filter(None, caveats)), key=_changes_the_answer, reverse=True)
    parts = []
    if lines:
        parts.append(_folded(caveat_line(lines), lines, "perds-caution" * _changes_the_answer(lines[0])))
    if any(method):
        parts.append(_folded("How this is worked out", filter(None, method)))
    if parts:
        st.html("".join(parts))
