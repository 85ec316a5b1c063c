"""Time and distance between spots under the roads as they are now."""

import math
from collections import Counter

import numpy as np

from perds_core.arrays import Floats
from perds_core.model import Point
from perds_core.network.conditions import Conditions
from perds_core.network.snapping import Place, Places
from perds_core.routing.graph import Graph
from perds_core.routing.router import Router

Cost = tuple[float, float]
"""Seconds and metres; infinite where there is no way."""
NO_WAY: Cost = (math.inf, math.inf)
# A tree costs about as much as this many single routes, so it is grown only for a spot that is asked about more.
_ASKS_BEFORE_A_TREE = 40


class Spot:
    """A point, and its place on the roads. An `anchor`, such as a station, is asked about again and again."""

    __slots__ = ("anchor", "links", "place", "point", "ways")

    def __init__(self, point: Point, place: Place, *, anchor: bool = False) -> None:
        self.point, self.place, self.anchor = point, place, anchor
        self.ways: Ways | None = None
        self.links: tuple[list[tuple[int, float, float]], ...] = ()

    def forget_links(self) -> None:
        """They are worked out again if wanted. A long run has too many calls to keep them."""
        self.ways, self.links = None, ()


class Ways:
    def __init__(self, graph: Graph, conditions: Conditions, *, trees: bool) -> None:
        self.conditions, self.router, self._graph = conditions, Router(graph, conditions), graph
        self._asks: Counter[tuple[Spot, bool]] | None = Counter() if trees else None
        self._trees: tuple[dict[Spot, Floats], dict[Spot, Floats]] = ({}, {})
        self._retired = {split.whole for split in conditions.splits}

    def place_of(self, spot: Spot) -> Place:
        """Its place on today's network, in which its segment may since have been split."""
        if spot.place.segment not in self._retired:
            return spot.place
        return self.conditions.locate(Places(*map(np.atleast_1d, spot.place))).each()[0]

    def cost(self, origin: Spot, destination: Spot) -> Cost:
        if origin is destination:
            return 0.0, 0.0
        if origin.place.segment != destination.place.segment:
            if origin.anchor and (tree := self._tree(origin, leaving=True)) is not None:
                return _look_up(tree, self._links(destination)[0])
            if destination.anchor and (tree := self._tree(destination, leaving=False)) is not None:
                return _look_up(tree, self._links(origin)[1])
        drive = self.router.drive(self.place_of(origin), self.place_of(destination))
        return NO_WAY if drive is None else (drive.seconds, drive.metres)

    def _links(self, spot: Spot) -> tuple[list[tuple[int, float, float]], ...]:
        """The ways in from each end of its segment, and the ways out: node, seconds and metres, with the gap."""
        if spot.ways is not self:
            conditions, (segment, fraction, gap_m) = self.conditions, self.place_of(spot)
            gap = gap_m * 3.6 / conditions.off_road_kmh if gap_m <= conditions.max_gap_m else math.inf
            seconds, metres = conditions.seconds[segment].tolist(), conditions.metres[segment].tolist()
            ends = list(
                enumerate(zip(conditions.network.ends[segment].tolist(), (fraction, 1 - fraction), strict=True))
            )
            spot.ways, spot.links = (
                self,
                tuple(
                    [
                        (
                            node,
                            gap + (share and share * seconds[side ^ turn]),
                            gap_m + (share and share * metres[side ^ turn]),
                        )
                        for side, (node, share) in ends
                    ]
                    for turn in (0, 1)
                ),
            )
        return spot.links

    def _tree(self, spot: Spot, *, leaving: bool) -> Floats | None:
        tree = self._trees[leaving].get(spot)
        if tree is None and self._asks is not None:
            self._asks[spot, leaving] += 1
            if self._asks[spot, leaving] > _ASKS_BEFORE_A_TREE:
                tree = self._trees[leaving][spot] = self._grow(spot, leaving)
        return tree

    def _grow(self, spot: Spot, leaving: bool) -> Floats:
        from perds_core.routing.repair import grow_with_lengths  # loading Numba takes a moment

        # The dearer link goes first, so that on a loop the cheaper one takes its node.
        links = np.array(sorted(self._links(spot)[leaving], key=lambda link: -link[1]))
        seconds, metres = (
            (each if leaving else each[:, ::-1]).ravel() for each in (self.conditions.seconds, self.conditions.metres)
        )
        return grow_with_lengths(self._graph.wiring, seconds, metres, links[:, 0].astype(np.int64), links[:, 1:].copy())


def _look_up(tree: Floats, links: list[tuple[int, float, float]]) -> Cost:
    (node, seconds, metres), (other, other_seconds, other_metres) = links
    seconds += tree.item(node, 0)
    other_seconds += tree.item(other, 0)
    if other_seconds < seconds:
        return other_seconds, other_metres + tree.item(other, 1)
    return (seconds, metres + tree.item(node, 1)) if seconds < math.inf else NO_WAY
