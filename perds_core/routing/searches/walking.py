"""The last stretch on foot, from wherever a tree's vehicles can park. Times are in road seconds.

The walk has a limit, so the quickest way to a junction may have too little left to go further. Each junction
therefore keeps every walk that no other beats in both time and distance. Few keep any, as driving is usually quicker.
"""

import heapq
from typing import NamedTuple

import numpy as np

from perds_core.routing.graph import Adjacency
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.compiling import njit

Walks = list[tuple[float, float, int, int]]
"""Seconds, metres, the source, and then either a node (while queued) or the previous walk to the same node."""


class Footways(NamedTuple):
    """The roads as a crew walks them, at `pace` road seconds a metre.

    A crew may also leave its vehicle where it starts. The `start_` arrays hold such walks to the first junction.
    """

    metres: Floats
    pace: float
    limit_m: float
    start_node: Ints
    start_seconds: Floats
    start_metres: Floats
    start_source: Ints


@njit(cache=True, nogil=True)
def no_walks() -> Walks:
    """Return an empty list that Numba knows the type of."""
    return [(0.0, 0.0, 0, 0) for _ in range(0)]


@njit(cache=True, nogil=True, inline="always")
def walk_out(
    adjacency: Adjacency,
    footways: Footways,
    parked: tuple[Floats, Ints],
    region: Ints,
    in_region: Bools,
    last_walk: Ints,
    walks: Walks,
    queue: Walks,
) -> None:
    """Find the walks that beat driving to each node of a region.

    Args:
        adjacency: The edges that leave each node.
        footways: The roads as a crew walks them.
        parked: For every node, when a vehicle can be there, and from which source.
        region: The nodes to reach. Walks may start next to them.
        in_region: The same nodes, as a mask.
        last_walk: Where to write each node's last row of `walks`. It must be -1 beforehand.
        walks: Where to add the walks.
        queue: Working space, which is left empty.
    """
    first, edges, tail = adjacency
    drive_seconds, drive_source = parked
    foot_metres = footways.metres

    # Walks start wherever a crew can park: at a neighbouring junction, or at a closure's edge.
    for node in region:
        for position in range(first[node], first[node + 1]):
            metres = foot_metres[edges[position] >> 1]
            other = tail[edges[position] ^ 1]
            seconds = drive_seconds[other] + metres * footways.pace
            if seconds < drive_seconds[node] and metres <= footways.limit_m:
                heapq.heappush(queue, (seconds, metres, drive_source[other], node))
    for row in range(len(footways.start_node)):
        node = footways.start_node[row]
        seconds = footways.start_seconds[row]
        if in_region[node] and seconds < drive_seconds[node]:
            heapq.heappush(queue, (seconds, footways.start_metres[row], footways.start_source[row], node))

    # A later walk to a node is kept only if it is shorter, and so can go further.
    while queue:
        seconds, metres, source, node = heapq.heappop(queue)
        if last_walk[node] >= 0 and walks[last_walk[node]][1] <= metres:
            continue
        walks.append((seconds, metres, source, last_walk[node]))
        last_walk[node] = len(walks) - 1
        for position in range(first[node], first[node + 1]):
            step = foot_metres[edges[position] >> 1]
            other = tail[edges[position] ^ 1]
            later = seconds + step * footways.pace
            if later < drive_seconds[other] and metres + step <= footways.limit_m and in_region[other]:
                heapq.heappush(queue, (later, metres + step, source, other))


@njit(cache=True, nogil=True, inline="always")
def walk_to(
    segment: int,
    fraction: float,
    tail: Ints,
    footways: Footways,
    parked: tuple[Floats, Ints],
    last_walk: Ints,
    walks: Walks,
) -> tuple[float, int]:
    """Return the road seconds and the source of the soonest arrival on foot at a point.

    Args:
        segment: The segment that the point is on.
        fraction: How far along it.
        tail: The node that each edge leaves.
        footways: The roads as a crew walks them.
        parked: For every node, when a vehicle can be there, and from which source.
        last_walk: As `walk_out` left it.
        walks: As `walk_out` left it.
    """
    best = np.inf
    best_source = -1
    for side in range(2):
        share = 1 - fraction if side else fraction
        rest_m = share * footways.metres[segment] if share > 0 else 0.0
        if rest_m > footways.limit_m:
            continue
        node = tail[2 * segment + side]
        if parked[0][node] + rest_m * footways.pace < best:
            best = parked[0][node] + rest_m * footways.pace
            best_source = parked[1][node]
        row = last_walk[node]
        while row >= 0:
            seconds, metres, source, row = walks[row]
            if metres + rest_m <= footways.limit_m and seconds + rest_m * footways.pace < best:
                best = seconds + rest_m * footways.pace
                best_source = source
    return best, best_source


@njit(cache=True, nogil=True)
def within_a_walk(adjacency: Adjacency, footways: Footways, segments: Ints) -> tuple[Ints, Bools]:
    """Return the nodes from which either end of some segments is within the limit, as a list and as a mask.

    Args:
        adjacency: The edges that leave each node.
        footways: The roads as they are walked.
        segments: The segments.
    """
    first, edges, tail = adjacency
    foot_metres = footways.metres
    away_m = np.full(len(first) - 1, np.inf)
    waiting = [np.int64(0) for _ in range(0)]
    for segment in segments:
        for node in (tail[2 * segment], tail[2 * segment + 1]):
            if away_m[node] > 0:
                away_m[node] = 0
                waiting.append(node)
    for node in waiting:  # it grows as it is read
        for position in range(first[node], first[node + 1]):
            other = tail[edges[position] ^ 1]
            metres = away_m[node] + foot_metres[edges[position] >> 1]
            if metres < away_m[other] and metres <= footways.limit_m:
                away_m[other] = metres
                waiting.append(other)
    is_near = away_m < np.inf
    return np.flatnonzero(is_near), is_near


@njit(cache=True, nogil=True)
def walk_to_points(
    adjacency: Adjacency, footways: Footways, parked: tuple[Floats, Ints], segments: Ints, fractions: Floats
) -> tuple[Floats, Ints, Ints]:
    """Find the soonest arrival on foot at each of some points.

    Args:
        adjacency: The edges that leave each node.
        footways: The roads as a crew walks them.
        parked: For every node, when a vehicle can be there, and from which source.
        segments: The segment that each is on.
        fractions: How far along it.

    Returns:
        Each point's road seconds and source; and `last_walk`, which is -1 at the nodes that no walk improves.
    """
    region, in_region = within_a_walk(adjacency, footways, segments)
    last_walk = np.full(len(in_region), -1)
    walks = no_walks()
    walk_out(adjacency, footways, parked, region, in_region, last_walk, walks, no_walks())
    seconds = np.empty(len(fractions))
    source = np.empty(len(fractions), np.int64)
    for row in range(len(fractions)):
        seconds[row], source[row] = walk_to(
            segments[row], fractions[row], adjacency.tail, footways, parked, last_walk, walks
        )
    return seconds, source, last_walk


def compile_now() -> None:
    """Compile the search ahead of its first use."""
    whole = np.empty(0, np.int64)
    real = np.empty(0)
    footways = Footways(real, 1.0, 0.0, whole, real, real, whole)
    walk_to_points(Adjacency(np.zeros(1, np.int64), whole, whole), footways, (real, whole), whole, real)
