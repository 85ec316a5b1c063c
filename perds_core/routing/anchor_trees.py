"""Whole trees to or from one place, with lengths and paths, for places that a simulation asks about again and again."""

import heapq

import numpy as np

from perds_core.routing.graph import Wiring
from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit


@njit(cache=True, nogil=True)
def grow(wiring: Wiring, weights: Floats, lengths: Floats, nodes: Ints, starts: Floats) -> Floats:
    """Seconds, metres and the last edge (or -1) to every node. `starts` has the first two for `nodes`."""
    first, edges, tail = wiring
    best = np.full((len(first) - 1, 3), np.inf)
    queue = [(starts[i, 0], nodes[i]) for i in range(len(nodes))]
    heapq.heapify(queue)
    for i in range(len(nodes)):
        best[nodes[i], 0], best[nodes[i], 1], best[nodes[i], 2] = starts[i, 0], starts[i, 1], -1
    while queue:
        reached, node = heapq.heappop(queue)
        if reached <= best[node, 0]:
            for position in range(first[node], first[node + 1]):
                edge = edges[position]
                end = tail[edge ^ 1]
                if reached + weights[edge] < best[end, 0]:
                    best[end, 0], best[end, 1], best[end, 2] = (
                        reached + weights[edge],
                        best[node, 1] + lengths[edge],
                        edge,
                    )
                    heapq.heappush(queue, (best[end, 0], end))
    return best


@njit(cache=True, nogil=True)
def way_back(tree: Floats, tail: Ints, node: int) -> tuple[Ints, int]:
    """The edges from a node back to the root, each turned round, and the node at which they end."""
    count, here = 0, node
    while tree[here, 2] >= 0:
        count, here = count + 1, tail[int(tree[here, 2])]
    edges = np.empty(count, np.int64)
    for step in range(count):
        edges[step], node = int(tree[node, 2]) ^ 1, tail[int(tree[node, 2])]
    return edges, node
