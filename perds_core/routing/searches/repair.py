"""Repairing a travel-time tree after some edges change, after Ramalingam and Reps.

Only the subtrees below slower edges and seeds, and whatever a quicker edge improves, are searched again.
"""

import heapq

import numpy as np

from perds_core.routing.graph import Seeds, Wiring
from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit


@njit(cache=True, nogil=True)
def repair(
    wiring: Wiring, seeds: Seeds, later: Ints, old: Floats, new: Floats, changed: Ints, tree: tuple[Floats, Ints, Ints]
) -> None:
    """Update `tree` in place from `old` edge weights to `new`, which differ at `changed`.

    `later` are the seeds that now take longer to reach.
    """
    (first, edges, tail), (seconds, source, parent) = wiring, tree
    lost = [np.int64(0) for _ in range(0)]
    for i in later:
        node = seeds.node[i]
        if source[node] == seeds.source[i] and not 0 <= parent[node] < len(parent):
            lost.append(node)
    for edge in changed:
        if new[edge] > old[edge] and parent[tail[edge ^ 1]] == tail[edge]:
            lost.append(tail[edge ^ 1])
            parent[tail[edge ^ 1]] = -1
    done = 0
    while done < len(lost):
        node = lost[done]
        done += 1
        seconds[node], source[node] = np.inf, -1
        for edge in edges[first[node] : first[node + 1]]:
            if parent[tail[edge ^ 1]] == node:
                lost.append(tail[edge ^ 1])
                parent[tail[edge ^ 1]] = -1

    queue = [(0.0, np.int64(0)) for _ in range(0)]

    def relax(edge: int) -> None:
        start, end = tail[edge], tail[edge ^ 1]
        if seconds[start] + new[edge] < seconds[end]:
            seconds[end], source[end], parent[end] = seconds[start] + new[edge], source[start], start
            heapq.heappush(queue, (seconds[end], end))

    for i in range(len(seeds.node)):
        node = seeds.node[i]
        if seeds.seconds[i] < seconds[node]:
            seconds[node], source[node], parent[node] = seeds.seconds[i], seeds.source[i], -1
            heapq.heappush(queue, (seconds[node], node))
    for node in lost:
        for edge in edges[first[node] : first[node + 1]]:
            relax(edge ^ 1)
    for edge in changed:
        relax(edge)
    while queue:
        reached, node = heapq.heappop(queue)
        if reached <= seconds[node]:
            for edge in edges[first[node] : first[node + 1]]:
                relax(edge)


def compile_now() -> None:
    whole, real = np.empty(0, np.int64), np.empty(0)
    repair(Wiring(whole, whole, whole), Seeds(whole, real, whole), whole, real, real, whole, (real, whole, whole))
