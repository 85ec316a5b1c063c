"""How long some past calls took: as recorded, or else as modelled."""

from typing import NamedTuple

import numpy as np

from perds_core.demand.call_grid import CallGrid
from perds_core.domain.settings import Settings
from perds_core.history.calibration.clocks import CLOCK_INTERVALS, study_target
from perds_core.history.call_log import plausible
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats, Ints

_LEAST_SHARE_TIMED = 0.1
_MOST_MODELLED = 50_000


class CallTimes(NamedTuple):
    """Some calls' times.

    Attributes:
        timed_by: `response` or `attendance` if recorded, `travel` if modelled, or None if there are none.
        seconds: Each call's; NaN if it is not known.
        target_seconds: The study's target on that clock.
    """

    timed_by: str | None
    seconds: Floats
    target_seconds: float


def time_calls(calls: CallGrid, rows: Ints, settings: Settings, scenario: Scenario) -> CallTimes:
    """Return some calls' recorded times; or, where few have any, their travel time from the nearest station.

    Args:
        calls: The study's calls on hexagons.
        rows: The calls' rows.
        settings: The study's settings.
        scenario: The scenario under which to model travel.
    """
    assert calls.log
    table = calls.log.table
    for clock in ("response", "attendance"):
        recorded = plausible(table[f"{CLOCK_INTERVALS[clock]}_seconds"].to_numpy()[rows])
        if np.isfinite(recorded).mean() > _LEAST_SHARE_TIMED:
            return CallTimes(clock, recorded, study_target(clock, settings))
    city = calls.city
    seconds = np.full(len(rows), np.nan)
    if not (city and city.stations):
        return CallTimes(None, seconds, settings.call_to_arrival_seconds)

    situation = city.under(scenario)
    types = table["type"].to_numpy()[rows]
    in_sample = np.arange(len(rows)) % (len(rows) // _MOST_MODELLED + 1) == 0
    for kind in set(types):
        service = kind if situation.stations_of(kind)[0] else city.service(None, situation)
        own = in_sample & (types == kind)
        places = situation.index.snap(calls.log.history.lonlat[rows[own]])
        travel = situation.from_stations(service, places, city.timing(service)).seconds
        seconds[own] = np.minimum(travel, city.settings.ceiling_seconds)
    return CallTimes("travel", seconds, city.settings.target_seconds)
