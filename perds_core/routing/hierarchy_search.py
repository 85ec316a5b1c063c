"""Seconds and metres for many pairs of places at once."""

from collections.abc import Callable
from functools import partial

import numpy as np

from perds_core.network.conditions import Conditions
from perds_core.network.snapping import Places
from perds_core.routing.graph import Graph
from perds_core.routing.searches import hierarchy as totals
from perds_core.support.arrays import Floats, Ints
from perds_core.support.parallel import THREADS, in_threads


class BatchRouter:
    """It gives what `Router.drive` would, and is safe to share between threads."""

    def __init__(self, graph: Graph, conditions: Conditions, *, by_time: bool) -> None:
        self._conditions, self._order = conditions, slice(None, None, 1 if by_time else -1)
        self._both = np.stack([conditions.seconds.ravel(), conditions.metres.ravel()][self._order], axis=1)
        self._rank, shape = graph.contraction
        self._ends = self._rank[conditions.network.ends]
        tails, weights = self._ends.ravel(), self._both[graph.edge].T.copy()
        self.metric = totals.customise(shape, tails[graph.edge], tails[graph.edge ^ 1], *weights)

    def _part(self, share: Floats, edge: Ints) -> Floats:
        """A share of zero is free, even of a closed segment."""
        whole = self._both.take(edge, axis=0)
        return np.multiply(share[:, None], whole, out=np.zeros(whole.shape), where=share[:, None] > 0)

    def _some(self, origins: Places, destinations: Places) -> Floats:
        start, finish = 2 * origins.segment, 2 * destinations.segment
        shares = origins.fraction, 1 - origins.fraction, destinations.fraction, 1 - destinations.fraction
        links = np.stack(list(map(self._part, shares, (start + 1, start, finish, finish + 1))), axis=1)
        nodes = np.hstack([self._ends.take(each.segment, axis=0) for each in (origins, destinations)])
        totals.totals(*self.metric, nodes, links, totals.workspace(self.metric), found := np.empty((len(nodes), 2)))

        same = np.flatnonzero(start == finish)
        share = destinations.fraction[same] - origins.fraction[same]
        direct = self._part(np.abs(share), start[same] + (share < 0))
        found[same] = np.where(direct[:, :1] <= found[same, :1], direct, found[same])
        gap_m = origins.gap_m + destinations.gap_m
        gap_m[same[(share == 0) & (origins.gap_m[same] == destinations.gap_m[same])]] = 0
        found = found[:, self._order] + gap_m[:, None] * [3.6 / self._conditions.off_road_kmh, 1]
        found[np.maximum(origins.gap_m, destinations.gap_m) > self._conditions.max_gap_m] = np.inf
        return found

    def one_at_a_time(self) -> Callable[[list[tuple[int, float, float]]], tuple[float, float]]:
        """For one thread. It takes the two ways out of a segment and the two into another, as node and both totals."""
        nodes, links, found, rank = (
            np.empty((1, 4), np.int64),
            np.empty((1, 4, 2)),
            np.empty((1, 2)),
            self._rank.tolist(),
        )
        search = partial(totals.totals, *self.metric, nodes, links, totals.workspace(self.metric), found)
        node_cells, link_cells = nodes.ravel().data, links.ravel().data

        def between(ways: list[tuple[int, float, float]]) -> tuple[float, float]:
            for end, (node, cost, other) in enumerate(ways):
                node_cells[end], link_cells[2 * end], link_cells[2 * end + 1] = rank[node], cost, other  # type: ignore[call-overload]
            search()
            return found.item(0), found.item(1)

        return between

    def __call__(self, origins: Places, destinations: Places) -> Floats:
        """A (seconds, metres) row for each pair; infinite where there is no way."""
        # Trips that start and end near one another find their arcs still in the processor's cache.
        start, finish = (self._ends[each.segment, 0] for each in (origins, destinations))
        order, found = np.argsort(32 * start // len(self._rank) * len(self._rank) + finish), np.empty((len(origins), 2))
        parts = np.array_split(order, THREADS)
        found[order] = np.concatenate(
            in_threads(lambda rows: self._some(origins.take(rows), destinations.take(rows)), parts)
        )
        return found
