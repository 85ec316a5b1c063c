"""Searching a contraction hierarchy. Each search climbs from both ends, through their ancestors, to where they meet."""

import numpy as np

from perds_core.routing.searches.hierarchy import ROAD, Metric, Shortcuts, Unsigned
from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit


def new_workspace(metric: Metric) -> Floats:
    """Return working space for one thread's calls of `find_totals`.

    Args:
        metric: The metric to be searched.
    """
    return np.full((2 * len(metric.parent), 2), np.inf)


@njit(cache=True, nogil=True)
def find_totals(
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
    """Find the cost and the other total of many trips, without their paths.

    It takes a `Metric` in parts, which Numba reads sooner than a tuple.

    Args:
        parent: See `Metric`.
        first: See `Metric`.
        above: See `Metric`.
        cost: See `Metric`.
        other: See `Metric`.
        nodes: For each trip, the two ends of its first segment and then of its last.
        links: Both totals between the trip's own ends and each of those nodes.
        reached: From `new_workspace`. It is left as it was found.
        found: Where to write each trip's two totals.
    """
    top = len(parent)
    for trip in range(len(nodes)):
        for end in range(4):
            row = 2 * nodes[trip, end] + end // 2
            if links[trip, end, 0] < reached[row, 0]:
                reached[row, 0] = links[trip, end, 0]
                reached[row, 1] = links[trip, end, 1]

        # A segment's higher end is an ancestor of its lower, so one climb on each side passes both.
        leaving = min(nodes[trip, 0], nodes[trip, 1])
        coming = min(nodes[trip, 2], nodes[trip, 3])
        best_cost = np.inf
        best_other = np.inf
        while min(leaving, coming) < top:
            node = min(leaving, coming)
            if leaving == coming and reached[2 * node, 0] + reached[2 * node + 1, 0] < best_cost:
                best_cost = reached[2 * node, 0] + reached[2 * node + 1, 0]
                best_other = reached[2 * node, 1] + reached[2 * node + 1, 1]
            for side in range(2):
                row = 2 * node + side
                cost_so_far = reached[row, 0]
                other_so_far = reached[row, 1]
                reached[row, 0] = np.inf
                if cost_so_far < best_cost:
                    for leg in range(first[row], first[row + 1]):
                        # Always writing is quicker than a branch that the processor cannot predict.
                        ahead = above[leg]
                        new_cost = cost_so_far + cost[leg]
                        new_other = other_so_far + other[leg]
                        known_cost = reached[ahead, 0]
                        known_other = reached[ahead, 1]
                        reached[ahead, 1] = new_other if new_cost < known_cost else known_other
                        reached[ahead, 0] = min(new_cost, known_cost)
            leaving = parent[node] if leaving == node else leaving
            coming = parent[node] if coming == node else coming

        found[trip, 0] = best_cost
        found[trip, 1] = best_other


@njit(cache=True, nogil=True)
def find_path(metric: Metric, shortcuts: Shortcuts, rows: Ints, costs: Floats) -> tuple[int, int, Ints]:
    """Find the best path from any of some starts to any of some finishes.

    Args:
        metric: The weighed hierarchy.
        shortcuts: How its legs turn back into roads.
        rows: `2 * node` for each start, and `2 * node + 1` for each finish.
        costs: The cost before each start, or after each finish.

    Returns:
        The path's first node (-1 if there is no path), its last node and its edges.
    """
    parent, first, above, cost, _ = metric
    top = len(parent)
    # Only ancestors are touched, so only they are cleared.
    reached = np.empty(2 * top)
    relaxed_at = np.empty(2 * top)
    came_by = np.empty((2 * top, 2), np.int64)
    for end in rows:
        node = end >> 1
        while node < top:
            for row in range(2 * node, 2 * node + 2):
                reached[row] = np.inf
                relaxed_at[row] = np.inf
            node = parent[node]
    for end in range(len(rows)):
        reached[rows[end]] = min(reached[rows[end]], costs[end])
        came_by[rows[end], 0] = -1

    best_cost = np.inf
    meeting = -1
    for end in rows:
        row = end
        while row < 2 * top:
            if reached[row] < relaxed_at[row]:
                relaxed_at[row] = reached[row]
                for leg in range(first[row], first[row + 1]):
                    if reached[row] + cost[leg] < reached[above[leg]]:
                        reached[above[leg]] = reached[row] + cost[leg]
                        came_by[above[leg], 0] = row
                        came_by[above[leg], 1] = leg
            if reached[row] + reached[row ^ 1] < best_cost:
                best_cost = reached[row] + reached[row ^ 1]
                meeting = row >> 1
            row = 2 * parent[row >> 1] + (row & 1)
    if meeting < 0:
        return -1, -1, np.empty(0, np.int64)
    return _unpack(shortcuts, came_by, meeting)


@njit(cache=True, nogil=True)
def _unpack(shortcuts: Shortcuts, came_by: Ints, meeting: int) -> tuple[int, int, Ints]:
    """The first node, last node and edges of the path through a meeting node."""
    node_count = len(came_by) // 2
    stack = np.empty(2 * node_count, np.int64)
    # The stack holds the legs from the last to the first, so the way down goes onto it backwards.
    height = 0
    last_row = 2 * meeting + 1
    while came_by[last_row, 0] >= 0:
        last_row = came_by[last_row, 0]
        height += 1
    row = 2 * meeting + 1
    for position in range(height - 1, -1, -1):
        stack[position] = shortcuts.leg[came_by[row, 1]]
        row = came_by[row, 0]
    first_row = 2 * meeting
    while came_by[first_row, 0] >= 0:
        stack[height] = shortcuts.leg[came_by[first_row, 1]]
        height += 1
        first_row = came_by[first_row, 0]

    halves = shortcuts.halves
    edges = np.empty(256, np.int64)
    count = 0
    while height:
        height -= 1
        leg = stack[height]
        if halves[leg, 0] != ROAD:
            stack[height] = halves[leg, 1]
            stack[height + 1] = halves[leg, 0]
            height += 2
        else:
            if count == len(edges):
                edges = np.concatenate((edges, edges))
            edges[count] = halves[leg, 1]
            count += 1
    return first_row >> 1, last_row >> 1, edges[:count].copy()
