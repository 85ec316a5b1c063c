"""Which edges join which nodes, in the forms that the searches want. It knows nothing of weights."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from perds_core.network.conditions import Conditions
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Place, Places
from perds_core.routing.hierarchy import Hierarchy
from perds_core.support.arrays import Bools, Floats, Ints, offsets_of

if TYPE_CHECKING:
    from perds_core.routing.searches.hierarchy import Shape


class Wiring(NamedTuple):
    """`edges[first[node]:first[node + 1]]` leave a node, closed or not. Edge `e ^ 1` is `e` driven backwards."""

    first: Ints
    edges: Ints
    tail: Ints


class Seeds(NamedTuple):
    """The nodes at which the sources join the roads, when, and which source each is."""

    node: Ints
    seconds: Floats
    source: Ints


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Distinct (tail, head) pairs: each one's first edge, and the edges that run parallel to one."""

    edge: Ints
    head: Ints
    first_out: Ints
    parallel_edge: Ints
    parallel_pair: Ints


class Graph:
    """*Arcs* are the edges that one-way rules allow, sorted by tail and then head."""

    def __init__(self, network: RoadNetwork, base: "Graph | None" = None) -> None:
        """`base` is the graph of a network that this one only adds to."""
        self.network, self._base = network, base
        edge = np.flatnonzero(network.allowed.ravel())
        tail, head = network.ends.ravel()[edge], network.ends.ravel()[edge ^ 1]
        order = np.lexsort((head, tail))
        self.edge: Ints = edge[order]
        self.tail: Ints = tail[order]
        self.head: Ints = head[order]
        self.first_out = offsets_of(np.bincount(tail, minlength=network.node_count))

    @cached_property
    def node_xy(self) -> Floats:
        return self.network.plane.project(self.network.node_lonlat)

    @cached_property
    def wiring(self) -> Wiring:
        tail = self.network.ends.ravel()
        return Wiring(offsets_of(np.bincount(tail)), np.argsort(tail, kind="stable").astype(np.int64), tail.copy())

    def segments_at(self, place: Place) -> Ints:
        """Return the segment that a place is on; or, if it is at a junction, all that meet there."""
        if 0 < place.fraction < 1:
            return np.array([place.segment])
        first, edges, tail = self.wiring
        node = tail[2 * place.segment + int(place.fraction)]
        return edges[first[node] : first[node + 1]] >> 1

    def is_open(self, conditions: Conditions, place: Place) -> bool:
        """Return whether a place is on a road that may be driven, one way at least."""
        return bool(np.isfinite(conditions.seconds[self.segments_at(place)]).any())

    def on_open_roads(self, conditions: Conditions, places: Places) -> Bools:
        """Return `is_open` for many places."""
        found = np.asarray(np.isfinite(conditions.seconds[places.segment]).any(axis=1))
        if not found.all():
            found[~found] = [self.is_open(conditions, place) for place in places.take(~found).each()]
        return found

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return Hierarchy(self.tail, self.head, self.node_xy, self._base.hierarchy if self._base else None)

    @cached_property
    def contraction(self) -> "tuple[Ints, Shape]":
        """Each node's rank in the hierarchy, and the arcs between ranks."""
        from perds_core.routing.searches.hierarchy import contract

        rank = np.argsort(self.hierarchy.order)
        low, high = np.sort(rank[self.network.ends], axis=1).T
        return rank, contract(len(rank), np.sort(low), high[np.argsort(low, kind="stable")])

    @cached_property
    def _pairs(self) -> _Pairs:
        new = np.concatenate([[True], (np.diff(self.tail) != 0) | (np.diff(self.head) != 0)])
        first_out = offsets_of(np.bincount(self.tail[new], minlength=self.network.node_count))
        return _Pairs(self.edge[new], self.head[new], first_out, self.edge[~new], (np.cumsum(new) - 1)[~new])

    def matrix(self, edge_weights: Floats, extra_heads: Ints, extra_weights: Floats) -> "csr_array[np.float64]":
        """The graph for SciPy, with one more node for each row of `extra_heads`, leading to that row's nodes.

        It is built from its parts, because the usual constructors add parallel edges up and lose zeros.
        """
        pairs = self._pairs
        weights = edge_weights[pairs.edge]
        np.minimum.at(weights, pairs.parallel_pair, edge_weights[pairs.parallel_edge])
        rows, width = extra_heads.shape
        size = self.network.node_count + rows
        first_out = np.concatenate([pairs.first_out, len(weights) + width * np.arange(1, rows + 1)])
        return csr_array(
            (
                np.concatenate([weights, extra_weights.ravel()]),
                np.concatenate([pairs.head, extra_heads.ravel()]).astype(np.int32),
                first_out.astype(np.int32),
            ),
            shape=(size, size),
        )
