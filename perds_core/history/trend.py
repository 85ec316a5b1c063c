"""Whether the share on time has changed lately."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from perds_core.support.arrays import Floats

_FEWEST_DAYS = 7
_MOST_DAYS = 91
_MOST_TIMES_BUSIER = 3
"""Periods that differ by more than this in their calls a day are not records of the same kinds of call."""


@dataclass(frozen=True)
class Trend:
    """The share on time lately, against before.

    Attributes:
        days: How many of the last days with calls count as lately: a third of them, from 7 to 91.
        lately: Their share on time.
        before: That of the earlier days.
        margin: Half the width of the 95% interval for the difference, going by how much whole days vary.
    """

    days: int
    lately: float
    before: float
    margin: float

    @property
    def is_clear(self) -> bool:
        """Whether the change is more than chance would explain."""
        return abs(self.lately - self.before) > self.margin


def trend_of(local: "pd.Series[pd.Timestamp]", seconds: Floats, target_seconds: float) -> Trend | None:
    """Return the trend in some calls, or None if there are fewer than 14 days, or the periods are too unlike.

    Args:
        local: Each call's time on the study's clock.
        seconds: How long each took, or NaN.
        target_seconds: The target.
    """
    is_timed = ~np.isnan(seconds)
    by_day = pd.Series(seconds[is_timed] <= target_seconds).groupby(local[is_timed].dt.normalize().to_numpy())
    on_time, calls = by_day.agg(["sum", "size"]).to_numpy(np.float64).T
    if len(calls) < 2 * _FEWEST_DAYS:
        return None
    days = int(np.clip(len(calls) // 3, _FEWEST_DAYS, _MOST_DAYS))
    times_busier = calls[-days:].mean() / calls[:-days].mean()
    if not 1 / _MOST_TIMES_BUSIER <= times_busier <= _MOST_TIMES_BUSIER:
        return None
    shares = []
    variance = 0.0
    for part in (slice(-days, None), slice(None, -days)):
        share = on_time[part].sum() / calls[part].sum()
        # Calls on one day share its weather and its crews, so days are the sample.
        variance += (on_time[part] - share * calls[part]).var(ddof=1) * len(calls[part]) / calls[part].sum() ** 2
        shares.append(float(share))
    return Trend(days, shares[0], shares[1], float(stdtrit(days - 1, 0.975) * np.sqrt(variance)))
