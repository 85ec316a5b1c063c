"""The graph that vehicles are searched on: the roads, with each junction that bans a turn split into several nodes.

A split junction has:

- its own number, for a vehicle that has arrived there;
- a *hub*, from which every arm may be taken: for a vehicle that starts there, or comes in by an arm with no ban;
- a node for each arm with a ban, for a vehicle that comes in by it;
- a node for each arm, for a vehicle that leaves by it.

The graph's *arcs* come in pairs, `arc ^ 1` being `arc` backwards. The first are the network's own edges. A two-way
segment at a split junction has different nodes each way, so its backward edge moves to a later arc. The last arcs are
the turns, which have no length. With no banned turn, nodes are junctions and arcs are edges.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Place, Places
from perds_core.support.arrays import Bools, Floats, Ints, expand_counts


@dataclass(frozen=True, eq=False)
class SplitJunctions:
    """A network's nodes and arcs for searching.

    Attributes:
        junction: The junction that each node belongs to.
        hub: By junction: the node from which every arm may be taken.
        node_in: (segments, 2): the node at which a vehicle on a segment arrives at each of its ends.
        node_out: (segments, 2): the node from which it leaves each end along the segment.
        tail: The node that each arc leaves. It arrives at `tail[arc ^ 1]`.
        arc_of_edge: Each edge's arc.
        moved_edges: The edges whose arcs come later.
        free_turns: The arcs of the turns that are allowed.
        banned_turns: The arcs of the others.
        touches: Which segments have an end at a split junction.
    """

    junction: Ints
    hub: Ints
    node_in: Ints
    node_out: Ints
    tail: Ints
    arc_of_edge: Ints
    moved_edges: Ints
    free_turns: Ints
    banned_turns: Ints
    touches: Bools

    @classmethod
    def of(cls, network: RoadNetwork) -> Self:
        """Split a network's restricted junctions.

        Args:
            network: The road network.
        """
        junction_of_arm = network.ends.ravel()
        split = np.unique(junction_of_arm[network.banned_turns[:, 0]])
        arms_in = np.unique(network.banned_turns[:, 0])
        at_split = np.isin(junction_of_arm, split)
        arms_out = np.flatnonzero(at_split & network.allowed.ravel())
        junction = np.concatenate(
            [np.arange(network.node_count), split, junction_of_arm[arms_in], junction_of_arm[arms_out]]
        )
        hubs, nodes_in, nodes_out = np.split(
            np.arange(network.node_count, len(junction)), np.cumsum([len(split), len(arms_in)])
        )

        hub = np.arange(network.node_count)
        hub[split] = hubs
        node_in = hub[junction_of_arm]
        node_in[arms_in] = nodes_in
        node_out = hub[junction_of_arm]
        node_out[arms_out] = nodes_out

        # A segment's own pair of arcs serves its forward edge, unless it is one-way backwards.
        touches = at_split[0::2] | at_split[1::2]
        kept_edge = 2 * np.arange(len(network)) + ~network.allowed[:, 0]
        moved_edges = 2 * np.flatnonzero(touches & network.allowed.all(axis=1)) + 1
        tail = np.empty(len(junction_of_arm), np.int64)
        tail[kept_edge] = node_out[kept_edge]
        tail[kept_edge ^ 1] = node_in[kept_edge ^ 1]
        moved_ends = np.column_stack([node_out[moved_edges], node_in[moved_edges ^ 1]])
        arc_of_edge = np.arange(len(tail))
        arc_of_edge[moved_edges] = len(tail) + 2 * np.arange(len(moved_edges))

        turns = _turns(junction, np.concatenate([hubs, nodes_in]), np.concatenate([split, nodes_out]))
        turn_arcs = len(tail) + moved_ends.size + 2 * np.arange(len(turns))
        banned = np.column_stack([node_in[network.banned_turns[:, 0]], node_out[network.banned_turns[:, 1]]])
        is_banned = np.isin(turns @ [len(junction), 1], banned @ [len(junction), 1])
        return cls(
            junction=junction,
            hub=hub,
            node_in=node_in.reshape(-1, 2),
            node_out=node_out.reshape(-1, 2),
            tail=np.concatenate([tail, moved_ends.ravel(), turns.ravel()]),
            arc_of_edge=arc_of_edge,
            moved_edges=moved_edges,
            free_turns=turn_arcs[~is_banned],
            banned_turns=turn_arcs[is_banned],
            touches=touches,
        )

    @property
    def has_splits(self) -> bool:
        """Whether any junction is split."""
        return len(self.junction) > len(self.hub)

    def arc_costs(self, edge_costs: Floats, banned_turn_cost: float) -> Floats:
        """Return each arc's cost; infinite where it cannot be driven.

        Args:
            edge_costs: Each edge's, as (segments, 2).
            banned_turn_cost: That of a banned turn.
        """
        by_edge = edge_costs.ravel()
        if not self.has_splits:
            return by_edge
        costs = np.concatenate([by_edge, np.full(len(self.tail) - len(by_edge), np.inf)])
        costs[self.arc_of_edge[self.moved_edges]] = by_edge[self.moved_edges]
        costs[self.moved_edges] = np.inf
        costs[self.free_turns] = 0
        costs[self.banned_turns] = banned_turn_cost
        return costs

    def edges_of(self, arcs: Ints) -> Ints:
        """Return the edges that a path drives.

        Args:
            arcs: The path's arcs, in order.
        """
        if not self.has_splits:
            return arcs
        moved = (arcs - len(self.arc_of_edge)) >> 1
        is_road = moved < len(self.moved_edges)
        edges = arcs[is_road]
        moved = moved[is_road]
        edges[moved >= 0] = self.moved_edges[moved[moved >= 0]]
        return edges

    def nodes_of(self, place: Place, *, leaving: bool) -> tuple[int, int]:
        """Return the nodes by which a vehicle leaves a place, or gets to it, through each end of its segment.

        Args:
            place: A place on the roads. At a junction itself, no turn is banned.
            leaving: Whether the drive starts at the place.
        """
        segment, fraction, _ = place
        nodes = self.node_in if leaving else self.node_out
        if fraction in (0, 1):
            junction = self.junction.item(nodes.item(segment, int(fraction)))
            hub = self.hub.item(junction)
            if hub != junction:
                return (hub, hub) if leaving else (junction, junction)
        return nodes.item(segment, 0), nodes.item(segment, 1)

    def nodes_of_each(self, places: Places, *, leaving: bool) -> Ints:
        """Return `nodes_of` for many places, as (places, 2).

        Args:
            places: Places on this network.
            leaving: Whether the drives start at them.
        """
        nodes = (self.node_in if leaving else self.node_out).take(places.segment, axis=0)
        if self.has_splits:
            rows = np.flatnonzero(self.touches.take(places.segment))
            rows = rows[places.fraction[rows] % 1 == 0]
            junction = self.junction[nodes[rows, places.fraction[rows].astype(np.int64)]]
            is_split = self.hub[junction] != junction
            nodes[rows[is_split]] = (self.hub[junction] if leaving else junction)[is_split, None]
        return nodes


def _turns(junction: Ints, starts: Ints, finishes: Ints) -> Ints:
    """A row for each start and finish that belong to one junction."""
    finishes = finishes[np.argsort(junction[finishes], kind="stable")]
    first, last = (np.searchsorted(junction[finishes], junction[starts], side) for side in ("left", "right"))
    start, step = expand_counts(last - first)
    return np.column_stack([starts[start], finishes[first[start] + step]])
