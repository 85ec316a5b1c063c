"""Time and distance between spots under the roads as they are now."""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from perds_core.domain.fleet import Point
from perds_core.network.conditions import NO_DELAY_SECONDS, Conditions
from perds_core.network.snapping import Place, Places
from perds_core.routing import hierarchy
from perds_core.routing.driving import Drive, Router, Stretch
from perds_core.routing.graph import Graph
from perds_core.routing.router import Journey, Journeys

Cost = tuple[float, float]
"""Seconds and metres; infinite where there is no way."""
Links = list[tuple[int, float, float]]
Tree = Any
"""A memoryview of `anchor_trees.grow`, which Python reads faster than an array."""
NO_WAY: Cost = (math.inf, math.inf)
# A tree costs about as much as this many single routes, so it is grown only for a spot that is asked about more.
_ASKS_BEFORE_A_TREE, _ASKS_BEFORE_A_HIERARCHY = 40, 300


class Spot:
    """A point, and its place on the roads. An `anchor`, such as a station, is asked about again and again.

    `start_seconds` are added to a run that sets out from it: a station's fitted effect, or a crew's walk back to
    a vehicle that it parked there.
    """

    __slots__ = ("anchor", "links", "place", "point", "start_seconds", "ways")

    def __init__(self, point: Point, place: Place, *, anchor: bool = False, start_seconds: float = 0.0) -> None:
        self.point = point
        self.place = place
        self.anchor = anchor
        self.start_seconds = start_seconds
        self.ways: Ways | None = None
        self.links: tuple[Links, ...] = ()

    def forget_links(self) -> None:
        """They are worked out again if wanted. A long run has too many calls to keep them."""
        self.ways, self.links = None, ()


