"""Dijkstra's algorithm on the plain graph: to everywhere, or to a goal, where it becomes A* if given an estimate."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perds_core.routing.graph import Adjacency, Ends, Graph, NodePath
from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit

COST = 0
OTHER = 1
LAST_EDGE = 2
"""A tree has a row for each node, with these columns. The last edge is -1 at a start."""


class Goal(NamedTuple):
    """Where a search may stop. With no nodes, it goes everywhere.

    Attributes:
        nodes: The finishes.
        costs: The cost of the stretch beyond each.
        node_xy: Every node's position, in metres.
        cost_per_m: The least that a straight metre can cost. At 0 the search is unguided.
    """

    nodes: Ints
    costs: Floats
    node_xy: Floats
    cost_per_m: float


EVERYWHERE = Goal(np.empty(0, np.int64), np.empty(0), np.empty((0, 2)), 0.0)


@njit(cache=True, nogil=True)
def search(
    adjacency: Adjacency, costs: Floats, others: Floats, starts: Ints, start_totals: Floats, goal: Goal
) -> tuple[Floats, int]:
    """Grow a tree of best paths.

    Args:
        adjacency: The edges that leave each node.
        costs: What to minimise, for each edge; infinite where it is closed.
        others: A second quantity to add up along the same paths.
        starts: The nodes to start from.
        start_totals: Both totals at each start.
        goal: Where to stop.

    Returns:
        The tree, and the finish that is reached most cheaply, or -1.
    """
    first, edges, tail = adjacency
    finishes, finish_costs, node_xy, cost_per_m = goal
    tree = np.full((len(first) - 1, 3), np.inf)
    is_settled = np.zeros(len(tree), np.bool_)
    queue = [(0.0, 0) for _ in range(0)]  # Empty, but Numba must see the type of its entries.

    def reach(node: int, cost: float, other: float, edge: int) -> None:
        tree[node, COST] = cost
        tree[node, OTHER] = other
        tree[node, LAST_EDGE] = edge
        estimate = np.inf if len(finishes) else 0.0
        for row in range(len(finishes)):
            east = node_xy[node, 0] - node_xy[finishes[row], 0]
            north = node_xy[node, 1] - node_xy[finishes[row], 1]
            estimate = min(estimate, math.hypot(east, north) * cost_per_m + finish_costs[row])
        heapq.heappush(queue, (cost + estimate, node))

    for row in range(len(starts)):
        if start_totals[row, COST] < tree[starts[row], COST]:
            reach(starts[row], start_totals[row, COST], start_totals[row, OTHER], -1)
    best_cost = np.inf
    best_finish = -1
    while queue:
        bound, node = heapq.heappop(queue)
        if bound >= best_cost:
            break
        if is_settled[node]:
            continue
        is_settled[node] = True
        cost = tree[node, COST]
        for row in range(len(finishes)):
            if finishes[row] == node and cost + finish_costs[row] < best_cost:
                best_cost = cost + finish_costs[row]
                best_finish = node
        for position in range(first[node], first[node + 1]):
            edge = edges[position]
            if cost + costs[edge] < tree[tail[edge ^ 1], COST]:
                reach(tail[edge ^ 1], cost + costs[edge], tree[node, OTHER] + others[edge], edge)
    return tree, best_finish


@njit(cache=True, nogil=True)
def way_back(last_edge: Floats | NDArray[np.int32], tail: Ints, node: int) -> tuple[Ints, int]:
    """Follow a tree from a node back to its start.

    Args:
        last_edge: The `LAST_EDGE` column of a tree from `search`.
        tail: The node that each edge leaves.
        node: A node that the tree reaches.

    Returns:
        The edges in that order, each turned round, and the start at which they end.
    """
    count = 0
    start = node
    while last_edge[start] >= 0:
        start = tail[int(last_edge[start])]
        count += 1
    edges = np.empty(count, np.int64)
    for step in range(count):
        edge = int(last_edge[node])
        edges[step] = edge ^ 1
        node = tail[edge]
    return edges, start


class PlainSearch:
    """Paths by A* or Dijkstra's algorithm, under one set of costs.

    Args:
        graph: The network's graph.
        costs: What to minimise, for each arc.
        guided: Whether to steer by the straight line to the finish, as A* does.
    """

    def __init__(self, graph: Graph, costs: Floats, *, guided: bool) -> None:
        self._graph = graph
        self._costs = costs
        self._cost_per_m = self._least_cost_per_m() if guided else 0.0

    def _least_cost_per_m(self) -> float:
        """No edge covers ground more cheaply than this, so the estimate is never too high."""
        ends_xy = self._graph.node_xy[self._graph.arcs.tail.reshape(-1, 2)]
        straight_m = np.repeat(np.linalg.norm(ends_xy[:, 0] - ends_xy[:, 1], axis=1), 2)
        counted = (straight_m > 0) & np.isfinite(self._costs)
        rates = self._costs[counted] / straight_m[counted]
        return float(rates.min()) * (1 - 1e-9) if len(rates) else 0.0

    def path(self, starts: Ends, finishes: Ends) -> NodePath | None:
        """Return the cheapest path from a start to a finish, or None if there is none.

        Args:
            starts: The nodes at which the search may start, each with the cost of getting there.
            finishes: The nodes at which it may end, each with the cost of the stretch beyond.
        """
        adjacency = self._graph.arcs
        start_nodes = np.array([node for node, _ in starts], np.int64)
        start_totals = np.array([(cost, 0.0) for _, cost in starts])
        finish_nodes = np.array([node for node, _ in finishes], np.int64)
        finish_costs = np.array([cost for _, cost in finishes], np.float64)
        goal = Goal(finish_nodes, finish_costs, self._graph.node_xy, self._cost_per_m)
        tree, last = search(adjacency, self._costs, self._costs, start_nodes, start_totals, goal)
        if last < 0:
            return None
        backwards, first = way_back(tree[:, LAST_EDGE], adjacency.tail, last)
        return NodePath(first, last, backwards[::-1] ^ 1)
