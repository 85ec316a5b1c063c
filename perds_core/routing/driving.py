"""The best way between two places on the roads."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

import numpy as np

from perds_core.domain.errors import InputError
from perds_core.network.conditions import Conditions
from perds_core.network.geometry import Lines
from perds_core.network.snapping import Place, Places
from perds_core.routing import hierarchy
from perds_core.routing.graph import Graph
from perds_core.routing.hierarchy import Ends, Found
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import listing

if TYPE_CHECKING:
    from perds_core.routing.hierarchy_search import BatchRouter

Measure = Literal["time", "distance"]
Algorithm = Literal["cch", "astar", "dijkstra"]

_HIERARCHY_SCALE = {"time": 1000.0, "distance": 100.0}  # milliseconds and centimetres
_WORTH_A_BATCH = 1000
_NO_EDGES = np.empty(0, np.int64)


class Stretch(NamedTuple):
    """Part of one segment, driven from one fraction to another."""

    segment: int
    start: float
    stop: float


class Drive(NamedTuple):
    """A way between two places: part of a segment, whole edges, and part of another. Totals include the gaps."""

    seconds: float
    metres: float
    first: Stretch
    edges: Ints
    last: Stretch

    def stretches(self) -> tuple[Ints, Floats, Floats]:
        """Every segment in order, with the fractions at which it is entered and left."""
        segment, start, stop = np.empty(size := len(self.edges) + 2, np.int64), np.empty(size), np.empty(size)
        segment[1:-1], start[1:-1], stop[1:-1] = self.edges >> 1, self.edges & 1, ~self.edges & 1
        (segment[0], start[0], stop[0]), (segment[-1], start[-1], stop[-1]) = self.first, self.last
        return segment, start, stop

    def lonlat(self, lines: Lines) -> Floats:
        coords = lines.cut(*self.stretches()).coords
        moved = np.abs(np.diff(coords, axis=0)).max(axis=1) > 1e-9
        return np.asarray(coords[np.concatenate([[True], moved])])


class Router:
    """Routes under one set of conditions. It is safe to share between threads."""

    def __init__(self, graph: Graph, conditions: Conditions) -> None:
        self.graph, self.conditions = graph, conditions
        self._searches: dict[tuple[str, str], Callable[[Ends, Ends], Found | None]] = {}
        self._batches: dict[str, BatchRouter] = {}

    def drive(
        self, origin: Place, destination: Place, by: Measure = "time", algorithm: Algorithm = "cch"
    ) -> Drive | None:
        """None where there is no way."""
        search = self._searches.get((by, algorithm)) or self._prepare(by, algorithm)
        conditions = self.conditions
        if max(origin.gap_m, destination.gap_m) > conditions.max_gap_m:
            return None
        weights = conditions.seconds if by == "time" else conditions.metres
        exits = self._ways_to_junctions(origin, weights, leaving=True)
        entries = self._ways_to_junctions(destination, weights, leaving=False)
        stay = Stretch(destination.segment, destination.fraction, destination.fraction)
        best, least = (stay, _NO_EDGES, stay), math.inf
        if origin.segment == destination.segment:
            direct = Stretch(origin.segment, origin.fraction, destination.fraction)
            best, least = (direct, _NO_EDGES, stay), _cost(direct, weights)
        if exits and entries and (found := search(_ends(exits), _ends(entries))):
            (leave_cost, leave), (enter_cost, enter) = exits[found[0]], entries[found[1]]
            edges = self.graph.edge[found[2]]
            if (total := leave_cost + weights.take(edges).sum() + enter_cost) < least:
                best, least = (leave, edges, enter), total
        if least == math.inf:
            return None
        first, edges, last = best
        gap_m = 0.0 if origin == destination else origin.gap_m + destination.gap_m
        seconds, metres = (
            _cost(first, each) + float(each.take(edges).sum()) + _cost(last, each)
            for each in (conditions.seconds, conditions.metres)
        )
        return Drive(seconds + gap_m * 3.6 / conditions.off_road_kmh, metres + gap_m, first, edges, last)

    def best_finish(self, origin: Place, finishes: Ends, by: Measure, algorithm: Algorithm) -> int | None:
        """Return the node with the least sum of the drive to it and its own cost, or None if none can be reached."""
        search = self._searches.get((by, algorithm)) or self._prepare(by, algorithm)
        weights = self.conditions.seconds if by == "time" else self.conditions.metres
        exits = self._ways_to_junctions(origin, weights, leaving=True)
        found = search(_ends(exits), finishes) if exits and finishes else None
        return found[1] if found else None

    def totals(
        self, origins: Places, destinations: Places, by: Measure = "time", algorithm: Algorithm = "cch"
    ) -> Floats:
        """A (seconds, metres) row for each pair; infinite where there is no way."""
        if (
            len(origins) >= _WORTH_A_BATCH
            and algorithm == "cch"
            and by in get_args(Measure)
            and hierarchy.is_available()
        ):
            return self.batch(by)(origins, destinations)
        drives = (self.drive(*ends, by, algorithm) for ends in zip(origins.each(), destinations.each(), strict=True))
        return np.array([(math.inf, math.inf) if drive is None else drive[:2] for drive in drives]).reshape(-1, 2)

    def batch(self, by: Measure) -> "BatchRouter":
        from perds_core.routing.hierarchy_search import BatchRouter

        if by not in self._batches:
            self._batches[by] = BatchRouter(self.graph, self.conditions, by_time=by == "time")
        return self._batches[by]

    def _ways_to_junctions(self, place: Place, weights: Floats, *, leaving: bool) -> dict[int, tuple[float, Stretch]]:
        """The open ways between a place and the ends of its segment, by node."""
        ways: dict[int, tuple[float, Stretch]] = {}
        segment, fraction = place.segment, place.fraction
        for side in (0, 1):
            stretch = Stretch(segment, fraction, side) if leaving else Stretch(segment, side, fraction)
            node, cost = self.graph.network.ends.item(segment, side), _cost(stretch, weights)
            if cost < (ways[node][0] if node in ways else math.inf):  # a loop has one node at both ends
                ways[node] = cost, stretch
        return ways

    def _prepare(self, by: Measure, algorithm: Algorithm) -> Callable[[Ends, Ends], Found | None]:
        for value, choices in ((by, get_args(Measure)), (algorithm, get_args(Algorithm))):
            if value not in choices:
                raise InputError(f"'{value}' is not one of {listing(choices)}.")
        weights = (self.conditions.seconds if by == "time" else self.conditions.metres).take(self.graph.edge)
        search: Callable[[Ends, Ends], Found | None]
        if algorithm == "cch" and hierarchy.is_available():
            search = hierarchy.HierarchySearch(self.graph.hierarchy, weights, _HIERARCHY_SCALE[by])
        else:
            from perds_core.routing.searches.dijkstra import AStarSearch

            search = AStarSearch(self.graph, weights, guided=algorithm != "dijkstra")
        self._searches[by, algorithm] = search
        return search


def _ends(ways: dict[int, tuple[float, Stretch]]) -> Ends:
    return [(node, way[0]) for node, way in ways.items()]


def _cost(stretch: Stretch, weights: Floats) -> float:
    share = stretch.stop - stretch.start
    return abs(share) * weights.item(stretch.segment, int(share < 0)) if share else 0.0
