"""Where each unit was over a spell, for playback."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import LiveUnit, Status
from perds_core.dispatch.trips import Trip
from perds_core.network.geometry import lonlat_of
from perds_core.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Track:
    """One unit over a spell: where it was at each of `times`, and its status from each of `status_times`."""

    unit: str
    type: str
    times: Floats
    lonlat: Floats
    status_times: list[float]
    statuses: list[str]
    apparatus: str = ""


def unit_tracks(engine: Engine, since: float, until: float) -> list[Track]:
    """Return each unit's track. Beyond the engine's present, a unit follows the trip that it is on.

    Args:
        engine: The dispatch engine.
        since: The spell's start, in seconds since 1970.
        until: Its end.
    """
    finished_trips = defaultdict(list)
    for unit_id, trip, ended in engine.movement.past or ():
        finished_trips[unit_id].append((trip, ended))
    changes = defaultdict(list)
    statuses = set(Status)
    if since < engine.now:
        for command in engine.commands:
            if command.command in statuses and command.time <= until:
                changes[command.unit].append(command)

    found = []
    for unit in engine.units.values():
        times, lonlat = _movements(engine, unit, finished_trips[unit.id], since, until)
        first_status = Status.AVAILABLE.value if since < engine.now else unit.status.value
        later = []
        for command in changes[unit.id]:
            if command.time <= since:
                first_status = command.command
            else:
                later.append(command)
        status_times = [since, *(command.time for command in later)]
        later_statuses = [command.command for command in later]
        found.append(
            Track(
                unit.id, unit.type, times, lonlat, status_times, [first_status, *later_statuses], unit.details.apparatus
            )
        )
    return found


def _movements(
    engine: Engine, unit: LiveUnit, finished: list[tuple[Trip, float]], since: float, until: float
) -> tuple[Floats, Floats]:
    trips = [*finished, (unit.trip, unit.trip.arrives)] if unit.trip else finished
    ahead = [(trip, ended) for trip, ended in trips if ended > since]
    next_trip = ahead[0][0] if ahead else None
    if engine.movement.keep_until < engine.now and (next_trip is None or next_trip is unit.trip):
        # Its next trip was not kept.
        resting = finished[-1][0].destination.point if finished else unit.home.location.point
    else:
        resting = next_trip.position(max(next_trip.planned, since)) if next_trip else unit.location.point
    parts = [(np.array([since]), lonlat_of([resting]))]
    parts += [trip.track(max(trip.planned, since), min(ended, until)) for trip, ended in ahead if trip.planned < until]
    times, lonlat = zip(*parts, strict=True)
    return np.concatenate(times), np.concatenate(lonlat)
