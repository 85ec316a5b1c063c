"""One observed figure beside its prediction, with the 95% interval of what was observed."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import bdtr, gammaincinv

from perds_core.support.arrays import Floats
from perds_core.support.intervals import Z_95, Interval

Figure = Literal["share_within", "p90_seconds", "share_first", "jobs", "share_busy"]

# A difference smaller than this is of no consequence, however many calls show it.
_SHARE_TOLERANCE = 0.03
_RELATIVE_TOLERANCE = 0.1
_FEWEST_TO_BOUND_A_P90 = 36
FEWEST_IN_A_GROUP = 10


@dataclass(frozen=True)
class Check:
    """An observed figure beside its prediction.

    Attributes:
        name: What is checked, in words.
        observed: The figure in the history.
        predicted: The figure by the model.
        count: How many calls they rest on.
        interval: The 95% interval of the observed figure.
        figure: What kind of figure they are, which gives their unit.
        by: How the calls were split, if at all.
        group: Which of them these are.
    """

    name: str
    observed: float
    predicted: float
    count: int
    interval: Interval
    figure: Figure
    by: str
    group: str

    @property
    def agrees(self) -> bool:
        """False only where the prediction is both outside the interval and far enough off to matter."""
        low, high = self.interval
        if self.figure == "p90_seconds" and self.count < _FEWEST_TO_BOUND_A_P90:
            high = math.inf
        is_share_of_calls = self.figure in ("share_within", "share_first")
        tolerance = _SHARE_TOLERANCE if is_share_of_calls else _RELATIVE_TOLERANCE * self.observed
        return low <= self.predicted <= high or abs(self.predicted - self.observed) <= tolerance


def p90_interval(seconds: Floats) -> Interval:
    """Return the two observed times between which the true 90th percentile lies.

    Too few calls cannot bound it from above, so the slowest stands in for that end.

    Args:
        seconds: The observed times.
    """
    ordered = np.sort(seconds)
    at_most_below = bdtr(np.arange(len(ordered)), len(ordered), 0.9)
    low = max(int(np.searchsorted(at_most_below, 0.025, "right")) - 1, 0)
    high = min(int(np.searchsorted(at_most_below, 0.975)), len(ordered) - 1)
    return float(ordered[low]), float(ordered[high])


def count_interval(count: int) -> Interval:
    """Return Garwood's 95% interval for the mean behind a Poisson count.

    Args:
        count: The count.
    """
    return float(gammaincinv(count, 0.025)) if count else 0.0, float(gammaincinv(count + 1, 0.975))


def total_interval(parts: Floats) -> Interval:
    """Return the 95% interval for a sum of parts whose number is a Poisson count.

    Args:
        parts: Such as the lengths of jobs.
    """
    total = float(parts.sum())
    half = Z_95 * math.sqrt(float((parts**2).sum()))
    return max(total - half, 0.0), total + half
