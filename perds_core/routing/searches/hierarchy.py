"""Times and distances without paths, from a customisable contraction hierarchy (Dibbelt, Strasser and Wagner).

routingkit-cch answers one query at a time through Python, which costs ten times the search itself. So for batches
and long simulations its node order is used here, in compiled loops. Nodes are known by their rank in that order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit

Unsigned = NDArray[np.uint32]
"""As an index, it spares Numba a test for counting from the end."""


class Shape(NamedTuple):
    """`above[first[node]:first[node + 1]]` are a node's higher neighbours, in order. The first is its parent."""

    first: Ints
    above: Ints


class Metric(NamedTuple):
    """The arcs worth following from each node: row `2 * node` leads away from it, and `2 * node + 1` towards it.

    Each has the row `above` that it reaches, the `cost` that is minimised, and the `other` total along the same way.
    """

    parent: Ints
    first: Unsigned
    above: Unsigned
    cost: Floats
    other: Floats


@njit(cache=True, nogil=True)
def contract(nodes: int, low: Ints, high: Ints) -> Shape:
    """Joins the higher neighbours of each node in turn. The pairs (`low`, `high`) are sorted by `low`."""
    first, above = np.zeros(nodes + 1, np.int64), np.empty(4 * len(low) + nodes, np.int64)
    child, sibling, seen = np.full(nodes, -1), np.full(nodes, -1), np.full(nodes, -1)
    pair = size = 0
    for node in range(nodes):
        if size + nodes > len(above):
            above = np.concatenate((above, np.empty_like(above)))
        seen[node] = node
        while pair < len(low) and low[pair] == node:
            if seen[high[pair]] != node:
                seen[high[pair]], above[size] = node, high[pair]
                size += 1
            pair += 1
        below = child[node]
        while below >= 0:
            for arc in range(first[below], first[below + 1]):
                if seen[above[arc]] != node:
                    seen[above[arc]], above[size] = node, above[arc]
                    size += 1
            below = sibling[below]
        first[node + 1] = size
        for arc in range(first[node] + 1, size):  # an insertion sort, since the runs are nearly in order
            value, at = above[arc], arc
            while at > first[node] and above[at - 1] > value:
                above[at] = above[at - 1]
                at -= 1
            above[at] = value
        if size > first[node]:
            sibling[node], child[above[first[node]]] = child[above[first[node]]], node
    return Shape(first, above[:size].copy())


@njit(cache=True, nogil=True)
def _customised(shape: Shape, tails: Ints, heads: Ints, costs: Floats, others: Floats) -> tuple[Floats, Floats, Floats]:
    """For each arc, up and down: the best way through lower nodes, its other total, and the best way of all."""
    first, above = shape
    cost, other = np.full((len(above), 2), np.inf), np.zeros((len(above), 2))
    for edge in range(len(tails)):
        if tails[edge] != heads[edge]:
            arc, down = first[min(tails[edge], heads[edge])], int(tails[edge] > heads[edge])
            while above[arc] != max(tails[edge], heads[edge]):
                arc += 1
            if costs[edge] < cost[arc, down]:
                cost[arc, down], other[arc, down] = costs[edge], others[edge]
    for node in range(len(first) - 1):
        for near in range(first[node], first[node + 1]):
            top = first[above[near]]
            for far in range(near + 1, first[node + 1]):
                while above[top] != above[far]:
                    top += 1
                if cost[near, 1] + cost[far, 0] < cost[top, 0]:
                    cost[top, 0], other[top, 0] = cost[near, 1] + cost[far, 0], other[near, 1] + other[far, 0]
                if cost[far, 1] + cost[near, 0] < cost[top, 1]:
                    cost[top, 1], other[top, 1] = cost[far, 1] + cost[near, 0], other[far, 1] + other[near, 0]
    best = cost.copy()
    for node in range(len(first) - 2, -1, -1):
        for near in range(first[node], first[node + 1]):
            top = first[above[near]]
            for far in range(near + 1, first[node + 1]):
                while above[top] != above[far]:
                    top += 1
                best[near, 0] = min(best[near, 0], best[far, 0] + best[top, 1])
                best[near, 1] = min(best[near, 1], best[top, 0] + best[far, 1])
                best[far, 0] = min(best[far, 0], best[near, 0] + best[top, 0])
                best[far, 1] = min(best[far, 1], best[top, 1] + best[near, 1])
    return cost, other, best


def customise(shape: Shape, tails: Ints, heads: Ints, costs: Floats, others: Floats) -> Metric:
    cost, other, best = _customised(shape, tails, heads, costs, others)
    counts = np.diff(shape.first)
    arc, down = np.nonzero(np.isfinite(cost) & (cost <= best + 1e-9))
    row = 2 * np.repeat(np.arange(len(counts)), counts)[arc] + down
    order = np.argsort(row, kind="stable")
    arc, down = arc[order], down[order]
    parent = np.where(counts > 0, np.append(shape.above, 0)[shape.first[:-1]], len(counts))
    first = np.searchsorted(row[order], np.arange(2 * len(counts) + 1))
    return Metric(
        parent,
        first.astype(np.uint32),
        (2 * shape.above[arc] + down).astype(np.uint32),
        cost[arc, down],
        other[arc, down],
    )


def workspace(metric: Metric) -> Floats:
    """For one thread's searches, each of which leaves it as it was found."""
    return np.full((2 * len(metric.parent), 2), np.inf)


@njit(cache=True, nogil=True)
def totals(
    parent: Ints,
    first: Unsigned,
    above: Unsigned,
    cost: Floats,
    other: Floats,
    nodes: Ints,
    links: Floats,
    reached: Floats,
    found: Floats,
) -> None:
    """Writes each trip's cost and other total to `found`.

    It takes a `Metric` in parts, which Numba reads sooner.
    `nodes[trip]` has the two ends of its first segment and then of its last, and `links` both totals to each.
    """
    top = len(parent)
    for trip in range(len(nodes)):
        for end in range(4):
            row = 2 * nodes[trip, end] + end // 2
            if links[trip, end, 0] < reached[row, 0]:
                reached[row, 0], reached[row, 1] = links[trip, end, 0], links[trip, end, 1]
        # A segment's higher end is an ancestor of its lower, so one climb on each side passes both.
        leaving, coming = min(nodes[trip, 0], nodes[trip, 1]), min(nodes[trip, 2], nodes[trip, 3])
        best = beside = np.inf
        while min(leaving, coming) < top:
            node = min(leaving, coming)
            if leaving == coming and reached[2 * node, 0] + reached[2 * node + 1, 0] < best:
                best = reached[2 * node, 0] + reached[2 * node + 1, 0]
                beside = reached[2 * node, 1] + reached[2 * node + 1, 1]
            for side in range(2):
                so_far, along = reached[2 * node + side, 0], reached[2 * node + side, 1]
                reached[2 * node + side, 0] = np.inf
                if so_far < best:
                    for arc in range(first[2 * node + side], first[2 * node + side + 1]):
                        # Always writing is quicker than a branch that the processor cannot predict.
                        ahead, by_arc, other_by_arc = above[arc], so_far + cost[arc], along + other[arc]
                        known, other_known = reached[ahead, 0], reached[ahead, 1]
                        reached[ahead, 1] = other_by_arc if by_arc < known else other_known
                        reached[ahead, 0] = min(by_arc, known)
            leaving, coming = (
                (parent[node] if leaving == node else leaving),
                (parent[node] if coming == node else coming),
            )
        found[trip, 0], found[trip, 1] = best, beside
