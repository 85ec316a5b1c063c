"""Repairing a travel-time tree after some edges change, after Ramalingam and Reps.

Only the subtrees below slower edges and seeds, and whatever a quicker edge improves, are searched again.
"""

import heapq

import numpy as np

from perds_core.routing.graph import Adjacency, Seeds
from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit


@njit(cache=True, nogil=True)
def repair(
    adjacency: Adjacency,
    seeds: Seeds,
    later: Ints,
    old: Floats,
    new: Floats,
    changed: Ints,
    tree: tuple[Floats, Ints, Ints],
) -> None:
    """Bring a tree up to date, in place.

    Args:
        adjacency: The edges that leave each node.
        seeds: Where and when its sources now join the roads.
        later: The rows of the seeds that take longer than before.
        old: Each edge's seconds when the tree was grown.
        new: Each edge's seconds now.
        changed: The edges at which those differ.
        tree: Each node's seconds, source and parent.
    """
    first, edges, tail = adjacency
    seconds, source, parent = tree

    # Forget every node that was reached through something that is now slower.
    lost = [np.int64(0) for _ in range(0)]
    for seed in later:
        node = seeds.node[seed]
        if source[node] == seeds.source[seed] and not 0 <= parent[node] < len(parent):
            lost.append(node)
    for edge in changed:
        head = tail[edge ^ 1]
        if new[edge] > old[edge] and parent[head] == tail[edge]:
            lost.append(head)
            parent[head] = -1
    done = 0
    while done < len(lost):
        node = lost[done]
        done += 1
        seconds[node] = np.inf
        source[node] = -1
        for edge in edges[first[node] : first[node + 1]]:
            head = tail[edge ^ 1]
            if parent[head] == node:
                lost.append(head)
                parent[head] = -1

    # Search again from the seeds, from the neighbours of the forgotten nodes, and along the changed edges.
    queue = [(0.0, np.int64(0)) for _ in range(0)]

    def relax(edge: int) -> None:
        start = tail[edge]
        end = tail[edge ^ 1]
        if seconds[start] + new[edge] < seconds[end]:
            seconds[end] = seconds[start] + new[edge]
            source[end] = source[start]
            parent[end] = start
            heapq.heappush(queue, (seconds[end], end))

    for seed in range(len(seeds.node)):
        node = seeds.node[seed]
        if seeds.seconds[seed] < seconds[node]:
            seconds[node] = seeds.seconds[seed]
            source[node] = seeds.source[seed]
            parent[node] = -1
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
    """Compile the search ahead of its first use."""
    whole = np.empty(0, np.int64)
    real = np.empty(0)
    repair(Adjacency(whole, whole, whole), Seeds(whole, real, whole), whole, real, real, whole, (real, whole, whole))
