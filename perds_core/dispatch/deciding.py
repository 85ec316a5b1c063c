"""A round of decisions: diverting units to critical calls, asking the policy, and recording why."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import (
    FREE,
    ON_THE_WAY,
    Call,
    Choice,
    Decision,
    Estimate,
    Job,
    JobTimes,
    LiveUnit,
    Status,
)
from perds_core.domain.errors import ConflictError, InputError
from perds_core.domain.requirements import Need

_CANDIDATES_KEPT = 5


class Advice(NamedTuple):
    """For one call and one type of unit: whom the policy would send, and every unit that could go."""

    service: str
    wanted: int
    choices: list[Choice]
    candidates: list[Estimate]


def _context(engine: Engine) -> DispatchContext:
    waiting = len({call for line in engine.queue.lines.values() for call in line[:3]})
    return DispatchContext(
        engine.now,
        engine.roads.costs_for,
        engine.pace,
        engine.rules.settings,
        engine.cover,
        waiting,
        engine.hour_of_week,
    )


def _free(engine: Engine, service: str) -> list[LiveUnit]:
    return [unit for unit in engine.fleet[service] if unit.status in FREE]


def _divertible(engine: Engine, service: str, call: Call) -> list[LiveUnit]:
    if call.priority != "critical":
        return []
    return [
        unit
        for unit in engine.fleet[service]
        if unit.status in ON_THE_WAY and unit.job and unit.job.call.priority != "critical"
    ]


def decide_automatically(engine: Engine) -> None:
    """Send units to every waiting call, if the engine is set to do that by itself.

    Args:
        engine: The dispatch engine.
    """
    if engine.automatic and any(engine.queue.lines.values()):
        attend(engine)


def _turn_of(engine: Engine, line: str) -> int:
    return engine.needs.get(line, Need(line)).turn


def _lines_in_turn(engine: Engine) -> list[str]:
    lines = engine.queue.lines
    if not engine.needs:
        return list(lines)
    # A unit may fit several lines, so the most urgent call has the first pick.
    waiting = [name for name, line in lines.items() if line]
    return sorted(waiting, key=lambda name: (lines[name][0].urgency, _turn_of(engine, name)))


def attend(engine: Engine, only: Call | None = None) -> None:
    """Send the units that the policy chooses.

    Args:
        engine: The dispatch engine.
        only: The one call to attend to. By default, all that wait.
    """
    is_recorded = _decide_as_recorded(engine)
    diversions = engine.tally.diversions
    _attend_lines(engine, only, is_recorded=is_recorded)
    while engine.needs and engine.tally.diversions > diversions:  # the call that lost its unit may be in another line
        diversions = engine.tally.diversions
        _attend_lines(engine, only, is_recorded=is_recorded)


def _attend_lines(engine: Engine, only: Call | None, *, is_recorded: bool) -> None:
    context = _context(engine)
    for service in _lines_in_turn(engine):
        line = engine.queue.lines[service]
        if not line or (only and not only.wanted.get(service)):
            continue
        # People are made up one unit at a time, and a crew that is shared may have gone with an earlier choice.
        while not is_recorded and line and _attend_line(engine, context, service, only):
            if only and not only.wanted[service]:
                break
        if line and not only and _free(engine, service):
            _park_the_unreachable(engine, context, service)


def _attend_line(engine: Engine, context: DispatchContext, service: str, only: Call | None) -> bool:
    """Returns whether the line may be worth another round."""
    line = engine.queue.lines[service]
    if engine.rules.settings.divert and line[0].priority == "critical":
        critical = [call for call in line if call.priority == "critical"]
        _divert(engine, context, service, [only] if only else critical)
    free = _free(engine, service)
    if not (line and free):
        return False
    began = time.perf_counter()
    choices = engine.policy.choose(context, service, [only] if only else line, free)
    spent = (time.perf_counter() - began) / max(len(choices), 1)
    for choice in choices:
        if choice.unit.status is Status.NO_CREW:
            return True
        if choice.unit not in free or not choice.call.wanted.get(service):
            raise InputError(
                f"The policy '{engine.policy.name}' chose {choice.unit.id} for {choice.call.id}, but that unit is "
                "not free, or that call wants no more."
            )
        if context.estimate(choice.unit, choice.call).seconds == math.inf:
            raise InputError(
                f"The policy '{engine.policy.name}' chose {choice.unit.id}, which has no way to {choice.call.id}. "
                "Choose among `context.ranked`."
            )
        _send(engine, context, choice, free, spent)
        free.remove(choice.unit)
    return bool(choices) and service in engine.needs and engine.needs[service].people > 0


def _send(
    engine: Engine,
    context: DispatchContext,
    choice: Choice,
    among: Sequence[LiveUnit],
    spent: float,
    overrode: str | None = None,
) -> None:
    call, unit, reason = choice
    candidates: tuple[str | float, ...] = ()
    for rank, (seconds, _, metres, other) in enumerate(context.ranked(call, among)):
        if rank < _CANDIDATES_KEPT or other is unit:
            candidates += other.id, seconds, metres
    decision = Decision(
        engine.now, call.id, call.priority, unit.id, engine.policy.name, reason, overrode, candidates, spent
    )
    _carry_out(engine, decision, call, unit)


def _decide_as_recorded(engine: Engine) -> bool:
    """Make the decisions that were made at this moment. Returns False if it is not in a desk's recorded past."""
    if engine.record is None or not engine.record.covers(engine.now):
        return False
    while decision := engine.record.due(engine.now):
        unit = engine.units[decision.unit]
        call = engine.calls[decision.incident]
        if unit.status not in FREE | ON_THE_WAY and decision.time == engine.now:
            break  # it comes free later in this same instant
        _carry_out(engine, decision, call, unit)
    return True


