"""For past calls, which station's unit should have come first, and what it was doing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.coverage.muster import Muster
from perds_core.domain.fleet import Unit
from perds_core.domain.requirements import Need, PlanLine, planned_for, usual_for
from perds_core.domain.rosters import read_roster
from perds_core.history.call_log import CallLog
from perds_core.history.workload import jobs_of, spells_of
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.spells import merged, within

CLOSE_CALL_SECONDS = 30
"""A station that the roads put less than this behind the nearest is as right a choice."""


class Due(NamedTuple):
    """What was due at each of some calls.

    Attributes:
        station: The row among the log's stations of the nearest with a suitable unit on duty; -1 if that is not known.
        seconds: The median travel time from there; NaN if that is not known.
        was_busy: Every suitable unit on duty there was on another call.
        was_free: One of them is known not to have been.
        was_sent: One of them was sent, or the first to arrive came from a station that is as near.
    """

    station: Ints
    seconds: Floats
    was_busy: Bools
    was_free: Bools
    was_sent: Bools


def who_was_due(city: City | None, log: CallLog, plan: Sequence[PlanLine], calls: Ints) -> Due:
    """Return what was due at some calls. Nothing is known of one that is off the map, or whose units mostly roam.

    Args:
        city: The study in memory; None if it has no roads.
        log: Its calls.
        plan: The response plan, which says what units suit a call.
        calls: Rows of the log.
    """
    count = len(calls)
    due = Due(np.full(count, -1), np.full(count, np.nan), *np.zeros((3, count), np.bool_))
    if city is None:
        return due
    kind, kinds = log.kinds
    alike: dict[tuple[str, str, tuple[Unit, ...]], list[int]] = {}
    for number in np.unique(kind[calls]):
        service, priority, call_type = kinds[number]
        needs = planned_for(plan, service, priority, call_type) or usual_for(service, priority, city.units)
        alike.setdefault((service, priority, _suitable(city, service, needs)), []).append(number)
    record = _UnitRecord(log)
    for (service, priority, units), numbers in alike.items():
        rows = np.flatnonzero(np.isin(kind[calls], numbers) & log.history.is_placed[calls])
        if units and len(rows):
            own = _due_among(city, log, units, (service, priority), calls[rows], record)
            for column, values in zip(due, own, strict=True):
                column[rows] = values
    return due


class _UnitRecord:
    """Which calls each of the fleet's units went to, and when its crew was out."""

    def __init__(self, log: CallLog) -> None:
        self._crew_of = {unit.id: unit.crew_key for unit in log.units}
        responses = pd.Series(log.fleet_unit).groupby(log.fleet_unit).indices
        self._calls_of = {
            unit.id: log.history.incident_row[responses[row]] for row, unit in enumerate(log.units) if row in responses
        }
        jobs = jobs_of(log)
        self._spells: dict[object, Floats] = {}
        for row, positions in jobs.groupby("fleet_unit").indices.items():
            if row != -1:
                crew = log.units[int(str(row))].crew_key
                self._spells[crew] = merged(spells_of(jobs.iloc[positions]), self._spells.get(crew, np.empty((0, 2))))
        self._received = log.history.received
        # A moment before the first dispatch, so that the call's own job is not counted.
        self._chosen_at = self._received + np.nan_to_num(log.table["processing_seconds"].to_numpy()) - 0.5

    def shows(self, unit: str) -> bool:
        return self._crew_of.get(unit) in self._spells

    def was_sent(self, unit: str, calls: Ints) -> Bools:
        return np.isin(calls, self._calls_of.get(unit, []))

    def was_away(self, unit: str, calls: Ints) -> Bools:
        away = self._spells[self._crew_of[unit]]
        return within(away, self._received[calls]) | within(away, self._chosen_at[calls])


def _suitable(city: City, service: str, needs: Sequence[Need]) -> tuple[Unit, ...]:
    """The units that wait at a station and would be sent. With no fleet, one stands for each of its stations."""
    units = [unit for unit in city.units if any(need.fits(unit) for need in needs)]
    if not units:
        homes = [each for each in city.stations if each.type in (service, "station")]
        return tuple(Unit(f"at {each.id}", service, each.id) for each in homes)
    settled = [unit for unit in units if not unit.roams]
    return tuple(settled) if 2 * len(settled) > len(units) or _any_company(settled, service) else ()


def _any_company(units: Sequence[Unit], service: str) -> bool:
    """Whether another service's first responders are among them: those are first due, wherever the ambulances are."""
    return any(unit.answers_as != service for unit in units)


def _due_among(
    city: City, log: CallLog, units: Sequence[Unit], run: tuple[str, str], calls: Ints, record: _UnitRecord
) -> Due:
    history = log.history
    timing = city.timing(*run)
    muster = Muster.of(
        Need(), [replace(unit, cross_staffed="") for unit in units], city.settings.dispatch.turnout_seconds
    )
    places = city.roads.finder.index.snap(history.lonlat[calls])
    ranking = muster.nearest(city.under(service=run[0]), timing, if_busy=True).rank(places, timing)
    local = pd.DatetimeIndex(log.local.iloc[calls])
    on_duty = {shift: read_roster(shift).covers(local) for shift in {unit.shift for unit in units}}
    start_of = np.repeat(np.arange(len(muster.starts)), np.diff(muster.first))
    is_staffed = np.zeros((len(calls), len(muster.starts) + 1), np.bool_)
    for unit, start in zip(muster.units, start_of, strict=True):
        is_staffed[:, start] |= on_duty[unit.shift]

    rows = np.arange(len(calls))
    seconds = np.where(is_staffed[rows[:, None], ranking.source], ranking.seconds, np.inf)
    soonest = seconds.min(axis=1)
    due_start = np.where(np.isfinite(soonest), ranking.source[rows, seconds.argmin(axis=1)], -1)
    row_of = {station.id: row for row, station in enumerate(log.stations)}
    station_of = np.array([*(row_of[station] for station, _ in muster.starts), -1])

    came_from = np.append(log.home, -1)[log.responder("first")[calls]]
    is_as_near = ranking.seconds <= soonest[:, None] + CLOSE_CALL_SECONDS
    was_sent = (is_as_near & (station_of[ranking.source] == came_from[:, None])).any(axis=1) & (came_from >= 0)
    was_free = np.zeros(len(calls), np.bool_)
    is_unrecorded = due_start < 0
    for unit, start in zip(muster.units, start_of, strict=True):
        own = np.flatnonzero((due_start == start) & on_duty[unit.shift])
        was_sent[own] |= record.was_sent(unit.id, calls[own])
        if record.shows(unit.id):
            was_free[own] |= ~record.was_away(unit.id, calls[own])
        else:
            is_unrecorded[own] = True
    # Where no road leads to a call that was answered, it is the map that is at fault.
    expected = np.where(due_start >= 0, soonest, np.nan)
    return Due(station_of[due_start], expected, ~was_free & ~is_unrecorded, was_free, was_sent)
