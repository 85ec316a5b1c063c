"""Projecting the calls in a year, by a random walk with drift on their logarithm (Hyndman and Athanasopoulos, 5.2)."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from perds_core.domain.errors import MissingDataError
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import CallLog
from perds_core.support.arrays import Floats, Ints
from perds_core.support.intervals import Interval, half_width

FEWEST_YEARS = 6
"""Three to fit the first trend, and three to test it on."""
_FIRST_FIT = 3
_DAYS_IN_A_FULL_YEAR = 350


@dataclass(frozen=True, eq=False)
class YearlyVolume:
    """The calls in past years, and in those to come.

    Attributes:
        past: The `calls` in each full `year`, and for the later ones the backtest: what the years before it
            `projected`, with that figure's `low` and `high`.
        future: The same three for each `year` to come. The bounds are of a 95% interval.
        percent_a_year: The trend.
        percent_interval: Its 95% interval.
    """

    past: pd.DataFrame
    future: pd.DataFrame
    percent_a_year: float
    percent_interval: Interval

    @property
    def error(self) -> float:
        """The backtest's mean error a year ahead, as a share of the calls."""
        return float((self.past["projected"] / self.past["calls"] - 1).abs().mean())

    @property
    def error_of_no_change(self) -> float:
        """The same, for taking each year to be like the last."""
        is_tested = self.past["projected"].notna()
        return float((self.past["calls"].shift() / self.past["calls"] - 1)[is_tested].abs().mean())


def _projected(calls: Floats, ahead: Ints) -> dict[str, Floats]:
    rises = np.diff(np.log(calls))
    middle = calls[-1] * np.exp(ahead * rises.mean())
    half = stdtrit(len(rises) - 1, 0.975) * rises.std(ddof=1) * np.sqrt(ahead * (1 + ahead / len(rises)))
    return {"projected": middle, "low": middle * np.exp(-half), "high": middle * np.exp(half)}


def project_volume(log: CallLog, wanted: CallFilter, years: int) -> YearlyVolume:
    """Project the yearly calls from the latest unbroken run of full calendar years.

    Args:
        log: The past calls.
        wanted: Which of them count.
        years: How many years to look ahead.

    Raises:
        MissingDataError: If that run is too short to test a trend on.
    """
    exposure = log.exposure(wanted)
    days = exposure.groupby(pd.DatetimeIndex(exposure.index).year).sum()
    counts = log.local[log.matching(wanted)].dt.year.value_counts().reindex(days.index, fill_value=0)
    full = days.index[(days >= _DAYS_IN_A_FULL_YEAR) & (counts > 0)].to_numpy()
    full = full[np.flatnonzero(np.diff(full, prepend=0) > 1).max(initial=0) :]
    if len(full) < FEWEST_YEARS:
        raise MissingDataError(
            f"A projection takes {FEWEST_YEARS} full calendar years of calls in a row. The study has {len(full)}."
        )
    whole_year = np.array([365 + calendar.isleap(year) for year in full])
    calls = (counts[full] * whole_year / days[full]).to_numpy()
    tests = [pd.DataFrame(_projected(calls[:row], np.array([1])), [row]) for row in range(_FIRST_FIT, len(full))]
    ahead = np.arange(1, years + 1)
    rises = np.diff(np.log(calls))
    half = half_width(rises)
    low, middle, high = (100 * np.expm1(rises.mean() + np.array([-half, 0, half]))).tolist()
    return YearlyVolume(
        past=pd.DataFrame({"year": full, "calls": calls}).join(pd.concat(tests)),
        future=pd.DataFrame({"year": full[-1] + ahead, **_projected(calls, ahead)}),
        percent_a_year=middle,
        percent_interval=(low, high),
    )
