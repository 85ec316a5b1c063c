"""Which edges join which nodes, in the forms that the searches want. It knows nothing of weights."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from perds_core.network.conditions import Conditions
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Place, Places
from perds_core.routing.split_junctions import SplitJunctions
from perds_core.support.arrays import Bools, Floats, Ints, offsets_of

if TYPE_CHECKING:
    from perds_core.routing.searches.hierarchy import Hierarchy

Ends = list[tuple[int, float]]
"""Nodes at which a search may start or finish, each with the cost of the stretch beyond it."""
Links = list[tuple[int, float, float]]
"""The ways between a place and the two ends of its segment: the node, the road seconds and the metres."""


class NodePath(NamedTuple):
    """What a search finds: the arcs from one node to another."""

    first_node: int
    last_node: int
    arcs: Ints


class Adjacency(NamedTuple):
    """The edges, or the arcs, that leave each node, closed or not. Edge `e ^ 1` is `e` driven backwards.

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
    """Distinct (tail, head) pairs: each one's first arc, and the arcs that run parallel to one."""

    arc: Ints
    head: Ints
    first_out: Ints
    parallel_arc: Ints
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
        return self.network.plane.project(self.network.node_lonlat)[self.junctions.junction]

    @cached_property
    def junctions(self) -> SplitJunctions:
        """The nodes and arcs that vehicles are searched on."""
        return SplitJunctions.of(self.network)

    @cached_property
    def adjacency(self) -> Adjacency:
        """The edges that leave each junction, as on foot. The extra nodes of a split junction have none."""
        return _adjacency(self.network.ends.ravel(), len(self.junctions.junction))

    @cached_property
    def arcs(self) -> Adjacency:
        """The arcs that leave each node, as a vehicle is searched."""
        junctions = self.junctions
        return _adjacency(junctions.tail, len(junctions.junction)) if junctions.has_splits else self.adjacency

    def arc_seconds(self, conditions: Conditions) -> Floats:
        """Return each arc's road seconds.

        Args:
            conditions: Each edge's travel time, with closures and traffic.
        """
        return self.junctions.arc_costs(conditions.seconds, conditions.turn_seconds)

    def arc_metres(self, conditions: Conditions) -> Floats:
        """Return each arc's length; infinite where it cannot be driven.

        Args:
            conditions: Each edge's travel time, with closures and traffic.
        """
        return self.junctions.arc_costs(conditions.metres, 0 if conditions.turn_seconds < np.inf else np.inf)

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
    def _junction_rank(self) -> Ints:
        count = self.network.node_count
        if self._base is not None:
            # Any order gives right answers, and a few new roads leave the old one nearly as good.
            known = self._base._junction_rank
            return np.concatenate([known, np.arange(len(known), count)])
        from perds_core.routing.searches.dissection import dissection_order

        roads = self.adjacency._replace(first=self.adjacency.first[: count + 1])
        return np.argsort(dissection_order(roads, self.node_xy[:count]))

    @cached_property
    def rank(self) -> Ints:
        """Each node's position in the hierarchy, from the least important."""
        junctions = self.junctions
        if not junctions.has_splits:
            return self._junction_rank
        # Only the nodes that vehicles arrive at need a junction's importance. The rest would fatten its separator.
        importance = np.full(len(junctions.junction), -1)
        for nodes in (junctions.hub, junctions.node_in):
            importance[nodes] = self._junction_rank[junctions.junction[nodes]]
        return np.argsort(np.argsort(importance, kind="stable"))

    @cached_property
    def hierarchy(self) -> "Hierarchy":
        """The contraction hierarchy's arcs, between ranks."""
        from perds_core.routing.searches.hierarchy import contract

        # `find_totals` needs the two nodes by which a place is left to be neighbours, and the two that lead to it.
        junctions = self.junctions
        touched = junctions.touches
        pairs = np.concatenate([junctions.tail.reshape(-1, 2), junctions.node_in[touched], junctions.node_out[touched]])
        low, high = np.sort(self.rank[pairs], axis=1).T
        by_low = np.argsort(low, kind="stable")
        return contract(len(self.rank), low[by_low], high[by_low])

    @cached_property
    def _pairs(self) -> _Pairs:
        """The arcs sorted by tail and head, with each one after the first of its pair set apart as parallel."""
        junctions = self.junctions
        arc = np.flatnonzero(junctions.arc_costs(np.where(self.network.allowed, 0, np.inf), 0) == 0)
        arc = arc[np.lexsort((junctions.tail[arc ^ 1], junctions.tail[arc]))]
        tail = junctions.tail[arc]
        head = junctions.tail[arc ^ 1]
        is_first = np.concatenate([[True], (np.diff(tail) != 0) | (np.diff(head) != 0)])
        first_out = offsets_of(np.bincount(tail[is_first], minlength=len(junctions.junction)))
        pair = np.cumsum(is_first) - 1
        return _Pairs(arc[is_first], head[is_first], first_out, arc[~is_first], pair[~is_first])

    def matrix(self, arc_weights: Floats, extra_heads: Ints, extra_weights: Floats) -> "csr_array[np.float64]":
        """Return the graph for SciPy, with some extra nodes after the network's own.

        It is built from its parts, because the usual constructors add parallel edges up and lose zeros.

        Args:
            arc_weights: Each arc's cost.
            extra_heads: A row for each extra node, with the nodes that it leads to.
            extra_weights: The cost of each of those links.
        """
        pairs = self._pairs
        weights = arc_weights[pairs.arc]
        np.minimum.at(weights, pairs.parallel_pair, arc_weights[pairs.parallel_arc])
        rows, width = extra_heads.shape
        size = len(self.junctions.junction) + rows
        first_out = np.concatenate([pairs.first_out, len(weights) + width * np.arange(1, rows + 1)])
        heads = np.concatenate([pairs.head, extra_heads.ravel()])
        weights = np.concatenate([weights, extra_weights.ravel()])
        return csr_array((weights, heads.astype(np.int32), first_out.astype(np.int32)), shape=(size, size))


def _adjacency(tail: Ints, node_count: int) -> Adjacency:
    by_tail = np.argsort(tail, kind="stable").astype(np.int64)
    return Adjacency(offsets_of(np.bincount(tail, minlength=node_count)), by_tail, tail.copy())
