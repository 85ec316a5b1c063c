"""The router: the one way in to every search of the roads."""

import math
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from perds_core.network.conditions import NO_DELAY_SECONDS, Conditions
from perds_core.network.snapping import Place, Places
from perds_core.routing.anchor_tree import AnchorTree, Cost
from perds_core.routing.closure_harms import Served, closure_harms
from perds_core.routing.driving import Algorithm, Drive, Driving, Measure
from perds_core.routing.graph import Graph, Links
from perds_core.routing.park_and_walk import Journey, ParkAndWalk
from perds_core.routing.tree import TravelTree
from perds_core.support.arrays import Floats, Ints


class Router:
    """Routes, batches of them and trees, under one set of conditions. It is safe to share between threads.

    Its times are road seconds, which a `Timing` turns into travel time.

    Args:
        graph: The network's graph.
        conditions: Each edge's travel time, with closures and traffic.
        unclosed: A router on the same network with no closure, if one is at hand.
    """

    def __init__(self, graph: Graph, conditions: Conditions, unclosed: "Router | None" = None) -> None:
        self.graph = graph
        self.conditions = conditions
        self._unclosed = unclosed
        self._driving = Driving(graph, conditions)

    @cached_property
    def unclosed(self) -> "Router":
        """The router with no road closed."""
        if self.conditions.unclosed is None:
            return self
        return self._unclosed or Router(self.graph, self.conditions.unclosed)

    @cached_property
    def walking(self) -> ParkAndWalk:
        """The journeys that end on foot."""
        return ParkAndWalk(self._driving)

    def drive(
        self, origin: Place, destination: Place, by: Measure = "time", algorithm: Algorithm = "cch"
    ) -> Drive | None:
        """Return the best way by vehicle alone, or None where there is none.

        Args:
            origin: Where the run starts.
            destination: Where it ends.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
        """
        return self._driving.drive(origin, destination, by, algorithm)

    def route(
        self,
        origin: Place,
        destination: Place,
        scale: float,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
        floor: float | None = None,
    ) -> Journey | None:
        """Return the best journey to a call, which may end on foot; or None where the call is cut off.

        Args:
            origin: Where the run starts.
            destination: Where it ends.
            scale: How many times its road time the run takes, which does not apply to a walk.
            by: What to minimise. By `distance`, a crew walks only where there is no way to drive.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
            floor: The road seconds with no closure, if another origin would then have been quicker.
        """
        drive = self.drive(origin, destination, by, algorithm)
        driven = Journey(drive.seconds, drive.metres, drive) if drive else None
        if not self.conditions.crews_walk:
            return driven
        if floor is None:
            usual = self.unclosed.drive(origin, destination, by, algorithm)
            floor = usual.seconds if usual else math.inf
        drive_seconds = drive.seconds if drive else math.inf
        return self.walking.on_foot(origin, destination, scale, drive_seconds, floor, by, algorithm) or driven

    def routes(
        self, origins: Places, destinations: Places, scales: Floats, by: Measure = "time", algorithm: Algorithm = "cch"
    ) -> Floats:
        """Return the totals of `route` for many pairs.

        Args:
            origins: Where each run starts.
            destinations: Where each ends.
            scales: Each run's `scale`.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.

        Returns:
            A row of road seconds, metres and metres on foot for each. The first two are infinite where it is cut off.
        """
        driven = self._driving.totals(origins, destinations, by, algorithm)
        found = np.column_stack([driven, np.zeros(len(origins))])
        if not self.conditions.crews_walk:
            return found
        floors = self.unclosed._driving.totals(origins, destinations, by, algorithm)[:, 0]
        delayed = np.flatnonzero(found[:, 0] > floors + NO_DELAY_SECONDS)
        ends = zip(delayed.tolist(), origins.take(delayed).each(), destinations.take(delayed).each(), strict=True)
        for row, origin, destination in ends:
            journey = self.walking.on_foot(origin, destination, scales[row], found[row, 0], floors[row], by, algorithm)
            if journey and journey.walk:
                found[row] = journey.seconds, journey.metres, journey.walk.metres
        return found

    def tree(
        self,
        sources: Places,
        like: TravelTree | None = None,
        *,
        lead: Floats | None = None,
        unclosed: TravelTree | None = None,
    ) -> TravelTree:
        """Return the drives to everywhere from the nearest of some sources.

        Args:
            sources: Places snapped on the base network.
            like: A tree under other conditions. If its sources are the same, it is repaired and not regrown.
            lead: Road seconds added to every drive from each source. They may be negative.
            unclosed: The same tree with no closure, if it is at hand.
        """
        return TravelTree(self.graph, self.conditions, sources, like, lead=lead, unclosed=unclosed)

    def anchor_tree(self, links: Links, *, leaving: bool) -> AnchorTree:
        """Return the drives between one place and everywhere, with their lengths.

        Args:
            links: The ways between the place and the ends of its segment, in the direction of travel.
            leaving: Whether the drives start at the place, and do not end there.
        """
        return AnchorTree(self.graph, self.conditions, links, leaving=leaving)

    def closure_harms(self, tree: TravelTree, group: Ints, served: Served) -> pd.DataFrame:
        """Close each group of segments in turn, both ways, and return a row of its harms.

        Args:
            tree: This router's drives from the sources.
            group: Each segment's group, numbered from 0.
            served: The places that may be harmed.
        """
        return closure_harms(tree, group, served)

    def cost_finder(self) -> Callable[[Links], Cost]:
        """Return a function for one thread that times single drives with the least overhead.

        It takes the two ways out of the origin's segment, and then the two into the destination's.
        """
        return self._driving.hierarchy("time").cost_finder()


def compile_closure_searches() -> None:
    """Compile the searches that a first closure needs, ahead of their use."""
    from perds_core.routing.searches import repair, walking

    repair.compile_now()
    walking.compile_now()


def compiled_folder() -> Path:
    """Return where Numba keeps the compiled searches."""
    from perds_core.routing.searches import repair

    return Path(str(repair.repair.stats.cache_path))
