"""How busy the units were: over their staffed hours, by station, and at hospital."""

from functools import cache, partial
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from perds_core.domain.apparatus import TRANSPORT
from perds_core.domain.fleet import stations_serving
from perds_core.domain.incidents import moments
from perds_core.domain.rosters import read_roster
from perds_core.history.call_log import CallLog, plausible
from perds_core.network.geometry import Plane, lonlat_of
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.spells import merged, total_length, within
from perds_core.support.text import natural_order

HANDOVER_TARGET_SECONDS = 900


def jobs_of(log: CallLog) -> pd.DataFrame:
    """Return the responses that have a believable time from dispatch to being available again.

    Args:
        log: The calls.

    Returns:
        A row for each: its `call`, `unit`, `fleet_unit` and `type`, and its `start` and `stop` in seconds since 1970.
    """
    history = log.history
    stages = history.stage_seconds
    jobs = {"call": history.incident_row, "unit": history.responses["unit"], "fleet_unit": log.fleet_unit}
    table = pd.DataFrame(jobs | {"type": log.service, "start": stages["dispatched"], "stop": stages["available"]})
    return table[~np.isnan(plausible(stages["available"] - stages["dispatched"]))]


def spells_of(jobs: pd.DataFrame) -> Floats:
    """Return the time that some jobs cover, as spells.

    Args:
        jobs: Rows of `jobs_of`.
    """
    return merged(jobs[["start", "stop"]].to_numpy(np.float64))


def _on_duty(log: CallLog, days: pd.DatetimeIndex, shift: str) -> Floats:
    """A roster's spells on some days."""
    zone = ZoneInfo(log.timezone)
    midnights = [
        [day.to_pydatetime().replace(tzinfo=zone).timestamp() for day in each]
        for each in (days, days + pd.Timedelta(days=1))
    ]
    periods = merged(np.array(midnights, np.float64).T)
    return np.concatenate(
        [np.empty((0, 2)), *(read_roster(shift).spells(since, until, zone) for since, until in periods)]
    )


def utilisation(log: CallLog, jobs: pd.DataFrame, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Return the table that `Performance.utilisation` describes.

    Args:
        log: The calls.
        jobs: Some of their `jobs_of`.
        days: The days that those cover.
    """
    on_duty = cache(partial(_on_duty, log, days))
    rows = []
    for name, own in jobs[jobs["unit"] != ""].groupby("unit"):
        busy = spells_of(own)
        row = own["fleet_unit"].iloc[0]
        shift = log.units[row].shift if row >= 0 else ""
        # A crew that is kept on past its shift is staffed until it clears.
        staffed_hours = total_length(busy, on_duty(shift)) / 3600 if shift else 24 * max(len(days), 1)
        rows.append((name, own["type"].mode().iloc[0], len(own), total_length(busy) / 3600, staffed_hours))
    table = pd.DataFrame(rows, columns=["unit", "type", "responses", "busy_hours", "staffed_hours"])
    table.insert(4, "share_busy", table["busy_hours"] / table["staffed_hours"])
    return table.sort_values("share_busy", ascending=False, ignore_index=True)


def level_zero(log: CallLog, days: pd.DatetimeIndex) -> pd.DataFrame | None:
    """Return the table that `Performance.level_zero` describes.

    Args:
        log: The calls.
        days: The days to look at.
    """
    jobs = jobs_of(log)
    ambulances = [row for row, unit in enumerate(log.units) if unit.can(TRANSPORT)]
    if not jobs["fleet_unit"].isin(ambulances).any():
        return None
    on_duty = cache(partial(_on_duty, log, days))
    by_unit = dict(list(jobs.groupby("fleet_unit")))
    # A unit is free while it is on duty or busy, and not busy.
    times, steps = [on_duty("").ravel()], [np.zeros(on_duty("").size)]
    for row in ambulances:
        busy = spells_of(by_unit.get(row, jobs.iloc[:0]))
        for spells, step in ((merged(busy, on_duty(log.units[row].shift)), 1), (busy, -1)):
            times.append(spells.ravel())
            steps.append(np.tile([step, -step], len(spells)))
    free = pd.Series(np.concatenate(steps)).groupby(np.concatenate(times)).sum().cumsum()
    spells = np.column_stack([free.index[:-1], free.index[1:]])[free.to_numpy()[:-1] == 0]
    spells = merged(spells[within(on_duty(""), spells.mean(axis=1))])
    return pd.DataFrame({"start": moments(spells[:, 0]).tz_convert(log.timezone), "seconds": np.diff(spells)[:, 0]})


def reliability(log: CallLog, chosen: Bools) -> pd.DataFrame:
    """Return the table that `Performance.reliability` describes.

    Args:
        log: The calls.
        chosen: Which of them.
    """
    history = log.history
    area = log.station_rows(history.incidents["station"])
    if (area < 0).all():
        area = _nearest_of_its_service(log)
    is_known = log.home >= 0
    is_own = is_known & (log.home == area[history.incident_row])
    first = np.append(is_own, False)[log.completing(is_known.astype(np.float64), 1)]
    calls = pd.DataFrame({"area": area, "own": np.bincount(history.incident_row, is_own, len(log)) > 0, "first": first})
    was_answered = np.bincount(history.incident_row, is_known & ~np.isnan(log.waited), len(log)) > 0
    rows = [
        (log.stations[int(str(row))].name, len(own), own["own"].mean(), own["first"].mean())
        for row, own in calls[chosen & was_answered & (area >= 0)].groupby("area")
    ]
    rows.sort(key=lambda row: natural_order(row[0]))
    return pd.DataFrame(rows, columns=["station", "calls", "share_answered", "share_first"])


def _nearest_of_its_service(log: CallLog) -> Ints:
    history = log.history
    area = np.full(len(log), -1)
    for service in history.incidents["type"].unique():
        own = (history.incidents["type"] == service).to_numpy() & history.is_placed
        if (rows := stations_serving(service, log.stations, log.units)) and own.any():
            sites = lonlat_of([log.stations[row].point for row in rows])
            plane = Plane(*sites[0])
            area[own] = np.array(rows)[cKDTree(plane.project(sites)).query(plane.project(history.lonlat[own]))[1]]
    return area


def handovers(log: CallLog, chosen: Bools) -> dict[str, Floats]:
    """Return, by hospital, the seconds from each arrival there until the unit was available. "" is for any not named.

    Args:
        log: The calls.
        chosen: Which of them.
    """
    seconds = pd.Series(plausible(log.span("at_hospital", "available")))
    timed = chosen[log.history.incident_row] & seconds.notna()
    return {
        str(name): np.asarray(own, np.float64)
        for name, own in seconds[timed].groupby(log.history.responses["hospital"][timed])
    }
