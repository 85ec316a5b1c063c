"""What happened in one run, read off the engine at its end."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from perds_core.city.demand_weights import zone_of
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import Tally
from perds_core.domain.conventions import local
from perds_core.domain.notes import Note
from perds_core.domain.requirements import why_never_met
from perds_core.support.spells import total_length
from perds_core.support.text import listing

_CALL_COLUMNS = ["id", "time", "type", "priority", "latitude", "longitude"]
_SECONDS_COLUMNS = ["wait_seconds", "response_seconds", "travel_seconds", "force_seconds"]


@dataclass(frozen=True, eq=False)
class Run:
    """One run of a simulation.

    Attributes:
        calls: A row for each call that counts, with infinite times where no unit arrived. Where a call needs several
            units, `force_seconds` is from the call until they had all arrived.
        units: A row for each unit: `unit`, `type`, `jobs`, `share_busy` (of its time on duty) and `km`.
        tally: Counts of reroutes, diversions and moves.
        start: When it began to count, in seconds since 1970.
        end: When its calls stopped.
    """

    calls: pd.DataFrame
    units: pd.DataFrame
    tally: Tally
    start: float
    end: float
    engine: Engine | None
    """Kept only where its logs or its playback are wanted."""
    notes: tuple[Note, ...] = ()


def read_run(engine: Engine, start: float, end: float, warm_up_m: Mapping[str, float], *, keep: bool) -> Run:
    """Return what happened in an engine that has finished.

    Args:
        engine: The dispatch engine.
        start: When to begin counting, in seconds since 1970.
        end: When the calls stopped.
        warm_up_m: The metres that each unit had driven by the start.
        keep: Whether the result holds the engine, for its logs and playback.
    """
    calls = _call_table(engine, start)
    units = _unit_table(engine, start, end, warm_up_m)
    return Run(calls, units, engine.tally, start, end, engine if keep else None, _why_unserved(engine))


def _call_table(engine: Engine, start: float) -> pd.DataFrame:
    rows = []
    for call in engine.calls.values():
        job = call.first_arrival
        if call.reported < start or (call.outcome == "cancelled" and not job):
            continue
        waited = math.inf
        if call.first_sent is not None and call.queued is not None:
            waited = max(call.first_sent - call.queued, 0)
        arrival = math.inf, math.inf
        if job and job.arrived is not None and job.rolling is not None:
            arrival = job.arrived - call.reported, job.arrived - job.rolling
        needs_several = len(call.requirement) > 1 or call.requirement[0].amount > 1
        force = call.force_arrived - call.reported if needs_several else math.nan
        what = call.id, call.reported, call.type, call.priority, *call.location.point
        rows.append((*what, waited, *arrival, force, job.unit.id if job else ""))
    table = pd.DataFrame(rows, columns=[*_CALL_COLUMNS, *_SECONDS_COLUMNS, "unit"])
    table = table.astype(dict.fromkeys(["time", "latitude", "longitude", *_SECONDS_COLUMNS], "float64"))
    zones = engine.city.demands.zones
    table["zone"] = np.array([*engine.city.demands.zone_names, ""])[
        zone_of(zones, table[["longitude", "latitude"]].to_numpy())
    ]
    return table


def _unit_table(engine: Engine, start: float, end: float, warm_up_m: Mapping[str, float]) -> pd.DataFrame:
    spells: dict[str, list[tuple[float, float]]] = {key: [] for key in engine.units}
    jobs = dict.fromkeys(engine.units, 0)
    for job in engine.jobs:
        spells[job.unit.id].append((job.sent, end if job.cleared is None else job.cleared))
        jobs[job.unit.id] += job.call.reported >= start
    rows = []
    for key, unit in engine.units.items():
        km = (unit.driven_m(engine.now) - warm_up_m.get(key, 0)) / 1000
        busy = np.clip(np.reshape(spells[key], (-1, 2)), start, end)
        on_duty = total_length(busy, unit.details.roster.spells(start, end, engine.zone))
        rows.append((key, unit.type, jobs[key], total_length(busy) / (on_duty or math.nan), km))
    return pd.DataFrame(rows, columns=["unit", "type", "jobs", "share_busy", "km"])


def _why_unserved(engine: Engine) -> tuple[Note, ...]:
    notes = []
    lacking = sorted(
        {service for call in engine.reported for service in call.work if not engine.fleet.get(service)}
        - engine.needs.keys()
    )
    if lacking:
        notes.append(
            Note.warning("no-units-of-service", f"Some calls need {listing(lacking)} units, and there are none.")
        )
    fleet = [unit.details for unit in engine.units.values()]
    requirements = {
        tuple(need for need in each if need.name not in lacking)
        for each in {call.requirement for call in engine.reported}
    }
    for why in sorted({why_never_met(each, fleet) for each in requirements if each and fleet} - {""}):
        notes.append(Note.warning("plan-never-met", f"Some calls can never get all that they need. {why}"))
    limit_m = engine.city.settings.max_gap_m
    if any(call.location.place.gap_m > limit_m for call in engine.queue.waiting()):
        notes.append(
            Note.warning("demand-off-network", f"Some calls are more than {local().near(limit_m)} from any road.")
        )
    return tuple(notes)
