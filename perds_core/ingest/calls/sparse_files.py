"""Finding files that hold only a few of a long period's calls, such as ten years of large fires."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

_TIMES_SPARSER = 10
_TIMES_LONGER = 3


class Period(NamedTuple):
    """When a file's calls were, and how many rows it has."""

    first: pd.Timestamp
    last: pd.Timestamp
    rows: int

    @property
    def days(self) -> float:
        """Its length, which is at least one day."""
        return max((self.last - self.first) / pd.Timedelta(days=1), 1)

    @property
    def rows_a_day(self) -> float:
        """The mean over its length."""
        return self.rows / self.days


def period_of(times: "pd.Series[pd.Timestamp]", rows: int) -> Period:
    """Return a file's period, less a few stray dates at each end.

    Args:
        times: Those of a sample of its calls.
        rows: How many rows the whole file has.
    """
    in_order = times.sort_values()
    strays = len(in_order) // 100
    return Period(in_order.iloc[strays], in_order.iloc[-1 - strays], rows)


def sparse_files(periods: Mapping[str, Period]) -> dict[str, str]:
    """Return why each file would spoil the others' yearly figures and trends. A quiet service's file does not.

    Args:
        periods: Each file's, by its name.
    """
    if not periods:
        return {}
    fullest = max(periods, key=lambda name: periods[name].rows_a_day)
    most_a_day = periods[fullest].rows_a_day
    full = [each for each in periods.values() if each.rows_a_day * _TIMES_SPARSER >= most_a_day]
    together = Period(min(each.first for each in full), max(each.last for each in full), 0)
    return {
        name: f"it has about {period.rows_a_day:,.1f} rows a day over {period.days:,.0f} days, against "
        f"{most_a_day:,.0f} in {fullest}, so together they would give wrong yearly figures and trends"
        for name, period in periods.items()
        if period not in full and period.days > _TIMES_LONGER * together.days
    }
