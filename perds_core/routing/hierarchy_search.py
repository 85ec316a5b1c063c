"""The contraction hierarchy under one set of conditions: single paths, and totals for many pairs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from perds_core.network.conditions import Conditions
from perds_core.network.snapping import Places
from perds_core.routing.graph import Ends, Graph, Links, NodePath
from perds_core.routing.searches.hierarchy import customise
from perds_core.routing.searches.hierarchy_queries import find_path, find_totals, new_workspace
from perds_core.support.arrays import Floats, Ints, share_of
from perds_core.support.parallel import THREADS, in_threads


class HierarchySearch:
    """The hierarchy, weighed by time or by distance. It is safe to share between threads.

    Args:
        graph: The network's graph.
        conditions: Each edge's travel time, with closures and traffic.
        by_time: Whether to minimise seconds, and not metres.
    """

    def __init__(self, graph: Graph, conditions: Conditions, *, by_time: bool) -> None:
        self._conditions = conditions
        self._cost_first = slice(None, None, 1 if by_time else -1)
        self._edge_totals = np.stack([conditions.seconds.ravel(), conditions.metres.ravel()][self._cost_first], axis=1)
        self._rank = graph.rank
        self._junctions = graph.junctions
        costs, others = [graph.arc_seconds(conditions), graph.arc_metres(conditions)][self._cost_first]
        self._metric, self._shortcuts = customise(graph.hierarchy, self._rank[graph.junctions.tail], costs, others)

    def path(self, starts: Ends, finishes: Ends) -> NodePath | None:
        """Return the cheapest path from a start to a finish, or None if there is none.

        Args:
            starts: The nodes at which the search may start, each with the cost of getting there.
            finishes: The nodes at which it may end, each with the cost of the stretch beyond.
        """
        rank = self._rank.item
        node_of = {rank(node): node for node, _ in (*starts, *finishes)}
        rows = [2 * rank(node) for node, _ in starts] + [2 * rank(node) + 1 for node, _ in finishes]
        costs = np.array([cost for _, cost in (*starts, *finishes)], np.float64)
        first, last, arcs = find_path(self._metric, self._shortcuts, np.array(rows, np.int64), costs)
        return None if first < 0 else NodePath(node_of[first], node_of[last], arcs)

    def totals(self, origins: Places, destinations: Places) -> Floats:
        """Return a row of road seconds and metres for each pair; infinite where there is no way.

        Args:
            origins: Where each run starts.
            destinations: Where each ends.
        """
        # Trips that start and end near one another find their legs still in the processor's cache.
        node_count = len(self._rank)
        start, finish = (self._rank[self._junctions.node_in[places.segment, 0]] for places in (origins, destinations))
        order = np.argsort(32 * start // node_count * node_count + finish)

        def totals_of(rows: Ints) -> Floats:
            return self._totals(origins.take(rows), destinations.take(rows))

        found = np.empty((len(origins), 2))
        found[order] = np.concatenate(in_threads(totals_of, np.array_split(order, THREADS)))
        return found

    def cost_finder(self) -> Callable[[Links], tuple[float, float]]:
        """Return a function that finds one pair's totals with the least overhead. It is for one thread.

        It takes the two ways out of the origin's segment, and then the two into the destination's.
        """
        nodes = np.empty((1, 4), np.int64)
        links = np.empty((1, 4, 2))
        found = np.empty((1, 2))
        rank = self._rank.tolist()
        search = partial(find_totals, *self._metric, nodes, links, new_workspace(self._metric), found)
        # Python writes to a memoryview sooner than to an array.
        node_cells: Any = nodes.ravel().data
        link_cells: Any = links.ravel().data

        def between(ways: Links) -> tuple[float, float]:
            for end, (node, cost, other) in enumerate(ways):
                node_cells[end] = rank[node]
                link_cells[2 * end] = cost
                link_cells[2 * end + 1] = other
            search()
            return found.item(0), found.item(1)

        return between

    def _along(self, share: Floats, edge: Ints) -> Floats:
        return share_of(share[:, None], self._edge_totals.take(edge, axis=0))

    def _totals(self, origins: Places, destinations: Places) -> Floats:
        conditions = self._conditions
        first_edge = 2 * origins.segment
        last_edge = 2 * destinations.segment
        links = [
            self._along(origins.fraction, first_edge + 1),
            self._along(1 - origins.fraction, first_edge),
            self._along(destinations.fraction, last_edge),
            self._along(1 - destinations.fraction, last_edge + 1),
        ]
        exits = self._junctions.nodes_of_each(origins, leaving=True)
        entries = self._junctions.nodes_of_each(destinations, leaving=False)
        nodes = self._rank.take(np.hstack([exits, entries]))
        found = np.empty((len(nodes), 2))
        find_totals(*self._metric, nodes, np.stack(links, axis=1), new_workspace(self._metric), found)

        # A pair on one segment need pass no junction, and a pair at one place does not even join the road.
        same = np.flatnonzero(first_edge == last_edge)
        share = destinations.fraction[same] - origins.fraction[same]
        direct = self._along(np.abs(share), first_edge[same] + (share < 0))
        found[same] = np.where(direct[:, :1] <= found[same, :1], direct, found[same])
        gap_m = origins.gap_m + destinations.gap_m
        gap_m[same[(share == 0) & (origins.gap_m[same] == destinations.gap_m[same])]] = 0

        found = found[:, self._cost_first] + gap_m[:, None] * [conditions.off_road_pace, 1]
        found[np.maximum(origins.gap_m, destinations.gap_m) > conditions.max_gap_m] = np.inf
        return found
