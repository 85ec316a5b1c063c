"""One journey between two places: a drive, or under a closure a drive and then a walk."""

import heapq
import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from perds_core.network.conditions import NO_DELAY_SECONDS
from perds_core.network.snapping import Place, Places
from perds_core.routing.driving import Algorithm, Drive, Measure, Router, Stretch
from perds_core.support.arrays import Floats

_Footpaths = dict[int, tuple[float, int]]
"""By node: the metres to walk to a place, and the edge to leave by. The last edge is on the place's own segment."""


class Journey(NamedTuple):
    """`seconds` are road seconds, which a `Timing` turns into travel time. Both totals include any `walk`."""

    seconds: float
    metres: float
    drive: Drive
    walk: Drive | None = None

    @property
    def parking(self) -> Place:
        """Where the vehicle stops."""
        return Place(self.drive.last.segment, self.drive.last.stop, 0.0)


class Journeys:
    """The rule of `routing.arrivals`, for single pairs of places. It is safe to share between threads."""

    def __init__(self, router: Router, unclosed: Router | None = None) -> None:
        """`unclosed` routes on the same network with no closure, if such a router is at hand."""
        self._router = router
        self._conditions = router.conditions
        self._unclosed = unclosed
        self._footpaths_to = lru_cache(maxsize=256)(self._find_footpaths)
        self._park_and_walk = lru_cache(maxsize=1024)(self._find_parking)

    @cached_property
    def unclosed(self) -> Router:
        """The router with no road closed."""
        if self._conditions.unclosed is None:
            return self._router
        return self._unclosed or Router(self._router.graph, self._conditions.unclosed)

    def best(
        self,
        origin: Place,
        destination: Place,
        scale: float,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
        floor: float | None = None,
    ) -> Journey | None:
        """Return the best journey, or None where the destination is cut off.

        Parameters
        ----------
        scale
            How many times its road time the run takes, which does not apply to the walk.
        by
            By distance, a crew walks only where there is no way to drive.
        floor
            The road seconds with no closure, if another origin would then have been quicker.
        """
        drive = self._router.drive(origin, destination, by, algorithm)
        driven = Journey(drive.seconds, drive.metres, drive) if drive else None
        if not self._conditions.crews_walk:
            return driven
        if floor is None:
            usual = self.unclosed.drive(origin, destination, by, algorithm)
            floor = usual.seconds if usual else math.inf
        drive_seconds = drive.seconds if drive else math.inf
        return self.on_foot(origin, destination, scale, drive_seconds, floor, by, algorithm) or driven

    def totals(
        self, origins: Places, destinations: Places, scales: Floats, by: Measure = "time", algorithm: Algorithm = "cch"
    ) -> Floats:
        """Return road seconds, metres and metres on foot for each pair and its scale; infinite where cut off."""
        found = np.column_stack([self._router.totals(origins, destinations, by, algorithm), np.zeros(len(origins))])
        if not self._conditions.crews_walk:
            return found
        floors = self.unclosed.totals(origins, destinations, by, algorithm)[:, 0]
        rows = np.flatnonzero(found[:, 0] > floors + NO_DELAY_SECONDS)
        ends = zip(rows.tolist(), origins.take(rows).each(), destinations.take(rows).each(), strict=True)
        for row, origin, destination in ends:
            journey = self.on_foot(origin, destination, scales[row], found[row, 0], floors[row], by, algorithm)
            if journey and journey.walk:
                found[row] = journey.seconds, journey.metres, journey.walk.metres
        return found

    def on_foot(
        self,
        origin: Place,
        destination: Place,
        scale: float,
        drive_seconds: float,
        floor: float,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
    ) -> Journey | None:
        """Return the journey that ends on foot, if a closure has made it the best.

        `drive_seconds` is the drive all the way, and `floor` is that with no closure. Both are road seconds.
        """
        if drive_seconds <= floor + NO_DELAY_SECONDS or (by == "distance" and drive_seconds < math.inf):
            return None
        journey = self._park_and_walk(origin, destination, self._conditions.walking.pace(scale), by, algorithm)
        if journey is None or journey.seconds >= drive_seconds - NO_DELAY_SECONDS:
            return None
        return journey._replace(seconds=max(journey.seconds, floor))

    def places_to_park(self, destination: Place, pace: float) -> dict[int, tuple[Place, float]]:
        """Return, by node, each junction at which it might pay to get out, and the metres to walk from it.

        Those are where the way on foot begins with an edge that cannot be driven, or not as fast as `pace`.
        """
        seconds = self._conditions.seconds
        foot_metres = self._conditions.foot_metres
        return {
            node: (Place(edge >> 1, float(edge & 1), 0.0), metres)
            for node, (metres, edge) in self._footpaths_to(destination).items()
            if metres and seconds.item(edge) > foot_metres.item(edge >> 1) * pace
        }

    def is_within_a_walk(self, origin: Place, destination: Place) -> bool:
        """Return False if a crew certainly cannot walk the whole way."""
        footpaths = self._footpaths_to(destination)
        ends = self._conditions.network.ends[origin.segment].tolist()
        return origin.segment == destination.segment or ends[0] in footpaths or ends[1] in footpaths

    def _find_parking(
        self, origin: Place, destination: Place, pace: float, by: Measure, algorithm: Algorithm
    ) -> Journey | None:
        conditions = self._conditions
        if destination.gap_m > conditions.max_gap_m or not self._router.graph.is_open(conditions, origin):
            return None
        choices = self.places_to_park(destination, pace)
        cost_per_m = pace if by == "time" else 1.0
        finishes = [(node, metres * cost_per_m) for node, (_, metres) in choices.items()]
        parking = [origin._replace(gap_m=0.0)]
        if (node := self._router.best_finish(origin, finishes, by, algorithm)) is not None:
            parking.append(choices[node][0])
        journeys = []
        for place in parking:
            walk = self._walk(place, destination, pace)
            drive = walk and self._router.drive(origin, place, by, algorithm)
            if walk and drive:
                journeys.append(Journey(drive.seconds + walk.seconds, drive.metres + walk.metres, drive, walk))
        return min(journeys, key=lambda each: each.seconds if by == "time" else each.metres, default=None)

    def _metres(self, stretch: Stretch) -> float:
        share = abs(stretch.stop - stretch.start)
        return share * self._conditions.foot_metres.item(stretch.segment) if share else 0.0

    def _walk(self, start: Place, destination: Place, pace: float) -> Drive | None:
        """The shortest walk within the limit. Its totals include the gap from the road."""
        footpaths = self._footpaths_to(destination)
        tail = self._router.graph.wiring.tail
        choices: list[tuple[float, Stretch, int | None]] = []
        if start.segment == destination.segment:
            direct = Stretch(start.segment, start.fraction, destination.fraction)
            choices.append((self._metres(direct), direct, None))
        for side in (0, 1):
            first = Stretch(start.segment, start.fraction, side)
            if (end := tail.item(2 * start.segment + side)) in footpaths:
                choices.append((self._metres(first) + footpaths[end][0], first, end))
        choices = [each for each in choices if each[0] <= self._conditions.walking.limit_m]
        if not choices:
            return None
        metres, first, node = min(choices, key=lambda each: each[0])
        edges = []
        last = Stretch(destination.segment, destination.fraction, destination.fraction)
        while node is not None:
            edge = footpaths[node][1]
            if edge >> 1 == destination.segment:
                last = Stretch(destination.segment, edge & 1, destination.fraction)
                break
            edges.append(edge)
            node = tail.item(edge ^ 1)
        seconds = metres * pace + destination.gap_m * 3.6 / self._conditions.off_road_kmh
        return Drive(seconds, metres + destination.gap_m, first, np.array(edges, np.int64), last)

    def _find_footpaths(self, destination: Place) -> _Footpaths:
        first, edges, tail = self._router.graph.wiring
        foot_metres = self._conditions.foot_metres
        queue = [
            (self._metres(Stretch(destination.segment, side, destination.fraction)), 2 * destination.segment + side)
            for side in (0, 1)
        ]
        heapq.heapify(queue)
        found: _Footpaths = {}
        while queue and queue[0][0] <= self._conditions.walking.limit_m:
            metres, edge = heapq.heappop(queue)
            if (node := tail.item(edge)) in found:
                continue
            found[node] = metres, edge
            for outward in edges[first.item(node) : first.item(node + 1)].tolist():
                if outward >> 1 != destination.segment:
                    heapq.heappush(queue, (metres + foot_metres.item(outward >> 1), outward ^ 1))
        return found
