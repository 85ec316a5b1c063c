"""The chance that each unit is away when a call comes: off duty, on another call, or absent."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from perds_core.city.demand_squares import DemandSquares, gather_into_squares
from perds_core.city.demand_weights import Demand
from perds_core.city.growth import Growth
from perds_core.city.situation import Situation
from perds_core.coverage import hypercube
from perds_core.coverage.muster import Muster
from perds_core.domain.errors import MissingDataError
from perds_core.domain.fleet import Unit
from perds_core.domain.rosters import duty_sets
from perds_core.routing.nearest_few import Ranking
from perds_core.support.arrays import Bools, Floats

Availability = Literal["all", "history", "model"]
Peers = tuple[str, str]
"""A service and a class: the units that share one stream of work."""
_LOAD_BANDS = 3
_TOLERANCE = 2e-3
_NOBODY_ON_DUTY_SECONDS = 6 * 3600.0


def peers_of(unit: Unit) -> Peers:
    """Return the group with which a unit shares its work.

    Args:
        unit: The unit.
    """
    return unit.answers_as, unit.apparatus_class


@dataclass(frozen=True, eq=False)
class Work:
    """What past calls say of one group's work.

    Attributes:
        where: Where its jobs are; None if it has none.
        per_hour: Its jobs in each hour of the week.
        other_seconds: How long a job takes, beyond the drive to it.
        busy: By unit: the share of calls that found it on another. It is empty if the calls cannot tell.
        absent: By unit: the share that found it away for any other reason.
    """

    where: DemandSquares | None
    per_hour: Floats
    other_seconds: float
    busy: Mapping[str, float]
    absent: Mapping[str, float]

    def after(self, growth: Growth, situation: Situation) -> "Work":
        """Return this work after some growth. How often the units were really busy stays as it was.

        Args:
            growth: What a scenario adds.
            situation: The city.
        """
        if self.where is None:
            return self
        grown = growth.of(Demand("incidents", self.where.places, self.where.weight, self.where.zone))
        where = gather_into_squares(grown, situation, len(grown.weight))
        return replace(self, where=where, per_hour=self.per_hour * where.weight.sum() / self.where.weight.sum())

    def absences_of(self, units: Sequence[Unit]) -> Floats:
        """Return the share of its time that each unit is absent, or fails to muster. A new one is like the rest.

        Args:
            units: Some of the group.
        """
        fitted = _of_each(self.absent, units)
        return np.minimum(np.maximum(fitted, [1 - unit.muster_chance for unit in units]), 0.95)


def _of_each(shares: Mapping[str, float], units: Sequence[Unit]) -> Floats:
    usual = float(np.mean(list(shares.values()))) if shares else 0.0
    return np.array([shares.get(unit.id, usual) for unit in units])


class Chances(NamedTuple):
    """A muster's units in each of some periods.

    Attributes:
        weight: Each period's share of the calls.
        busy: (periods, units): the chance that each is on a call.
        absent: The chance that it is away otherwise, which is 1 off duty.
        crowding: (periods, n): how many times the odds that a unit is busy grow, once n others have been found busy.
        waiting: The share of the calls that find every unit busy, or none on duty.
        wait_seconds: How long those wait, on average.
        overloaded: The share of the calls that come when there is more work than the units can do.
        understaffed: The share that come when too few are on duty to meet the need.
    """

    weight: Floats
    busy: Floats
    absent: Floats
    crowding: Floats
    waiting: float
    wait_seconds: float
    overloaded: float
    understaffed: float


def _periods(units: Sequence[Unit], per_hour: Floats, moment: datetime | None) -> tuple[Bools, Floats]:
    """Periods in which the same units are on duty and calls come at much the same rate.

    Returns:
        Who is on duty in each, and each one's share of every hour of the week.
    """
    if moment is not None:
        on_duty = np.array([[unit.roster.is_on(moment) for unit in units]])
        return on_duty, np.eye(len(per_hour))[[24 * moment.weekday() + moment.hour]]
    sets, slot = duty_sets(tuple(unit.shift for unit in units))
    band = np.searchsorted(np.quantile(per_hour, np.arange(1, _LOAD_BANDS) / _LOAD_BANDS), per_hour)
    kinds, period = np.unique(slot * _LOAD_BANDS + np.tile(band, 12), return_inverse=True)
    hours = np.zeros((len(kinds), len(per_hour)))
    np.add.at(hours, (period, np.tile(np.arange(len(per_hour)), 12)), 1 / 12)
    return sets[kinds // _LOAD_BANDS], hours


def chances_of(
    muster: Muster,
    fleet: Sequence[Unit],
    availability: Availability,
    work_of: Callable[[Peers], Work],
    rank: Callable[[Sequence[Unit], DemandSquares], tuple[Muster, Ranking]],
    moment: datetime | None,
) -> Chances:
    """Work out how likely a muster's units are to be away.

    Args:
        muster: The units.
        fleet: Every unit, since others may share their work.
        availability: `history` or `model`.
        work_of: Gives a group's work.
        rank: Gives some units' muster, and its ranking for some places.
        moment: The time on the study's clock, or None for all hours.

    Raises:
        MissingDataError: For `history`, if the calls do not show when any of the units was busy.
    """
    crews = {unit.crew_key for unit in muster.units}
    groups = {peers_of(unit): work_of(peers_of(unit)) for unit in fleet if unit.crew_key in crews}
    if availability == "history" and not any(work.busy for work in groups.values()):
        raise MissingDataError(
            "The calls do not show when these units were busy: that takes each unit's id, and the times at which it "
            "was sent and came free. Use the model instead."
        )
    everyone = [unit for unit in fleet if peers_of(unit) in groups]
    column_of = {unit.id: column for column, unit in enumerate(everyone)}
    per_hour = np.sum([work.per_hour for work in groups.values()], axis=0) + 1e-9
    on_duty, hours = _periods(everyone, per_hour, moment)
    weight = hours @ per_hour / (hours @ per_hour).sum()
    busy = np.zeros(on_duty.shape)
    absent = np.ones(on_duty.shape)
    loads = np.zeros(len(weight))
    job_seconds = 1.0
    for peers, work in groups.items():
        units = [unit for unit in everyone if peers_of(unit) == peers]
        columns = [column_of[unit.id] for unit in units]
        absent[:, columns] = np.where(on_duty[:, columns], work.absences_of(units), 1)
        job_seconds = max(job_seconds, work.other_seconds)
        if availability == "history":
            busy[:, columns] = _of_each(work.busy, units)
        elif work.where:
            own, ranking = rank(units, work.where)
            columns = [column_of[unit.id] for unit in own.units]
            rates = hours @ work.per_hour / hours.sum(axis=1) / 3600
            busy[:, columns], own_loads = _modelled(own, ranking, work, rates, absent[:, columns])
            loads = np.maximum(loads, own_loads)
    for unit in (unit for unit in muster.units if unit.cross_staffed):  # its crew may be out on another vehicle
        mates = [column_of[other.id] for other in everyone if other.crew_key == unit.crew_key]
        busy[:, column_of[unit.id]] = busy[:, mates].sum(axis=1).clip(0, hypercube.BUSIEST)
    columns = [column_of[unit.id] for unit in muster.units]
    is_one_queue = len(groups) == 1 and muster.need.amount == 1
    crowding, waiting, wait_seconds = _queueing(busy[:, columns], absent[:, columns], job_seconds)
    is_short = on_duty[:, columns] @ muster.shares < muster.need.amount
    waiting[is_short] = 1
    wait_seconds[is_short] = _NOBODY_ON_DUTY_SECONDS
    return Chances(
        weight=weight,
        busy=busy[:, columns],
        absent=absent[:, columns],
        crowding=crowding if is_one_queue else np.ones_like(crowding),
        waiting=float(weight @ waiting),
        wait_seconds=float(np.average(wait_seconds, weights=weight * waiting + 1e-15)),
        overloaded=float(weight[loads >= hypercube.BUSIEST].sum()),
        understaffed=float(weight[is_short].sum()),
    )


def _modelled(muster: Muster, ranking: Ranking, work: Work, rates: Floats, absent: Floats) -> tuple[Floats, Floats]:
    """Each unit's workload in each period, and each period's load."""
    assert work.where is not None
    busy = np.zeros(absent.shape)
    loads = np.zeros(len(rates))
    # Places that prefer the same stations in the same order are one area.
    weight = work.where.weight * (ranking.source[:, 0] >= 0)
    area, _ = pd.factorize(ranking.source.astype(np.uint64) @ _mixers(ranking.source.shape[1]))
    area_weight = np.bincount(area, weight)
    first = np.unique(area, return_index=True)[1][area_weight > 0]
    if not len(first):
        return busy, loads
    weighted = np.nan_to_num(ranking.seconds, posinf=0) * weight[:, None]
    travel = np.column_stack([np.bincount(area, column) for column in weighted.T])[area_weight > 0]
    area_weight = area_weight[area_weight > 0]
    order, columns = muster.unit_order(Ranking(ranking.seconds[first], ranking.source[first]))
    job_seconds = work.other_seconds + np.take_along_axis(travel / area_weight[:, None], columns, axis=1)
    for period, rate in enumerate(rates):
        is_on = absent[period] < 1
        own = np.append(np.where(is_on, np.cumsum(is_on) - 1, -1), -1)[order]
        packed = np.argsort(own < 0, axis=1, kind="stable")
        own = np.take_along_axis(own, packed, axis=1)
        served = own[:, 0] >= 0
        if rate > 0 and served.any():
            per_second = rate * area_weight[served] / work.where.weight.sum()
            seconds = np.take_along_axis(job_seconds, packed, axis=1)[served]
            found = hypercube.solve(own[served], per_second, seconds, absent[period, is_on], _TOLERANCE)
            busy[period, is_on] = found.busy
            loads[period] = found.load
    return busy, loads


@lru_cache
def _mixers(count: int) -> np.ndarray:
    """Large numbers that turn a row of small ones into a key."""
    return np.random.default_rng(0).integers(1, 2**63, count, np.uint64)


def _queueing(busy: Floats, absent: Floats, job_seconds: float) -> tuple[Floats, Floats, Floats]:
    """By period: `Chances.crowding`, the chance that a call waits, and for how long."""
    crowding = np.ones(busy.shape)
    waiting = np.ones(len(busy))
    wait_seconds = np.full(len(busy), _NOBODY_ON_DUTY_SECONDS)
    for period, is_on in enumerate(absent < 1):
        if units := int(is_on.sum()):
            load = float(np.clip(busy[period, is_on].mean(), 1e-3, hypercube.BUSIEST))
            all_busy = hypercube.chances_all_busy(units, load, units)
            next_is_busy = np.divide(all_busy[1:], all_busy[:-1], out=np.full(units, load), where=all_busy[1:] > 0)
            crowding[period, :units] = next_is_busy / (1 - next_is_busy) * (1 - load) / load
            waiting[period] = all_busy[-1]
            wait_seconds[period] = job_seconds / (units * (1 - load))
    return crowding, waiting, wait_seconds
