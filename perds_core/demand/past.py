"""All that a forecast may know: the calls so far, by cell and hour."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from perds_core.demand.generate import HOURS_IN_WEEK
from perds_core.domain.clock import time_zone
from perds_core.network.hexagons import Grid
from perds_core.support.arrays import Floats, Ints


class Hours(NamedTuple):
    """Clock hours: when each starts, its hour of the week, and the share of it that counts."""

    starts: Floats
    of_week: Ints
    share: Floats

    @property
    def window(self) -> Floats:
        """How long is spent in each hour of the week. It is how a model is told what to forecast."""
        return np.bincount(self.of_week, self.share, HOURS_IN_WEEK).astype(np.float64)


@lru_cache(maxsize=20_000)
def _hour_of_week(time: float, timezone: str) -> int:
    local = datetime.fromtimestamp(time, time_zone(timezone))
    return 24 * local.weekday() + local.hour


def hours_between(since: float, until: float, timezone: str) -> Hours:
    """Return the clock hours that a period touches.

    Args:
        since: Its start, in seconds since 1970.
        until: Its end.
        timezone: The name of the study's time zone.
    """
    minutes_past = datetime.fromtimestamp(since, time_zone(timezone)).minute
    starts = np.arange(since // 60 * 60 - 60 * minutes_past, until, 3600.0)
    of_week = np.array([_hour_of_week(start, timezone) for start in starts.tolist()], np.int64)
    seconds_inside = np.minimum(starts + 3600, until) - np.maximum(starts, since)
    return Hours(starts, of_week, seconds_inside / 3600)


@dataclass(frozen=True, eq=False)
class PastCalls:
    """The calls that a forecast may know of. Its length is its number of hours.

    Attributes:
        grid: The hexagons. Its length is their number.
        prior: Each cell's share of the calls as far as can be guessed without any, as from its people or streets.
        hours: Only the hours on record, so that a gap in the data is not taken for a quiet spell. Internal.
        slot: Each call's row in `hours`, in order. Internal.
        cell: Each call's row in `grid`. Internal.
    """

    grid: Grid
    prior: Floats
    hours: Hours
    slot: Ints
    cell: Ints

    def __len__(self) -> int:
        return len(self.hours.starts)

    def between(self, first: int, last: int) -> Self:
        """Return some of the hours, with their calls.

        Args:
            first: The row of the first hour.
            last: The row after the last.
        """
        first = max(first, 0)
        calls = slice(*np.searchsorted(self.slot, [first, last]))
        hours = Hours._make(column[first:last] for column in self.hours)
        return replace(self, hours=hours, slot=self.slot[calls] - first, cell=self.cell[calls])

    def followed_by(self, hours: Hours, times: Floats, cells: Ints) -> Self:
        """Return this past and then more. Internal.

        Args:
            hours: The hours that follow.
            times: Their calls' times, in order, in seconds since 1970.
            cells: Those calls' cells.
        """
        slots = len(self) + np.searchsorted(hours.starts, times, "right") - 1
        joined = Hours._make(map(np.concatenate, zip(self.hours, hours, strict=True)))
        return replace(self, hours=joined, slot=np.append(self.slot, slots), cell=np.append(self.cell, cells))

    def counts(self, weights: Floats | None = None) -> Floats:
        """Return the calls in each cell.

        Args:
            weights: How much a call counts in each hour. By default, 1.
        """
        each = None if weights is None else weights[self.slot]
        return np.bincount(self.cell, each, len(self.grid)).astype(np.float64)

    def fading(self, half_life_hours: float) -> Floats:
        """Return a weight for each hour: 1 for the last, and less for older ones.

        Args:
            half_life_hours: The age at which it is a half.
        """
        return np.exp2((np.arange(len(self)) - len(self) + 1) / half_life_hours)

    @cached_property
    def profile(self) -> Floats:
        """How busy each hour of the week is against the mean, believed only as far as the calls bear it out."""
        calls = np.bincount(self.hours.of_week[self.slot], minlength=HOURS_IN_WEEK).reshape(7, 24)
        time = self.hours.window.reshape(7, 24)
        if not calls.any():
            return np.ones(HOURS_IN_WEEK)
        flat = time * calls.sum() / time.sum()
        by_hour = (calls.sum(axis=0) + 10) / (flat.sum(axis=0) + 10)
        weeks = time.sum(axis=1) / 24
        by_day = (calls.sum(axis=1) + 100) / ((flat * by_hour).sum(axis=1) + 100)
        # One odd day, such as a storm, says little about that weekday however many calls it had.
        shape = np.outer(1 + (by_day - 1) * weeks / (weeks + 3), by_hour)
        doubt = 40 + 3 * shape * calls.sum() / time.sum()
        shape *= (calls + doubt) / (flat * shape + doubt)
        return np.asarray(shape.ravel() * time.sum() / (shape * time).sum())
