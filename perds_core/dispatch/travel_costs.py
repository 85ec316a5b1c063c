"""Time and distance between locations, under the roads as they are now."""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from perds_core.domain.points import Point
from perds_core.network.conditions import NO_DELAY_SECONDS, Conditions
from perds_core.network.snapping import Place, Places
from perds_core.routing.anchor_tree import NO_WAY, AnchorTree, Cost
from perds_core.routing.driving import Drive
from perds_core.routing.graph import Graph, Links
from perds_core.routing.park_and_walk import Journey
from perds_core.routing.router import Router

# A tree costs about as much as this many single routes, so it is grown only for a location that is asked about more.
_ASKS_BEFORE_A_TREE = 40
_MOST_TREE_BYTES = 2**30
_NO_LINKS: Links = []


class Location:
    """A point, and its place on the roads.

    Args:
        point: A (latitude, longitude), in degrees.
        place: Where it joins the roads.
        anchor: Whether it is asked about again and again, as a station is.
        start_seconds: Added to a run that sets out from it: a station's fitted effect, or a crew's walk back to a
            vehicle that it parked there.
    """

    __slots__ = ("anchor", "linked_by", "place", "point", "start_seconds", "ways_in", "ways_out")

    def __init__(self, point: Point, place: Place, *, anchor: bool = False, start_seconds: float = 0.0) -> None:
        self.point = point
        self.place = place
        self.anchor = anchor
        self.start_seconds = start_seconds
        self.linked_by: TravelCostCache | None = None
        self.ways_in: Links = _NO_LINKS
        self.ways_out: Links = _NO_LINKS

    def forget_links(self) -> None:
        """Drop its ways to the road's ends, which are worked out again if wanted. A long run has too many to keep."""
        self.linked_by = None
        self.ways_in = _NO_LINKS
        self.ways_out = _NO_LINKS


