"""Percentiles of travel time over weighted places."""

import numpy as np
import scipy  # it loads `optimize` when that is first used

from perds_core.routing.travel_model import Timing
from perds_core.support.arrays import Floats

_BUCKETS = 4096
_IN_CACHE = 32_768


def percentile_with_spread(medians: Floats, weights: Floats, timing: Timing, ceiling: float) -> float:
    """Return the seconds that 90% of runs beat, over all places and the spread of each run.

    Args:
        medians: Each place's median travel time; infinite if it is cut off.
        weights: How much each counts.
        timing: The kind of run.
        ceiling: The most that the result may be, in seconds.
    """
    if timing.spread is None:
        return weighted_quantile(medians, weights, 0.9, ceiling)
    # Places within a second of one another are taken together, at their mean.
    reached = np.isfinite(medians)
    second = np.minimum(medians[reached], 10 * ceiling).astype(np.intp)
    mass = np.bincount(second, weights[reached])
    typical = np.bincount(second, weights[reached] * medians[reached])[mass > 0] / mass[mass > 0]

    def excess(seconds: float) -> float:
        return float((timing.chance(typical, seconds) * mass[mass > 0]).sum() / weights.sum() - 0.9)

    if excess(ceiling) <= 0:
        return ceiling
    if excess(1e-3) >= 0:
        return 0.0
    return float(scipy.optimize.brentq(excess, 1e-3, ceiling, xtol=0.01))


def weighted_quantile(values: Floats, weights: Floats, share: float, ceiling: float) -> float:
    """Return the least value with at least a share of the weight at or below it.

    Args:
        values: None may be negative.
        weights: How much each counts.
        share: From 0 to 1.
        ceiling: The most that the result may be.
    """
    wanted = share * weights.sum() * (1 - 1e-12)
    # Only the one bucket that holds the answer needs sorting.
    bucket = np.empty(len(values), np.int16)
    mass = np.zeros(_BUCKETS + 1)
    for start in range(0, len(values), _IN_CACHE):
        rows = slice(start, start + _IN_CACHE)
        bucket[rows] = np.minimum(values[rows] * (_BUCKETS / ceiling), _BUCKETS)
        mass += np.bincount(bucket[rows], weights[rows], len(mass))
    up_to = np.cumsum(mass)
    holder = int(np.searchsorted(up_to, wanted))
    if holder >= _BUCKETS:
        return ceiling
    inside = np.flatnonzero(bucket == holder)
    inside = inside[np.argsort(values[inside])]
    running = np.cumsum(weights[inside]) + (up_to[holder - 1] if holder else 0)
    position = min(int(np.searchsorted(running, wanted)), len(inside) - 1)
    return min(float(values[inside[position]]), ceiling)
