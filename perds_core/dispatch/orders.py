"""Applying events to the engine. Each is checked first, so one that is refused changes nothing."""

import math
from collections.abc import Mapping

from perds_core.dispatch import deciding, events
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.policies import policy_named
from perds_core.dispatch.policies.fuzzy import DEFAULT_WEIGHTS
from perds_core.dispatch.state import FREE, ON_THE_WAY, Call, Post, Status, Vehicle, Work
from perds_core.dispatch.travel_costs import Spot
from perds_core.domain.errors import ConflictError, InputError, NotFoundError
from perds_core.domain.fleet import HOSPITAL, check_priority, service_type
from perds_core.scenario import changes
from perds_core.scenario.value import make_change
from perds_core.support.text import natural_order, suggest


def enlist(engine: Engine, unit_id: str, service: str, home: Post) -> Vehicle:
    unit = engine.units[unit_id] = Vehicle(unit_id, service, home, home, home.spot, natural_order(unit_id))
    engine.fleet[service].append(unit)
    return unit


def open_call(
    engine: Engine,
    call_id: str,
    spot: Spot,
    service: str,
    priority: str,
    wanted: dict[str, int],
    weights: dict[str, float],
    work: dict[str, list[Work]],
    processing: float,
) -> None:
    call = engine.calls[call_id] = Call(
        call_id, service, priority, spot, engine.now, len(engine.calls), wanted, weights, work
    )
    engine.reported.append(call)
    if processing:
        engine.at(engine.now + processing, _join_queue, engine, call)
    else:
        _join_queue(engine, call)


def _join_queue(engine: Engine, call: Call) -> None:
    if not call.outcome:
        call.queued = engine.now
        engine.queue.add(call)


def needs_of(
    engine: Engine, service: str, priority: str, weights: Mapping[str, float]
) -> tuple[dict[str, int], dict[str, float]]:
    """Return the units that a reported call wants, by type, and its weights.

    Its own weights decide; or else the response plan. Under the fuzzy policy, a call that the plan has no line for
    takes that policy's default weights as its own.
    """
    rules = engine.rules
    if not weights and engine.policy == "fuzzy":
        weights = {
            kind: weight
            for kind, weight in DEFAULT_WEIGHTS.get(service, {}).items()
            if kind == service or engine.fleet.get(kind)
        }
        if (planned := rules.planned_units(service, priority)) and not rules.fuzzy_overrides_plan:
            return planned, weights
    wanted = {kind: 1 for kind, weight in weights.items() if weight > 0}
    return wanted or rules.units_for(service, priority), dict(weights)


def _counts(units: Mapping[str, int]) -> dict[str, int]:
    if not all(0 <= count <= 50 for count in units.values()):
        raise InputError("A call can ask for up to 50 units of a type.")
    return {service_type(kind): count for kind, count in units.items() if count}


def _report(engine: Engine, event: events.Report) -> None:
    service, priority = service_type(event.type), check_priority(event.priority)
    if not event.incident.strip() or event.incident in engine.calls:
        raise InputError(f"Each incident needs an id of its own, and '{event.incident}' is blank or taken.")
    if not service or not 0 <= (event.on_scene_seconds or 0) < math.inf:
        raise InputError("An incident needs a type, and any time on scene must be zero or more.")
    if event.weights and not (
        all(0 <= weight <= 1 for weight in event.weights.values()) and any(event.weights.values())
    ):
        raise InputError("Weights run from 0 to 1, and at least one must be above 0.")
    wanted, weights = needs_of(
        engine, service, priority, {service_type(kind): weight for kind, weight in event.weights.items()}
    )
    wanted = _counts(event.units) or wanted
    work = {kind: [engine.rules.typical_work(kind, event.on_scene_seconds)] for kind in wanted}
    open_call(engine, event.incident, engine.roads.spot(event.where), service, priority, wanted, weights, work, 0)


