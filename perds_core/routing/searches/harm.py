"""The harm of closing each road in turn, by searching again only the part of the tree below it.

Unlike `repair`, it allocates nothing for each road, which would cost more than most of the searches.
"""

from typing import NamedTuple

import numpy as np

from perds_core.network.conditions import NO_DELAY_SECONDS
from perds_core.routing.graph import Adjacency, Seeds
from perds_core.routing.searches.walking import Footways, Walks, no_walks, walk_out, walk_to
from perds_core.routing.travel_model import travel_seconds
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.compiling import njit

SUMS = ("capped_rise", "lost_cover", "cut_off", "rise", "on_foot", "cut_off_on_it", "detour_rise", "detour_lost_cover")
"""The weighted sums that `harms` returns. A detour is still driven all the way, to a place off the closed road."""

_CAPPED_RISE, _LOST_COVER, _CUT_OFF, _RISE, _ON_FOOT, _CUT_OFF_ON_IT, _DETOUR_RISE, _DETOUR_LOST_COVER = range(
    len(SUMS)
)
_travel_seconds = njit(inline="always")(travel_seconds)


class Roads(NamedTuple):
    """The roads in both their forms. The last three are as in `SplitJunctions`.

    Attributes:
        streets: The edges that leave each junction, as on foot.
        arcs: The arcs that leave each node, as a vehicle is searched.
        junction: The junction that each node belongs to.
        arc_of_edge: Each edge's arc.
        node_out: The node that each edge is driven from.
    """

    streets: Adjacency
    arcs: Adjacency
    junction: Ints
    arc_of_edge: Ints
    node_out: Ints


class Callers(NamedTuple):
    """The places whose times are summed, by segment.

    Attributes:
        first: Those on a segment are rows `first[segment]:first[segment + 1]`.
        fraction: How far along its segment each is.
        gap_seconds: The road seconds across its gap.
        direct: The road seconds from a source on the same segment, if there is one.
        direct_walk: The same on foot, less the gap.
        floor: The road seconds with no closure at all.
        weight: How much it counts.
        seconds: Its travel time as things stand.
        chance: Its chance of being reached in time as things stand.
    """

    first: Ints
    fraction: Floats
    gap_seconds: Floats
    direct: Floats
    direct_walk: Floats
    floor: Floats
    weight: Floats
    seconds: Floats
    chance: Floats


class OnFootToday(NamedTuple):
    """How crews walk before any more is closed. `quicker` marks the nodes that they reach sooner than a vehicle."""

    footways: Footways
    quicker: Bools
    has_closures: bool


class Scoring(NamedTuple):
    """How road seconds become a travel time and a chance of being in time: a `Timing`, and two limits."""

    startup: float
    scale: float
    within: float
    ceiling: float
    spread: Floats
    shares: Floats


class _Scratch(NamedTuple):
    """Working space, shared by one thread's closures. A `group` marks what belongs to the closure in hand."""

    weights: Floats
    """Each arc's seconds, under the closure."""
    seconds: Floats
    """Each node's seconds, under the closure."""
    seeded: Floats
    """Each node's seconds straight from a source, if it has any."""
    head: Ints
    """The node at the far end of each arc, in the order of `Roads.arcs`."""
    nodes: Ints
    """The nodes below the closure, and then any others whose walks it may change."""
    lost_in: Ints
    segments: Ints
    """The closed segments, and then those whose callers may be delayed."""
    seen_in: Ints
    keys: Floats
    heap: Ints
    in_region: Bools
    last_walk: Ints


@njit(cache=True, nogil=True, inline="always")
def _chance(seconds: float, within: float, spread: Floats, shares: Floats) -> float:
    """`Timing.chance` for one run."""
    if not len(spread) or seconds == 0 or seconds == np.inf:
        return 1.0 if seconds <= within else 0.0
    slack = np.log(within / seconds)
    above = np.searchsorted(spread, slack, "right")
    if above == 0 or above == len(spread):
        return 0.0 if above == 0 else 1.0
    part = (slack - spread[above - 1]) / (spread[above] - spread[above - 1])
    return float(shares[above - 1] + part * (shares[above] - shares[above - 1]))