def _carry_out(engine: Engine, decision: Decision, call: Call, unit: LiveUnit) -> None:
    engine.decisions.append(decision)
    if engine.record:
        engine.record.add(decision)
    if unit.job:
        engine.tally.diversions += 1
        engine.withdraw(unit)
        if unit.status is not Status.AVAILABLE:  # its shift ended while it was on the way
            return
    engine.send(unit, call)


def _diversion(
    engine: Engine, context: DispatchContext, service: str, call: Call, free: list[LiveUnit]
) -> Choice | None:
    settings = engine.rules.settings
    busy = context.ranked(call, [unit for unit in _divertible(engine, service, call) if unit.on_shift])
    if not (busy and settings.divert):
        return None
    best_free = min((estimate.seconds for estimate in context.ranked(call, free)), default=math.inf)
    seconds, _, _, unit = busy[0]
    if seconds + settings.divert_gain_seconds >= best_free or not unit.job:
        return None
    gain = "no free unit can go" if best_free == math.inf else f"{best_free - seconds:.0f} s sooner than any free unit"
    return Choice(call, unit, f"diverted from {unit.job.call.id} ({unit.job.call.priority}): {gain}")


def _divert(engine: Engine, context: DispatchContext, service: str, calls: list[Call]) -> None:
    free = _free(engine, service)
    for call in calls:
        if not _divertible(engine, service, call):
            return
        for _ in range(call.wanted[service]):
            free = [unit for unit in free if unit.status in FREE]
            began = time.perf_counter()
            if choice := _diversion(engine, context, service, call, free):
                _send(engine, context, choice, [*free, choice.unit], time.perf_counter() - began)
            elif ranked := context.ranked(call, free):
                free.remove(ranked[0].unit)  # spoken for, as far as the next critical call is concerned


def _park_the_unreachable(engine: Engine, context: DispatchContext, service: str) -> None:
    """Calls left waiting beside free units. One stays in line if a busy unit may yet reach it."""
    locations = {
        (unit.type, location): None
        for unit in engine.fleet[service]
        for location in (unit.post.location, unit.start(engine.now).location)
    }
    for call in list(engine.queue.lines[service]):
        if not any(context.costs_for(own).can_attend(location, call.location) for own, location in locations):
            engine.queue.park(call, service)


def _is_intricate(engine: Engine) -> bool:
    return bool(engine.needs) or any(unit.crewmates for unit in engine.units.values())


def advise(engine: Engine, call: Call) -> list[Advice]:
    """Return what `attend` would do for one call alone, by service. It changes nothing.

    Args:
        engine: The dispatch engine.
        call: The call.
    """
    context = _context(engine)
    advice = []
    # The choices for one line count towards the next, so they are tried on a copy of the call.
    trial = replace(call, wanted=dict(call.wanted), jobs=list(call.jobs)) if _is_intricate(engine) else call
    taken: set[tuple[str, ...]] = set()
    for service in sorted(call.wanted, key=lambda line: _turn_of(engine, line)):
        wanted = trial.wanted[service]
        candidates = context.ranked(call, [*_free(engine, service), *_divertible(engine, service, call)])
        choices: list[Choice] = []
        while trial.wanted[service] and (more := _next_choices(engine, context, service, trial, taken)):
            if trial is call:
                choices = more
                break
            choices.append(more[0]._replace(call=call))
            taken.add(more[0].unit.details.crew_key)
            trial.jobs.append(Job(trial, more[0].unit, engine.now, 0, JobTimes()))
            trial.count_in(more[0].unit)
        wanted = wanted if trial is call else len(choices) + trial.wanted[service]
        advice.append(Advice(service, wanted, choices, candidates))
    return advice


def _next_choices(
    engine: Engine, context: DispatchContext, service: str, call: Call, taken: set[tuple[str, ...]]
) -> list[Choice]:
    free = [unit for unit in _free(engine, service) if unit.details.crew_key not in taken]
    choices = engine.policy.choose(context, service, [call], free) if free else []
    diversion = _diversion(engine, context, service, call, free)
    if diversion and diversion.unit.details.crew_key not in taken:
        return [diversion, *choices][: call.wanted[service]]
    return choices


def send_by_hand(engine: Engine, call: Call, unit: LiveUnit) -> None:
    """Send the unit that a dispatcher chose, and record whether the policy would have.

    Args:
        engine: The dispatch engine.
        call: The call.
        unit: The unit.

    Raises:
        ConflictError: If the unit is busy, or has no way to the call.
    """
    if _decide_as_recorded(engine):
        return
    began = time.perf_counter()
    context = _context(engine)
    divertible = [each for each in _divertible(engine, unit.type, call) if each.on_shift]
    among = [*_free(engine, unit.type), *divertible]
    if unit not in among:
        doing = f"{unit.status.value} for {unit.job.call.id}" if unit.job else unit.status.value
        raise ConflictError(f"Unit {unit.id} cannot be sent: it is {doing}.", "unit")
    if context.estimate(unit, call).seconds == math.inf:
        raise ConflictError(f"Unit {unit.id} has no way to {call.id}.", "unit")
    advised = [choice for each in advise(engine, call) if unit in engine.fleet[each.service] for choice in each.choices]
    agreed = next((choice for choice in advised if choice.unit is unit), None)
    overrode = None if agreed or not advised else advised[0].unit.id
    choice = agreed or Choice(call, unit, "chosen by the dispatcher")
    _send(engine, context, choice, among, time.perf_counter() - began, overrode)
