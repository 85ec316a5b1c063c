"""The best drive between two places, all the way by vehicle."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol, get_args

import numpy as np

from perds_core.domain.errors import InputError
from perds_core.network.conditions import Conditions
from perds_core.network.geometry import Lines
from perds_core.network.snapping import Place, Places
from perds_core.routing.graph import Ends, Graph, NodePath
from perds_core.support.arrays import Floats, Ints
from perds_core.support.cache import BoundedCache
from perds_core.support.text import listing

if TYPE_CHECKING:
    from perds_core.routing.hierarchy_search import HierarchySearch

Measure = Literal["time", "distance"]
Algorithm = Literal["cch", "astar", "dijkstra"]

_WORTH_A_BATCH = 50
_NO_ARCS = np.empty(0, np.int64)


class Stretch(NamedTuple):
    """Part of one segment, driven from one fraction to another."""

    segment: int
    start: float
    stop: float


class Drive(NamedTuple):
    """A way between two places: part of a segment, whole edges, and part of another.

    `seconds` are road seconds. Both totals include the gaps between the places and their roads.
    """

    seconds: float
    metres: float
    first: Stretch
    edges: Ints
    last: Stretch

    def stretches(self) -> tuple[Ints, Floats, Floats]:
        """Return every segment in order, with the fractions at which it is entered and left."""
        size = len(self.edges) + 2
        segment = np.empty(size, np.int64)
        start = np.empty(size)
        stop = np.empty(size)
        segment[0], start[0], stop[0] = self.first
        segment[1:-1] = self.edges >> 1
        start[1:-1] = self.edges & 1
        stop[1:-1] = ~self.edges & 1
        segment[-1], start[-1], stop[-1] = self.last
        return segment, start, stop

    def lonlat(self, lines: Lines) -> Floats:
        """Return the way as (longitude, latitude) rows, with no point repeated.

        Args:
            lines: The network's shapes.
        """
        coords = lines.cut(*self.stretches()).coords
        moved = np.abs(np.diff(coords, axis=0)).max(axis=1) > 1e-9
        return np.asarray(coords[np.concatenate([[True], moved])])


class _PathSearch(Protocol):
    def path(self, starts: Ends, finishes: Ends) -> NodePath | None: ...


class Driving:
    """Drives under one set of conditions, by whichever search is asked for. It is safe to share between threads.

    Args:
        graph: The network's graph.
        conditions: Each edge's travel time, with closures and traffic.
    """

    def __init__(self, graph: Graph, conditions: Conditions) -> None:
        self.graph = graph
        self.conditions = conditions
        self._searches: dict[tuple[str, str], _PathSearch] = {}
        self._hierarchies: BoundedCache[HierarchySearch] = BoundedCache(len(get_args(Measure)))

    def drive(
        self, origin: Place, destination: Place, by: Measure = "time", algorithm: Algorithm = "cch"
    ) -> Drive | None:
        """Return the best drive, or None where there is no way.

        Args:
            origin: Where the run starts.
            destination: Where it ends.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
        """
        search = self._search(by, algorithm)
        conditions = self.conditions
        if max(origin.gap_m, destination.gap_m) > conditions.max_gap_m:
            return None
        weights = self._weights(by)
        least = math.inf
        arcs = _NO_ARCS
        first = last = Stretch(destination.segment, destination.fraction, destination.fraction)
        if origin.segment == destination.segment:
            first = Stretch(origin.segment, origin.fraction, destination.fraction)
            least = _cost(first, weights)

        exits = self._ways_to_junctions(origin, weights, leaving=True)
        entries = self._ways_to_junctions(destination, weights, leaving=False)
        path = search.path(_ends(exits), _ends(entries)) if exits and entries else None
        if path is not None:
            exit_cost, way_out = exits[path.first_node]
            entry_cost, way_in = entries[path.last_node]
            total = exit_cost + self._arc_weights(by).take(path.arcs).sum() + entry_cost
            if total < least:
                least = total
                first = way_out
                arcs = path.arcs
                last = way_in
        if least == math.inf:
            return None

        def total_of(measure: Measure) -> float:
            per_edge = self._weights(measure)
            return _cost(first, per_edge) + float(self._arc_weights(measure).take(arcs).sum()) + _cost(last, per_edge)

        gap_m = 0.0 if origin == destination else origin.gap_m + destination.gap_m
        seconds = total_of("time") + gap_m * conditions.off_road_pace
        return Drive(seconds, total_of("distance") + gap_m, first, self.graph.junctions.edges_of(arcs), last)

    def best_finish(self, origin: Place, finishes: Ends, by: Measure, algorithm: Algorithm) -> int | None:
        """Return the finish with the least sum of the drive to it and its own cost, or None if none is reached.

        Args:
            origin: Where the run starts.
            finishes: The nodes at which it may end, each with the cost of the stretch beyond.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
        """
        search = self._search(by, algorithm)
        exits = self._ways_to_junctions(origin, self._weights(by), leaving=True)
        path = search.path(_ends(exits), finishes) if exits and finishes else None
        return path.last_node if path else None

    def totals(
        self, origins: Places, destinations: Places, by: Measure = "time", algorithm: Algorithm = "cch"
    ) -> Floats:
        """Return a row of road seconds and metres for each pair; infinite where there is no way.

        Args:
            origins: Where each run starts.
            destinations: Where each ends.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
        """
        if len(origins) >= _WORTH_A_BATCH and algorithm == "cch" and by in get_args(Measure):
            return self.hierarchy(by).totals(origins, destinations)
        found = np.full((len(origins), 2), np.inf)
        for row, (origin, destination) in enumerate(zip(origins.each(), destinations.each(), strict=True)):
            if drive := self.drive(origin, destination, by, algorithm):
                found[row] = drive.seconds, drive.metres
        return found

    def hierarchy(self, by: Measure) -> "HierarchySearch":
        """Return the contraction hierarchy, weighed for these conditions.

        Args:
            by: What to minimise: `time` or `distance`.
        """
        from perds_core.routing.hierarchy_search import HierarchySearch  # loading Numba takes a moment

        return self._hierarchies.get(by, lambda: HierarchySearch(self.graph, self.conditions, by_time=by == "time"))

    def _weights(self, by: Measure) -> Floats:
        return self.conditions.seconds if by == "time" else self.conditions.metres

    @cached_property
    def _arc_totals(self) -> tuple[Floats, Floats]:
        return self.graph.arc_seconds(self.conditions), self.graph.arc_metres(self.conditions)

    def _arc_weights(self, by: Measure) -> Floats:
        return self._arc_totals[by != "time"]

    def _ways_to_junctions(self, place: Place, weights: Floats, *, leaving: bool) -> dict[int, tuple[float, Stretch]]:
        """The open ways between a place and the ends of its segment, by node."""
        ways: dict[int, tuple[float, Stretch]] = {}
        segment, fraction, _ = place
        for side, node in enumerate(self.graph.junctions.nodes_of(place, leaving=leaving)):
            stretch = Stretch(segment, fraction, side) if leaving else Stretch(segment, side, fraction)
            cost = _cost(stretch, weights)
            if cost < (ways[node][0] if node in ways else math.inf):  # a loop has one node at both ends
                ways[node] = cost, stretch
        return ways

    def _search(self, by: Measure, algorithm: Algorithm) -> _PathSearch:
        if (by, algorithm) not in self._searches:
            self._searches[by, algorithm] = self._new_search(by, algorithm)
        return self._searches[by, algorithm]

    def _new_search(self, by: Measure, algorithm: Algorithm) -> _PathSearch:
        for value, choices in ((by, get_args(Measure)), (algorithm, get_args(Algorithm))):
            if value not in choices:
                raise InputError(f"'{value}' is not one of {listing(choices)}.")
        if algorithm == "cch":
            return self.hierarchy(by)
        from perds_core.routing.searches.dijkstra import PlainSearch  # loading Numba takes a moment

        return PlainSearch(self.graph, self._arc_weights(by), guided=algorithm == "astar")


def _ends(ways: dict[int, tuple[float, Stretch]]) -> Ends:
    return [(node, way[0]) for node, way in ways.items()]


def _cost(stretch: Stretch, weights: Floats) -> float:
    share = stretch.stop - stretch.start
    return abs(share) * weights.item(stretch.segment, int(share < 0)) if share else 0.0
