"""Which roads and stations the service can least afford to lose."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from perds_core.arrays import Floats, Ints, offsets_of
from perds_core.errors import InputError
from perds_core.model import Point
from perds_core.network.snapping import Places
from perds_core.parallel import THREADS, in_threads
from perds_core.planning.coverage import Coverage
from perds_core.planning.impact import Impact
from perds_core.routing.tree import TravelTree

HARMS = ("delay", "lost_cover", "cut_off")


@dataclass(frozen=True, eq=False)
class CriticalRoads:
    """`harms` has, for each segment, the seconds added to the mean, the weight past the target, and that cut off."""

    base: Coverage
    harms: pd.DataFrame = field(repr=False)

    def ranked(self, top: int = 20, by: str = "delay") -> pd.DataFrame:
        """The worst bottlenecks. Each row's figures are for its worst segment, `segment`, closed both ways."""
        _check(by)
        if top < 1:
            raise InputError("Ask for one road or more.")
        network, harm = self.base.situation.conditions.network, self.harms[by].to_numpy()
        order, taken, rows = np.lexsort((-self.harms["delay"].to_numpy(), -harm)), harm <= 1e-12, []
        for worst in order[: (~taken).sum()].tolist():
            if not taken[worst]:
                members = self._bottleneck(worst, harm, taken)
                longitude, latitude = network.lines.point_at(np.array([worst]), np.array([0.5]))[0].tolist()
                rows.append(
                    (
                        self._name(members, (latitude, longitude)),
                        latitude,
                        longitude,
                        float(network.length_m[members].sum()),
                        worst,
                        members,
                    )
                )
                if len(rows) == top:
                    break
        table = pd.DataFrame(rows, columns=["name", "latitude", "longitude", "length_m", "segment", "segments"])
        table = table.join(self.harms, on="segment")
        table["streets"] = [list(filter(None, dict.fromkeys(map(network.name_of, own)))) for own in table["segments"]]
        return table.assign(
            cut_off_on_it=np.minimum(self._at_the_door()[table["segment"].to_numpy(np.int64)], table["cut_off"]),
            mean_seconds=self.base.mean_seconds + table["delay"],
            share_unreachable=self.base.share_unreachable + table["cut_off"] / self.base.total_weight,
        )

    def _at_the_door(self) -> Floats:
        """For each segment, the demand on it that can be reached today."""
        places = (conditions := self.base.situation.conditions).locate(self.base.demand.places)
        between = (places.fraction > 0) & (places.fraction < 1) & np.isfinite(self.base.arrivals.seconds)
        return np.asarray(
            np.bincount(places.segment, self.base.demand.weight * between, len(conditions.network)), np.float64
        )

    def _bottleneck(self, worst: int, harm: Floats, taken: np.ndarray) -> list[int]:
        """Its neighbours along the same street, and any others that do nearly as much harm."""
        network, (first, edges, _) = self.base.situation.conditions.network, self.base.situation.graph.wiring
        names, members = network.segments["name"].cat.codes.to_numpy(), [worst]
        taken[worst], named = True, bool(network.name_of(worst))
        for segment in members:  # it grows as it is read
            for node in network.ends[segment].tolist():
                for other in (edges[first[node] : first[node + 1]] >> 1).tolist():
                    least = 0.1 if named and names[other] == names[worst] else 0.7
                    if not taken[other] and harm[other] >= least * harm[worst]:
                        taken[other] = True
                        members.append(other)
        return members

    def _name(self, members: list[int], middle: Point) -> str:
        network, (first, edges, _) = self.base.situation.conditions.network, self.base.situation.graph.wiring
        if name := network.name_of(members[0]):
            return name
        beside = [
            other
            for node in network.ends[members].ravel().tolist()
            for other in edges[first[node] : first[node + 1]] >> 1
        ]
        near = next(filter(None, map(network.name_of, [*members, *beside])), "")
        return (
            f"Unnamed road by {near}"
            if near
            else network.label_of(members[0], "Unnamed road at {:.4f}, {:.4f}".format(*middle))
        )


def _check(by: str) -> None:
    if by not in HARMS:
        raise InputError("Rank by delay, lost_cover or cut_off.")


