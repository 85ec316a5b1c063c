"""Each group of units' work, and how often each unit was away, from past calls."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.demand_squares import gather_into_squares
from perds_core.city.demand_weights import Demand
from perds_core.coverage.availability import Peers, Work, peers_of
from perds_core.coverage.muster import Muster
from perds_core.dispatch.rules import Rules
from perds_core.domain.fleet import Unit
from perds_core.domain.requirements import Need, planned_for, usual_for
from perds_core.domain.services import HOSPITAL
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import CallLog
from perds_core.history.workload import jobs_of, spells_of
from perds_core.network.snapping import Places
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.spells import merged, within

_MOST_CALLS = 20_000
_MOST_SQUARES = 1500
_CLEARLY_NEAREST_SECONDS = 30
"""Where two stations are closer than this, either may be first due, so passing over one shows nothing."""
_WAY_HOME_SECONDS = 900
"""A unit that cleared less than this ago may be on its way back, which is not an absence."""
_PRIOR_CALLS = 20
"""A unit's own record outweighs its group's after this many calls."""
_JOBS_IN_A_WORKED_DAY = 3


@dataclass(eq=False)
class PastWork:
    """Works out each group's `Work` when it is first wanted.

    Attributes:
        city: The study in memory.
        log: Its calls that are on the map.
        rules: Its response plan and stage times.
    """

    city: City
    log: CallLog
    rules: Rules

    def __post_init__(self) -> None:
        self._work = lru_cache(maxsize=32)(self._work_of)
        self._named = {peers_of(self.log.units[row]) for row in np.unique(self.log.fleet_unit) if row >= 0}

    def of(self, fleet: tuple[Unit, ...], peers: Peers) -> Work:
        """Return a group's work: what the calls give its units; or, where they name none, what the plan would.

        Args:
            fleet: Every unit, under a scenario.
            peers: The group.
        """
        return self._work(() if peers in self._named else fleet, peers)

    @cached_property
    def _jobs(self) -> pd.DataFrame:
        return jobs_of(self.log)

    def _work_of(self, fleet: tuple[Unit, ...], peers: Peers) -> Work:
        log = self.log
        rows = [row for row, unit in enumerate(log.units) if peers_of(unit) == peers]
        is_theirs = np.isin(log.fleet_unit, rows)
        jobs_a_call = (
            np.bincount(log.history.incident_row, is_theirs, len(log)).astype(np.float64)
            if is_theirs.any()
            else self._planned(fleet, peers)
        )
        calls = np.flatnonzero(jobs_a_call)
        if not len(calls):
            return Work(None, np.zeros(168), 0.0, {}, {})
        sample = calls[:: len(calls) // _MOST_CALLS + 1]
        places = self.city.roads.finder.index.snap(log.history.lonlat[sample])
        demand = Demand("incidents", places, jobs_a_call[sample], log.zone_rows[sample])
        where = gather_into_squares(demand, self.city.under(), _MOST_SQUARES)
        jobs = self._jobs[self._jobs["fleet_unit"].isin(rows)]
        record = _Record(self.city, log, rows, jobs, sample, places) if len(jobs) else None
        if record and self.rules.fitted and self.rules.settings.use_fitted_times:
            other_seconds = max(float((jobs["stop"] - jobs["start"]).mean()) - record.usual_travel_seconds, 60.0)
        else:
            other_seconds = simulated_job_seconds(self.city, self.rules, peers[0], where.places, where.weight)
        busy, absent = (record.busy(), record.absent()) if record else ({}, {})
        return Work(where, self._per_hour(jobs_a_call), other_seconds, busy, absent)

    def _planned(self, units: tuple[Unit, ...], peers: Peers) -> Floats:
        """How many of a group each call takes by the plan, where the calls do not name them."""
        kind, kinds = self.log.kinds
        is_the_only_service = {unit.answers_as for unit in units}.isdisjoint(service for service, _, _ in kinds)
        jobs = []
        for service, priority, call_type in kinds:
            own = peers[0] if is_the_only_service else service
            needs = planned_for(self.rules.plan, own, priority, call_type) or usual_for(own, priority, units)
            jobs.append(max(units_taken(need, units, peers) for need in needs))
        return np.array(jobs, np.float64)[kind]

    def _per_hour(self, jobs_a_call: Floats) -> Floats:
        """The shape of the day times that of the week, since a short record has too few calls for each hour alone."""
        log = self.log
        exposure = log.exposure(CallFilter())
        local = log.local.dt
        by_hour = np.bincount(local.hour, jobs_a_call, 24) if log.has_clock else np.ones(24)
        days = np.bincount(pd.DatetimeIndex(exposure.index).day_of_week, exposure, 7)
        by_day = np.bincount(local.day_of_week, jobs_a_call, 7) / days.clip(1e-9)
        by_day = np.where(days >= 1, by_day, jobs_a_call.sum() / exposure.sum())
        return np.outer(by_day, by_hour / by_hour.sum()).ravel()


def simulated_job_seconds(city: City, rules: Rules, service: str, places: Places, weight: Floats) -> float:
    """Return the mean of a job's turnout, time on scene and trip to hospital, as the simulator draws them.

    Args:
        city: The study in memory.
        rules: Its stage times.
        service: The unit's service.
        places: Where the jobs are.
        weight: How many are at each.
    """
    quantiles = (np.arange(400) + 0.5) / 400
    mean = {
        stage: float(rules.durations(service, stage, quantiles).mean())
        for stage in ("turnout", "on_scene", "on_scene_before_transport", "at_hospital")
    }
    drives = city.under().from_stations(HOSPITAL, places, city.timing(service)).seconds
    if not np.isfinite(drives).any():
        return mean["turnout"] + mean["on_scene"]
    drive = float(np.average(drives[np.isfinite(drives)], weights=weight[np.isfinite(drives)]))
    carried = rules.share_transported(service)
    to_hospital = mean["on_scene_before_transport"] + drive + mean["at_hospital"]
    return mean["turnout"] + (1 - carried) * mean["on_scene"] + carried * to_hospital


def units_taken(need: Need, units: tuple[Unit, ...], peers: Peers) -> float:
    """Return how many of a group one call's need takes, on average.

    Args:
        need: What the call needs.
        units: The fleet.
        peers: The group.
    """
    fitting = [unit for unit in units if need.share_of(unit)]
    if not fitting:
        return 0.0
    sent = math.ceil(need.amount / float(np.mean([need.share_of(unit) for unit in fitting])))
    return sent * sum(peers_of(unit) == peers for unit in fitting) / len(fitting)


class _Record:
    """What one group's units were doing when each of some calls came in."""

    def __init__(
        self, city: City, log: CallLog, rows: list[int], jobs: pd.DataFrame, calls: Ints, places: Places
    ) -> None:
        self._log = log
        self._jobs = jobs
        self._units = [log.units[row] for row in rows]
        self._rows = rows
        # The moment that counts is when the first of the group was sent.
        sent_at = (
            jobs.groupby("call")["start"].min().reindex(calls).fillna(pd.Series(log.history.received[calls], calls))
        )
        local = pd.DatetimeIndex(log.local.iloc[calls])
        by_unit = dict(list(jobs.groupby("fleet_unit")))
        spells = [spells_of(by_unit.get(row, jobs.iloc[:0])) for row in rows]
        self._is_busy = np.column_stack([within(own, sent_at.to_numpy()) for own in spells])
        lately = [merged(np.add(own, [0, _WAY_HOME_SECONDS])) for own in spells]
        self._was_lately_out = np.column_stack([within(own, sent_at.to_numpy()) for own in lately])
        self._is_on_duty = np.column_stack([unit.roster.covers(local) for unit in self._units])
        self._was_sent = np.column_stack(
            [np.isin(calls, log.history.incident_row[log.fleet_unit == row]) for row in rows]
        )

        service = self._units[0].answers_as
        timing = city.timing(service)
        own_crews = [replace(unit, cross_staffed="") for unit in self._units]
        muster = Muster.of(Need(), own_crews, city.settings.dispatch.turnout_seconds)
        ranking = muster.nearest(city.under(service=service), timing, if_busy=True).rank(places, timing)
        order, columns = muster.unit_order(ranking)
        position = {unit.id: at for at, unit in enumerate(self._units)}
        self._order = np.array([*(position[unit.id] for unit in muster.units), -1])[order]
        self._seconds = np.take_along_axis(ranking.seconds, columns, axis=1)
        soonest = ranking.seconds[:, 0]
        self.usual_travel_seconds = float(soonest[np.isfinite(soonest)].mean()) if np.isfinite(soonest).any() else 0.0

    def busy(self) -> dict[str, float]:
        shares = (self._is_busy & self._is_on_duty).sum(axis=0) / self._is_on_duty.sum(axis=0).clip(1)
        has_jobs = np.isin(self._rows, self._jobs["fleet_unit"])
        return {
            unit.id: min(share, 0.99)
            for unit, share, seen in zip(self._units, shares.tolist(), has_jobs, strict=True)
            if seen
        }

    def _in_order(self, table: Bools) -> Bools:
        return np.take_along_axis(table, self._order, axis=1) & (self._order >= 0)

    def absent(self) -> dict[str, float]:
        """How often a unit that was free, and clearly the nearest, was passed over."""
        is_free = self._in_order(self._is_on_duty & ~self._is_busy)
        seconds = np.where(is_free, self._seconds, np.inf)
        soonest = seconds.min(axis=1, keepdims=True)
        is_nearest = is_free & (seconds == soonest)
        is_clear = ((seconds > soonest + _CLEARLY_NEAREST_SECONDS) | ~is_free | is_nearest).all(axis=1)
        is_clear &= ~(is_nearest & self._in_order(self._was_lately_out)).any(axis=1)
        was_passed_over = ~(is_nearest & self._in_order(self._was_sent)).any(axis=1)
        # Only a unit that was alone at its station shows whether it was there.
        call, column = np.nonzero(is_nearest & (is_clear & (is_nearest.sum(axis=1) == 1))[:, None])
        unit = self._order[call, column]
        is_settled = ~np.array([each.roams for each in self._units])
        chances, missed = (
            np.bincount(unit, each, len(self._units)) * is_settled for each in (None, was_passed_over[call])
        )
        usual = missed.sum() / max(chances.sum(), _PRIOR_CALLS)
        shares = (missed + _PRIOR_CALLS * usual) / (chances + _PRIOR_CALLS)
        return {
            each.id: self._days_off(row, each) if each.roams else share
            for row, each, share in zip(self._rows, self._units, shares.tolist(), strict=True)
        }

    def _days_off(self, row: int, unit: Unit) -> float:
        """For a unit whose whereabouts are not known: the share of its rostered days on which it had no call."""
        log = self._log
        days = log.local.dt.normalize()
        worked = days.iloc[self._jobs.loc[self._jobs["fleet_unit"] == row, "call"]]
        rostered = days[unit.roster.covers(pd.DatetimeIndex(log.local))].unique()
        if len(worked) < _JOBS_IN_A_WORKED_DAY * worked.nunique() or not len(rostered):
            return 0.0
        return float(1 - np.isin(rostered, worked).mean())
