"""What the engine did, as tables. Times are on the study's clock."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import Command, Status
from perds_core.domain.incidents import moments
from perds_core.network.geometry import lonlat_of
from perds_core.support.arrays import Floats


def on_the_clock(engine: Engine, seconds: Iterable[float | None]) -> pd.DatetimeIndex:
    return moments(np.array(list(seconds), np.float64)).tz_convert(engine.zone)


def dispatch_table(engine: Engine) -> pd.DataFrame:
    """A row for each unit sent. `travel_seconds` and `metres` are as driven, and NaN if it never arrived."""
    jobs = engine.jobs
    rolling, arrived = (np.array([getattr(job, stage) for job in jobs], np.float64) for stage in ("rolling", "arrived"))
    return pd.DataFrame(
        {
            "incident": pd.array([job.call.id for job in jobs], dtype="str"),
            "unit": pd.array([job.unit.id for job in jobs], dtype="str"),
            "dispatched": on_the_clock(engine, (job.sent for job in jobs)),
            "travel_seconds": (arrived - rolling).round(3),
            "metres": np.where(np.isnan(arrived), np.nan, [job.metres for job in jobs]).round(2),
        }
    )


def decision_table(engine: Engine) -> pd.DataFrame:
    """A row for each candidate of each decision."""
    columns = ["decision", "time", "incident", "priority", "policy", "unit", "reason", "overrode", "compute_ms"]
    rows = [
        (
            number,
            each.time,
            each.incident,
            each.priority,
            each.policy,
            each.unit,
            each.reason,
            each.overrode,
            round(1000 * each.compute_seconds, 3),
            *each.candidates[first : first + 3],
        )
        for number, each in enumerate(engine.decisions, 1)
        for first in range(0, len(each.candidates), 3)
    ]
    table = pd.DataFrame(rows, columns=[*columns, "candidate", "candidate_seconds", "candidate_metres"])
    table = table.round({"candidate_metres": 1})
    return table.assign(time=on_the_clock(engine, table["time"]), chosen=table["unit"] == table["candidate"])


def command_table(engine: Engine) -> pd.DataFrame:
    table = pd.DataFrame(list(engine.commands), columns=Command._fields)
    return table.assign(time=on_the_clock(engine, table["time"]))


@dataclass(frozen=True, eq=False)
class Track:
    """One unit over a spell: where it was at each of `times`, and its status from each of `status_times`."""

    unit: str
    type: str
    times: Floats
    lonlat: Floats
    status_times: list[float]
    statuses: list[str]


def tracks(engine: Engine, since: float, until: float) -> list[Track]:
    """Beyond the present, each unit follows the trip that it is on."""
    trips, changes = defaultdict(list), defaultdict(list)
    for unit_id, trip, ended in engine.movement.past or ():
        trips[unit_id].append((trip, ended))
    statuses = set(Status)
    for command in engine.commands if since < engine.now else ():
        if command.command in statuses and command.time <= until:
            changes[command.unit].append(command)
    found = []
    for unit in engine.units.values():
        own = [*trips[unit.id], *([(unit.trip, unit.trip.arrives)] if unit.trip else [])]
        parts = [
            trip.track(max(trip.planned, since), min(ended, until))
            for trip, ended in own
            if ended > since and trip.planned < until
        ]
        later = next((trip for trip, ended in own if ended > since), None)
        resting = later.position(max(later.planned, since)) if later else unit.spot.point
        if engine.movement.keep_until < engine.now and (later is None or later is unit.trip):  # its next was not kept
            resting = trips[unit.id][-1][0].destination.point if trips[unit.id] else unit.home.spot.point
        times, lonlat = map(np.concatenate, zip((np.array([since]), lonlat_of([resting])), *parts, strict=True))
        before = [command.command for command in changes[unit.id] if command.time <= since]
        first = before[-1] if before else Status.AVAILABLE.value if since < engine.now else unit.status.value
        after = [command for command in changes[unit.id] if command.time > since]
        found.append(
            Track(
                unit.id,
                unit.type,
                times,
                lonlat,
                [since, *(each.time for each in after)],
                [first, *(each.command for each in after)],
            )
        )
    return found