def _direct(tree: TravelTree, places: Places, gap: Floats) -> Floats:
    seconds = np.full(len(places), np.inf)
    tree.try_without_a_junction(places, gap, seconds, np.zeros(len(places), np.int64))
    return seconds


def critical_roads(base: Coverage) -> CriticalRoads:
    from perds_core.routing.harm import Callers, Scoring, harms  # loading Numba takes a moment

    situation, timing = base.situation, base.timing
    conditions, tree, layout = situation.conditions, situation.tree(base.type), situation.applied.layout
    places = conditions.locate(base.demand.places)
    order = np.argsort(places.segment, kind="stable")
    places, size = places.take(order), len(conditions.network)
    gap = conditions.gap_seconds(places.gap_m)
    callers = Callers(
        offsets_of(np.bincount(places.segment, minlength=size)),
        places.fraction,
        gap,
        _direct(tree, places, gap),
        base.demand.weight[order],
        base.arrivals.seconds[order],
        base.on_time[order],
    )
    spread = (np.empty(0), np.empty(0)) if timing.spread is None else (timing.spread, timing.shares)
    scoring = Scoring(
        float(timing.startup_seconds),
        float(timing.scale),
        float(base.within_seconds),
        float(base.ceiling_seconds),
        *spread,
    )

    # A closure takes every segment drawn on the same line, and all the parts of one that a scenario has split.
    group = np.unique(conditions.network.stack[layout.finder.whole], return_inverse=True)[1]
    with_source = np.unique(group[tree.sources.segment])
    members = np.argsort(group, kind="stable")
    members = members[~np.isin(group[members], with_source)].astype(np.int64)
    starts = offsets_of(np.bincount(group[members], minlength=group.max() + 1))
    work = partial(
        harms,
        situation.graph.wiring,
        tree.seeds,
        conditions.seconds.ravel(),
        (tree.node_seconds, tree.node_source, tree.parent),
        starts,
        members,
        callers,
        scoring,
    )
    if not harms.signatures:
        work(np.empty(0, np.int64))  # compiles in the caller's thread, where word of the wait can be shown
    # Neighbours cost about the same, and share what they read, so they are dealt out in runs.
    turn = np.arange(len(starts) - 1) // 64 % THREADS
    found = np.sum(in_threads(work, [np.flatnonzero(turn == each) for each in range(THREADS)]), axis=0)
    for each in with_source.tolist():
        found[each] = _with_a_station(base, np.flatnonzero(group == each))
    found = found[group] * np.isfinite(conditions.seconds).any(axis=1, keepdims=True)
    return CriticalRoads(base, pd.DataFrame(found / [base.total_weight, 1, 1], columns=HARMS))


def _with_a_station(base: Coverage, segments: Ints) -> tuple[float, float, float]:
    """The harms of closing a road that a station stands on."""
    situation, seconds = base.situation, base.situation.conditions.seconds.copy()
    seconds[segments] = np.inf
    closed, stations = replace(situation.conditions, seconds=seconds), situation.stations_of(base.type)[1]
    tree = TravelTree(situation.graph, closed, stations, situation.tree(base.type))
    after = base.timing.median(tree.reach_usual(base.demand.places).seconds)
    rows, ceiling = np.flatnonzero(after != base.arrivals.seconds), base.ceiling_seconds
    before, after, weight = base.arrivals.seconds[rows], after[rows], base.demand.weight[rows]
    return (
        weight @ (np.minimum(after, ceiling) - np.minimum(before, ceiling)),
        float(weight @ (base.on_time[rows] - base.timing.chance(after, base.within_seconds))),
        weight @ np.isinf(after),
    )


def critical_stations(base: Coverage, without: Callable[[str], Coverage], by: str) -> pd.DataFrame:
    _check(by)
    rows = []
    for station in base.stations:
        impact = Impact(base, without(station.id), ())
        after = impact.changed
        rows.append(
            (
                station.id,
                station.name,
                after.mean_seconds - base.mean_seconds,
                impact.lost_cover,
                impact.cut_off,
                after.mean_seconds,
                after.share_unreachable,
            )
        )
    table = pd.DataFrame(rows, columns=["id", "name", *HARMS, "mean_seconds", "share_unreachable"])
    return table.sort_values(list(dict.fromkeys([by, "delay"])), ascending=False, kind="stable", ignore_index=True)
