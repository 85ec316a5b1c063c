"""The late calls' causes: in all, on a map, by group and one by one."""

from typing import get_args

import numpy as np
import streamlit as st

from dashboard.features.why_late import cures, one_call
from dashboard.maps import call_map, palette
from dashboard.maps.live import show_map
from dashboard.maps.view import Dots, Swatch
from dashboard.ui import text
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from dashboard.wording import causes as words
from dashboard.wording.filters import filter_phrase
from perds_core import CallFilter, Diagnosis, MissingDataError, Performance, Study
from perds_core.history import CauseGrouping

_METHOD = (
    "A late call's cause is the stage that was furthest over its own target. Where that is travel, it is distance if "
    "no unit in quarters would have made it; or else a busy unit, the wrong unit or a slow drive, by who was sent."
)

_COLOURS = (
    palette.WELL_WITHIN,
    palette.WITHIN,
    palette.LATE,
    palette.NEW_ROAD,
    palette.VERY_LATE,
    palette.UNREACHABLE,
    palette.BASE_ROUTE,
)
_MOST_DOTS = 6000
_MOST_LISTED = 1000


def show(study: Study, calls: CallFilter, found: Performance) -> None:
    """Show the late calls' causes, what would cure them, and where and when they were.

    Args:
        study: The study.
        calls: The filter.
        found: Those calls' performance.
    """
    usual = float(found.targets[found.main_interval])
    within = st.sidebar.number_input(
        "Late after (seconds)",
        1.0,
        value=usual,
        step=10.0,
        format="%g",
        key=f"late_{usual}",
        **KEPT,
    )
    try:
        diagnosis = remembered(
            "diagnosis", study, (calls, within), lambda: study.diagnose(calls, within_seconds=within)
        )
    except MissingDataError as error:
        text.say("info", str(error))
        return
    text.say("headline", words.cause_sentence(diagnosis))
    text.say("body", f"{filter_phrase(calls)}." if filter_phrase(calls) else "Calls of every priority count.")
    if not diagnosis.late:
        return
    left, right = st.columns(2)
    with left:
        show_table(words.cause_table(diagnosis), "causes.csv")
    with right:
        cures.show(study, diagnosis, remembered("cures", study, diagnosis, lambda: study.cures(diagnosis)))
    show_caveats([*diagnosis.notes, *study.caveats(history=True)], _METHOD)
    _show_on_a_map(study, diagnosis)
    grouping = st.selectbox(
        "Causes by",
        get_args(CauseGrouping),
        format_func=str.capitalize,
        key="causes_by",
        **KEPT,
        width=160,
    )
    show_table(words.causes_by(diagnosis, grouping), f"causes-by-{grouping}.csv")
    one_call.show(study, diagnosis, found.targets)
    st.subheader(f"The {min(diagnosis.late, _MOST_LISTED):,} latest arrivals", anchor=False)
    show_table(words.late_call_table(diagnosis).head(_MOST_LISTED), "late-calls.csv")


def _show_on_a_map(study: Study, diagnosis: Diagnosis) -> None:
    placed = diagnosis.calls.dropna(subset="latitude")
    if placed.empty:
        return
    shown = placed.iloc[:: len(placed) // _MOST_DOTS + 1]
    lonlat = shown[["longitude", "latitude"]].to_numpy(np.float64)
    view = call_map.backdrop(study, lonlat)
    view.title = "Late calls, by main cause"
    names = words.CAUSE_NAMES.values()
    swatches = tuple(Swatch(name, colour, "dot") for name, colour in zip(names, _COLOURS, strict=True))
    row = np.asarray(shown["cause"].cat.codes, np.int16)
    view.dots = Dots(lonlat, row, np.full(len(row), 3.5), swatches)
    view.legend[:0] = [swatches[each] for each in np.unique(row)]
    view.legend_title = "Main cause" if len(shown) == len(placed) else f"Main cause, for a sample of {len(shown):,}"
    show_map(view, study, key="causes")
