"""A round of decisions: diverting units to critical calls, asking the policy, and recording why."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from perds_core.dispatch.context import Board
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.policies import POLICIES
from perds_core.dispatch.state import FREE, ON_THE_WAY, Call, Choice, Decision, Estimate, Status, Vehicle
from perds_core.domain.errors import ConflictError

_CANDIDATES_KEPT = 5


class Advice(NamedTuple):
    """For one call and one type of unit: whom the policy would send, and every unit that could go."""

    service: str
    wanted: int
    choices: list[Choice]
    candidates: list[Estimate]


def _board(engine: Engine) -> Board:
    waiting = len({call for line in engine.queue.lines.values() for call in line[:3]})
    return Board(engine.now, engine.roads.ways, engine.pace, engine.rules.settings, engine.cover, waiting)


def _free(engine: Engine, service: str) -> list[Vehicle]:
    return [unit for unit in engine.fleet[service] if unit.status in FREE]


def _divertible(engine: Engine, service: str, call: Call) -> list[Vehicle]:
    if call.priority != "critical":
        return []
    return [
        unit
        for unit in engine.fleet[service]
        if unit.status in ON_THE_WAY and unit.job and unit.job.call.priority != "critical"
    ]


def decide_automatically(engine: Engine) -> None:
    if engine.automatic and any(engine.queue.lines.values()):
        attend(engine)


def attend(engine: Engine, only: Call | None = None) -> None:
    """Send what the policy chooses, to every waiting call or to one."""
    board = _board(engine)
    if _decide_as_recorded(engine):
        for service, line in list(engine.queue.lines.items()):
            if line and not only and _free(engine, service):
                _park_the_unreachable(engine, board, service)
        return
    for service, line in list(engine.queue.lines.items()):
        if not line or (only and not only.wanted.get(service)):
            continue
        if engine.rules.settings.divert and line[0].priority == "critical":
            _divert(engine, board, service, [only] if only else [call for call in line if call.priority == "critical"])
        if line and (free := _free(engine, service)):
            began = time.perf_counter()
            choices = POLICIES[engine.policy](board, service, [only] if only else line, free)
            spent = (time.perf_counter() - began) / max(len(choices), 1)
            for choice in choices:
                _send(engine, board, choice, free, spent)
                free.remove(choice.unit)
            if free and line and not only:
                _park_the_unreachable(engine, board, service)


def _send(
    engine: Engine, board: Board, choice: Choice, among: Sequence[Vehicle], spent: float, overrode: str | None = None
) -> None:
    call, unit, reason = choice
    candidates: tuple[str | float, ...] = ()
    for rank, (seconds, _, metres, other) in enumerate(board.ranked(call, among)):
        if rank < _CANDIDATES_KEPT or other is unit:
            candidates += other.id, seconds, metres
    decision = Decision(engine.now, call.id, call.priority, unit.id, engine.policy, reason, overrode, candidates, spent)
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


def _carry_out(engine: Engine, decision: Decision, call: Call, unit: Vehicle) -> None:
    engine.decisions.append(decision)
    if engine.record:
        engine.record.add(decision)
    if unit.job:
        engine.tally.diversions += 1
        engine.withdraw(unit)
        if unit.status is not Status.AVAILABLE:  # its shift ended while it was on the way
            return
    engine.send(unit, call)


def _diversion(engine: Engine, board: Board, service: str, call: Call, free: list[Vehicle]) -> Choice | None:
    busy = board.ranked(call, [unit for unit in _divertible(engine, service, call) if unit.on_shift])
    if not (busy and engine.rules.settings.divert):
        return None
    best_free = min((found.seconds for found in board.ranked(call, free)), default=math.inf)
    if busy[0].seconds + engine.rules.settings.divert_gain_seconds >= best_free or not (job := busy[0].unit.job):
        return None
    gain = (
        "no free unit can go"
        if best_free == math.inf
        else f"{best_free - busy[0].seconds:.0f} s sooner than any free unit"
    )
    return Choice(call, busy[0].unit, f"diverted from {job.call.id} ({job.call.priority}): {gain}")


def _divert(engine: Engine, board: Board, service: str, calls: list[Call]) -> None:
    free = _free(engine, service)
    for call in calls:
        if not _divertible(engine, service, call):
            return
        for _ in range(call.wanted[service]):
            began = time.perf_counter()
            if choice := _diversion(engine, board, service, call, free):
                _send(engine, board, choice, [*free, choice.unit], time.perf_counter() - began)
            elif ranked := board.ranked(call, free):
                free.remove(ranked[0].unit)  # spoken for, as far as the next critical call is concerned


def _park_the_unreachable(engine: Engine, board: Board, service: str) -> None:
    """Calls left waiting beside free units. One stays in line if a busy unit may yet reach it."""
    spots = {spot: None for unit in engine.fleet[service] for spot in (unit.post.spot, unit.start(engine.now).spot)}
    for call in list(engine.queue.lines[service]):
        if not any(board.ways.can_attend(spot, call.spot) for spot in spots):
            engine.queue.park(call, service)


def advise(engine: Engine, call: Call) -> list[Advice]:
    """What `attend` would do for this call alone. It changes nothing."""
    board, advice = _board(engine), []
    for service, wanted in call.wanted.items():
        free = _free(engine, service)
        choices = POLICIES[engine.policy](board, service, [call], free) if wanted and free else []
        if wanted and (diversion := _diversion(engine, board, service, call, free)):
            choices = [diversion, *choices][:wanted]
        advice.append(
            Advice(service, wanted, choices, board.ranked(call, [*free, *_divertible(engine, service, call)]))
        )
    return advice


def send_by_hand(engine: Engine, call: Call, unit: Vehicle) -> None:
    if _decide_as_recorded(engine):
        return
    began, board = time.perf_counter(), _board(engine)
    among = [*_free(engine, unit.type), *(each for each in _divertible(engine, unit.type, call) if each.on_shift)]
    if unit not in among:
        doing = f"{unit.status.value}{f' for {unit.job.call.id}' if unit.job else ''}"
        raise ConflictError(f"Unit {unit.id} cannot be sent: it is {doing}.", "unit")
    if board.estimate(unit, call).seconds == math.inf:
        raise ConflictError(f"Unit {unit.id} has no way to {call.id}.", "unit")
    advised = [choice for each in advise(engine, call) if each.service == unit.type for choice in each.choices]
    agreed = next((choice for choice in advised if choice.unit is unit), None)
    overrode = None if agreed or not advised else advised[0].unit.id
    _send(
        engine,
        board,
        agreed or Choice(call, unit, "chosen by the dispatcher"),
        among,
        time.perf_counter() - began,
        overrode,
    )
