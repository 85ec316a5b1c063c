"""Assigning a batch of calls to stations within their capacities."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import scipy  # it loads `optimize` when that is first used
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import maximum_flow

from perds_core.city.city import City
from perds_core.city.situation import Situation
from perds_core.dispatch.matching import Matching
from perds_core.domain.fleet import Station, Unit, stations_serving
from perds_core.domain.notes import Note
from perds_core.domain.services import HOSPITAL, PRIORITIES
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.routing.travel_model import travel_seconds
from perds_core.support.arrays import Floats, Ints

Objective = Literal["time", "distance", "worst"]


@dataclass(frozen=True, eq=False)
class Allocation:
    """A batch of calls assigned to stations.

    Attributes:
        assignments: The calls served, with `station`, `seconds` and `metres`, and the same with `actual_` where known.
        queued: The calls left over, each with a `reason`.
        triage_applied: Whether some were left for want of capacity.
        by_road: False if distances are by great circle. Times are then NaN.
        stations: The stations that could be chosen.
        notes: Which calls these are, and on which roads.
    """

    assignments: pd.DataFrame
    queued: pd.DataFrame
    triage_applied: bool
    by_road: bool
    stations: tuple[Station, ...]
    notes: tuple[Note, ...] = ()

    def with_known_station(self) -> pd.DataFrame:
        """Return the assignments that history can be set against, with whether each is the `same`."""
        known = self.assignments[self.assignments["actual_metres"] < np.inf]
        return known.assign(same=known["station"] == known["actual_station"])


def triage(costs: Floats, capacities: Sequence[float]) -> Ints:
    """Return the rows to serve, taken in order: each is kept if it can be served along with those before it.

    Args:
        costs: The cost of each call (rows) from each station (columns); infinite where it cannot be served.
        capacities: How many calls each station can take.
    """
    matching = Matching(capacities)
    return np.flatnonzero([matching.admit(np.flatnonzero(np.isfinite(row)).tolist()) for row in costs])


def _all_fit(allowed: np.ndarray, room: Ints) -> bool:
    """Whether every call can have an allowed station: a maximum flow through calls and then stations."""
    calls, stations = allowed.shape
    row, column = np.nonzero(allowed)
    source = calls + stations
    sink = calls + stations + 1
    tails = np.concatenate([np.full(calls, source), row, calls + np.arange(stations)])
    heads = np.concatenate([np.arange(calls), calls + column, np.full(stations, sink)])
    limits = np.concatenate([np.ones(calls + len(row)), room]).astype(np.int32)
    graph = csr_array((limits, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1))
    return bool(maximum_flow(graph, source, sink).flow_value == calls)


def assign(costs: Floats, capacities: Sequence[float], *, least_worst: bool) -> Ints:
    """Return a column for every row, at the least total cost.

    Args:
        costs: The cost of each call (rows) from each station (columns); infinite where it cannot be served.
        capacities: How many calls each station can take.
        least_worst: Whether to make the worst cost as low as it can be first.
    """
    room = np.minimum(capacities, len(costs)).astype(np.int64)
    allowed = np.isfinite(costs)
    if not len(costs):
        return np.empty(0, np.int64)
    cheapest = np.asarray(costs.argmin(axis=1))
    if (np.bincount(cheapest, minlength=len(room)) <= room).all():
        return cheapest
    if least_worst:
        levels = np.unique(costs[allowed])
        allowed = costs <= levels[bisect_left(levels, True, key=lambda limit: _all_fit(costs <= limit, room))]
    # A transportation problem, whose corner solutions are whole numbers, so the solver never has to branch.
    row, column = np.nonzero(allowed)
    once, held = (
        coo_array((np.ones(len(row)), (side, np.arange(len(row)))), shape=(size, len(row)))
        for side, size in zip((row, column), costs.shape, strict=True)
    )
    limits = [scipy.optimize.LinearConstraint(held, ub=room), scipy.optimize.LinearConstraint(once, 1, 1)]
    chosen = scipy.optimize.milp(
        costs[allowed], constraints=limits, integrality=np.ones(len(row), int), options={"mip_rel_gap": 0}
    ).x
    assert chosen is not None
    return np.asarray(column[chosen > 0.5])


def _costs(
    city: City | None,
    situation: Situation | None,
    calls: pd.DataFrame,
    stations: Sequence[Station],
    services: np.ndarray,
    by_distance: bool,
) -> tuple[Floats, Floats]:
    """Seconds and metres from each station (columns) to each call, for the service that would go."""
    lonlat = calls[["longitude", "latitude"]].to_numpy(np.float64)
    sites = lonlat_of([station.point for station in stations])
    if city is None or situation is None:
        metres = great_circle_m(lonlat[:, None], sites[None])
        return metres * np.nan, metres
    station_places = situation.index.snap(sites)
    call_places = situation.index.snap(lonlat)
    scales = np.empty(services.shape)
    priorities = calls["priority"].map(PRIORITIES.index).to_numpy(np.int64)
    road_seconds = np.empty(scales.shape)
    metres = np.empty(scales.shape)
    for service in set(services.ravel()):
        own = situation.for_service(service)
        row, column = np.nonzero(services == service)
        scale_of = np.array([city.model.timing(service, priority).scale for priority in PRIORITIES])
        scales[row, column] = scale_of[priorities[row]]
        starts = own.conditions.locate(station_places).take(column)
        ends = own.conditions.locate(call_places).take(row)
        found = own.router.routes(starts, ends, scales[row, column], "distance" if by_distance else "time")
        road_seconds[row, column], metres[row, column], _ = found.T
    return travel_seconds(city.model.startup_seconds + situation.effects_of(stations), scales, road_seconds), metres


def allocate(
    calls: pd.DataFrame,
    stations: Sequence[Station],
    objective: Objective,
    city: City | None,
    situation: Situation | None,
    units: Sequence[Unit] = (),
) -> Allocation:
    """Assign calls to stations of their own service, the most urgent first. A call of type `other` may go to any.

    Args:
        calls: `id`, `time`, `type`, `priority`, `latitude`, `longitude` and `actual_station`.
        stations: The stations. One with no capacity has no limit.
        objective: What to minimise: total `time`, total `distance`, or the `worst` time.
        city: The study in memory, or None to go by great circle.
        situation: That city under a scenario, or None likewise.
        units: The fleet. A station that houses another service's unit takes that service's calls too.
    """
    stations = tuple(station for station in stations if station.type != HOSPITAL)
    calls = calls.iloc[np.lexsort((calls["time"], calls["priority"].map(PRIORITIES.index)))].reset_index(drop=True)
    types = np.array([station.type for station in stations], object)
    call_types = calls[["type"]].to_numpy(object)
    serves = np.zeros((len(calls), len(stations)), np.bool_)
    for service in calls["type"].unique():
        serves[np.ix_(call_types[:, 0] == service, np.array(stations_serving(service, stations, units), int))] = True
    services = np.where(serves, call_types, types)
    seconds, metres = _costs(city, situation, calls, stations, services, objective == "distance")
    suits = serves | (call_types == "other") | (types == "station")
    costs = np.where(suits, metres if objective == "distance" or situation is None else seconds, np.inf)
    capacities = [np.inf if station.capacity is None else station.capacity for station in stations]
    served = triage(costs, capacities)
    column = assign(costs[served], capacities, least_worst=objective == "worst")
    ids = [station.id for station in stations]
    column_of = {key: position for position, key in enumerate(ids)}
    actual = calls["actual_station"].iloc[served].map(column_of).to_numpy(np.int64, na_value=-1)
    assignments = calls.iloc[served].assign(
        station=np.array(ids)[column],
        seconds=seconds[served, column],
        metres=metres[served, column],
        actual_seconds=np.where(actual >= 0, seconds[served, actual], np.nan),
        actual_metres=np.where(actual >= 0, metres[served, actual], np.nan),
    )
    left = np.setdiff1d(np.arange(len(calls)), served)
    reachable = np.isfinite(costs[left]).any(axis=1)
    reasons = np.where(suits[left].any(axis=1), "no station can reach it", "no station is of its type")
    queued = calls.iloc[left].assign(reason=np.where(reachable, "no capacity is left", reasons))
    return Allocation(assignments, queued, bool(reachable.any()), situation is not None, stations)
