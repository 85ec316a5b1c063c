"""Running generated or replayed calls through the engine."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from perds_core.dispatch import event_handlers
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.needs import most_sent, needs_of, requirement_of
from perds_core.dispatch.positioning.positioner import Positioner
from perds_core.dispatch.rules import DRAWS, UNIT_DRAWS
from perds_core.dispatch.simulation import disruptions
from perds_core.dispatch.simulation.call_sources import OBSERVED, CallSource, notes_on_dates
from perds_core.dispatch.simulation.drawing import RunCalls, after_growth, draw_calls, random_stream
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation
from perds_core.dispatch.simulation.results import Results, gather_results
from perds_core.dispatch.simulation.run import Run, read_run
from perds_core.dispatch.starting import new_engine
from perds_core.dispatch.state import JobTimes, Tally
from perds_core.dispatch.travel_costs import Location
from perds_core.domain.progress import Progress, no_progress
from perds_core.domain.requirements import Requirement
from perds_core.scenario.value import Scenario

# After the last call, units have this long to reach the calls that still wait.
_WIND_DOWN_SECONDS = 86_400
_PLAYBACK_SECONDS = 31 * 86_400


def _feed(engine: Engine, calls: RunCalls, spec: Simulation, run: int) -> list[str]:
    """Each call books the next, so that the engine's heap of timers stays small. Returns the services called on."""
    table = calls.table
    rules = engine.rules
    draws = {name: random_stream(spec.seed, run, name).random(len(table)) for name in DRAWS}

    # Every policy meets the same workload, so a policy's weights only order the calls.
    @cache
    def plan_for(service: str, priority: str, call_type: str) -> tuple[Requirement, dict[str, float]]:
        return requirement_of(engine, service, priority, call_type), needs_of(engine, service, priority, {})[1]

    @cache
    def places_on(requirement: Requirement) -> dict[str, int]:
        return most_sent(engine, requirement)

    call_types = table["agency_type"].tolist() if rules.plan and "agency_type" in table else [""] * len(table)
    plans = list(map(plan_for, table["type"].tolist(), table["priority"].tolist(), call_types))
    really_sent = [units if isinstance(units, tuple) else None for units in table["units"].tolist()]
    requirements = [sent or planned for sent, (planned, _) in zip(really_sent, plans, strict=True)]
    services = {service for each in {*requirements, *(planned for planned, _ in plans)} for service in places_on(each)}

    @cache
    def works(service: str, turn: int) -> Callable[[int], JobTimes]:
        """Turn 0 is the first unit of the call's own service. Every other unit has streams of its own."""
        if not turn:
            return rules.works(service, draws)
        own = {
            name: random_stream(spec.seed, run, f"{name} {service} {turn}").random(len(table)) for name in UNIT_DRAWS
        }
        return rules.works(service, draws | own)

    processing = np.zeros(len(table))
    for service in table["type"].unique():
        own = (table["type"] == service).to_numpy()
        processing[own] = rules.durations(service, "processing", draws["processing"][own])
    times = table["time"].tolist()
    columns = (table[name].tolist() for name in ("id", "type", "priority", "latitude", "longitude"))
    rows = zip(*columns, calls.places.each(), processing.tolist(), requirements, strict=True)

    def report(number: int) -> None:
        call_id, service, priority, latitude, longitude, place, processing_seconds, needed = next(rows)
        weights = plans[number][1]
        work = {}
        for kind, count in places_on(needed).items():
            first = int(kind != service)
            work[kind] = [works(kind, first)(number)]
            for turn in range(first + 1, first + count):
                work[kind].append(works(kind, turn)(number))
        scene = Location((latitude, longitude), place)
        event_handlers.open_call(engine, call_id, scene, service, priority, needed, weights, work, processing_seconds)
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


def simulate(
    inputs: SimulationInputs, scenario: Scenario, spec: Simulation, progress: Progress = no_progress
) -> Results:
    """Make every run of a simulation. The first keeps its logs and playback.

    Args:
        inputs: The study's roads, fleet, rules and past calls.
        scenario: The scenario.
        spec: What to simulate.
        progress: Called with the share done, from 0 to 1, and a short message.

    Raises:
        MissingDataError: If the study lacks units, or the calls that the simulation needs.
        InputError: If the simulation's options do not fit together.
    """
    source = inputs.call_source(spec)
    runs: list[Run] = []

    def report(share: float) -> None:
        progress((len(runs) + share) / spec.runs, f"Run {len(runs) + 1} of {spec.runs}")

    for number in range(spec.runs):
        runs.append(run_once(inputs, scenario, source, spec, number, on_progress=report, keep=number == 0))
    description = f"{source.description}, with seed {spec.seed} and {spec.methods}"
    notes = [*source.notes, *notes_on_dates(inputs.city, scenario, source)]
    return gather_results(runs, spec, inputs.city.settings, description, notes)


@_collector_paused()
def run_once(
    inputs: SimulationInputs,
    scenario: Scenario,
    source: CallSource,
    spec: Simulation,
    run: int,
    *,
    on_progress: Callable[[float], None] | None = None,
    keep: bool = False,
) -> Run:
    """Make one run.

    Args:
        inputs: The study's roads, fleet, rules and past calls.
        scenario: The scenario.
        source: Where its calls come from.
        spec: What to simulate.
        run: The run's number, from 0.
        on_progress: Called with the share of the run that is done.
        keep: Whether the result holds the engine, for its logs and playback.
    """
    city = inputs.city
    calls = draw_calls(city, source, spec, run)
    calls = after_growth(city, calls, city.demands.growth(scenario.changes), source, spec, run)
    first = source.start - 3600 * spec.warm_up_hours
    strictest = min([spec.within_seconds or city.settings.call_to_arrival_seconds, *spec.priority_targets.values()])
    engine = new_engine(
        city, inputs.rules, scenario, first, policy=spec.policy, within_seconds=strictest, keep_trips=keep, trees=True
    )
    engine.movement.keep_until = source.start + _PLAYBACK_SECONDS
    engine.staffing.luck = f"{spec.seed} {run}"
    services = _feed(engine, calls, spec, run)
    if spec.moves_units:
        Positioner(engine, spec.positioning, inputs.calls).keep_moving(services)
    timed = list(disruptions.road_disruptions(city, spec, run, first, source.end))
    for unit_id in engine.units:
        timed += disruptions.outages(unit_id, spec, run, first, source.end)
    for time, event in timed:
        engine.at(time, event_handlers.apply, engine, event)

    engine.run_until(source.start - 1e-3)
    engine.tally = Tally()
    warm_up_m = {unit.id: unit.driven_m(engine.now) for unit in engine.units.values()}
    for moment in np.linspace(source.start, source.end, 21)[1:].tolist():
        engine.run_until(moment)
        if on_progress:
            on_progress((moment - source.start) / (source.end - source.start))
    wind_down(engine)

    result = read_run(engine, source.start, source.end, warm_up_m, keep=keep)
    for column in OBSERVED:
        if column in calls.table:
            result.calls[column] = result.calls["id"].map(calls.table.set_index("id")[column])
    return result


def wind_down(engine: Engine) -> None:
    """Run on after the last call, until every call is over or a day has passed.

    Args:
        engine: The dispatch engine.
    """
    last = engine.now + _WIND_DOWN_SECONDS
    unreached = [call for call in engine.calls.values() if not call.outcome]
    while unreached and engine.next_time <= last:
        engine.run_until(engine.next_time)
        while unreached and unreached[-1].outcome:
            unreached.pop()
