"""95% intervals for what was observed."""

import math
from typing import Any

import numpy as np
from scipy.special import stdtrit

from perds_core.support.arrays import Floats

Interval = tuple[float, float]
Z_95 = 1.959964


def share_interval(share: float, count: int) -> Interval:
    """Return Wilson's 95% interval for a share.

    Args:
        share: From 0 to 1.
        count: How many cases it is a share of.
    """
    weight = Z_95**2 / count
    middle = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight)
    return min(max(middle - half, 0.0), share), max(min(middle + half, 1.0), share)


def half_width(values: Any) -> float:
    """Return half the width of a 95% interval for a mean, by Student's t; NaN for fewer than two values.

    Args:
        values: The sample. NaN is left out.
    """
    values = np.asarray(values, np.float64)
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return np.nan
    return float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))


def mean_interval(seconds: Floats) -> Interval:
    """Return Student's 95% interval for the mean of some times. One time alone sets no bound.

    Args:
        seconds: At least one.
    """
    if len(seconds) < 2:
        return 0.0, math.inf
    half = half_width(seconds)
    return max(float(seconds.mean()) - half, 0.0), float(seconds.mean()) + half
