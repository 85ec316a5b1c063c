"""The places that call again and again."""

from typing import Any

import numpy as np
import pandas as pd

from perds_core.demand.call_grid import CallGrid
from perds_core.demand.place_names import name_place
from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.history.call_filter import CallFilter
from perds_core.network.addresses.book import AddressBook
from perds_core.support.text import unused_name

_COLUMNS = ["address", "place", "latitude", "longitude", "calls", "days", "calls_per_year", "main_type", "last_call"]
_STEPS_IN_A_DEGREE = 100_000
"""Calls within about a metre are at one address."""


def find_repeat_addresses(
    calls: CallGrid, book: AddressBook | None, wanted: CallFilter, least: int, most: int
) -> pd.DataFrame:
    """Return a row for each point that has many calls, the busiest first.

    Args:
        calls: The study's calls on hexagons.
        book: The study's addresses, if it has any.
        wanted: Which calls to look at.
        least: On how many different days a point must have called. One event can make many calls.
        most: How many points to list.
    """
    log = calls.log
    assert log
    chosen = np.flatnonzero(log.matching(wanted))
    lonlat = log.history.lonlat[chosen]
    east, north = np.round(lonlat * _STEPS_IN_A_DEGREE).astype(np.int64).T
    point = east * (360 * _STEPS_IN_A_DEGREE) + north
    table = log.table.iloc[chosen]
    counts = table["local"].dt.normalize().groupby(point).agg(["size", "nunique"])
    busiest = counts[counts["nunique"] >= least].nlargest(most, "size")
    years = (float(log.exposure(wanted).sum()) or 1) / (DAYS_A_YEAR * (len(set(wanted.weekdays)) or 7) / 7)
    rows: list[tuple[Any, ...]] = []
    for key, count, days in busiest.itertuples():
        own = np.flatnonzero(point == key)
        here = lonlat[own[0]]
        kinds = table["agency_type"].iloc[own].astype("str")
        kinds = kinds.where(kinds != "", table["type"].iloc[own].astype("str"))
        address = book.label_at(here) if book else ""
        place = unused_name(name_place(calls, chosen[own], here), [row[1] for row in rows])
        last_call = table["local"].iloc[own].max().date()
        rows.append((address, place, here[1], here[0], count, days, count / years, kinds.mode()[0], last_call))
    return pd.DataFrame(rows, columns=_COLUMNS)
