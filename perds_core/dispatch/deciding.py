"""A round of decisions: diverting units to critical calls, asking the policy, and recording why."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import FREE, ON_THE_WAY, Call, Choice, Decision, Estimate, LiveUnit, Status
from perds_core.domain.errors import ConflictError, InputError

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
        engine.now, engine.roads.costs_for, engine.pace, engine.rules.settings, engine.cover, waiting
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


def attend(engine: Engine, only: Call | None = None) -> None:
    """Send the units that the policy chooses.

    Args:
        engine: The dispatch engine.
        only: The one call to attend to. By default, all that wait.
    """
    context = _context(engine)
    is_recorded = _decide_as_recorded(engine)
    for service, line in list(engine.queue.lines.items()):
        if not line or (only and not only.wanted.get(service)):
            continue
        if not is_recorded:
            _attend_line(engine, context, service, only)
        if line and not only and _free(engine, service):
            _park_the_unreachable(engine, context, service)


def _attend_line(engine: Engine, context: DispatchContext, service: str, only: Call | None) -> None:
    line = engine.queue.lines[service]
    if engine.rules.settings.divert and line[0].priority == "critical":
        critical = [call for call in line if call.priority == "critical"]
        _divert(engine, context, service, [only] if only else critical)
    free = _free(engine, service)
    if not (line and free):
        return
    began = time.perf_counter()
    choices = engine.policy.choose(context, service, [only] if only else line, free)
    spent = (time.perf_counter() - began) / max(len(choices), 1)
    for choice in choices:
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
            began = time.perf_counter()
            if choice := _diversion(engine, context, service, call, free):
                _send(engine, context, choice, [*free, choice.unit], time.perf_counter() - began)
            elif ranked := context.ranked(call, free):
                free.remove(ranked[0].unit)  # spoken for, as far as the next critical call is concerned


def _park_the_unreachable(engine: Engine, context: DispatchContext, service: str) -> None:
    """Calls left waiting beside free units. One stays in line if a busy unit may yet reach it."""
    locations = {
        location: None
        for unit in engine.fleet[service]
        for location in (unit.post.location, unit.start(engine.now).location)
    }
    for call in list(engine.queue.lines[service]):
        if not any(context.costs_for(service).can_attend(location, call.location) for location in locations):
            engine.queue.park(call, service)


def advise(engine: Engine, call: Call) -> list[Advice]:
    """Return what `attend` would do for one call alone, by service. It changes nothing.

    Args:
        engine: The dispatch engine.
        call: The call.
    """
    context = _context(engine)
    advice = []
    for service, wanted in call.wanted.items():
        free = _free(engine, service)
        choices = engine.policy.choose(context, service, [call], free) if wanted and free else []
        if wanted and (diversion := _diversion(engine, context, service, call, free)):
            choices = [diversion, *choices][:wanted]
        candidates = context.ranked(call, [*free, *_divertible(engine, service, call)])
        advice.append(Advice(service, wanted, choices, candidates))
    return advice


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
    advised = [choice for each in advise(engine, call) if each.service == unit.type for choice in each.choices]
    agreed = next((choice for choice in advised if choice.unit is unit), None)
    overrode = None if agreed or not advised else advised[0].unit.id
    choice = agreed or Choice(call, unit, "chosen by the dispatcher")
    _send(engine, context, choice, among, time.perf_counter() - began, overrode)
