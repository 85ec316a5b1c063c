"""The hotspot page's choices, and its notes."""

import calendar
from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.ui import text
from dashboard.ui.call_filters import call_filters
from perds_core import CallFilter, Study
from perds_core.demand.hotspots import Hotspots
from perds_core.network.hexagons import width_m
from perds_core.support.text import count_of


def cell_size(default: int, key: str) -> int:
    sizes = [10, 9, 8, 7, 6]
    return st.selectbox(
        "Hexagons",
        sizes,
        sizes.index(default),
        lambda each: f"{round(width_m(each), -1):,.0f} m across",
        key=key,
        persist_state="session",
    )


def choices(study: Study, usual_resolution: int) -> tuple[CallFilter, dict[str, Any]]:
    calls, days = call_filters(study.call_log(), ranges=False), study.call_log().days
    first, last = st.select_slider("Hours", range(25), (0, 24), key="hot_hours", persist_state="session")
    hours: list[int] = [] if (first, last) == (0, 24) else list(range(first, max(last, first + 1)))
    if hours and st.checkbox("All hours but those", key="hot_other_hours", help="For a night that runs past midnight."):
        hours = [hour for hour in range(24) if hour not in hours]
    weekdays = st.multiselect(
        "Weekdays",
        range(7),
        format_func=lambda day: calendar.day_name[day],
        placeholder="All",
        key="hot_weekdays",
        persist_state="session",
    )
    against = st.date_input(
        "Compare with",
        [],
        days[0].date(),
        days[-1].date(),
        format="YYYY-MM-DD",
        help="By default, the later half of the dates is compared with the earlier.",
    )
    options = {
        "against": tuple(against) if len(against) == 2 else None,
        "resolution": cell_size(usual_resolution, "hot_size"),
        "hide_below": st.number_input(
            "Hide counts under",
            0,
            1000,
            0,
            key="hot_hide",
            help="For privacy. It applies to the map, the tables and their exports.",
            persist_state="session",
        ),
    }
    return replace(calls, hours=hours, weekdays=weekdays), options


def step(study: Study, calls: CallFilter) -> tuple[CallFilter, str, float] | None:
    """One hour or week of those calls, its name, and about what share of a day's calls that may be."""
    by = st.segmented_control(
        "Step",
        ["All", *["By hour"] * study.call_log().has_clock, "By week"],
        default="All",
        required=True,
        label_visibility="collapsed",
    )
    if by == "By hour":
        hours = sorted(calls.hours or range(24))
        hour = (
            st.select_slider("Hour", hours, format_func="{:02}:00".format, label_visibility="collapsed", width=300)
            if hours[1:]
            else hours[0]
        )
        return replace(calls, hours=[hour]), f"from {hour:02}:00 to {hour + 1:02}:00", min(3 / len(hours), 1)
    if by == "By week":
        weeks = study.call_log().weeks_of(calls)
        week = (
            st.select_slider("Week", list(weeks), label_visibility="collapsed", width=300)
            if len(weeks) > 1
            else min(weeks)
        )
        days = len(study.call_log().days_of(weeks[week]))
        return weeks[week], f"in the week of {week}" + f" ({count_of(days, 'day')} of it)" * (days < 7), 1
    return None


def notes(study: Study, found: Hotspots) -> None:
    table, ranks = found.table, found.table.index.tolist()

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
