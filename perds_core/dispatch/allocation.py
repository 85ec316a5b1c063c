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
from perds_core.domain.fleet import HOSPITAL, PRIORITIES, Station
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.arrays import Floats, Ints

Objective = Literal["time", "distance", "worst"]


@dataclass(frozen=True, eq=False)
class Allocation:
    """`assignments` adds `station`, `seconds` and `metres` to the calls, and the same with `actual_` where known.

    `queued` adds a `reason`. With no roads, distances are by great circle and times are NaN.
    """

    assignments: pd.DataFrame
    queued: pd.DataFrame
    triage_applied: bool
    by_road: bool
    stations: tuple[Station, ...]
    notes: tuple[str, ...] = ()

    def with_known_station(self) -> pd.DataFrame:
        """The assignments that history can be set against, with whether each is the `same`."""
        known = self.assignments[self.assignments["actual_metres"] < np.inf]
        return known.assign(same=known["station"] == known["actual_station"])


def triage(costs: Floats, capacities: Sequence[float]) -> Ints:
    """The rows to serve, taken in order: each is kept if it can be served along with those before it."""
    matching = Matching(capacities)
    return np.flatnonzero([matching.admit(np.flatnonzero(np.isfinite(row)).tolist()) for row in costs])


def _all_fit(allowed: np.ndarray, room: Ints) -> bool:
    calls, stations = allowed.shape
    row, column = np.nonzero(allowed)
    source, sink = calls + stations, calls + stations + 1
    tails = np.concatenate([np.full(calls, source), row, calls + np.arange(stations)])
    heads = np.concatenate([np.arange(calls), calls + column, np.full(stations, sink)])
    limits = np.concatenate([np.ones(calls + len(row)), room]).astype(np.int32)
    graph = csr_array((limits, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1))
    return bool(maximum_flow(graph, source, sink).flow_value == calls)


def assign(costs: Floats, capacities: Sequence[float], *, least_worst: bool) -> Ints:
    """A column for every row, at the least total cost; or at the least worst, and then the least total."""
    room, allowed = np.minimum(capacities, len(costs)).astype(np.int64), np.isfinite(costs)
    if not len(costs) or (np.bincount(costs.argmin(axis=1), minlength=len(room)) <= room).all():
        return np.asarray(costs.argmin(axis=1)) if len(costs) else np.empty(0, np.int64)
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
    city: City | None, situation: Situation | None, calls: pd.DataFrame, stations: Sequence[Station], by_distance: bool
) -> tuple[Floats, Floats]:
    """Seconds and metres from each station (columns) to each call."""
    lonlat, sites = (
        calls[["longitude", "latitude"]].to_numpy(np.float64),
        lonlat_of([station.point for station in stations]),
    )
    if city is None or situation is None:
        metres = great_circle_m(lonlat[:, None], sites[None])
        return metres * np.nan, metres
    starts, ends = (situation.conditions.locate(situation.index.snap(each)) for each in (sites, lonlat))
    row, column = np.indices((len(calls), len(stations))).reshape(2, -1)
    timings = {
        (service, priority): city.model.timing(service, priority)
        for service in {station.type for station in stations}
        for priority in PRIORITIES
    }
    scale_of = np.array([[timings[station.type, priority].scale for station in stations] for priority in PRIORITIES])
    scales = scale_of[calls["priority"].map(PRIORITIES.index).to_numpy(np.int64)]
    found = situation.journeys.totals(
        starts.take(column), ends.take(row), scales.ravel(), "distance" if by_distance else "time"
    )
    road_seconds, metres, _ = found.T.reshape(3, len(calls), len(stations))
    return city.model.startup_seconds + situation.effects_of(stations) + scales * road_seconds, metres


def allocate(
    calls: pd.DataFrame,
    stations: Sequence[Station],
    objective: Objective,
    city: City | None,
    situation: Situation | None,
) -> Allocation:
    """A call goes to a station of its own type; one of type `other` may go to any. No capacity means no limit."""
    stations = tuple(station for station in stations if station.type != HOSPITAL)
    calls = calls.iloc[np.lexsort((calls["time"], calls["priority"].map(PRIORITIES.index)))].reset_index(drop=True)
    seconds, metres = _costs(city, situation, calls, stations, objective == "distance")
    types = np.array([station.type for station in stations])
    suits = (
        (calls["type"].to_numpy()[:, None] == types) | (calls[["type"]].to_numpy() == "other") | (types == "station")
    )
    costs = np.where(suits, metres if objective == "distance" or situation is None else seconds, np.inf)
    capacities = [np.inf if station.capacity is None else station.capacity for station in stations]
    served = triage(costs, capacities)
    column, ids = (
        assign(costs[served], capacities, least_worst=objective == "worst"),
        [station.id for station in stations],
    )
    actual = (
        calls["actual_station"]
        .iloc[served]
        .map({key: position for position, key in enumerate(ids)})
        .to_numpy(np.int64, na_value=-1)
    )
    assignments = calls.iloc[served].assign(
        station=np.array(ids)[column],
        seconds=seconds[served, column],
        metres=metres[served, column],
        actual_seconds=np.where(actual >= 0, seconds[served, actual], np.nan),
        actual_metres=np.where(actual >= 0, metres[served, actual], np.nan),
    )
    left = np.setdiff1d(np.arange(len(calls)), served)
    reachable = np.isfinite(costs[left]).any(axis=1)
    reasons = np.where(
        reachable,
        "no capacity is left",
        np.where(suits[left].any(axis=1), "no station can reach it", "no station is of its type"),
    )
    return Allocation(
        assignments, calls.iloc[left].assign(reason=reasons), bool(reachable.any()), situation is not None, stations
    )
