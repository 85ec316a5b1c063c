"""Turning what a planner points at into changes."""

from dataclasses import replace
from typing import Any

import numpy as np

from perds_core.arrays import Bools
from perds_core.errors import ScenarioError
from perds_core.model import Point
from perds_core.network.streets import other_carriageway
from perds_core.scenario.changes import Change, Closure, RemovedJunction, Reopening, RoadChange
from perds_core.scenario.selection import RoadFinder
from perds_core.scenario.value import Scenario


def roads_at(finder: RoadFinder, point: Point, direction: str) -> list[dict[str, Any]]:
    """The keys that name the road at a click, one set for each carriageway that the direction covers."""
    place = finder.pick(point)
    places = [place, *filter(None, [other_carriageway(finder.index, place)])]
    named = [
        {"at": finder.point_of(each), "street": finder.network.name_of(each.segment) or None, "direction": direction}
        for each in places
    ]
    running_that_way = [keys for keys in named if _selects_roads(finder, keys)]
    if not running_that_way:
        raise ScenarioError(f"No traffic heads {direction} on that road. Choose another direction.")
    return running_that_way


def _selects_roads(finder: RoadFinder, keys: dict[str, Any]) -> bool:
    try:
        finder.edges(RoadChange(**keys))
    except ScenarioError:
        return False
    return True


def reopen(scenario: Scenario, finder: RoadFinder, closed: Bools, reopenings: list[Reopening]) -> Scenario:
    """Closures that are wholly lifted leave the list. A reopening joins it only to lift part of one."""
    edges = [finder.edges(reopening) for reopening in reopenings]
    lifted = np.concatenate(edges)
    if not closed.take(lifted).any():
        raise ScenarioError("No road is closed there.")
    kept = [
        change
        for change in scenario.changes
        if not (isinstance(change, Closure) and np.isin(finder.edges(change), lifted).all())
    ]
    still_closed = np.zeros(closed.size, np.bool_)
    for change in kept:
        if isinstance(change, Closure | Reopening):
            still_closed[finder.edges(change)] = isinstance(change, Closure)
        elif isinstance(change, RemovedJunction):
            still_closed[finder.junction_edges(change.at)] = True
    needed = [reopening for reopening, own in zip(reopenings, edges, strict=True) if still_closed[own].any()]
    return replace(scenario, changes=(*kept, *needed))


def all_closed(finder: RoadFinder, closed: Bools, changes: list[Change]) -> bool:
    return all(closed.take(finder.edges(change)).all() for change in changes if isinstance(change, RoadChange))
