"""The Hotspots page's choices."""

import calendar
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from dashboard.ui.call_filters import call_filters
from dashboard.ui.choices import choose_cell_size
from dashboard.ui.session import KEPT
from perds_core import CallFilter, Study
from perds_core.domain import local
from perds_core.support import count_of


class Step(NamedTuple):
    """One hour or week of the chosen calls.

    Attributes:
        calls: The filter for it.
        name: Which it is, such as `from 08:00 to 09:00`.
        share: About what share of the whole rate its busiest place may reach, for the colour scale.
    """

    calls: CallFilter
    name: str
    share: float


def choices(study: Study, usual_resolution: int) -> tuple[CallFilter, dict[str, Any]]:
    """Ask which calls to look at, and how. Return the filter, and the other arguments of `Study.hotspots`.

    Args:
        study: The open study.
        usual_resolution: The H3 resolution that suits the study's calls.
    """
    calls = call_filters(study.call_log(), ranges=False)
    hours = _hours()
    weekdays = st.multiselect(
        "Weekdays",
        range(7),
        format_func=lambda day: calendar.day_name[day],
        placeholder="All",
        key="hot_weekdays",
        **KEPT,
    )
    days = study.call_log().days
    about_change = "By default, the later half of the dates is compared with the earlier."
    against = st.date_input(
        "Compare with",
        [],
        days[0].date(),
        days[-1].date(),
        format=local().date_format,
        help=about_change,
        key="hot_against",
        **KEPT,
    )
    about_hiding = "For privacy. It applies to the map, the tables and their exports."
    options = {
        "against": tuple(against) if len(against) == 2 else None,
        "resolution": choose_cell_size(usual_resolution, "hot_size"),
        "hide_below": st.number_input("Hide counts under", 0, 1000, 0, key="hot_hide", help=about_hiding, **KEPT),
    }
    return replace(calls, hours=hours, weekdays=weekdays), options


def _hours() -> list[int]:
    first, last = st.select_slider("Hours", range(25), (0, 24), key="hot_hours", **KEPT)
    if (first, last) == (0, 24):
        return []
    hours = list(range(first, max(last, first + 1)))
    if st.checkbox("All hours but those", key="hot_other_hours", help="For a night that runs past midnight.", **KEPT):
        return [hour for hour in range(24) if hour not in hours]
    return hours


def choose_step(study: Study, calls: CallFilter) -> Step | None:
    """Offer to step through some calls by hour or by week. Return the step, or None for all of them.

    Args:
        study: The open study.
        calls: The filter on past calls.
    """
    log = study.call_log()
    ways = ["All", "By hour", "By week"] if log.has_clock else ["All", "By week"]
    way = st.segmented_control(
        "Step", ways, default="All", required=True, label_visibility="collapsed", key="hot_step", **KEPT
    )
    if way == "By hour":
        hours = sorted(calls.hours or range(24))
        hour = _slide("Hour", hours, "{:02}:00".format)
        return Step(replace(calls, hours=[hour]), f"from {hour:02}:00 to {hour + 1:02}:00", min(3 / len(hours), 1))
    if way == "By week":
        weeks = log.weeks_of(calls)
        week = _slide("Week", list(weeks), str)
        days = len(log.days_of(weeks[week]))
        in_part = f" ({count_of(days, 'day')} of it)" if days < 7 else ""
        return Step(weeks[week], f"in the week of {week}{in_part}", 1)
    return None


def _slide(label: str, options: list[Any], describe: Callable[[Any], str]) -> Any:
    if len(options) == 1:
        return options[0]
    return st.select_slider(label, options, format_func=describe, label_visibility="collapsed", width=300)