def _correct(engine: Engine, event: events.Correct) -> None:
    call, spot, service = call_named(engine, event.incident), engine.roads.spot(event.where), service_type(event.type)
    coming = [job.unit for job in call.jobs if job.cleared is None and job.unit.status in ON_THE_WAY]
    for unit in coming:
        engine.withdraw(unit)
    engine.queue.remove(call)
    call.spot = spot
    if service != call.type:
        call.type, (wanted, call.weights) = service, needs_of(engine, service, call.priority, {})
        there = [job.unit.type for job in call.jobs if job.cleared is None]
        call.wanted = {kind: max(count - there.count(kind), 0) for kind, count in wanted.items()}
        call.work = call.work | {kind: [engine.rules.typical_work(kind, None)] for kind in wanted}
    engine.queue.add(call)
    for unit in coming:
        if unit.status in FREE and call.wanted.get(unit.type):
            engine.send(unit, call)


def call_named(engine: Engine, call_id: str, *, open_only: bool = True) -> Call:
    if call_id not in engine.calls:
        raise NotFoundError(f"There is no incident '{call_id}'.")
    if open_only and engine.calls[call_id].outcome:
        raise ConflictError(f"Incident {call_id} is already {engine.calls[call_id].outcome}.")
    return engine.calls[call_id]


def unit_named(engine: Engine, unit_id: str) -> Vehicle:
    if unit_id not in engine.units:
        raise NotFoundError(f"There is no unit '{unit_id}'.{suggest(unit_id, engine.units)}")
    return engine.units[unit_id]


def _station(engine: Engine, name: str) -> Post | None:
    return engine.posts.get(name) or next(
        (post for post in engine.posts.values() if post.name == name and not engine.city.network.is_schematic), None
    )


def _post_with_room(engine: Engine, where: events.Where, service: str, unit: Vehicle | None) -> Post:
    post = _station(engine, where) if isinstance(where, str) else None
    if post is None:
        return Post(None, str(where), service, engine.roads.spot(where, anchor=True))
    if (
        post.capacity is not None
        and sum(other.post is post for other in engine.units.values() if other is not unit) >= post.capacity
    ):
        raise InputError(f"{post.name} is full: it holds {post.capacity}.")
    return post


def reposition(engine: Engine, unit: Vehicle, post: Post) -> None:
    unit.post = post
    engine.tally.repositions += 1
    engine.go_to_post(unit, Status.REPOSITIONING)
    engine.queue.unpark()


def _change(engine: Engine, event: events.Change) -> None:
    change = make_change(event.kind, **event.fields)
    if isinstance(change, changes.ROAD_KINDS):
        engine.roads.add(change, event.key)
        engine.roads_changed()
    elif isinstance(change, changes.NewStation):
        if (key := change.id or change.name) in engine.posts:
            raise InputError(f"There is already a station '{key}'.")
        engine.posts[key] = Post(
            key, change.name, service_type(change.type), engine.roads.spot(change.at, anchor=True), change.capacity
        )
    elif isinstance(change, changes.ClosedStation) and (post := _station(engine, change.station)):
        _close_station(engine, post)
    else:
        raise InputError(f"That cannot be done here: {change.describe()}. Check that the station exists.")


def _close_station(engine: Engine, closed: Post) -> None:
    """Its units move to the nearest station of their type that has room; with none, they wait at its site."""
    del engine.posts[closed.id or ""]
    for unit in [unit for unit in engine.units.values() if closed in (unit.post, unit.home)]:
        open_posts = [
            post
            for post in engine.posts.values()
            if post.type == unit.type != HOSPITAL
            and (post.capacity is None or sum(other.post is post for other in engine.units.values()) < post.capacity)
        ]
        unit.home = min(
            open_posts,
            key=lambda post: engine.roads.ways.cost(closed.spot, post.spot),
            default=Post(None, closed.name, closed.type, closed.spot),
        )
        if unit.post is closed:
            unit.post = unit.home
            if unit.status in FREE:
                engine.go_to_post(unit, Status.REPOSITIONING)


