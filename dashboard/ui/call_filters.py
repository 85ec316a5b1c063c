"""Choosing some of the past calls."""

import math
from dataclasses import replace

import streamlit as st

from perds_core import CallFilter
from perds_core.domain.services import PRIORITIES
from perds_core.history.call_log import CallLog


def _range(label: str, top: float, step: float, scale: float, key: str) -> tuple[float, float] | None:
    """The right-hand end stands for any more."""
    if not top > 0:
        return None
    top = step * (math.ceil(top / step) + 1)
    low, high = st.slider(label, 0.0, top, (0.0, top), step, format="%g", key=f"{key}_{top}", persist_state="session")
    return None if (low, high) == (0, top) else (low * scale, math.inf if high == top else high * scale)


def call_filters(log: CallLog, *, ranges: bool = True) -> CallFilter:
    """They carry over from page to page."""
    table = log.table
    first, last = table["local"].min().date(), table["local"].max().date()
    days = st.date_input(
        "Dates", (first, last), first, last, key=f"dates_{first}_{last}", format="YYYY-MM-DD", persist_state="session"
    )

    def several(label: str, options: list[str], key: str) -> list[str]:
        return (
            st.multiselect(label, options, key=key, placeholder="All", persist_state="session")
            if len(options) > 1
            else []
        )

    types = [*table["type"].cat.categories, *table["agency_type"].cat.categories[:500]]
    types = [name for name in dict.fromkeys(types) if name]
    sample = table.iloc[:: len(table) // 5000 + 1]
    chosen = CallFilter(
        first_day=days[0] if days else None,
        last_day=days[1] if len(days) > 1 else None,
        types=several("Service or call type", types, "filter_types"),
        priorities=several("Priority", list(PRIORITIES), "filter_priorities"),
    )
    if not ranges:
        return chosen
    return replace(
        chosen,
        stations=several("Station", [name for name in table["station"].cat.categories if name], "filter_stations"),
        distance_m=_range(
            "Distance from station (km)", sample["distance_m"].quantile(0.99) / 1000, 0.5, 1000, "filter_km"
        ),
        total_seconds=_range(
            "Call to arrival (min)", sample["total_seconds"].quantile(0.99) / 60, 1.0, 60, "filter_minutes"
        ),
    )
