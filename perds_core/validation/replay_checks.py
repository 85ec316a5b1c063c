"""Replaying held-out days, to see whether the simulator keeps each unit as busy as it really was."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from perds_core.city.city import BASE, City
from perds_core.demand.past import Past
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.simulation.call_sources import prepare
from perds_core.dispatch.simulation.running import run_once
from perds_core.dispatch.simulation.spec import Simulation
from perds_core.domain.incidents import moments, positions
from perds_core.history.call_log import CallLog, plausible
from perds_core.support.text import natural_order
from perds_core.validation.checks import Check, count_interval, total_interval

_MOST_CALLS = 4000
_MOST_RUNS = 3


@dataclass(frozen=True, eq=False)
class Replay:
    """`first_stations` has each run's `call` rows with the station that came `first`; `units` has means by unit."""

    start: float
    end: float
    first_stations: pd.DataFrame
    units: pd.DataFrame
    notes: tuple[str, ...]


def _no_forecast(service: str, until: float) -> Past:
    raise AssertionError("A replay moves no unit by a forecast.")


def replay(city: City, log: CallLog, rules: Rules, since: float) -> Replay | None:
    """Run the calls again from a time in seconds since 1970. Returns None if the study's units answered none."""
    history = log.history
    answered = history.received[np.unique(history.incident_row[log.fleet_unit >= 0])]
    answered = answered[answered >= since]
    if len(answered) < 2 or answered[0] == answered[-1]:
        return None
    last = answered[:_MOST_CALLS][-1]
    start = moments(np.array([answered[0]]))[0].to_pydatetime()
    spec = Simulation(replay=True, start=start, days=min((last + 1 - answered[0]) / 86_400, 3660))
    source = prepare(city, log, spec)
    runs = [
        run_once(city, rules, BASE, source, spec, number, _no_forecast, lambda _: None, keep=False)
        for number in range(min(max(_MOST_CALLS // len(answered), 1), _MOST_RUNS))
    ]
    calls = pd.concat([run.calls for run in runs])
    homes = {unit.id: unit.station for unit in city.units}
    first_stations = pd.DataFrame(
        {
            "call": positions(calls["id"].astype("str"), history.incidents["id"]),
            "first": [homes.get(unit, "") for unit in calls["unit"]],
        }
    )
    units = pd.concat([run.units for run in runs]).groupby("unit")[["jobs", "share_busy"]].mean()
    shortened = [f"The replay stops after {spec.days:.0f} days, at {_MOST_CALLS:,} calls."] * bool(last < answered[-1])
    return Replay(source.start, source.end, first_stations, units, tuple(shortened))


def workload_checks(log: CallLog, replayed: Replay, by: str) -> list[Check]:
    """Return each unit's jobs, and its share of the time on calls, as recorded and as replayed."""
    received = log.history.stage_seconds["received"]
    jobs = pd.DataFrame(
        {
            "unit": log.fleet_unit,
            "call": log.history.incident_row,
            "busy": plausible(log.span("dispatched", "available")) / (replayed.end - replayed.start),
        }
    )
    jobs = jobs[(received >= replayed.start) & (received < replayed.end)].drop_duplicates(["unit", "call"])
    checks = []
    for row, unit in sorted(enumerate(log.units), key=lambda each: natural_order(each[1].id)):
        busy = jobs.loc[jobs["unit"] == row, "busy"]
        count = len(busy)
        predicted_jobs, predicted_busy = replayed.units.loc[unit.id].to_numpy().tolist()
        checks.append(
            Check(f"Jobs, {unit.id}", count, predicted_jobs, count, count_interval(count), "jobs", by, unit.id)
        )
        if busy.count() > count / 2:
            parts = busy.fillna(busy.mean()).to_numpy()
            name = f"Share of time on calls, {unit.id}"
            checks.append(
                Check(name, float(parts.sum()), predicted_busy, count, total_interval(parts), "share_busy", by, unit.id)
            )
    return checks
