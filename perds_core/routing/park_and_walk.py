"""Getting past a closure between two places: driving as far as is useful, and walking the rest."""

import heapq
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from perds_core.network.conditions import NO_DELAY_SECONDS
from perds_core.network.snapping import Place
from perds_core.routing.driving import Algorithm, Drive, Driving, Measure, Stretch

_Footpaths = dict[int, tuple[float, int]]
"""By node: the metres to walk to a place, and the edge to leave by. The last edge is on the place's own segment."""


class Journey(NamedTuple):
    """A way to a call: a drive, and perhaps a walk from where the vehicle stops.

    `seconds` are road seconds, which a `Timing` turns into travel time. Both totals include the walk.
    """

    seconds: float
    metres: float
    drive: Drive
    walk: Drive | None = None

    @property
    def parking(self) -> Place:
        """Where the vehicle stops."""
        return Place(self.drive.last.segment, self.drive.last.stop, 0.0)


class ParkAndWalk:
    """The rule of `routing.arrivals`, for single pairs of places. It is safe to share between threads.

    Args:
        driving: The drives under the same conditions.
    """

    def __init__(self, driving: Driving) -> None:
        self._driving = driving
        self._conditions = driving.conditions
        self._footpaths_to = lru_cache(maxsize=256)(self._find_footpaths)
        self._park_and_walk = lru_cache(maxsize=1024)(self._find_parking)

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
        """Return the journey that ends on foot, or None unless a closure has made it the best.

        Args:
            origin: Where the run starts.
            destination: Where it ends.
            scale: How many times its road time the run takes, which does not apply to a walk.
            drive_seconds: The road seconds to drive all the way.
            floor: The road seconds with no closure, which a walk never beats.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
        """
        if drive_seconds <= floor + NO_DELAY_SECONDS or (by == "distance" and drive_seconds < math.inf):
            return None
        journey = self._park_and_walk(origin, destination, self._conditions.walking.pace(scale), by, algorithm)
        if journey is None or journey.seconds >= drive_seconds - NO_DELAY_SECONDS:
            return None
        return journey._replace(seconds=max(journey.seconds, floor))

    def places_to_park(self, destination: Place, pace: float) -> dict[int, tuple[Place, float]]:
        """Return, by node, each junction at which it might pay to get out, and the metres to walk from it.

        Those are where the way on foot begins with an edge that cannot be driven, or not as fast as it is walked; and
        where a turn is banned.

        Args:
            destination: Where it ends.
            pace: The road seconds that a metre on foot is worth.
        """
        seconds = self._conditions.seconds
        foot_metres = self._conditions.foot_metres
        hub = self._driving.graph.junctions.hub
        return {
            node: (Place(edge >> 1, float(edge & 1), 0.0), metres)
            for node, (metres, edge) in self._footpaths_to(destination).items()
            if metres and (seconds.item(edge) > foot_metres.item(edge >> 1) * pace or hub.item(node) != node)
        }

    def is_within_a_walk(self, origin: Place, destination: Place) -> bool:
        """Return False if a crew certainly cannot walk the whole way.

        Args:
            origin: Where the run starts.
            destination: Where it ends.
        """
        footpaths = self._footpaths_to(destination)
        ends = self._conditions.network.ends[origin.segment].tolist()
        return origin.segment == destination.segment or ends[0] in footpaths or ends[1] in footpaths

    def _find_parking(
        self, origin: Place, destination: Place, pace: float, by: Measure, algorithm: Algorithm
    ) -> Journey | None:
        conditions = self._conditions
        if destination.gap_m > conditions.max_gap_m or not self._driving.graph.is_open(conditions, origin):
            return None
        choices = self.places_to_park(destination, pace)
        cost_per_m = pace if by == "time" else 1.0
        finishes = [(node, metres * cost_per_m) for node, (_, metres) in choices.items()]
        parking = [origin._replace(gap_m=0.0)]
        if (node := self._driving.best_finish(origin, finishes, by, algorithm)) is not None:
            parking.append(choices[node][0])
        journeys = []
        for place in parking:
            walk = self._walk(place, destination, pace)
            drive = walk and self._driving.drive(origin, place, by, algorithm)
            if walk and drive:
                journeys.append(Journey(drive.seconds + walk.seconds, drive.metres + walk.metres, drive, walk))
        return min(journeys, key=lambda each: each.seconds if by == "time" else each.metres, default=None)

    def _metres(self, stretch: Stretch) -> float:
        share = abs(stretch.stop - stretch.start)
        return share * self._conditions.foot_metres.item(stretch.segment) if share else 0.0

    def _walk(self, start: Place, destination: Place, pace: float) -> Drive | None:
        """The shortest walk within the limit. Its totals include the gap from the road."""
        footpaths = self._footpaths_to(destination)
        tail = self._driving.graph.adjacency.tail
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
        seconds = metres * pace + destination.gap_m * self._conditions.off_road_pace
        return Drive(seconds, metres + destination.gap_m, first, np.array(edges, np.int64), last)

    def _find_footpaths(self, destination: Place) -> _Footpaths:
        first, edges, tail = self._driving.graph.adjacency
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
