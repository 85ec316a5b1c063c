"""Choosing some of the past calls."""

import math
from dataclasses import replace

import streamlit as st

from dashboard.ui.session import KEPT
from perds_core import CallFilter
from perds_core.domain import PRIORITIES, local
from perds_core.history import CallLog


def _range(label: str, top: float, step: float, scale: float, key: str) -> tuple[float, float] | None:
    """The right-hand end stands for any more."""
    if not top > 0:
        return None
    top = step * (math.ceil(top / step) + 1)
    low, high = st.slider(label, 0.0, top, (0.0, top), step, format="%g", key=f"{key}_{top}", **KEPT)
    if (low, high) == (0, top):
        return None
    return low * scale, math.inf if high == top else high * scale


def _several(label: str, options: list[str], key: str) -> list[str]:
    if len(options) < 2:
        return []
    return st.multiselect(label, options, key=key, placeholder="All", **KEPT)


def call_filters(log: CallLog, *, ranges: bool = True) -> CallFilter:
    """Show the filters on past calls, and return the choice. It carries over from page to page.

    Args:
        log: The study's past calls.
        ranges: Whether to offer the station, the distance and the time taken too.
    """
    table = log.table
    first = table["local"].min().date()
    last = table["local"].max().date()
    days = st.date_input(
        "Dates",
        (first, last),
        first,
        last,
        key=f"dates_{first}_{last}",
        format=local().date_format,
        **KEPT,
    )
    types = [*table["type"].cat.categories, *table["agency_type"].cat.categories[:500]]
    types = [name for name in dict.fromkeys(types) if name]
    chosen = CallFilter(
        first_day=days[0] if days else None,
        last_day=days[1] if len(days) > 1 else None,
        types=_several("Service or call type", types, "filter_types"),
        priorities=_several("Priority", list(PRIORITIES), "filter_priorities"),
    )
    if not ranges:
        return chosen

    sample = table.iloc[:: len(table) // 5000 + 1]
    unit, unit_m = local().unit, local().unit_m
    furthest = sample["distance_m"].quantile(0.99) / unit_m
    longest_minutes = sample["total_seconds"].quantile(0.99) / 60
    return replace(
        chosen,
        stations=_several("Station", [name for name in table["station"].cat.categories if name], "filter_stations"),
        distance_m=_range(f"Distance from station ({unit})", furthest, 0.5, unit_m, f"filter_{unit}"),
        total_seconds=_range("Call to arrival (min)", longest_minutes, 1.0, 60, "filter_minutes"),
    )