@njit(cache=True, nogil=True, inline="always")
def _push(keys: Floats, heap: Ints, size: int, key: float, node: int) -> int:
    """Add a node to a binary heap, and return the heap's new size."""
    at = size
    while at and keys[(at - 1) >> 1] > key:
        keys[at] = keys[(at - 1) >> 1]
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at] = key
    heap[at] = node
    return size + 1


@njit(cache=True, nogil=True, inline="always")
def _drop_first(keys: Floats, heap: Ints, size: int) -> int:
    """Take the first node off a binary heap, and return the heap's new size."""
    size = size - 1
    at = 0
    child = 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[at] = keys[child]
        heap[at] = heap[child]
        at = child
        child = 2 * child + 1
    keys[at] = keys[size]
    heap[at] = heap[size]
    return size


@njit(cache=True, nogil=True)
def harms(
    roads: Roads,
    seeds: Seeds,
    weights: Floats,
    tree: tuple[Floats, Ints, Ints],
    starts: Ints,
    segments: Ints,
    callers: Callers,
    on_foot: OnFootToday,
    scoring: Scoring,
    groups: Ints,
) -> Floats:
    """Return the `SUMS` for closing each group of segments both ways.

    Args:
        roads: The network's graph.
        seeds: Where and when the tree's sources join the roads.
        weights: Each arc's seconds.
        tree: Each node's seconds, source and parent.
        starts: Group `i` is `segments[starts[i]:starts[i + 1]]`.
        segments: Every group's segments. None may hold a source.
        callers: The places whose times are summed.
        on_foot: How crews walk before any more is closed.
        scoring: The kind of run, the target and the ceiling.
        groups: The groups to close. The other rows of the result stay zero.
    """
    usual, source, parent = tree
    scratch = _new_scratch(roads.arcs, seeds, weights, usual)
    parked = scratch.seconds, source
    walks = no_walks()
    walk_queue = no_walks()
    found = np.zeros((len(starts) - 1, len(SUMS)))

    for group in groups:
        closed = segments[starts[group] : starts[group + 1]]
        lost = _close(roads, parent, closed, group, scratch)
        _search_again(roads.arcs, usual, lost, group, scratch)
        touched = _list_segments(roads, lost, len(closed), group, scratch)

        region = 0
        if on_foot.footways.limit_m > 0:
            region, touched = _widen_for_walks(roads.streets, on_foot, lost, touched, group, scratch)
        if region:
            walks.clear()
            nodes = scratch.nodes[:region]
            walk_out(
                roads.streets, on_foot.footways, parked, nodes, scratch.in_region, scratch.last_walk, walks, walk_queue
            )

        _add_up(roads, callers, on_foot.footways, scoring, parked, walks, len(closed), touched, scratch, found[group])
        _reopen(roads.arc_of_edge, weights, usual, closed, lost, region, scratch)
    return found