def _set_status(engine: Engine, unit: Vehicle, status: str) -> None:
    if status == "available":
        unit.on_shift = True
        # One on its way is left to go on where units are sent automatically, since it would only be sent again.
        if unit.status not in FREE and not (engine.automatic and unit.status in ON_THE_WAY):
            (engine.release if unit.status is Status.ON_SCENE else engine.withdraw)(unit)
    elif status in ("out_of_service", "off_shift"):
        unit.on_shift = unit.on_shift and status != "off_shift"
        engine.withdraw(unit, Status(status.replace("_", " ")))
    else:
        raise InputError(f"'{status}' is not a status that can be set. Use available, out_of_service or off_shift.")


def apply(engine: Engine, event: events.Event) -> None:
    """At the engine's present time. The caller then lets it `settle`."""
    match event:
        case events.Report():
            _report(engine, event)
        case events.Upgrade():
            call, priority, extra = (
                call_named(engine, event.incident),
                check_priority(event.priority),
                _counts(event.units),
            )
            engine.queue.remove(call)
            call.priority, call.wanted = (
                priority,
                {kind: call.wanted.get(kind, 0) + extra.get(kind, 0) for kind in call.wanted | extra},
            )
            if call.queued is not None:
                engine.queue.add(call)
        case events.Correct():
            _correct(engine, event)
        case events.Cancel() | events.Resolve():
            for call in (
                [call_named(engine, event.incident, open_only=False)] if event.incident else list(engine.calls.values())
            ):
                if not call.outcome:
                    engine.end(call, "cancelled" if isinstance(event, events.Cancel) else "resolved")
        case events.Attend():
            deciding.attend(engine, call_named(engine, event.incident) if event.incident else None)
        case events.Send():
            deciding.send_by_hand(engine, call_named(engine, event.incident), unit_named(engine, event.unit))
        case events.Transport():
            if (unit := unit_named(engine, event.unit)).status is not Status.ON_SCENE or not engine.take_to_hospital(
                unit
            ):
                raise InputError(f"Unit {unit.id} must be on scene, with a hospital that it can reach.")
        case events.AddUnit():
            if not (event.unit.strip() and event.type.strip()) or event.unit in engine.units:
                raise InputError(f"A unit needs a type and an id of its own, and '{event.unit}' is blank or taken.")
            unit = enlist(
                engine, event.unit, service_type(event.type), _post_with_room(engine, event.where, event.type, None)
            )
            if not event.available:
                engine.release(unit, Status.OUT_OF_SERVICE)
        case events.MoveUnit():
            engine.appear_at(unit_named(engine, event.unit), engine.roads.spot(event.where))
        case events.SetStatus():
            _set_status(engine, unit_named(engine, event.unit), event.status)
        case events.Reposition():
            if (unit := unit_named(engine, event.unit)).status not in FREE:
                raise InputError(f"Unit {unit.id} cannot be repositioned: it is {unit.status.value}.")
            post = _post_with_room(engine, event.where, unit.type, unit)
            if engine.roads.ways.cost(unit.start(engine.now, post.spot).spot, post.spot)[0] == math.inf:
                raise InputError(f"Unit {unit.id} has no way to {post.name}.")
            post.is_hotspot = post.id is None and event.hotspot
            reposition(engine, unit, post)
        case events.Preposition():
            if not 0 < event.horizon_seconds <= 366 * 86_400:
                raise InputError("The horizon must be a number of seconds above zero, and at most a year.")
            if engine.preposition:
                engine.preposition(event.horizon_seconds)
        case events.Change():
            _change(engine, event)
        case events.EndChange():
            engine.roads.end(event.key)
        case events.UpdateEdge():
            engine.roads.update_edge(event)
        case events.AddJunction():
            engine.roads.add_junction(event.junction, event.at)
        case events.RemoveJunction():
            engine.roads.remove_junction(event.where)
        case events.SetMode():
            engine.policy, engine.automatic = policy_named(event.policy or engine.policy), event.automatic
    if isinstance(event, events.EndChange | events.UpdateEdge | events.RemoveJunction):
        engine.roads_changed()
    elif isinstance(event, events.AddUnit | events.MoveUnit | events.SetStatus):
        engine.queue.unpark()
