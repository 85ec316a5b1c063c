"""Maximal cover (Church and ReVelle, 1974), expected cover (Daskin, 1983) and set cover (Toregas and others, 1971).

`covers` says, by site and then place, whether the site reaches the place in time.
"""

from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from perds_core.deployment.siting.problem import BestSoFar
from perds_core.deployment.siting.solver import minimise
from perds_core.support.arrays import Bools, Floats, Ints


def _merged(covers: Bools, weights: Floats) -> tuple[Floats, Floats]:
    """Places that the same sites reach are one place, and those that none reaches are dropped."""
    _, first, group = np.unique(np.packbits(covers, axis=0), axis=1, return_index=True, return_inverse=True)
    covers = covers[:, first]
    weights = np.bincount(group, weights).astype(np.float64)
    return covers[:, covers.any(axis=0)].astype(np.float64), weights[covers.any(axis=0)]


def expected_cover(covers: Floats | Bools, weights: Floats, placed: Ints, busy: float) -> float:
    """Return the weight that is expected to be reached in time.

    Args:
        covers: By site and then place, whether the site reaches the place in time.
        weights: How much each place counts.
        placed: How many units are at each site.
        busy: The chance that any one unit is on a call.
    """
    return float(weights @ (1 - busy ** (placed @ covers)))


def quick_cover(covers: Floats, weights: Floats, least: Ints, most: Floats, count: int, busy: float) -> Ints:
    """Return a good number of units for each site, with no proof.

    It adds the best unit until there are enough, then moves one at a time while that helps.

    Args:
        covers: By site and then place, whether the site reaches the place in time.
        weights: How much each place counts.
        least: The fewest units that each site must have.
        most: The most that each may have.
        count: How many to choose.
        busy: The chance that any one unit is on a call.
    """
    placed = least.copy()

    def add_best() -> None:
        gain = covers @ (weights * busy ** (placed @ covers))
        placed[np.where(placed < most, gain - 1e-12 * weights.sum() * placed, -np.inf).argmax()] += 1

    while placed.sum() < count:
        add_best()
    best = -1.0
    while (value := expected_cover(covers, weights, placed, busy)) > best * (1 + 1e-9) + 1e-300:
        best = value
        for site in np.flatnonzero(placed > least):
            placed[site] -= 1
            add_best()
    return placed


def most_cover(
    covers: Bools, weights: Floats, least: Ints, most: Floats, count: int, busy: float, search: BestSoFar
) -> None:
    """Search for the most expected cover. With `busy` 0 and at most one unit at a site, that is maximal cover.

    Args:
        covers: By site and then place, whether the site reaches the place in time.
        weights: How much each place counts.
        least: The fewest units that each site must have.
        most: The most that each may have.
        count: How many to choose.
        busy: The chance that any one unit is on a call.
        search: Where to record answers and bounds. It holds the time limit.
    """
    reach, weights = _merged(covers, weights)
    start = quick_cover(reach, weights, least, most, count, busy)
    search.offer(start, expected_cover(reach, weights, start, busy), bound=weights.sum() * (1 - busy**count))
    if not search.gap or search.seconds_left <= 0:
        return
    # One variable for each place and each further unit that reaches it. The last stands for all the rest at the
    # worth of the first of them, which keeps the bound true.
    levels = int(min(count, np.ceil(np.log(1e-7) / np.log(busy)))) if busy else 1
    sites = len(reach)
    places = len(weights)
    scale = weights.mean()
    worth = np.outer((1 - busy) * busy ** np.arange(levels), weights / scale).ravel()
    depth = np.repeat([1] * (levels - 1) + [count - levels + 1 if busy else 1], places)
    blocks: list[Any] = [[csr_array(reach.T), *[-eye_array(places)] * levels], [np.ones((1, sites)), *[None] * levels]]
    rows: Any = block_array(blocks)
    row_range = np.append(np.zeros(places), count), np.append(np.full(places, np.inf), count)
    column_range = np.append(least, 0 * worth), np.append(np.minimum(most, count), depth)
    found = minimise(
        np.append(np.zeros(sites), -worth), rows, row_range, column_range, sites, search.seconds_left, start
    )
    search.prove(-found.bound * scale)
    if found.whole is not None:
        search.offer(found.whole, expected_cover(reach, weights, found.whole, busy))


def _greedy_cover(covers: Bools, fixed: Bools) -> Bools:
    chosen = fixed.copy()
    while (left := ~covers[chosen].any(axis=0)).any():
        chosen[covers[:, left].sum(axis=1).argmax()] = True
    for site in np.flatnonzero(chosen & ~fixed):
        chosen[site] = False
        chosen[site] = not covers[chosen].any(axis=0).all()
    return chosen


def fewest_sites(covers: Bools, fixed: Bools, search: BestSoFar, enough: int | None = None) -> None:
    """Search for the fewest sites that cover every place. Every place must be coverable.

    Only the hardest places go to the solver, and more are added while its answer misses any.

    Args:
        covers: By site and then place, whether the site reaches the place in time.
        fixed: Which sites must stay open.
        search: Where to record answers and bounds. It holds the time limit.
        enough: Stop once it is known whether this many will do.
    """
    start = _greedy_cover(covers, fixed)
    search.offer(start, start.sum(), bound=max(fixed.sum(), 1))
    by_hardness = np.argsort(covers.sum(axis=0), kind="stable")
    chosen = fixed
    hard = np.empty(0, np.int64)
    while search.gap and search.seconds_left > 0 and (enough is None or search.bound <= enough < search.objective):
        missed = by_hardness[~np.asarray(covers[chosen].any(axis=0))[by_hardness]]
        hard = np.append(hard, missed[:: len(missed) // 60 + 1])
        found = minimise(
            np.ones(len(covers)),
            covers[:, hard].T,
            (1, np.inf),
            (fixed, 1),
            len(covers),
            search.seconds_left,
            search.chosen,
        )
        search.prove(np.ceil(found.bound - 1e-6))
        if found.whole is not None:
            chosen = found.whole > 0
            whole = _greedy_cover(covers, chosen)
            search.offer(whole, whole.sum())
