"""Building a customisable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016).

Nodes are known by their rank. An *arc* joins a node to a higher neighbour, and stands for the best way between them
through lower nodes. Its *legs* are `2 * arc` going up and `2 * arc + 1` coming down.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit

Unsigned = NDArray[np.uint32]
"""As an index, it spares Numba a test for counting from the end."""
ROAD = -1
"""In place of a leg's first half, it says that the leg is one edge of the roads."""


class Hierarchy(NamedTuple):
    """`above[first[node]:first[node + 1]]` are a node's higher neighbours, in order. The first is its parent."""

    first: Ints
    above: Ints


class Metric(NamedTuple):
    """The legs worth following under one set of costs.

    Row `2 * node` leads away from a node, and the next towards it.

    Attributes:
        parent: Each node's lowest higher neighbour, or the number of nodes if it has none.
        first: Where each row's legs start in the other arrays.
        above: The row that each leg reaches.
        cost: The total that is minimised.
        other: The other total along the same way: metres if the cost is seconds, and seconds if it is metres.
    """

    parent: Ints
    first: Unsigned
    above: Unsigned
    cost: Floats
    other: Floats


class Shortcuts(NamedTuple):
    """How to turn a metric's legs back into roads.

    Attributes:
        leg: The number of each of the metric's legs.
        halves: By leg: the two legs that it is made of, or `ROAD` and its edge.
    """

    leg: NDArray[np.int32]
    halves: NDArray[np.int32]


@njit(cache=True, nogil=True)
def contract(node_count: int, low: Ints, high: Ints) -> Hierarchy:
    """Return the arcs that result from joining the higher neighbours of each node in turn.

    Args:
        node_count: How many nodes there are.
        low: Each segment's lower end, sorted.
        high: Its higher end.
    """
    first = np.zeros(node_count + 1, np.int64)
    above = np.empty(4 * len(low) + node_count, np.int64)
    first_child = np.full(node_count, -1)
    next_sibling = np.full(node_count, -1)
    seen_from = np.full(node_count, -1)
    segment = 0
    size = 0

    for node in range(node_count):
        if size + node_count > len(above):
            larger = np.empty(2 * len(above), np.int64)
            for arc in range(size):
                larger[arc] = above[arc]
            above = larger

        # A node's arcs go to its own higher neighbours, and to those of its children.
        seen_from[node] = node
        while segment < len(low) and low[segment] == node:
            if seen_from[high[segment]] != node:
                seen_from[high[segment]] = node
                above[size] = high[segment]
                size += 1
            segment += 1
        child = first_child[node]
        while child >= 0:
            for arc in range(first[child], first[child + 1]):
                if seen_from[above[arc]] != node:
                    seen_from[above[arc]] = node
                    above[size] = above[arc]
                    size += 1
            child = next_sibling[child]
        first[node + 1] = size

        for arc in range(first[node] + 1, size):  # an insertion sort, since the runs are nearly in order
            neighbour = above[arc]
            at = arc
            while at > first[node] and above[at - 1] > neighbour:
                above[at] = above[at - 1]
                at -= 1
            above[at] = neighbour

        # Its parent is its lowest such neighbour.
        if size > first[node]:
            parent = above[first[node]]
            next_sibling[node] = first_child[parent]
            first_child[parent] = node
    return Hierarchy(first, above[:size].copy())


def customise(hierarchy: Hierarchy, tail: Ints, costs: Floats, others: Floats) -> tuple[Metric, Shortcuts]:
    """Weigh a hierarchy's legs.

    Args:
        hierarchy: Its arcs.
        tail: The rank of the node that each edge leaves.
        costs: What to minimise, for each edge; infinite where it is closed.
        others: The other total, for each edge.

    Returns:
        What a query needs to find totals, and what it also needs to find a path.
    """
    cost, other, halves = _weigh_legs(hierarchy, tail, costs, others)
    first, leg = _useful_legs(hierarchy, cost)
    node_count = len(hierarchy.first) - 1
    has_parent = np.diff(hierarchy.first) > 0
    parent = np.full(node_count, node_count)
    parent[has_parent] = hierarchy.above[hierarchy.first[:-1][has_parent]]
    row_above = 2 * hierarchy.above[leg >> 1] + (leg & 1)
    metric = Metric(parent, first.astype(np.uint32), row_above.astype(np.uint32), cost[leg], other[leg])
    return metric, Shortcuts(leg.astype(np.int32), halves)


@njit(cache=True, nogil=True)
def _weigh_legs(
    hierarchy: Hierarchy, tail: Ints, costs: Floats, others: Floats
) -> tuple[Floats, Floats, NDArray[np.int32]]:
    """Each leg's cost, other total and halves, by the best way through lower nodes."""
    first, above = hierarchy
    cost = np.full(2 * len(above), np.inf)
    other = np.zeros(2 * len(above))
    halves = np.empty((2 * len(above), 2), np.int32)

    for edge in range(len(tail)):
        start = tail[edge]
        end = tail[edge ^ 1]
        if start == end:
            continue
        arc = first[min(start, end)]
        while above[arc] != max(start, end):
            arc += 1
        leg = 2 * arc + (start > end)
        if costs[edge] < cost[leg]:
            cost[leg] = costs[edge]
            other[leg] = others[edge]
            halves[leg, 0] = ROAD
            halves[leg, 1] = edge

    # Each two arcs from a node make a triangle with the arc that joins their tops.
    for node in range(len(first) - 1):
        for near in range(first[node], first[node + 1]):
            top = first[above[near]]
            for far in range(near + 1, first[node + 1]):
                while above[top] != above[far]:
                    top += 1
                for side in range(2):
                    leg = 2 * top + side
                    down = 2 * (far if side else near) + 1
                    up = 2 * (near if side else far)
                    if cost[down] + cost[up] < cost[leg]:
                        cost[leg] = cost[down] + cost[up]
                        other[leg] = other[down] + other[up]
                        halves[leg, 0] = down
                        halves[leg, 1] = up
    return cost, other, halves


@njit(cache=True, nogil=True)
def _useful_legs(hierarchy: Hierarchy, cost: Floats) -> tuple[Ints, Ints]:
    """The legs that no way through a higher node beats, by the metric's rows; and where each row starts."""
    first, above = hierarchy
    node_count = len(first) - 1
    best = cost.copy()
    for node in range(node_count - 1, -1, -1):
        for near in range(first[node], first[node + 1]):
            top = first[above[near]]
            for far in range(near + 1, first[node + 1]):
                while above[top] != above[far]:
                    top += 1
                best[2 * near] = min(best[2 * near], best[2 * far] + best[2 * top + 1])
                best[2 * near + 1] = min(best[2 * near + 1], best[2 * top] + best[2 * far + 1])
                best[2 * far] = min(best[2 * far], best[2 * near] + best[2 * top])
                best[2 * far + 1] = min(best[2 * far + 1], best[2 * top + 1] + best[2 * near + 1])

    row_start = np.zeros(2 * node_count + 1, np.int64)
    legs = np.empty(len(cost), np.int64)
    count = 0
    for row in range(2 * node_count):
        for arc in range(first[row >> 1], first[(row >> 1) + 1]):
            leg = 2 * arc + (row & 1)
            if cost[leg] < np.inf and cost[leg] <= best[leg] + 1e-9:
                legs[count] = leg
                count += 1
        row_start[row + 1] = count
    return row_start, legs[:count]
