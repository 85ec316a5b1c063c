"""The drives between one place and everywhere, for a station that a simulation asks about again and again."""

import math
from typing import Any

import numpy as np

from perds_core.network.conditions import Conditions
from perds_core.network.snapping import Place
from perds_core.routing.driving import Drive, Stretch
from perds_core.routing.graph import Graph, Links

Cost = tuple[float, float]
"""Road seconds and metres; infinite where there is no way."""
NO_WAY: Cost = (math.inf, math.inf)


class AnchorTree:
    """A whole tree from an anchor, or towards it.

    Args:
        graph: The network's graph.
        conditions: Each edge's travel time, with closures and traffic.
        links: The ways between the anchor and the ends of its segment, in the direction of travel.
        leaving: Whether the drives start at the anchor, and do not end there.
    """

    def __init__(self, graph: Graph, conditions: Conditions, links: Links, *, leaving: bool) -> None:
        from perds_core.routing.searches.dijkstra import COST, EVERYWHERE, LAST_EDGE, OTHER, search  # it loads Numba

        seconds = graph.arc_seconds(conditions)
        metres = graph.arc_metres(conditions)
        if not leaving:
            seconds, metres = (costs.reshape(-1, 2)[:, ::-1].ravel() for costs in (seconds, metres))
        nodes = np.array([link[0] for link in links], np.int64)
        totals = np.array([link[1:] for link in links], np.float64)
        tree, _ = search(graph.arcs, seconds, metres, nodes, totals, EVERYWHERE)
        # A city's trees are most of a simulation's memory. Python reads a memoryview sooner than an array.
        self._seconds: Any = tree[:, COST].copy().data
        self._metres: Any = tree[:, OTHER].astype(np.float32).data
        self._last_edge = np.nan_to_num(tree[: 0 if leaving else None, LAST_EDGE], posinf=-1).astype(np.int32)
        self._junctions = graph.junctions
        self._links = links
        self.size_bytes: int = self._seconds.nbytes + self._metres.nbytes + self._last_edge.nbytes

    def cost(self, links: Links) -> Cost:
        """Return the totals between the anchor and another place.

        Args:
            links: The ways between that place and the ends of its segment, in the direction of travel.
        """
        (start, start_seconds, start_metres), (end, end_seconds, end_metres) = links
        start_seconds += self._seconds[start]
        end_seconds += self._seconds[end]
        if end_seconds < start_seconds:
            return end_seconds, end_metres + self._metres[end]
        return (start_seconds, start_metres + self._metres[start]) if start_seconds < math.inf else NO_WAY

    def drive_to_anchor(self, origin: Place, links: Links, anchor: Place) -> Drive | None:
        """Return the drive to the anchor of a tree that leads towards it, or None where there is no way.

        Args:
            origin: Where the drive starts, on another segment.
            links: The ways out of that segment.
            anchor: The anchor's own place.
        """
        from perds_core.routing.searches.dijkstra import way_back

        cost = self.cost(links)
        if cost == NO_WAY:
            return None
        by_start, by_end = (seconds + self._seconds[node] for node, seconds, _ in links)
        exit_side = int(by_end < by_start)
        arcs, last_node = way_back(self._last_edge, self._junctions.tail, links[exit_side][0])
        entries = [(seconds, side) for side, (node, seconds, _) in enumerate(self._links) if node == last_node]
        _, entry_side = min(entries)
        first = Stretch(origin.segment, origin.fraction, exit_side)
        last = Stretch(anchor.segment, entry_side, anchor.fraction)
        return Drive(*cost, first, self._junctions.edges_of(arcs), last)
