"""Ordering nodes for a contraction hierarchy: nested dissection by inertial flow (Schild and Sommer, 2015).

The network is cut in two at the fewest junctions that part one side of the map from the other. Those rank highest,
and each side is then cut in the same way. Any order gives right answers; smaller cuts give quicker ones.
"""

import numpy as np

from perds_core.routing.graph import Adjacency
from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit

_DIRECTIONS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]])
_SHARES_AT_EACH_END = np.array([0.25, 0.33, 0.4])
_UNUSED = -1
_FROM_THE_SOURCE = -2


def dissection_order(adjacency: Adjacency, node_xy: Floats) -> Ints:
    """Return the nodes from the least important to the most.

    Args:
        adjacency: The edges that leave each node.
        node_xy: Each node's position, in metres.
    """
    neighbours = adjacency.tail[adjacency.edges ^ 1]
    orders = np.argsort(_DIRECTIONS @ node_xy.T, axis=1, kind="stable").astype(np.int64)
    _dissect(adjacency.first, neighbours, orders)
    return np.asarray(orders[0])


@njit(cache=True, nogil=True)
def _dissect(first: Ints, neighbours: Ints, orders: Ints) -> None:
    """Rearrange `orders`, which lists the nodes along each direction, into the dissection's order.

    A cell is a run of columns that holds the same nodes in every row, each row still in its direction's order.
    """
    node_count = orders.shape[1]
    local = np.full(node_count, -1)
    cells = np.empty((node_count + 1, 2), np.int64)
    cells[0, 0] = 0
    cells[0, 1] = node_count
    waiting = 1
    while waiting:
        waiting -= 1
        start = cells[waiting, 0]
        size = cells[waiting, 1] - start
        along = np.empty((len(orders), size), np.int64)
        nodes = orders[0, start : start + size].copy()
        for row in range(size):
            local[nodes[row]] = row
        for direction in range(len(orders)):
            for row in range(size):
                along[direction, row] = local[orders[direction, start + row]]
        own_first, own_neighbours = _subgraph(first, neighbours, nodes, local)
        for node in nodes:
            local[node] = -1

        part, part_count = _components(own_first, own_neighbours)
        is_connected = part_count == 1
        if is_connected:
            part = _best_cut(own_first, own_neighbours, along)
            part_count = 2

        offsets = np.zeros(part_count + 1, np.int64)
        for row in range(size):
            offsets[part[row] + 1] += 1
        for each in range(part_count):
            offsets[each + 1] += offsets[each]
        for direction in range(len(orders)):
            filled = offsets.copy()
            for row in along[direction]:
                orders[direction, start + filled[part[row]]] = nodes[row]
                filled[part[row]] += 1
        # A cut stays where it is, at the end of its cell.
        for each in range(1 if is_connected else part_count):
            if offsets[each + 1] - offsets[each] > 2:
                cells[waiting, 0] = start + offsets[each]
                cells[waiting, 1] = start + offsets[each + 1]
                waiting += 1


@njit(cache=True, nogil=True)
def _subgraph(first: Ints, neighbours: Ints, nodes: Ints, local: Ints) -> tuple[Ints, Ints]:
    """The adjacency among some nodes, by their `local` numbers."""
    most = 0
    for node in nodes:
        most += first[node + 1] - first[node]
    own_first = np.zeros(len(nodes) + 1, np.int64)
    own_neighbours = np.empty(most, np.int64)
    count = 0
    for row in range(len(nodes)):
        for position in range(first[nodes[row]], first[nodes[row] + 1]):
            other = local[neighbours[position]]
            if other >= 0 and other != row:
                own_neighbours[count] = other
                count += 1
        own_first[row + 1] = count
    return own_first, own_neighbours


