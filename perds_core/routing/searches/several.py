"""The few nearest sources to every node, and keeping them up to date when roads close.

A *ranking* is two arrays with a row for each node or place: its sources, the nearest first, and their seconds. An
unused column has source -1. A source that is not among a node's nearest is not among those of any node beyond it, so
the search stops there.
"""

import heapq

import numpy as np

from perds_core.routing.graph import Adjacency, Seeds
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.compiling import njit


@njit(cache=True, nogil=True, inline="always")
def _offer(seconds: Floats, sources: Ints, row: int, source: int, time: float) -> bool:
    """Put a source in its place in one row, if it earns one. A tie goes to the lower source."""
    slot = seconds.shape[1] - 1
    if time > seconds[row, slot] or time == np.inf or (time == seconds[row, slot] and source > sources[row, slot]):
        return False
    for column in range(slot + 1):
        if sources[row, column] == source:
            if seconds[row, column] <= time:
                return False
            slot = column
            break
    while slot and (
        seconds[row, slot - 1] > time or (seconds[row, slot - 1] == time and sources[row, slot - 1] > source)
    ):
        seconds[row, slot] = seconds[row, slot - 1]
        sources[row, slot] = sources[row, slot - 1]
        slot -= 1
    seconds[row, slot] = time
    sources[row, slot] = source
    return True


@njit(cache=True, nogil=True, inline="always")
def _column_of(seconds: Floats, sources: Ints, row: int, source: int, time: float) -> int:
    """Where a row has a source at just that time, or -1."""
    for column in range(seconds.shape[1]):
        if sources[row, column] == source:
            return column if seconds[row, column] == time else -1
    return -1


@njit(cache=True, nogil=True)
def offer_each(seconds: Floats, sources: Ints, rows: Ints, offered: Ints, times: Floats) -> None:
    """Improve a ranking in place.

    Args:
        seconds: The ranking's seconds.
        sources: Its sources.
        rows: The row of each offer.
        offered: Its source.
        times: Its seconds.
    """
    for at in range(len(rows)):
        _offer(seconds, sources, rows[at], offered[at], times[at])


@njit(cache=True, nogil=True)
def spread(adjacency: Adjacency, costs: Floats, seeds: Seeds, gaps: Ints, seconds: Floats, sources: Ints) -> None:
    """Fill in a ranking of nodes, in place.

    Args:
        adjacency: The arcs.
        costs: Each arc's seconds.
        seeds: Where the sources join the roads.
        gaps: The nodes that have lost a source, and must ask their neighbours again.
        seconds: The ranking's seconds.
        sources: Its sources.
    """
    first, arcs, tail = adjacency
    queue = [(0.0, np.int64(0)) for _ in range(0)]  # a node and a source are packed into one number
    for seed in range(len(seeds.node)):
        if _offer(seconds, sources, seeds.node[seed], seeds.source[seed], seeds.seconds[seed]):
            heapq.heappush(queue, (seeds.seconds[seed], (seeds.node[seed] << 20) + seeds.source[seed]))
    for node in gaps:
        for position in range(first[node], first[node + 1]):
            arc = arcs[position] ^ 1
            for column in range(seconds.shape[1]):
                source = sources[tail[arc], column]
                time = seconds[tail[arc], column] + costs[arc]
                if _offer(seconds, sources, node, source, time):
                    heapq.heappush(queue, (time, (node << 20) + source))
    while queue:
        time, packed = heapq.heappop(queue)
        node, source = divmod(int(packed), 1 << 20)
        if _column_of(seconds, sources, node, source, time) >= 0:
            for position in range(first[node], first[node + 1]):
                arc = arcs[position]
                if _offer(seconds, sources, tail[arc ^ 1], source, time + costs[arc]):
                    heapq.heappush(queue, (time + costs[arc], (tail[arc ^ 1] << 20) + source))


@njit(cache=True, nogil=True)
def forget(adjacency: Adjacency, costs: Floats, slower: Ints, later: Seeds, seconds: Floats, sources: Ints) -> Bools:
    """Take out of a ranking of nodes all that came by a way that is now slower. Return which nodes lost any.

    Args:
        adjacency: The arcs.
        costs: Each arc's seconds, as they were.
        slower: The arcs that are now slower.
        later: The seeds that are now later, as they were.
        seconds: The ranking's seconds.
        sources: Its sources.
    """
    first, arcs, tail = adjacency
    suspects = [(later.node[seed], later.source[seed], later.seconds[seed]) for seed in range(len(later.node))]
    for arc in slower:
        for column in range(seconds.shape[1]):
            if sources[tail[arc], column] >= 0:
                source = np.int64(sources[tail[arc], column])
                suspects.append((tail[arc ^ 1], source, seconds[tail[arc], column] + costs[arc]))
    has_lost = np.zeros(len(seconds), np.bool_)
    while suspects:
        node, source, time = suspects.pop()
        column = _column_of(seconds, sources, node, source, time)
        if column < 0:
            continue
        has_lost[node] = True
        for after in range(column + 1, seconds.shape[1]):
            seconds[node, after - 1] = seconds[node, after]
            sources[node, after - 1] = sources[node, after]
        seconds[node, -1] = np.inf
        sources[node, -1] = -1
        for position in range(first[node], first[node + 1]):
            suspects.append((tail[arcs[position] ^ 1], source, time + costs[arcs[position]]))
    return has_lost


@njit(cache=True, nogil=True)
def rank_places(node_seconds: Floats, node_sources: Ints, ends: Ints, beyond: Floats) -> tuple[Floats, Ints]:
    """Return the ranking of some places.

    Args:
        node_seconds: The seconds of a ranking of nodes.
        node_sources: Its sources.
        ends: (places, 2): the nodes by which each place is reached.
        beyond: The seconds from each of those to the place.
    """
    seconds = np.full((len(ends), node_seconds.shape[1]), np.inf)
    sources = np.full(seconds.shape, -1, node_sources.dtype)
    for row in range(len(ends)):
        for side in range(2):
            node = ends[row, side]
            for column in range(seconds.shape[1]):
                _offer(
                    seconds, sources, row, node_sources[node, column], node_seconds[node, column] + beyond[row, side]
                )
    return seconds, sources


@njit(cache=True, nogil=True)
def delayed(usual: tuple[Floats, Ints], now: tuple[Floats, Ints], rows: Ints, tolerance: float) -> Bools:
    """Return which of one ranking's sources are later in another, or gone from it, as (rows, columns).

    Args:
        usual: The first ranking's seconds and sources.
        now: The other's.
        rows: The rows to compare.
        tolerance: The seconds that are no delay.
    """
    is_delayed = np.zeros((len(rows), usual[0].shape[1]), np.bool_)
    for at, row in enumerate(rows):
        for column in range(is_delayed.shape[1]):
            is_delayed[at, column] = usual[1][row, column] >= 0
            for other in range(is_delayed.shape[1]):
                if now[1][row, other] == usual[1][row, column]:
                    is_delayed[at, column] &= now[0][row, other] > usual[0][row, column] + tolerance
                    break
    return is_delayed


@njit(cache=True, nogil=True)
def seconds_of(seconds: Floats, sources: Ints, source: int) -> Floats:
    """Return one source's seconds in each row of a ranking; infinite where it has no place.

    Args:
        seconds: The ranking's seconds.
        sources: Its sources.
        source: The source.
    """
    own = np.full(len(seconds), np.inf)
    for row in range(len(seconds)):
        for column in range(seconds.shape[1]):
            if sources[row, column] == source:
                own[row] = seconds[row, column]
                break
    return own
