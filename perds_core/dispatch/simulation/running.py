"""One run: feeding calls or a script to the engine, and reading off what happened."""

import gc
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.demand_weights import zone_of
from perds_core.demand.past import Past
from perds_core.dispatch import events, orders
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.positioning.positioner import Positioner
from perds_core.dispatch.rules import DRAWS, UNIT_DRAWS, Rules
from perds_core.dispatch.simulation import disruptions
from perds_core.dispatch.simulation.call_sources import OBSERVED, Calls, CallSource, draw_calls, stream
from perds_core.dispatch.simulation.spec import Simulation
from perds_core.dispatch.starting import new_engine
from perds_core.dispatch.state import Tally, Work
from perds_core.dispatch.travel_costs import Spot
from perds_core.domain.errors import InputError, PerdsError
from perds_core.routing.travel_model import TravelModel
from perds_core.scenario.value import Scenario
from perds_core.support.text import listing

# After the last call, units have this long to reach the calls that still wait.
_WIND_DOWN_SECONDS = 86_400
_PLAYBACK_SECONDS = 31 * 86_400
History = Callable[[str, float], Past]
"""A service's calls before a time, for positioning."""


@dataclass(frozen=True, eq=False)
class Run:
    """`calls` has a row for each call that counts, with infinite times where no unit arrived."""

    calls: pd.DataFrame
    units: pd.DataFrame
    tally: Tally
    start: float
    end: float
    engine: Engine | None
    """Kept only where its logs or its playback are wanted."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ScriptLine:
    row: int
    time: float
    event: events.Event


def _feed(engine: Engine, calls: Calls, spec: Simulation, run: int) -> list[str]:
    """Each call books the next, so that the engine's heap of timers stays small. Returns the services called on."""
    table, rules = calls.table, engine.rules
    draws = {name: stream(spec.seed, run, name).random(len(table)) for name in DRAWS}
    # Every policy meets the same workload, so the fuzzy one's weights only order the calls.
    kinds = table[["type", "priority"]].drop_duplicates().itertuples(index=False, name=None)
    plans = {
        (service, priority): (rules.units_for(service, priority), orders.needs_of(engine, service, priority, {})[1])
        for service, priority in kinds
    }
    sent = [units if isinstance(units, dict) else None for units in table["units"].tolist()]
    services = {kind for wanted, _ in plans.values() for kind in wanted} | {
        kind for units in sent for kind in units or ()
    }

    @cache
    def works(service: str, turn: int) -> Callable[[int], Work]:
        """Turn 0 is the first unit of the call's own service. Every other unit has streams of its own."""
        own = {name: stream(spec.seed, run, f"{name} {service} {turn}").random(len(table)) for name in UNIT_DRAWS}
        return rules.works(service, draws | own if turn else draws)

    processing = np.zeros(len(table))
    for service in table["type"].unique():
        own = (table["type"] == service).to_numpy()
        processing[own] = rules.durations(service, "processing", draws["processing"][own])
    columns = (table[name].tolist() for name in ("id", "type", "priority", "latitude", "longitude"))
    times, rows = table["time"].tolist(), zip(*columns, calls.places.each(), processing.tolist(), sent, strict=True)

    def report(number: int) -> None:
        call_id, service, priority, latitude, longitude, place, seconds, units = next(rows)
        wanted, weights = plans[service, priority]
        wanted = dict(units or wanted)
        work = {}
        for kind, count in wanted.items():
            first = int(kind != service)
            work[kind] = [works(kind, first)(number)]
            for turn in range(first + 1, first + count):
                work[kind].append(works(kind, turn)(number))
        orders.open_call(
            engine, call_id, Spot((latitude, longitude), place), service, priority, wanted, weights, work, seconds
        )
        if number + 1 < len(times):
            engine.at(times[number + 1], report, number + 1)

    if times:
        engine.at(times[0], report, 0)
    return sorted(services)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A run keeps nearly all that it makes, so looking for garbage would take a third of its time and find none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def run_once(
    city: City,
    rules: Rules,
    scenario: Scenario,
    source: CallSource,
    spec: Simulation,
    run: int,
    history: History,
    progress: Callable[[float], None],
    *,
    keep: bool,
) -> Run:
    calls, first = draw_calls(city, source, spec, run), source.start - 3600 * spec.warm_up_hours
    engine = new_engine(
        city,
        rules,
        scenario,
        first,
        policy=spec.policy,
        within_seconds=min(
            [spec.within_seconds or city.settings.call_to_arrival_seconds, *spec.priority_targets.values()]
        ),
        keep_trips=keep,
        trees=True,
    )
    engine.movement.keep_until = source.start + _PLAYBACK_SECONDS
    services = _feed(engine, calls, spec, run)
    if spec.positioning != "none":
        Positioner(engine, spec.positioning, lambda service: history(service, first)).run_as_a_policy(services)
    timed = [*disruptions.road_disruptions(city, spec, run, first, source.end)]
    timed += [each for unit in engine.units for each in disruptions.outages(unit, spec, run, first, source.end)]
    for time, event in timed:
        engine.at(time, orders.apply, engine, event)
    engine.run_until(source.start - 1e-3)
    engine.tally, warm_up_m = Tally(), {unit.id: unit.driven_m(engine.now) for unit in engine.units.values()}
    for moment in np.linspace(source.start, source.end, 21)[1:].tolist():
        engine.run_until(moment)
        progress((moment - source.start) / (source.end - source.start))
    _wind_down(engine)
    result = _read_off(engine, source.start, source.end, warm_up_m, keep)
    for column in OBSERVED:
        if column in calls.table:
            result.calls[column] = result.calls["id"].map(calls.table.set_index("id")[column])
    return result