@njit(cache=True, nogil=True, inline="always")
def _new_scratch(adjacency: Adjacency, seeds: Seeds, weights: Floats, usual: Floats) -> _Scratch:
    node_count = len(usual)
    seeded = np.full(node_count, np.inf)
    for row in range(len(seeds.node)):
        seeded[seeds.node[row]] = min(seeded[seeds.node[row]], seeds.seconds[row])
    return _Scratch(
        weights=weights.copy(),
        seconds=usual.copy(),
        seeded=seeded,
        head=adjacency.tail[adjacency.edges ^ 1],
        nodes=np.empty(node_count, np.int64),
        lost_in=np.full(node_count, -1),
        segments=np.empty(len(weights), np.int64),
        seen_in=np.full(len(weights) // 2, -1),
        keys=np.empty(len(weights) + node_count),
        heap=np.empty(len(weights) + node_count, np.int64),
        in_region=np.zeros(node_count, np.bool_),
        last_walk=np.full(node_count, -1),
    )


@njit(cache=True, nogil=True, inline="always")
def _close(roads: Roads, parent: Ints, closed: Ints, group: int, scratch: _Scratch) -> int:
    """Close some segments, and forget the times of the nodes below them. Returns how many nodes that is."""
    first, _, tail = roads.arcs
    nodes = scratch.nodes
    lost_in = scratch.lost_in
    head = scratch.head
    lost = 0

    for row in range(len(closed)):
        scratch.seen_in[closed[row]] = group
        scratch.segments[row] = closed[row]
        for edge in range(2 * closed[row], 2 * closed[row] + 2):
            arc = roads.arc_of_edge[edge]
            scratch.weights[arc] = np.inf
            end = tail[arc ^ 1]
            if parent[end] == tail[arc] and lost_in[end] != group:
                lost_in[end] = group
                nodes[lost] = end
                lost += 1

    # Every node below those in the tree has lost its way too.
    done = 0
    while done < lost:
        node = nodes[done]
        done += 1
        scratch.seconds[node] = np.inf
        for position in range(first[node], first[node + 1]):
            child = head[position]
            if parent[child] == node and lost_in[child] != group:
                lost_in[child] = group
                nodes[lost] = child
                lost += 1
    return lost


@njit(cache=True, nogil=True, inline="always")
def _search_again(adjacency: Adjacency, usual: Floats, lost: int, group: int, scratch: _Scratch) -> None:
    """Time the lost nodes from their neighbours."""
    first, edges, _ = adjacency
    weights, seconds, seeded, head, nodes, lost_in, _, _, keys, heap, _, _ = scratch
    waiting = 0

    # Each lost node starts from its best neighbour that is not lost.
    for row in range(lost):
        node = nodes[row]
        best = seeded[node]
        for position in range(first[node], first[node + 1]):
            edge = edges[position]
            if lost_in[head[position]] != group:
                best = min(best, usual[head[position]] + weights[edge ^ 1])
        if best < np.inf:
            seconds[node] = best
            waiting = _push(keys, heap, waiting, best, node)

    # Then Dijkstra's search, among the lost nodes alone.
    while waiting:
        reached = keys[0]
        node = heap[0]
        waiting = _drop_first(keys, heap, waiting)
        if reached > seconds[node]:
            continue
        for position in range(first[node], first[node + 1]):
            ahead = head[position]
            arrival = reached + weights[edges[position]]
            if arrival < seconds[ahead] and lost_in[ahead] == group:
                seconds[ahead] = arrival
                if first[ahead + 1] - first[ahead] > 1:  # a dead end leads nowhere
                    waiting = _push(keys, heap, waiting, arrival, ahead)


@njit(cache=True, nogil=True, inline="always")
def _list_segments(roads: Roads, lost: int, touched: int, group: int, scratch: _Scratch) -> int:
    """List the segments beside the lost nodes, after the first `touched`. Returns how many are then listed."""
    first, edges, _ = roads.streets
    junction_of = roads.junction
    _, _, _, _, nodes, _, segments, seen_in, _, _, _, _ = scratch
    for row in range(lost):
        junction = junction_of[nodes[row]]
        for position in range(first[junction], first[junction + 1]):
            segment = edges[position] >> 1
            if seen_in[segment] != group:
                seen_in[segment] = group
                segments[touched] = segment
                touched += 1
    return touched


@njit(cache=True, nogil=True, inline="always")
def _widen_for_walks(
    adjacency: Adjacency, on_foot: OnFootToday, lost: int, touched: int, group: int, scratch: _Scratch
) -> tuple[int, int]:
    """List the nodes whose walks the closure may change. Returns how many nodes and segments are then listed.

    Such a walk passes only through nodes that the closure delays, or that are quicker on foot anyway.
    """
    first, edges, tail = adjacency
    _, _, _, _, nodes, _, segments, seen_in, _, _, in_region, _ = scratch
    quicker = on_foot.quicker
    for row in range(lost):
        in_region[nodes[row]] = True
    region = lost
    nodes_done = lost
    segments_done = 0

    while segments_done < touched or nodes_done < region:
        if segments_done < touched:
            segment = segments[segments_done]
            segments_done += 1
            for node in (tail[2 * segment], tail[2 * segment + 1]):
                if quicker[node] and not in_region[node]:
                    in_region[node] = True
                    nodes[region] = node
                    region += 1
            continue
        node = nodes[nodes_done]
        nodes_done += 1
        for position in range(first[node], first[node + 1]):
            neighbour = tail[edges[position] ^ 1]
            if quicker[neighbour] and not in_region[neighbour]:
                in_region[neighbour] = True
                nodes[region] = neighbour
                region += 1
            if on_foot.has_closures and seen_in[edges[position] >> 1] != group:
                seen_in[edges[position] >> 1] = group
                segments[touched] = edges[position] >> 1
                touched += 1
    return region, touched


@njit(cache=True, nogil=True, inline="always")
def _add_up(
    roads: Roads,
    callers: Callers,
    footways: Footways,
    scoring: Scoring,
    parked: tuple[Floats, Ints],
    walks: Walks,
    closed: int,
    touched: int,
    scratch: _Scratch,
    sums: Floats,
) -> None:
    """Time the callers on the listed segments, of which the first are `closed`, and add their harm to `sums`."""
    tail = roads.streets.tail
    _, _, _, arc_of_edge, node_out = roads
    first, fraction, gap, direct, direct_walk, floor, weight, before, chance = callers
    startup, scale, within, ceiling, spread, shares = scoring
    weights, seconds, _, _, _, _, segments, _, _, _, _, last_walk = scratch
    foot_metres = footways.metres

    for position in range(touched):
        segment = segments[position]
        is_closed = position < closed
        start = tail[2 * segment]
        end = tail[2 * segment + 1]
        foot_seconds = foot_metres[segment] * footways.pace
        has_walks = last_walk[start] >= 0 or last_walk[end] >= 0
        forward = 2 * segment
        backward = 2 * segment + 1
        for row in range(first[segment], first[segment + 1]):
            share = fraction[row]
            by_start = seconds[start]
            by_end = seconds[end]
            if share > 0:
                by_start = seconds[node_out[forward]] + share * weights[arc_of_edge[forward]]
            if share < 1:
                by_end = seconds[node_out[backward]] + (1 - share) * weights[arc_of_edge[backward]]
            road = min(min(by_start, by_end) + gap[row], direct[row])

            is_on_foot = False
            if footways.limit_m > 0 and road > floor[row] + NO_DELAY_SECONDS:
                # Looking up the walks is slow, and seldom could one win.
                at_best = min(seconds[start] + share * foot_seconds, seconds[end] + (1 - share) * foot_seconds)
                if has_walks or foot_seconds == np.inf or min(at_best, direct_walk[row]) + gap[row] < road:
                    walked = walk_to(segment, share, tail, footways, parked, last_walk, walks)[0]
                    walked = min(walked, direct_walk[row]) + gap[row]
                    is_on_foot = walked < road - NO_DELAY_SECONDS
                    road = max(walked, floor[row]) if is_on_foot else road

            after = _travel_seconds(startup, scale, road)
            if not after > before[row] + 1e-9:
                continue
            late = weight[row] * (chance[row] - _chance(after, within, spread, shares))
            sums[_CAPPED_RISE] += weight[row] * (min(after, ceiling) - min(before[row], ceiling))
            sums[_LOST_COVER] += late
            if after == np.inf:
                sums[_CUT_OFF] += weight[row]
                sums[_CUT_OFF_ON_IT] += weight[row] if is_closed else 0.0
                continue
            sums[_RISE] += weight[row] * (after - before[row])
            if is_on_foot:
                sums[_ON_FOOT] += weight[row]
            elif not is_closed:
                sums[_DETOUR_RISE] += weight[row] * (after - before[row])
                sums[_DETOUR_LOST_COVER] += late


@njit(cache=True, nogil=True, inline="always")
def _reopen(
    arc_of_edge: Ints, weights: Floats, usual: Floats, closed: Ints, lost: int, region: int, scratch: _Scratch
) -> None:
    """Leave the working space as it was before the closure."""
    nodes = scratch.nodes
    for row in range(region):
        scratch.in_region[nodes[row]] = False
        scratch.last_walk[nodes[row]] = -1
    for row in range(lost):
        scratch.seconds[nodes[row]] = usual[nodes[row]]
    for segment in closed:
        for edge in range(2 * segment, 2 * segment + 2):
            scratch.weights[arc_of_edge[edge]] = weights[arc_of_edge[edge]]
