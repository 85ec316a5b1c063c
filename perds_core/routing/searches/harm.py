"""The harm of closing each road in turn, by searching again only the part of the tree below it.

Unlike `repair`, it allocates nothing for each road, which would cost more than most of the searches.
"""

from typing import NamedTuple

import numpy as np

from perds_core.network.conditions import NO_DELAY_SECONDS
from perds_core.routing.graph import Seeds, Wiring
from perds_core.routing.searches.walking import Footways, no_walks, walk_out, walk_to
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.compiling import njit

SUMS = ("capped_rise", "lost_cover", "cut_off", "rise", "on_foot", "cut_off_on_it", "detour_rise", "detour_lost_cover")
"""The weighted sums that `harms` returns. A detour is still driven all the way, to a place off the closed road."""


class Callers(NamedTuple):
    """Those on a segment are rows `first[segment]:first[segment + 1]`.

    `direct` and `direct_walk` are from a source on the same segment, if any, and `floor` is with no closure: all
    road seconds. `seconds` and `chance` are as things stand.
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
    """The chance of being in time is read from `shares`, at log(within / time) in `spread`; both may be empty."""

    startup: float
    scale: float
    within: float
    ceiling: float
    spread: Floats
    shares: Floats


@njit(cache=True, nogil=True, inline="always")
def _chance(seconds: float, within: float, spread: Floats, shares: Floats) -> float:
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
    at = size
    while at and keys[(at - 1) >> 1] > key:
        keys[at], heap[at] = keys[(at - 1) >> 1], heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], heap[at] = key, node
    return size + 1


@njit(cache=True, nogil=True, inline="always")
def _drop_first(keys: Floats, heap: Ints, size: int) -> int:
    size, at, child = size - 1, 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[at], heap[at] = keys[child], heap[child]
        at, child = child, 2 * child + 1
    keys[at], heap[at] = keys[size], heap[size]
    return size


@njit(cache=True, nogil=True)
def harms(
    wiring: Wiring,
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
    """For each group `segments[starts[i]:starts[i + 1]]`: the `SUMS`, when it is closed both ways.

    The rows of all but `groups` stay zero. No group may hold a source.
    """
    first_edge, edges, tail = wiring
    first, fraction, gap, direct, direct_walk, floor, weight, before, chance = callers
    footways = on_foot.footways
    crews_walk = footways.limit_m > 0
    quicker_on_foot = on_foot.quicker
    foot_metres = footways.metres
    startup, scale, within, ceiling, spread, shares = scoring
    usual, parent, seconds, new = tree[0], tree[2], tree[0].copy(), weights.copy()
    found, seen = np.zeros((len(starts) - 1, len(SUMS))), np.full(len(weights) // 2, -1)
    parked = seconds, tree[1]
    in_region = np.zeros(len(usual), np.bool_)
    last_walk = np.full(len(usual), -1)
    walks = no_walks()
    walk_queue = no_walks()
    touched, below, lost_in = np.empty(len(weights), np.int64), np.empty(len(usual), np.int64), np.full(len(usual), -1)
    keys, heap = np.empty(len(weights) + len(usual)), np.empty(len(weights) + len(usual), np.int64)
    head, seeded = tail[edges ^ 1], np.full(len(usual), np.inf)
    for row in range(len(seeds.node)):
        seeded[seeds.node[row]] = min(seeded[seeds.node[row]], seeds.seconds[row])
    for group in groups:
        count = size = done = waiting = 0
        for row in range(starts[group], starts[group + 1]):
            seen[segments[row]], touched[count] = group, segments[row]
            count += 1
            for edge in range(2 * segments[row], 2 * segments[row] + 2):
                new[edge] = np.inf
                if parent[tail[edge ^ 1]] == tail[edge] and lost_in[tail[edge ^ 1]] != group:
                    lost_in[tail[edge ^ 1]], below[size] = group, tail[edge ^ 1]
                    size += 1
        closed = count
        while done < size:
            node, done = below[done], done + 1
            seconds[node] = np.inf
            for position in range(first_edge[node], first_edge[node + 1]):
                if parent[head[position]] == node and lost_in[head[position]] != group:
                    lost_in[head[position]], below[size] = group, head[position]
                    size += 1
        for row in range(size):
            node = below[row]
            best = seeded[node]
            for position in range(first_edge[node], first_edge[node + 1]):
                if lost_in[head[position]] != group:
                    best = min(best, usual[head[position]] + new[edges[position] ^ 1])
                if seen[edges[position] >> 1] != group:
                    seen[edges[position] >> 1], touched[count] = group, edges[position] >> 1
                    count += 1
            if best < np.inf:
                seconds[node], waiting = best, _push(keys, heap, waiting, best, node)
        while waiting:
            reached, node, waiting = keys[0], heap[0], _drop_first(keys, heap, waiting)
            if reached <= seconds[node]:
                for position in range(first_edge[node], first_edge[node + 1]):
                    ahead, then = head[position], reached + new[edges[position]]
                    if then < seconds[ahead] and lost_in[ahead] == group:
                        seconds[ahead] = then
                        if first_edge[ahead + 1] - first_edge[ahead] > 1:  # a dead end leads nowhere
                            waiting = _push(keys, heap, waiting, then, ahead)
        # A walk that the closure changes passes only through nodes that it delays, or that are quicker on foot anyway.
        region = 0
        if crews_walk:
            for row in range(size):
                in_region[below[row]] = True
            region = size
            place = 0
            done = size
            while place < count or done < region:
                if place < count:
                    for node in (tail[2 * touched[place]], tail[2 * touched[place] + 1]):
                        if quicker_on_foot[node] and not in_region[node]:
                            in_region[node], below[region] = True, node
                            region += 1
                    place += 1
                    continue
                for position in range(first_edge[below[done]], first_edge[below[done] + 1]):
                    if quicker_on_foot[head[position]] and not in_region[head[position]]:
                        in_region[head[position]], below[region] = True, head[position]
                        region += 1
                    if on_foot.has_closures and seen[edges[position] >> 1] != group:
                        seen[edges[position] >> 1], touched[count] = group, edges[position] >> 1
                        count += 1
                done += 1
        if region:
            walks.clear()
            walk_out(wiring, footways, parked, below[:region], in_region, last_walk, walks, walk_queue)
        for place in range(count):
            segment = touched[place]
            start, end = tail[2 * segment], tail[2 * segment + 1]
            on_foot_seconds = foot_metres[segment] * footways.pace
            has_walks = last_walk[start] >= 0 or last_walk[end] >= 0
            for row in range(first[segment], first[segment + 1]):
                share = fraction[row]
                by_start = seconds[start] + (share * new[2 * segment] if share > 0 else 0.0)
                by_end = seconds[end] + ((1 - share) * new[2 * segment + 1] if share < 1 else 0.0)
                road = min(min(by_start, by_end) + gap[row], direct[row])
                is_on_foot = False
                if crews_walk and road > floor[row] + NO_DELAY_SECONDS:
                    # Looking up the walks is slow, and seldom could one win.
                    at_best = min(
                        seconds[start] + share * on_foot_seconds, seconds[end] + (1 - share) * on_foot_seconds
                    )
                    if has_walks or on_foot_seconds == np.inf or min(at_best, direct_walk[row]) + gap[row] < road:
                        walked = walk_to(segment, share, tail, footways, parked, last_walk, walks)[0]
                        walked = min(walked, direct_walk[row]) + gap[row]
                        is_on_foot = walked < road - NO_DELAY_SECONDS
                        road = max(walked, floor[row]) if is_on_foot else road
                after = startup + scale * road
                if not after > before[row] + 1e-9:
                    continue
                late = weight[row] * (chance[row] - _chance(after, within, spread, shares))
                found[group, 0] += weight[row] * (min(after, ceiling) - min(before[row], ceiling))
                found[group, 1] += late
                if after == np.inf:
                    found[group, 2] += weight[row]
                    found[group, 5] += weight[row] if place < closed else 0.0
                    continue
                found[group, 3] += weight[row] * (after - before[row])
                if is_on_foot:
                    found[group, 4] += weight[row]
                elif place >= closed:
                    found[group, 6] += weight[row] * (after - before[row])
                    found[group, 7] += late
        for row in range(region):
            in_region[below[row]], last_walk[below[row]] = False, -1
        for row in range(2 * closed):
            new[2 * touched[row // 2] + row % 2] = weights[2 * touched[row // 2] + row % 2]
        for row in range(size):
            seconds[below[row]] = usual[below[row]]
    return found
