"""Naming a group of calls, or a cell, as a planner would."""

from collections import Counter

import numpy as np

from perds_core.demand.call_grid import CallGrid
from perds_core.support.arrays import Floats, Ints

_CALLS_LOOKED_AT = 2000


def name_place(calls: CallGrid, rows: Ints, middle: Floats) -> str:
    """Return a name for where some calls are: the street that most are on, or else their zone, or else coordinates.

    Args:
        calls: The study's calls on hexagons.
        rows: Those calls' rows.
        middle: Their (longitude, latitude).
    """
    assert calls.log
    sample = rows[:: len(rows) // _CALLS_LOOKED_AT + 1]
    lonlat = calls.log.history.lonlat[sample] if len(rows) else middle[None]
    names: list[str] = []
    if calls.city:
        places = calls.city.roads.finder.index.snap(lonlat)
        names = [calls.city.network.name_of(segment) for segment in places.segment[places.gap_m < 300].tolist()]
    for candidates in (names, np.asarray(calls.log.table["zone"].iloc[rows]).tolist()):
        if common := Counter(filter(None, candidates)).most_common(1):
            return str(common[0][0])
    return f"Near {middle[1]:.4f}, {middle[0]:.4f}"
