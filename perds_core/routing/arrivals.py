"""When help arrives at many places: by driving, or under a closure by driving and then walking."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from perds_core.network.conditions import NO_DELAY_SECONDS
from perds_core.network.snapping import Places
from perds_core.routing.travel_model import Timing
from perds_core.routing.tree import TravelTree
from perds_core.support.arrays import Bools, Floats, Ints, share_of

if TYPE_CHECKING:
    from perds_core.routing.searches.walking import Footways


@dataclass(frozen=True, eq=False)
class Arrivals:
    """For each place: its median travel time (infinite if cut off), and the source that is first (-1 if none)."""

    seconds: Floats
    source: Ints
    on_foot: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The rows of the places that are reached on foot."""


class OnFoot:
    """Where a tree's crews can leave their vehicles, and how they walk on from there.

    Args:
        tree: The drives from the sources.
        scale: How many times its road time the run takes, which does not apply to a walk.
    """

    def __init__(self, tree: TravelTree, scale: float) -> None:
        self._tree = tree
        self._pace = tree.conditions.walking.pace(scale)
        self._limit_m = float(tree.conditions.walking.limit_m)
        self._is_open = tree.graph.on_open_roads(tree.conditions, tree.sources)

    @cached_property
    def parked(self) -> tuple[Floats, Ints]:
        """When a vehicle can be at each node, and its source. One that is shut in sends nobody."""
        tree = self._tree
        if self._is_open.all():
            return tree.node_seconds, tree.node_source
        shut_in = np.isin(tree.node_source, np.flatnonzero(~self._is_open))
        return np.where(shut_in, np.inf, tree.node_seconds), tree.node_source

    @cached_property
    def footways(self) -> "Footways":
        """The roads as these crews walk them."""
        from perds_core.routing.searches.walking import Footways

        tree = self._tree
        source = tree.seeds.source
        shares = np.column_stack([tree.sources.fraction, 1 - tree.sources.fraction]).ravel()
        metres = share_of(shares, tree.conditions.foot_metres[tree.sources.segment[source]])
        seconds = tree.source_seconds[source] + metres * self._pace
        useful = self._is_open[source] & (metres <= self._limit_m) & (seconds < tree.seeds.seconds)
        return Footways(
            metres=tree.conditions.foot_metres,
            pace=self._pace,
            limit_m=self._limit_m,
            start_node=tree.graph.network.ends[tree.sources.segment].ravel()[useful],
            start_seconds=seconds[useful],
            start_metres=metres[useful],
            start_source=source[useful],
        )

    def along_own_segment(self, places: Places, only: int | None = None) -> tuple[Floats, Ints]:
        """Return the road seconds, less the gap, and the source of a walk from a source on a place's own segment.

        Args:
            places: Places already located on the tree's network.
            only: The row of the one source that may walk, if not any.
        """
        tree = self._tree
        seconds = np.full(len(places), np.inf)
        source = np.full(len(places), -1)
        place, origin = tree.sharing_a_segment(places)
        if not len(place):
            return seconds, source
        share = np.abs(places.fraction[place] - tree.sources.fraction[origin])
        metres = share_of(share, tree.conditions.foot_metres[places.segment[place]])
        allowed = self._is_open[origin] & (metres <= self._limit_m) & (only is None or origin == only)
        walked = np.where(allowed, tree.source_seconds[origin] + metres * self._pace, np.inf)
        np.minimum.at(seconds, place, walked)
        won = walked == seconds[place]
        source[place[won]] = origin[won]
        return seconds, source

    def reach(self, places: Places) -> tuple[Floats, Ints]:
        """Return the road seconds and the source of the soonest arrival on foot at each place.

        Args:
            places: Places snapped on the base network.
        """
        from perds_core.routing.searches.walking import walk_to_points

        conditions = self._tree.conditions
        places = conditions.locate(places)
        adjacency = self._tree.graph.adjacency
        seconds, source, _ = walk_to_points(adjacency, self.footways, self.parked, places.segment, places.fraction)
        direct, direct_source = self.along_own_segment(places)
        source = np.where(direct < seconds, direct_source, source)
        return np.minimum(seconds, direct) + conditions.gap_seconds(places.gap_m), source

    def nodes_near(self, places: Places) -> Ints:
        """Return the nodes from which a crew might walk to some places.

        Args:
            places: Places snapped on the base network.
        """
        from perds_core.routing.searches.walking import within_a_walk

        return within_a_walk(self._tree.graph.adjacency, self.footways, self._tree.conditions.locate(places).segment)[0]

    def reach_from(self, source: int, parked: Floats, places: Places) -> Floats:
        """Return the road seconds of one source's arrival on foot at each place.

        Args:
            source: Its row among the tree's.
            parked: When its vehicle can be at each node.
            places: Places snapped on the base network.
        """
        from perds_core.routing.searches.walking import walk_to_points

        if not self._is_open[source]:
            return np.full(len(places), np.inf)
        conditions = self._tree.conditions
        places = conditions.locate(places)
        ways = self.footways
        own = {key: getattr(ways, key)[ways.start_source == source] for key in ways._fields if key.startswith("start_")}
        vehicle = parked, np.full(len(parked), source)
        seconds, _, _ = walk_to_points(
            self._tree.graph.adjacency, ways._replace(**own), vehicle, places.segment, places.fraction
        )
        return np.minimum(seconds, self.along_own_segment(places, source)[0]) + conditions.gap_seconds(places.gap_m)

    def quicker_than_driving(self) -> Bools:
        """Return which nodes are reached sooner on foot."""
        from perds_core.routing.searches.walking import walk_to_points

        adjacency = self._tree.graph.adjacency
        everywhere = np.arange(len(self._tree.conditions.network))
        return walk_to_points(adjacency, self.footways, self.parked, everywhere, np.empty(0))[2] >= 0


def arrivals(tree: TravelTree, places: Places, timing: Timing, *, usual: bool = False) -> Arrivals:
    """Time places from the nearest of a tree's sources.

    Under a closure, a place takes the quicker of driving there, and of driving to an open point and walking along the
    roads; but never less than its time with no closure.

    Args:
        tree: The drives from the sources.
        places: Places snapped on the base network.
        timing: The kind of run, which turns road seconds into travel time.
        usual: Whether these same places are timed under every scenario, so that their base times are worth keeping.
    """
    driven = tree.reach_usual(places) if usual else tree.reach(places)
    seconds = driven.seconds
    source = driven.source
    on_foot = np.empty(0, np.int64)
    if tree.conditions.crews_walk:
        floor = (tree.unclosed.kept_reach(places) if usual else tree.unclosed.reach(places)).seconds
        later = np.flatnonzero(seconds > floor)
        delayed = later[seconds[later] > floor[later] + NO_DELAY_SECONDS]
        if len(delayed):
            walked, walked_from = OnFoot(tree, timing.scale).reach(places.take(delayed))
            quicker = walked < seconds[delayed] - NO_DELAY_SECONDS
            on_foot = delayed[quicker]
            seconds[on_foot] = np.maximum(walked[quicker], floor[on_foot])
            source[on_foot] = walked_from[quicker]
    timing.turn_into_median(seconds)
    return Arrivals(seconds, source, on_foot)