@njit(cache=True, nogil=True)
def _components(first: Ints, neighbours: Ints) -> tuple[Ints, int]:
    """Each node's connected component, and how many there are."""
    component = np.full(len(first) - 1, -1)
    stack = np.empty(len(component), np.int64)
    count = 0
    for seed in range(len(component)):
        if component[seed] >= 0:
            continue
        component[seed] = count
        stack[0] = seed
        height = 1
        while height:
            height -= 1
            node = stack[height]
            for position in range(first[node], first[node + 1]):
                if component[neighbours[position]] < 0:
                    component[neighbours[position]] = count
                    stack[height] = neighbours[position]
                    height += 1
        count += 1
    return component, count


@njit(cache=True, nogil=True)
def _best_cut(first: Ints, neighbours: Ints, along: Ints) -> Ints:
    """1 for each node of the cut that is smallest for the size of its lesser side, and 0 for the rest."""
    size = along.shape[1]
    best = np.zeros(size, np.int64)
    best_score = np.inf
    for direction in range(len(along)):
        fed_by = np.full(size, _UNUSED)
        is_sink = np.zeros(size, np.int64)
        for share in _SHARES_AT_EACH_END:
            ends = max(int(share * size), 1)
            for row in range(size - ends, size):
                is_sink[along[direction, row]] = 1
            came_from = _fill_with_flow(first, neighbours, along[direction, :ends].copy(), is_sink, fed_by)

            # The cut is the nodes that can be entered and not passed. A small, even one scores best.
            entered = 0
            passed = 0
            for node in range(size):
                entered += came_from[2 * node] != _UNUSED
                passed += came_from[2 * node + 1] != _UNUSED
            score = (entered - passed) / (min(passed, size - entered) + 0.5)
            if score < best_score:
                best_score = score
                for node in range(size):
                    best[node] = came_from[2 * node] != _UNUSED and came_from[2 * node + 1] == _UNUSED
    return best


@njit(cache=True, nogil=True)
def _fill_with_flow(first: Ints, neighbours: Ints, sources: Ints, is_sink: Ints, fed_by: Ints) -> Ints:
    """Add paths from sources to sinks, no two through one node, until no more fit.

    `fed_by` holds the paths, as each node's predecessor. A search has two states for a node: `2 * node` on entering
    it, and `2 * node + 1` on having passed through. The result is the last search, as each state's predecessor.
    The nodes that it enters and cannot pass are a minimum cut.
    """
    size = len(fed_by)
    queue = np.empty(2 * size, np.int64)
    root = np.empty(2 * size, np.int64)
    while True:
        came_from = np.full(2 * size, _UNUSED)
        # Each source's tree of the search is apart from the others', so each may add one path in the same round.
        has_path = np.zeros(size, np.int64)
        added = 0

        for row in range(len(sources)):
            queue[row] = 2 * sources[row]
            came_from[queue[row]] = _FROM_THE_SOURCE
            root[queue[row]] = sources[row]

        done = 0
        queued = len(sources)
        while done < queued:
            state = queue[done]
            done += 1
            node = state >> 1
            has_passed = state & 1
            if has_path[root[state]]:
                continue
            if has_passed and is_sink[node]:
                _add_path(state, came_from, fed_by)
                has_path[root[state]] = 1
                added += 1
                continue
            # The last step is through the node itself, or back along the path that uses it.
            roads = first[node + 1] - first[node] if has_passed else 0
            for step in range(roads + 1):
                if step < roads:
                    onward = 2 * neighbours[first[node] + step]
                elif has_passed:
                    onward = state - 1
                elif fed_by[node] == _UNUSED:
                    onward = state + 1
                else:
                    onward = 2 * fed_by[node] + 1
                if onward >= 0 and came_from[onward] == _UNUSED:
                    came_from[onward] = state
                    root[onward] = root[state]
                    queue[queued] = onward
                    queued += 1
        if not added:
            return came_from


@njit(cache=True, nogil=True)
def _add_path(state: int, came_from: Ints, fed_by: Ints) -> None:
    while came_from[state] != _FROM_THE_SOURCE:
        before = came_from[state]
        if state & 1 == 0:
            fed_by[state >> 1] = _UNUSED if before == state + 1 else before >> 1
        state = before
    fed_by[state >> 1] = _FROM_THE_SOURCE
