"""Turning what a planner points at into changes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from perds_core.domain.errors import ScenarioError
from perds_core.domain.fleet import Station
from perds_core.domain.points import Point
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.streets import other_carriageway
from perds_core.scenario.apply import AppliedScenario, road_state
from perds_core.scenario.changes import Change, Closure, Reopening, RoadChange
from perds_core.scenario.selection import RoadFinder
from perds_core.scenario.value import Scenario

_STATION_CLICK_M = 600


def roads_at(finder: RoadFinder, point: Point, direction: str) -> dict[str, Any]:
    """Return the keys of a change that name the road at a click. A divided road is one road.

    Args:
        finder: Finds roads by place and name.
        point: A (latitude, longitude), in degrees.
        direction: `both`, or a compass direction, which leaves out a carriageway that does not run that way.

    Raises:
        ScenarioError: If no road is near, or no traffic heads that way.
    """
    place = finder.pick(point)
    places = [place, *filter(None, [other_carriageway(finder.index, place)])]
    named = [
        {"at": finder.point_of(each), "street": finder.network.name_of(each.segment) or None, "direction": direction}
        for each in places
    ]
    if direction == "both" and len(named) > 1:
        return named[0] | {"divided": True}
    running_that_way = [keys for keys in named if _selects_roads(finder, keys)]
    if not running_that_way:
        raise ScenarioError(f"No traffic heads {direction} on that road. Choose another direction.")
    return running_that_way[0]


def station_at(stations: Sequence[Station], point: Point, service: str | None) -> Station:
    """Return the station nearest a click.

    Args:
        stations: Those that may be meant.
        point: A (latitude, longitude), in degrees.
        service: The service in view, whose station wins on a shared site.

    Raises:
        ScenarioError: If none is near.
    """
    distance = great_circle_m(lonlat_of([station.point for station in stations]), lonlat_of([point]))
    if not len(distance) or distance.min() > _STATION_CLICK_M:
        raise ScenarioError("There is no station there. Click its marker, or choose it from the list.")
    return stations[int((distance - [station.type == service for station in stations]).argmin())]


def _selects_roads(finder: RoadFinder, keys: dict[str, Any]) -> bool:
    try:
        finder.edges(RoadChange(**keys))
    except ScenarioError:
        return False
    return True


def reopen(scenario: Scenario, reopenings: list[Reopening], apply: Callable[[Scenario], AppliedScenario]) -> Scenario:
    """Return a scenario with some roads reopened.

    Closures that are wholly lifted leave the list. A reopening joins it only to lift part of one.

    Args:
        scenario: The scenario.
        reopenings: The roads to reopen.
        apply: Applies a scenario to the study.

    Raises:
        ScenarioError: If none of them is closed.
    """
    count = len(scenario.changes)
    applied = apply(scenario.plus(*reopenings))
    listed = list(zip(scenario.changes, applied.edges, strict=False))
    segments = len(applied.closed)
    lifted = np.concatenate(applied.edges[count:])
    if not road_state(listed, segments).closed.take(lifted).any():
        raise ScenarioError("No road is closed there.")
    kept = [
        (change, edges)
        for change, edges in listed
        if not (isinstance(change, Closure) and np.isin(edges, lifted).all())
    ]
    still_closed = road_state(kept, segments).closed
    needed = [
        each for each, edges in zip(reopenings, applied.edges[count:], strict=True) if still_closed.take(edges).any()
    ]
    return replace(scenario, changes=(*(change for change, _ in kept), *needed))


def closes_nothing_new(
    scenario: Scenario, closures: list[Change], apply: Callable[[Scenario], AppliedScenario]
) -> bool:
    """Return whether more closures would leave a scenario's roads as they are.

    Args:
        scenario: The scenario.
        closures: The closures to try.
        apply: Applies a scenario to the study.
    """
    applied = apply(scenario.plus(*closures))
    if any(isinstance(each, RoadChange) and each.is_timed for each in (*scenario.changes, *closures)):
        return set(closures) <= set(scenario.changes)  # the same road may be closed at other times
    before = road_state(list(zip(scenario.changes, applied.edges, strict=False)), len(applied.closed))
    return np.array_equal(before.closed, applied.closed) and np.array_equal(before.impassable, applied.impassable)