class TravelCostCache:
    """Asks the router about locations, and keeps what a simulation will ask again. It is for one thread.

    Args:
        graph: The network's graph.
        conditions: Each edge's travel time, with closures and traffic.
        trees: Whether to grow a tree for each anchor, which speeds up a long run.
        earlier: The cache from before the roads changed. What it knows of the unclosed roads is kept, if it holds.
    """

    def __init__(
        self, graph: Graph, conditions: Conditions, *, trees: bool, earlier: "TravelCostCache | None" = None
    ) -> None:
        self.conditions = conditions
        self.crews_walk = conditions.crews_walk
        self._unclosed = self
        unclosed_router = None
        if conditions.unclosed and self.crews_walk:
            if earlier and earlier._unclosed._is_for(graph, conditions.unclosed):
                self._unclosed = earlier._unclosed
            else:
                self._unclosed = TravelCostCache(graph, conditions.unclosed, trees=trees)
            unclosed_router = self._unclosed.router
        self.router: Router = Router(graph, conditions, unclosed_router)
        self._moved_segments = conditions.moved_segments
        self._junctions = graph.junctions
        self._relocated = lru_cache(maxsize=1024)(self._relocate)
        self._parking_near = lru_cache(maxsize=64)(self._find_parking_near)
        self._bytes_for_trees = _MOST_TREE_BYTES if trees else 0
        self._asks: Counter[tuple[Location, bool]] = Counter()
        self._trees_from: dict[Location, AnchorTree] = {}
        self._trees_to: dict[Location, AnchorTree] = {}
        self._between: Callable[[Links], Cost] | None = None

    def place_of(self, location: Location) -> Place:
        """Return a location's place as this vehicle finds it on today's network: see `Conditions.locate`.

        Args:
            location: A location.
        """
        if location.place.segment not in self._moved_segments:
            return location.place
        return self._relocated(location.place)

    def cost(self, origin: Location, destination: Location) -> Cost:
        """Return the road seconds and metres of a drive; infinite where there is no way.

        Args:
            origin: Where the unit sets out.
            destination: Where it is going.
        """
        if origin is destination:
            return 0.0, 0.0
        if origin.place.segment == destination.place.segment or (
            self._moved_segments and self.place_of(origin).segment == self.place_of(destination).segment
        ):
            drive = self.router.drive(self.place_of(origin), self.place_of(destination))
            return NO_WAY if drive is None else (drive.seconds, drive.metres)
        if destination.linked_by is not self:
            self._link(destination)
        if origin.anchor and (tree := self._trees_from.get(origin) or self._new_tree(origin, leaving=True)):
            return tree.cost(destination.ways_in)
        if origin.linked_by is not self:
            self._link(origin)
        if destination.anchor and (
            tree := self._trees_to.get(destination) or self._new_tree(destination, leaving=False)
        ):
            return tree.cost(origin.ways_out)
        if self._between is None:
            self._between = self.router.cost_finder()
        return self._between(origin.ways_out + destination.ways_in)

    def on_foot(self, origin: Location, scene: Location, scale: float, drive_seconds: float) -> Journey | None:
        """Return the journey to a call that ends on foot, or None unless a closure has made that the best.

        Args:
            origin: Where the unit sets out.
            scene: The call's location.
            scale: How many times its road time the run takes.
            drive_seconds: The road seconds to drive all the way, from `cost`.
        """
        if not self.crews_walk:
            return None
        floor, _ = self._unclosed.cost(origin, scene)
        if drive_seconds <= floor + NO_DELAY_SECONDS:
            return None
        start = self.place_of(origin)
        finish = self.place_of(scene)
        walking = self.router.walking
        # A search costs many look-ups, so it is made only where they show that a walk wins.
        may_win = walking.is_within_a_walk(start, finish) or any(
            self.cost(origin, parking)[0] + walk_seconds < drive_seconds
            for parking, walk_seconds in self._parking_near(finish, scale)
        )
        return walking.on_foot(start, finish, scale, drive_seconds, floor) if may_win else None

    def journey(self, origin: Location, scene: Location, scale: float) -> Journey | None:
        """Return the whole way to a call, on foot or not, for drawing; None if it is cut off.

        Args:
            origin: Where the unit sets out.
            scene: The call's location.
            scale: How many times its road time the run takes.
        """
        return self.router.route(self.place_of(origin), self.place_of(scene), scale)

    def can_drive(self, origin: Location, destination: Location) -> bool:
        """Return whether a vehicle can get from one location to another.

        Args:
            origin: Where the unit sets out.
            destination: Where it is going.
        """
        return self.cost(origin, destination)[0] < math.inf

    def can_attend(self, origin: Location, scene: Location) -> bool:
        """Return whether a crew can get to a call, by any means.

        Args:
            origin: Where the unit sets out.
            scene: The call's location.
        """
        return self.can_drive(origin, scene) or self.on_foot(origin, scene, 1.0, math.inf) is not None

    def drive(self, origin: Location, destination: Location) -> Drive | None:
        """Return the path of a drive, or None where there is no way. One to a station is read from its tree.

        Args:
            origin: Where the unit sets out.
            destination: Where it is going.
        """
        start = self.place_of(origin)
        finish = self.place_of(destination)
        tree = self._trees_to.get(destination)
        if tree is None or start.segment == finish.segment:
            return self.router.drive(start, finish)
        if origin.linked_by is not self:
            self._link(origin)
        return tree.drive_to_anchor(start, origin.ways_out, finish)

    def _is_for(self, graph: Graph, conditions: Conditions) -> bool:
        return self.router.graph is graph and np.array_equal(self.conditions.seconds, conditions.seconds)

    def _relocate(self, place: Place) -> Place:
        return self.conditions.locate(Places.of(place)).each()[0]

    def _find_parking_near(self, scene: Place, scale: float) -> list[tuple[Location, float]]:
        """Each place to park, and the road seconds from it on foot."""
        pace = self.conditions.walking.pace(scale)
        gap_seconds = scene.gap_m * self.conditions.off_road_pace
        return [
            (Location(self.conditions.network.node_point(node), place), metres * pace + gap_seconds)
            for node, (place, metres) in self.router.walking.places_to_park(scene, pace).items()
        ]

    def _link(self, location: Location) -> None:
        """Work out the ways between a location and the ends of its segment, with the gap."""
        conditions = self.conditions
        place = self.place_of(location)
        segment, before, gap_m = place
        after = 1 - before
        gap = gap_m * conditions.off_road_pace if gap_m <= conditions.max_gap_m else math.inf
        forward, backward = conditions.seconds[segment].tolist()
        forward_m, backward_m = conditions.metres[segment].tolist()
        # A share of zero is free, even of a closed segment.
        start, end = self._junctions.nodes_of(place, leaving=False)
        location.ways_in = [
            (start, gap + (before and before * forward), gap_m + (before and before * forward_m)),
            (end, gap + (after and after * backward), gap_m + (after and after * backward_m)),
        ]
        start, end = self._junctions.nodes_of(place, leaving=True)
        location.ways_out = [
            (start, gap + (before and before * backward), gap_m + (before and before * backward_m)),
            (end, gap + (after and after * forward), gap_m + (after and after * forward_m)),
        ]
        location.linked_by = self

    def _new_tree(self, anchor: Location, *, leaving: bool) -> AnchorTree | None:
        if self._bytes_for_trees <= 0:
            return None
        self._asks[anchor, leaving] += 1
        if self._asks[anchor, leaving] <= _ASKS_BEFORE_A_TREE:
            return None
        self._link(anchor)
        tree = self.router.anchor_tree(anchor.ways_out if leaving else anchor.ways_in, leaving=leaving)
        self._bytes_for_trees -= tree.size_bytes
        (self._trees_from if leaving else self._trees_to)[anchor] = tree
        return tree
