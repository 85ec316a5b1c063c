"""Replaying held-out days, to see whether the simulator keeps each unit as busy as it really was."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from perds_core.city.city import BASE, City
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation
from perds_core.dispatch.simulation.running import run_once
from perds_core.domain.incidents import moments, positions
from perds_core.domain.notes import Note
from perds_core.history.call_log import CallLog, plausible
from perds_core.support.text import natural_order
from perds_core.validation.checks import Check, count_interval, total_interval

_MOST_CALLS = 4000
_MOST_RUNS = 3


@dataclass(frozen=True, eq=False)
class Replay:
    """Held-out days, run again.

    Attributes:
        start: When they begin, in seconds since 1970.
        end: When they end.
        first_stations: For each run, the row of each `call` and the station that came `first`.
        units: Each unit's mean `jobs` and `share_busy`.
        notes: Whether it was cut short.
    """

    start: float
    end: float
    first_stations: pd.DataFrame
    units: pd.DataFrame
    notes: tuple[Note, ...]


def replay(city: City, log: CallLog, rules: Rules, since: float) -> Replay | None:
    """Run the calls again from a time. Return None if the study's units answered none of them.

    Args:
        city: The study in memory.
        log: The study's past calls.
        rules: The response plan, stage times and travel model.
        since: In seconds since 1970.
    """
    history = log.history
    answered = history.received[np.unique(history.incident_row[log.fleet_unit >= 0])]
    answered = answered[answered >= since]
    if len(answered) < 2 or answered[0] == answered[-1]:
        return None

    last = answered[:_MOST_CALLS][-1]
    start = moments(np.array([answered[0]]))[0].to_pydatetime()
    spec = Simulation(replay=True, start=start, days=min((last + 1 - answered[0]) / 86_400, 3660))
    inputs = SimulationInputs.of(city, rules, log)
    source = inputs.call_source(spec)
    run_count = min(max(_MOST_CALLS // len(answered), 1), _MOST_RUNS)
    runs = [run_once(inputs, BASE, source, spec, number) for number in range(run_count)]

    calls = pd.concat([run.calls for run in runs])
    homes = {unit.id: unit.station for unit in city.units}
    first_stations = pd.DataFrame(
        {
            "call": positions(calls["id"].astype("str"), history.incidents["id"]),
            "first": [homes.get(unit, "") for unit in calls["unit"]],
        }
    )
    units = pd.concat([run.units for run in runs]).groupby("unit")[["jobs", "share_busy"]].mean()

    notes = []
    if last < answered[-1]:
        text = f"The replay stops after {spec.days:.0f} days, at {_MOST_CALLS:,} calls."
        notes.append(Note.info("replay-shortened", text))
    return Replay(source.start, source.end, first_stations, units, tuple(notes))


def workload_checks(log: CallLog, replayed: Replay, by: str) -> list[Check]:
    """Return each unit's jobs, and its share of the time on calls, as recorded and as replayed.

    Args:
        log: The study's past calls.
        replayed: The replay.
        by: What to call this way of splitting the calls.
    """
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
