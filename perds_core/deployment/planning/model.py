"""The share of calls that any roster reaches in time, by the hypercube model of busy units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from perds_core.coverage import hypercube
from perds_core.coverage.expected_cover import ExpectedCover
from perds_core.support.arrays import Floats, Ints

_LOAD_LEVELS = 6
_WORKLOAD_PLACES = 200
"""Workloads need only a rough picture of where the calls are."""
_NEAREST_UNITS = 20
_TOLERANCE = 2e-3


@dataclass(frozen=True, eq=False)
class CallsToMeet:
    """A week's calls, and how well each site serves them.

    Attributes:
        seconds: By site and place: the median travel time, at most the ceiling.
        on_time: By site and place: the chance that a free unit there arrives in time.
        weight: Each place's share of the calls.
        zone: Each place's zone, or -1.
        per_hour: The calls in each hour of the week.
        jobs_a_call: How many of the planned units a call takes, on average.
        other_seconds: How long a job takes, beyond the drive to it.
    """

    seconds: Floats
    on_time: Floats
    weight: Floats
    zone: Ints
    per_hour: Floats
    jobs_a_call: float
    other_seconds: float

    def from_sites(self, rows: Ints) -> "CallsToMeet":
        """Return the same calls, served from some of the sites.

        Args:
            rows: Their rows.
        """
        return replace(self, seconds=self.seconds[rows], on_time=self.on_time[rows])

    @cached_property
    def units_busy(self) -> Floats:
        """About how many units are on calls in each hour of the week."""
        job_seconds = self.other_seconds + float(self.seconds.min(axis=0) @ self.weight)
        return self.per_hour * self.jobs_a_call * job_seconds / 3600


class _Period(NamedTuple):
    """Some units on duty, at one level of demand."""

    share: float
    zone_shares: Floats
    empty: Floats
    crowding: tuple[Ints, Floats] | None
    load: float


class RosterModel:
    """Works out the share on time for any units on duty. Hours with much the same calls share their work.

    Attributes:
        solved: How many times it has solved the hypercube, which measures a search's effort.
        level: Each hour of the week's level of demand.
        hour_weight: Each one's share of the calls.
        weight: The share of the calls at each group of places that the sites serve alike.
        zone_weight: Each zone's share. The last is for calls outside every zone.

    Args:
        calls: The calls, and the sites.
    """

    def __init__(self, calls: CallsToMeet) -> None:
        self.calls = calls
        self.solved = 0
        self.hour_weight = calls.per_hour / calls.per_hour.sum()
        steps = np.linspace(calls.per_hour.min(), calls.per_hour.max(), _LOAD_LEVELS + 1)[1:-1]
        self.level = np.unique(np.searchsorted(steps, calls.per_hour), return_inverse=True)[1]
        self._rates = np.bincount(self.level, calls.per_hour) / np.bincount(self.level)

        zone = np.where(calls.zone < 0, calls.zone.max() + 1, calls.zone)
        alike, group = np.unique(np.vstack([calls.on_time.round(3), zone]), axis=1, return_inverse=True)
        self.cover = ExpectedCover(alike[:-1])
        self.weight: Floats = np.bincount(group.ravel(), calls.weight).astype(np.float64)
        self._zone = alike[-1].astype(np.int64)
        self.zone_weight = np.bincount(self._zone, self.weight, calls.zone.max() + 2)

        evenly = (np.arange(_WORKLOAD_PLACES) + 0.5) / _WORKLOAD_PLACES
        sample, draws = np.unique(np.searchsorted(calls.weight.cumsum(), evenly), return_counts=True)
        self._sample_seconds = calls.seconds[:, sample].T
        self._sample_weight = draws / _WORKLOAD_PLACES
        self._periods: dict[tuple[int, bytes], _Period] = {}
        self._margins: dict[tuple[int, bytes, bytes], tuple[Floats, Floats]] = {}

    def _period(self, level: int, units: Ints) -> _Period:
        key = level, units.tobytes()
        if key not in self._periods:
            self._periods[key] = self._solve(level, units)
        return self._periods[key]

    def _solve(self, level: int, units: Ints) -> _Period:
        self.solved += 1
        count = int(units.sum())
        if not count:
            return _Period(0.0, np.zeros(len(self.zone_weight)), np.ones(len(units)), None, 0.5)
        site = np.repeat(np.arange(len(units)), units)
        seconds = self._sample_seconds[:, site]
        order = np.argsort(seconds, axis=1, kind="stable")[:, :_NEAREST_UNITS]
        per_second = max(self._rates[level] * self.calls.jobs_a_call, 1e-9) / 3600 * self._sample_weight
        job_seconds = self.calls.other_seconds + np.take_along_axis(seconds, order, axis=1)
        found = hypercube.solve(order, per_second, job_seconds, np.zeros(count), _TOLERANCE)

        load = float(np.clip(found.load, 1e-3, hypercube.BUSIEST))
        depth = min(count, _NEAREST_UNITS)
        together = hypercube.chances_all_busy(count, load, depth) / load ** np.arange(depth + 1)
        crowding = units, np.pad(together, (0, count - depth), "edge")
        empty = (np.bincount(site, found.busy, len(units)) / units.clip(1)) ** units  # a station's units take turns
        # A queue that grows without end makes later calls late too, and more so the more work there is.
        on_time = self.cover.by_place(empty, crowding) * self.weight * min(1, hypercube.BUSIEST / max(found.load, 1e-9))
        zone_shares = np.bincount(self._zone, on_time, len(self.zone_weight)) / self.zone_weight.clip(1e-12)
        return _Period(float(on_time.sum()), zone_shares, empty, crowding, load)

    def _each_hour(self, on_duty: Ints) -> list[_Period]:
        return [self._period(level, units) for level, units in zip(self.level.tolist(), on_duty, strict=True)]

    def share_at(self, level: int, units: Ints) -> float:
        """Return the share on time at one level of demand.

        Args:
            level: The level.
            units: The units on duty at each site.
        """
        return self._period(level, units).share

    def share(self, on_duty: Ints) -> float:
        """Return the share of the week's calls that are on time.

        Args:
            on_duty: By hour of the week and site: the units on duty.
        """
        return float(self.hour_weight @ [period.share for period in self._each_hour(on_duty)])

    def zone_shares(self, on_duty: Ints) -> Floats:
        """Return that share in each zone.

        Args:
            on_duty: By hour of the week and site: the units on duty.
        """
        return np.asarray(self.hour_weight @ [period.zone_shares for period in self._each_hour(on_duty)])

    def margins(self, on_duty: Ints, emphasis: Floats) -> tuple[Floats, Floats]:
        """Estimate what one unit more would gain, and one less would lose, by hour of the week and site.

        Args:
            on_duty: The units on duty, likewise.
            emphasis: How many times a call counts in each zone.
        """
        found = []
        for level, units in zip(self.level.tolist(), on_duty, strict=True):
            key = level, units.tobytes(), emphasis.tobytes()
            if key not in self._margins:
                self._margins[key] = self._margins_in(self._period(level, units), units, emphasis)
            found.append(self._margins[key])
        gain, loss = np.swapaxes(found, 0, 1) * self.hour_weight[:, None]
        return gain, loss

    def _margins_in(self, period: _Period, units: Ints, emphasis: Floats) -> tuple[Floats, Floats]:
        at_stake = self.cover.at_stake(self.weight * emphasis[self._zone], period.empty, period.crowding)
        busy = np.clip(period.empty ** (1 / units.clip(1)), 1e-9, 0.99)
        relief = float(at_stake @ units) / (units.sum() + 1)  # every other unit's share of the work changes too
        return at_stake * (1 - min(period.load, 0.8)) + relief, at_stake * (1 / busy - 1) + relief
