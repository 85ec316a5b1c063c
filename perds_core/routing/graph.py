"""Which edges join which nodes, in the forms that the searches want. It knows nothing of weights."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from perds_core.network.conditions import Conditions
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Place, Places
from perds_core.support.arrays import Bools, Floats, Ints, offsets_of

if TYPE_CHECKING:
    from perds_core.routing.searches.hierarchy import Hierarchy

Ends = list[tuple[int, float]]
"""Nodes at which a search may start or finish, each with the cost of the stretch beyond it."""
Links = list[tuple[int, float, float]]
"""The ways between a place and the two ends of its segment: the node, the road seconds and the metres."""


class NodePath(NamedTuple):
    """What a search finds: the edges from one node to another."""

    first_node: int
    last_node: int
    edges: Ints


class Adjacency(NamedTuple):
    """The edges that leave each node, closed or not. Edge `e ^ 1` is `e` driven backwards.

    Attributes:
        first: A node's edges are `edges[first[node]:first[node + 1]]`.
        edges: Every edge, by the node that it leaves.
        tail: The node that each edge leaves. It arrives at `tail[edge ^ 1]`.
    """

    first: Ints
    edges: Ints
    tail: Ints


class Seeds(NamedTuple):
    """The nodes at which a tree's sources join the roads, when, and which source each is."""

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
    """A network's shape. Each form of it is made on first use, and serves every scenario on that network.

    Args:
        network: The road network.
        base: The graph of a network that this one only adds to.
    """

    def __init__(self, network: RoadNetwork, base: "Graph | None" = None) -> None:
        self.network = network
        self._base = base

    @cached_property
    def node_xy(self) -> Floats:
        """Each node's position, in metres."""
        return self.network.plane.project(self.network.node_lonlat)

    @cached_property
    def adjacency(self) -> Adjacency:
        """The edges that leave each node."""
        tail = self.network.ends.ravel()
        by_tail = np.argsort(tail, kind="stable").astype(np.int64)
        return Adjacency(offsets_of(np.bincount(tail)), by_tail, tail.copy())

    def edges_from(self, node: int) -> Ints:
        """Return the edges that leave a node, whether or not they may be driven.

        Args:
            node: Its number.
        """
        first, edges, _ = self.adjacency
        return edges[first[node] : first[node + 1]]

    def segments_at(self, place: Place) -> Ints:
        """Return the segment that a place is on; or, if it is at a junction, all that meet there.

        Args:
            place: A place on the roads.
        """
        if 0 < place.fraction < 1:
            return np.array([place.segment])
        node = self.network.ends.item(place.segment, int(place.fraction))
        return self.edges_from(node) >> 1

    def is_open(self, conditions: Conditions, place: Place) -> bool:
        """Return whether a place is on a road that may be driven, one way at least.

        Args:
            conditions: Each edge's travel time, with closures and traffic.
            place: A place on the roads.
        """
        return bool(np.isfinite(conditions.seconds[self.segments_at(place)]).any())

    def on_open_roads(self, conditions: Conditions, places: Places) -> Bools:
        """Return `is_open` for many places.

        Args:
            conditions: Each edge's travel time, with closures and traffic.
            places: Places on this network.
        """
        found = np.asarray(np.isfinite(conditions.seconds[places.segment]).any(axis=1))
        if not found.all():
            found[~found] = [self.is_open(conditions, place) for place in places.take(~found).each()]
        return found

    @cached_property
    def rank(self) -> Ints:
        """Each node's position in the hierarchy, from the least important."""
        if self._base is not None:
            # Any order gives right answers, and a few new roads leave the old one nearly as good.
            known = self._base.rank
            return np.concatenate([known, np.arange(len(known), self.network.node_count)])
        from perds_core.routing.searches.dissection import dissection_order

        return np.argsort(dissection_order(self.adjacency, self.node_xy))

    @cached_property
    def hierarchy(self) -> "Hierarchy":
        """The contraction hierarchy's arcs, between ranks."""
        from perds_core.routing.searches.hierarchy import contract

        low, high = np.sort(self.rank[self.network.ends], axis=1).T
        by_low = np.argsort(low, kind="stable")
        return contract(len(self.rank), low[by_low], high[by_low])

    @cached_property
    def _pairs(self) -> _Pairs:
        """The edges sorted by tail and head, with each one after the first of its pair set apart as parallel."""
        ends = self.network.ends.ravel()
        edge = np.flatnonzero(self.network.allowed.ravel())
        edge = edge[np.lexsort((ends[edge ^ 1], ends[edge]))]
        tail = ends[edge]
        head = ends[edge ^ 1]
        is_first = np.concatenate([[True], (np.diff(tail) != 0) | (np.diff(head) != 0)])
        first_out = offsets_of(np.bincount(tail[is_first], minlength=self.network.node_count))
        pair = np.cumsum(is_first) - 1
        return _Pairs(edge[is_first], head[is_first], first_out, edge[~is_first], pair[~is_first])

    def matrix(self, edge_weights: Floats, extra_heads: Ints, extra_weights: Floats) -> "csr_array[np.float64]":
        """Return the graph for SciPy, with some extra nodes after the network's own.

        It is built from its parts, because the usual constructors add parallel edges up and lose zeros.

        Args:
            edge_weights: Each edge's cost.
            extra_heads: A row for each extra node, with the nodes that it leads to.
            extra_weights: The cost of each of those links.
        """
        pairs = self._pairs
        weights = edge_weights[pairs.edge]
        np.minimum.at(weights, pairs.parallel_pair, edge_weights[pairs.parallel_edge])
        rows, width = extra_heads.shape
        size = self.network.node_count + rows
        first_out = np.concatenate([pairs.first_out, len(weights) + width * np.arange(1, rows + 1)])
        heads = np.concatenate([pairs.head, extra_heads.ravel()])
        weights = np.concatenate([weights, extra_weights.ravel()])
        return csr_array((weights, heads.astype(np.int32), first_out.astype(np.int32)), shape=(size, size))