def _wind_down(engine: Engine) -> None:
    last, unreached = engine.now + _WIND_DOWN_SECONDS, [call for call in engine.calls.values() if not call.outcome]
    while unreached and engine.next_time <= last:
        engine.run_until(engine.next_time)
        while unreached and unreached[-1].outcome:
            unreached.pop()


def run_script(
    city: City,
    rules: Rules,
    scenario: Scenario,
    lines: Sequence[ScriptLine],
    name: str,
    spec: Simulation,
    history: History,
) -> Run:
    """With no chance in it; and on a schematic network, with no turnout or start-up either."""
    if city.network.is_schematic:
        rules = Rules(rules.settings.model_copy(update={"turnout_seconds": 0}), TravelModel(), rules.plan)
    engine = new_engine(
        city, rules, scenario, lines[0].time, policy=spec.policy, within_seconds=spec.within_seconds, keep_trips=True
    )
    if spec.positioning != "none":
        engine.preposition = Positioner(engine, spec.positioning, lambda service: history(service, lines[0].time)).move
    ended = {line.event.incident for line in lines if isinstance(line.event, events.Resolve | events.Cancel)}

    def obey(line: ScriptLine) -> None:
        event = line.event
        if isinstance(event, events.Report) and not {event.incident, None} & ended and event.on_scene_seconds is None:
            event = replace(event, on_scene_seconds=rules.settings.script_on_scene_seconds)
        try:
            orders.apply(engine, event)
        except PerdsError as error:
            raise InputError(f"{name}, line {line.row}: {error}") from None

    for time, group in groupby(lines, lambda line: line.time):
        engine.run_until(math.nextafter(time, -math.inf))
        together = list(group)
        for after_deciding in (False, True):
            for line in together:
                if isinstance(line.event, events.Preposition) == after_deciding:
                    engine.at(time, obey, line)
            engine.run_until(time)
    _wind_down(engine)
    return _read_off(engine, lines[0].time, max(engine.now, lines[0].time + 1), {}, keep=True)


def _read_off(engine: Engine, start: float, end: float, warm_up_m: dict[str, float], keep: bool) -> Run:
    rows = []
    for call in engine.calls.values():
        job = call.first_arrival
        if call.reported >= start and (job or call.outcome != "cancelled"):
            waited = (
                math.inf if call.first_sent is None or call.queued is None else max(call.first_sent - call.queued, 0)
            )
            arrival = (
                (job.arrived - call.reported, job.arrived - job.rolling, job.unit.id)
                if job and job.arrived is not None and job.rolling is not None
                else (math.inf, math.inf, "")
            )
            rows.append((call.id, call.reported, call.type, call.priority, *call.spot.point, waited, *arrival))
    columns = [
        "id",
        "time",
        "type",
        "priority",
        "latitude",
        "longitude",
        "wait_seconds",
        "response_seconds",
        "travel_seconds",
        "unit",
    ]
    calls = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(["time", *columns[4:9]], "float64"))
    zones = engine.city.demands.zones
    calls["zone"] = np.array([*zones["name"], ""])[zone_of(zones, calls[["longitude", "latitude"]].to_numpy())]
    busy, jobs = dict.fromkeys(engine.units, 0.0), dict.fromkeys(engine.units, 0)
    for job in engine.jobs:
        busy[job.unit.id] += max(min(end if job.cleared is None else job.cleared, end) - max(job.sent, start), 0)
        jobs[job.unit.id] += job.call.reported >= start
    units = pd.DataFrame(
        [
            (
                key,
                unit.type,
                jobs[key],
                busy[key] / (end - start),
                (unit.driven_m(engine.now) - warm_up_m.get(key, 0)) / 1000,
            )
            for key, unit in engine.units.items()
        ],
        columns=["unit", "type", "jobs", "share_busy", "km"],
    )
    return Run(calls, units, engine.tally, start, end, engine if keep else None, _why_unserved(engine))


def _why_unserved(engine: Engine) -> tuple[str, ...]:
    waiting, limit = engine.queue.waiting(), engine.city.settings.max_gap_m
    lacking = sorted({kind for call in engine.reported for kind in call.work if not engine.fleet.get(kind)})
    return (
        *([f"Some calls need {listing(lacking)} units, and there are none."] if lacking else []),
        *(
            [f"Some calls are more than {limit:,.0f} m from any road."]
            if any(call.spot.place.gap_m > limit for call in waiting)
            else []
        ),
    )
