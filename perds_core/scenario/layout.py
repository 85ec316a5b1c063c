"""The shape of the roads under a scenario: new roads added, and segments split where a change begins or ends."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from perds_core.domain.errors import ScenarioError
from perds_core.domain.points import Point
from perds_core.domain.road_classes import UNKNOWN_CLASS
from perds_core.network.conditions import Split
from perds_core.network.geometry import Lines, lonlat_of
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import RoadIndex
from perds_core.scenario.changes import Change, NewRoad, RemovedJunction, RoadChange
from perds_core.scenario.selection import RoadFinder
from perds_core.support.arrays import Floats, Ints

# A cut this close to a junction is made at the junction.
_SNAP_TO_JUNCTION_M = 10.0
Cut = tuple[int, float]
"""A segment, and how far along it."""


def changes_layout(change: Change) -> bool:
    """Return whether a change adds or splits segments.

    Args:
        change: One of a scenario's changes.
    """
    return isinstance(change, NewRoad | RemovedJunction) or (isinstance(change, RoadChange) and change.area is not None)


@dataclass(frozen=True, eq=False)
class Layout:
    """The shape of the roads after some changes.

    Segments keep their numbers from the base. One that is split stays in the network, with no direction allowed.
    """

    finder: RoadFinder
    splits: tuple[Split, ...] = ()
    new_roads: tuple[int, ...] = ()
    """Each new road's segment, as it was built."""

    @property
    def network(self) -> RoadNetwork:
        """The roads, with the added and split segments."""
        return self.finder.network

    def after(self, change: Change) -> "Layout":
        """Return the layout after one more change.

        Args:
            change: One for which `changes_layout` is true.
        """
        if isinstance(change, NewRoad):
            return self._with_road(change)
        if isinstance(change, RemovedJunction):
            cuts = self.finder.stubs_at(change.at)
        else:
            assert isinstance(change, RoadChange)
            cuts = self.finder.index.crossings(lonlat_of(change.area or ()), _SNAP_TO_JUNCTION_M)
        return self._split(cuts)[0]

    def _split(self, cuts: Iterable[Cut]) -> tuple["Layout", dict[Cut, int]]:
        """Cut segments in two or more. Returns the new layout, and the node at each cut."""
        network = self.network
        fractions: dict[int, set[float]] = defaultdict(set)
        for segment, fraction in cuts:
            fractions[segment] |= {0.0, fraction, 1.0}

        nodes: dict[Cut, int] = {}
        splits: list[Split] = []
        next_node = network.node_count
        for segment, stops in fractions.items():
            nodes[segment, 0.0], nodes[segment, 1.0] = network.ends[segment].tolist()
            for stop in sorted(stops - {0.0, 1.0}):
                nodes[segment, stop] = next_node
                next_node += 1
            if len(stops) > 2:
                for start, stop in pairwise(sorted(stops)):
                    splits.append(Split(segment, start, stop, len(network) + len(splits)))
        if not splits:
            return self, nodes

        whole, starts, finishes, _ = map(np.array, zip(*splits, strict=True))
        parts = network.rows_of_parts(whole, finishes - starts).assign(
            start=[nodes[split.whole, split.start] for split in splits],
            end=[nodes[split.whole, split.stop] for split in splits],
        )
        grown = network.with_segments(parts, network.lines.cut(whole, starts, finishes), retired=whole)
        finder = self._finder_of(grown, self.finder.whole[whole])
        return Layout(finder, (*self.splits, *splits), self.new_roads), nodes

    def _finder_of(self, network: RoadNetwork, whole: Ints) -> RoadFinder:
        return RoadFinder(RoadIndex(network, self.finder.index), np.concatenate([self.finder.whole, whole]))

    def _joint(self, point: Point) -> Cut:
        segment, fraction, _ = self.finder.pick(point)
        at_junction = min(fraction, 1 - fraction) * self.network.lines.length_m[segment] < _SNAP_TO_JUNCTION_M
        return segment, float(round(fraction)) if at_junction else fraction

    def _with_road(self, road: NewRoad) -> "Layout":
        joints = [self._joint(road.path[0]), self._joint(road.path[-1])]
        layout, nodes = self._split(joints)
        start, end = (nodes[joint] for joint in joints)
        if start == end:
            raise ScenarioError("Both ends of the new road meet the roads at the same point.")
        first, last = layout.network.node_lonlat[[start, end]]
        return layout.with_link(start, end, np.vstack([first, lonlat_of(road.path), last]), road)

    def with_link(self, start: int, end: int, line: Floats, road: NewRoad) -> "Layout":
        """Return the layout with a road between two nodes.

        Args:
            start: Its first node. The next unused number makes a new junction.
            end: Its last node, likewise.
            line: Its shape, as (longitude, latitude) rows.
            road: Its name, speed and direction.
        """
        network = self.network
        lines = Lines.of([line])
        row = {
            "start": start,
            "end": end,
            "length_m": lines.length_m,
            "forward": True,
            "backward": not road.oneway,
            "forward_kmh": road.speed_kmh,
            "backward_kmh": road.speed_kmh,
            "road_class": UNKNOWN_CLASS,
            "name": road.name,
            "bridge": False,
            "tunnel": False,
        }
        finder = self._finder_of(network.with_segments(pd.DataFrame(row), lines), np.array([len(network)]))
        return Layout(finder, self.splits, (*self.new_roads, len(network)))
