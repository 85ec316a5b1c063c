"""Whether a hotspot is new, growing, persistent or fading."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import betainc

from perds_core.demand.getis_ord import discoveries
from perds_core.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Period:
    """Some days, and their calls.

    Attributes:
        exposure: For each day, the share of its calls that the record would hold.
        calls: Which of the study's calls are in it.
        counts: How many are in each cell.
    """

    exposure: "pd.Series[float]"
    calls: Bools
    counts: Floats

    @property
    def days(self) -> pd.DatetimeIndex:
        """Its days."""
        return pd.DatetimeIndex(self.exposure.index)

    @property
    def span(self) -> tuple[date, date]:
        """Its first and last day."""
        return self.days[0].date(), self.days[-1].date()

    @property
    def length(self) -> float:
        """Its length, in whole days' worth of calls."""
        return float(self.exposure.sum()) or 1


def burstiness(periods: list[Period], own: Bools, day: "pd.Series[pd.Timestamp]") -> float:
    """Return how many times more some calls vary from day to day than a steady rate would make them; at least 1.

    Args:
        periods: The periods, each with a rate of its own.
        own: Which of the study's calls.
        day: Each call's day.
    """
    misfit = 0.0
    freedom = 0
    for period in periods:
        seen = day[own & period.calls].value_counts().reindex(period.days, fill_value=0)
        due = period.exposure * seen.sum() / period.length
        misfit += ((seen - due) ** 2 / due)[due > 0].sum()
        freedom += len(period.days) - 1 if seen.any() else 0
    return max(misfit / max(freedom, 1), 1)


def changes_between(
    earlier: Period, later: Period, members: list[Ints], was_hot: Bools, bursts: Floats
) -> list[tuple[str, float]]:
    """Judge how each hotspot has changed.

    One is persistent unless its own rate changed by more than chance, since it would else flicker at the threshold.

    Args:
        earlier: The period to compare with.
        later: The period that follows.
        members: Each hotspot's cells.
        was_hot: Which cells were hot in the earlier period.
        bursts: Each hotspot's `burstiness`.

    Returns:
        For each: `new`, `growing`, `persistent` or `fading`; and the later rate over the earlier, less 1.
    """
    before = np.array([earlier.counts[cells].sum() for cells in members])
    after = np.array([later.counts[cells].sum() for cells in members])
    later_share = later.length / (earlier.length + later.length)
    # The binomial's two tails, for counts that need not be whole.
    low_tail = betainc(before / bursts + 1e-9, after / bursts + 1, 1 - later_share)
    high_tail = betainc(after / bursts + 1e-9, before / bursts + 1, later_share)
    is_real = discoveries(2 * np.minimum(low_tail, high_tail))
    with np.errstate(divide="ignore", invalid="ignore"):
        trends = after / later.length / (before / earlier.length) - 1
    changes = []
    for cells, has_changed, trend in zip(members, is_real, trends.tolist(), strict=True):
        if not has_changed:
            change = "persistent"
        elif trend < 0:
            change = "fading"
        else:
            change = "growing" if was_hot[cells].any() else "new"
        changes.append((change, trend))
    return changes