class Ways:
    def __init__(self, graph: Graph, conditions: Conditions, *, trees: bool, earlier: "Ways | None" = None) -> None:
        """`trees` speeds up a long run. What the `earlier` ways know of the unclosed roads is kept, if it holds."""
        self.conditions = conditions
        self.router = Router(graph, conditions)
        self._graph = graph
        self.crews_walk = conditions.crews_walk
        self._unclosed = self
        if conditions.unclosed and self.crews_walk:
            known = earlier and earlier._unclosed
            if (
                known
                and known._graph is graph
                and np.array_equal(known.conditions.seconds, conditions.unclosed.seconds)
            ):
                self._unclosed = known
            else:
                self._unclosed = Ways(graph, conditions.unclosed, trees=trees)
        self._journeys = Journeys(self.router, self._unclosed.router)
        self._relocated = lru_cache(maxsize=1024)(self._relocate)
        self._parking_near = lru_cache(maxsize=64)(self._find_parking_near)
        self._asks: Counter[tuple[Spot, bool]] | None = Counter() if trees else None
        self._trees: tuple[dict[Spot, Tree], dict[Spot, Tree]] = ({}, {})
        self._single_routes = 0
        self._between: Callable[[Links], Cost] | None = None
        self._retired = {split.whole for split in conditions.splits}

    def place_of(self, spot: Spot) -> Place:
        """Its place on today's network, in which its segment may since have been split."""
        if spot.place.segment not in self._retired:
            return spot.place
        return self._relocated(spot.place)

    def _relocate(self, place: Place) -> Place:
        return self.conditions.locate(Places(*map(np.atleast_1d, place))).each()[0]

    def cost(self, origin: Spot, destination: Spot) -> Cost:
        if origin is destination:
            return 0.0, 0.0
        # A place keeps the number that its segment had when it was found, and a change may since have split that.
        if origin.place.segment != destination.place.segment and not (
            self._retired and self.place_of(origin).segment == self.place_of(destination).segment
        ):
            if origin.anchor and (tree := self._trees[True].get(origin) or self._tree(origin, leaving=True)):
                return _look_up(tree, (destination.links if destination.ways is self else self._links(destination))[0])
            if destination.anchor and (tree := self._tree(destination, leaving=False)):
                return _look_up(tree, self._links(origin)[1])
            if between := self._quick_search():
                return between(self._links(origin)[1] + self._links(destination)[0])
        drive = self.router.drive(self.place_of(origin), self.place_of(destination))
        return NO_WAY if drive is None else (drive.seconds, drive.metres)

    def on_foot(self, origin: Spot, scene: Spot, scale: float, drive_seconds: float) -> Journey | None:
        """Return the journey to a call that ends on foot, if a closure has made that the best.

        `scale` is the run's, and `drive_seconds` is from `cost`.
        """
        if not self.crews_walk:
            return None
        floor = self._unclosed.cost(origin, scene)[0]
        if drive_seconds <= floor + NO_DELAY_SECONDS:
            return None
        start = self.place_of(origin)
        finish = self.place_of(scene)
        # A search costs many look-ups, so it is made only where they show that a walk wins.
        may_win = self._journeys.is_within_a_walk(start, finish) or any(
            self.cost(origin, parking)[0] + walk_seconds < drive_seconds
            for parking, walk_seconds in self._parking_near(finish, scale)
        )
        return self._journeys.on_foot(start, finish, scale, drive_seconds, floor) if may_win else None

    def _find_parking_near(self, scene: Place, scale: float) -> list[tuple[Spot, float]]:
        """Each place to park, and the road seconds from it on foot."""
        pace = self.conditions.walking.pace(scale)
        gap_seconds = scene.gap_m * 3.6 / self.conditions.off_road_kmh
        found = []
        for node, (place, metres) in self._journeys.places_to_park(scene, pace).items():
            longitude, latitude = self.conditions.network.node_lonlat[node].tolist()
            found.append((Spot((latitude, longitude), place), metres * pace + gap_seconds))
        return found

    def journey(self, origin: Spot, scene: Spot, scale: float) -> Journey | None:
        """Return the whole way to a call, on foot or not, for drawing; None if it is cut off."""
        return self._journeys.best(self.place_of(origin), self.place_of(scene), scale)

    def can_attend(self, origin: Spot, scene: Spot) -> bool:
        """Return whether a crew can get from a spot to a call, by any means."""
        return self.cost(origin, scene)[0] < math.inf or self.on_foot(origin, scene, 1.0, math.inf) is not None

    def drive(self, origin: Spot, destination: Spot) -> Drive | None:
        """The way itself. One to a station is read from its tree, if it has one."""
        start, finish, tree = self.place_of(origin), self.place_of(destination), self._trees[False].get(destination)
        if tree is None or start.segment == finish.segment:
            return self.router.drive(start, finish)
        from perds_core.routing.anchor_trees import way_back

        ways_out, ways_in = self._links(origin)[1], self._links(destination)[0]
        if (cost := _look_up(tree, ways_out))[0] == math.inf:
            return None
        side = int(ways_out[1][1] + tree[ways_out[1][0], 0] < ways_out[0][1] + tree[ways_out[0][0], 0])
        edges, last = way_back(tree.obj, self._graph.wiring.tail, ways_out[side][0])
        entry = min((way[1], end) for end, way in enumerate(ways_in) if way[0] == last)[1]
        return Drive(
            *cost, Stretch(start.segment, start.fraction, side), edges, Stretch(finish.segment, entry, finish.fraction)
        )

    def _quick_search(self) -> Callable[[Links], Cost] | None:
        if self._between is None and self._asks is not None:
            self._single_routes += 1
            if self._single_routes == _ASKS_BEFORE_A_HIERARCHY and hierarchy.is_available():
                self._between = self.router.batch("time").one_at_a_time()
        return self._between

    def _links(self, spot: Spot) -> tuple[Links, ...]:
        """The ways in from each end of its segment, and the ways out: node, seconds and metres, with the gap."""
        if spot.ways is not self:
            conditions, (segment, fraction, gap_m) = self.conditions, self.place_of(spot)
            gap = gap_m * 3.6 / conditions.off_road_kmh if gap_m <= conditions.max_gap_m else math.inf
            (there, back), (there_m, back_m) = conditions.seconds[segment].tolist(), conditions.metres[segment].tolist()
            (start, end), rest = conditions.network.ends[segment].tolist(), 1 - fraction
            # A share of zero is free, even of a closed segment.
            ways_in = [
                (start, gap + (fraction and fraction * there), gap_m + (fraction and fraction * there_m)),
                (end, gap + (rest and rest * back), gap_m + (rest and rest * back_m)),
            ]
            ways_out = [
                (start, gap + (fraction and fraction * back), gap_m + (fraction and fraction * back_m)),
                (end, gap + (rest and rest * there), gap_m + (rest and rest * there_m)),
            ]
            spot.ways, spot.links = self, (ways_in, ways_out)
        return spot.links

    def _tree(self, spot: Spot, *, leaving: bool) -> Tree | None:
        tree = self._trees[leaving].get(spot)
        if tree is None and self._asks is not None:
            self._asks[spot, leaving] += 1
            if self._asks[spot, leaving] > _ASKS_BEFORE_A_TREE:
                tree = self._trees[leaving][spot] = self._grow(spot, leaving)
        return tree

    def _grow(self, spot: Spot, leaving: bool) -> Tree:
        from perds_core.routing.anchor_trees import grow  # loading Numba takes a moment

        # The dearer link goes first, so that on a loop the cheaper one takes its node.
        links = np.array(sorted(self._links(spot)[leaving], key=lambda link: -link[1]))
        seconds, metres = (
            (each if leaving else each[:, ::-1]).ravel() for each in (self.conditions.seconds, self.conditions.metres)
        )
        return grow(self._graph.wiring, seconds, metres, links[:, 0].astype(np.int64), links[:, 1:].copy()).data


def _look_up(tree: Tree, links: Links) -> Cost:
    (node, seconds, metres), (other, other_seconds, other_metres) = links
    seconds += tree[node, 0]
    other_seconds += tree[other, 0]
    if other_seconds < seconds:
        return other_seconds, other_metres + tree[other, 1]
    return (seconds, metres + tree[node, 1]) if seconds < math.inf else NO_WAY
