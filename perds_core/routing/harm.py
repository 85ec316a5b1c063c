"""The harm of closing each road in turn, by repairing only the part of the tree below it."""

from typing import NamedTuple

import numpy as np
from numba import njit

from perds_core.arrays import Floats, Ints
from perds_core.routing.graph import Seeds, Wiring
from perds_core.routing.repair import repair


class Callers(NamedTuple):
    """Those on a segment are rows `first[segment]:first[segment + 1]`.

    `direct` is the time from a source on the same segment, if any. `seconds` and `chance` are as things stand.
    """

    first: Ints
    fraction: Floats
    gap_seconds: Floats
    direct: Floats
    weight: Floats
    seconds: Floats
    chance: Floats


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


@njit(cache=True, nogil=True)
def harms(
    wiring: Wiring,
    seeds: Seeds,
    weights: Floats,
    tree: tuple[Floats, Ints, Ints],
    starts: Ints,
    segments: Ints,
    callers: Callers,
    scoring: Scoring,
) -> Floats:
    """For each group `segments[starts[i]:starts[i + 1]]`: weighted delay, weight past the target, weight cut off.

    No group may hold a source.
    """
    first_edge, edges, tail = wiring
    first, fraction, gap, direct, weight, before, chance = callers
    startup, scale, within, ceiling, spread, shares = scoring
    seconds, source, parent, new = tree[0].copy(), tree[1].copy(), tree[2].copy(), weights.copy()
    found, seen, touched = (
        np.zeros((len(starts) - 1, 3)),
        np.full(len(weights) // 2, -1),
        np.empty(len(weights), np.int64),
    )
    for group in range(len(found)):
        closed = segments[starts[group] : starts[group + 1]]
        changed, count = np.concatenate((2 * closed, 2 * closed + 1)), len(closed)
        new[changed], seen[closed], touched[:count] = np.inf, group, closed
        lost = repair(wiring, seeds, weights, new, changed, seconds, source, parent)
        for node in lost:
            for position in range(first_edge[node], first_edge[node + 1]):
                beside = edges[position] >> 1
                if seen[beside] != group:
                    seen[beside], touched[count] = group, beside
                    count += 1
        for segment in touched[:count]:
            for row in range(first[segment], first[segment + 1]):
                share = fraction[row]
                by_start = seconds[tail[2 * segment]] + (share * new[2 * segment] if share > 0 else 0.0)
                by_end = seconds[tail[2 * segment + 1]] + ((1 - share) * new[2 * segment + 1] if share < 1 else 0.0)
                after = startup + scale * min(min(by_start, by_end) + gap[row], direct[row])
                if after > before[row] + 1e-9:
                    found[group, 0] += weight[row] * (min(after, ceiling) - min(before[row], ceiling))
                    found[group, 1] += weight[row] * (chance[row] - _chance(after, within, spread, shares))
                    found[group, 2] += weight[row] if after == np.inf else 0.0
        new[changed] = weights[changed]
        for node in lost:
            seconds[node], source[node], parent[node] = tree[0][node], tree[1][node], tree[2][node]
    return found
