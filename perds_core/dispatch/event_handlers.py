"""Applying events to the engine. Each is checked first, so one that is refused changes nothing."""

import math
from collections.abc import Mapping

from perds_core.dispatch import deciding, events
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.needs import most_sent, needs_of, wanted_for
from perds_core.dispatch.policies import POLICIES
from perds_core.dispatch.state import FREE, ON_THE_WAY, Call, JobTimes, LiveUnit, Post, Status
from perds_core.dispatch.travel_costs import Location
from perds_core.domain.errors import ConflictError, InputError, NotFoundError
from perds_core.domain.fleet import Unit
from perds_core.domain.requirements import Need, Requirement
from perds_core.domain.services import HOSPITAL, check_priority, service_type
from perds_core.scenario import changes
from perds_core.scenario.value import make_change
from perds_core.support.text import natural_order, suggest


def enlist(engine: Engine, details: Unit, home: Post) -> LiveUnit:
    """Add a free unit to the engine, and return it.

    Args:
        engine: The engine.
        details: The unit.
        home: Its post.
    """
    order = natural_order(details.id)
    unit = LiveUnit(details.id, details.answers_as, home, home, home.location, order, details, free_since=engine.now)
    engine.units[unit.id] = unit
    for line in (unit.type, *(name for name, need in engine.needs.items() if need.share_of(details))):
        engine.fleet[line].append(unit)
    if details.turnout or details.delay_seconds:
        unit.later_by = details.later_by(engine.rules.typical_work(unit.type, None).turnout_seconds).tolist()
    if details.cross_staffed:
        crewmates = tuple(other for other in engine.units.values() if other.details.crew_key == details.crew_key)
        for other in crewmates:
            other.crewmates = crewmates
    if not details.roster.is_always:
        engine.staffing.follow_roster(unit)
    return unit


def open_call(
    engine: Engine,
    call_id: str,
    location: Location,
    service: str,
    priority: str,
    requirement: Requirement,
    weights: dict[str, float],
    work: dict[str, list[JobTimes]],
    processing: float,
) -> None:
    """Add a call to the engine, now. It joins the queue once it has been processed.

    Args:
        engine: The dispatch engine.
        call_id: Its id.
        location: Where it is.
        service: The service, such as `ambulance`.
        priority: `critical`, `high`, `medium` or `low`.
        requirement: What it needs.
        weights: How much each service matters to it.
        work: By service, how it turns out for each unit.
        processing: The seconds until it joins the queue.
    """
    wanted = wanted_for(engine, requirement)
    call = Call(call_id, service, priority, location, engine.now, len(engine.calls), wanted, weights, work, requirement)
    engine.calls[call_id] = call
    engine.reported.append(call)
    if processing:
        engine.at(engine.now + processing, _join_queue, engine, call)
    else:
        _join_queue(engine, call)


def _join_queue(engine: Engine, call: Call) -> None:
    if not call.outcome:
        call.queued = engine.now
        engine.queue.add(call)


def _counts(units: Mapping[str, int]) -> dict[str, int]:
    if not all(0 <= count <= 50 for count in units.values()):
        raise InputError("A call can ask for up to 50 units of a type.")
    return {service_type(kind): count for kind, count in units.items() if count}


def _report(engine: Engine, event: events.Report) -> None:
    service = service_type(event.type)
    priority = check_priority(event.priority)
    if not event.incident.strip() or event.incident in engine.calls:
        raise InputError(f"Each incident needs an id of its own, and '{event.incident}' is blank or taken.")
    if not service or not 0 <= (event.on_scene_seconds or 0) < math.inf:
        raise InputError("An incident needs a type, and any time on scene must be zero or more.")
    given = event.weights.values()
    if given and not (all(0 <= weight <= 1 for weight in given) and any(given)):
        raise InputError("Weights run from 0 to 1, and at least one must be above 0.")
    weights = {service_type(kind): weight for kind, weight in event.weights.items()}
    requirement, weights = needs_of(engine, service, priority, weights)
    requirement = tuple(Need(kind, count=count) for kind, count in _counts(event.units).items()) or requirement
    location = engine.roads.location(event.where)
    work = {kind: [engine.rules.typical_work(kind, event.on_scene_seconds)] for kind in most_sent(engine, requirement)}
    open_call(engine, event.incident, location, service, priority, requirement, weights, work, 0)


def _correct(engine: Engine, event: events.Correct) -> None:
    call = call_named(engine, event.incident)
    location = engine.roads.location(event.where)
    service = service_type(event.type)
    coming = [job.unit for job in call.jobs if job.cleared is None and job.unit.status in ON_THE_WAY]
    for unit in coming:
        engine.withdraw(unit)
    engine.queue.remove(call)
    call.location = location
    if service != call.type:
        call.type = service
        call.requirement, call.weights = needs_of(engine, service, call.priority, {})
        there = [job.unit.type for job in call.jobs if job.cleared is None]
        wanted = wanted_for(engine, call.requirement)
        call.wanted = {kind: max(count - there.count(kind), 0) for kind, count in wanted.items()}
        call.recount()
        call.work |= {kind: [engine.rules.typical_work(kind, None)] for kind in most_sent(engine, call.requirement)}
    engine.queue.add(call)
    for unit in coming:
        if unit.status in FREE and any(count and unit in engine.fleet[line] for line, count in call.wanted.items()):
            engine.send(unit, call)


def call_named(engine: Engine, call_id: str, *, open_only: bool = True) -> Call:
    """Return one of the engine's calls.

    Args:
        engine: The dispatch engine.
        call_id: Its id.
        open_only: Whether to refuse one that is over.

    Raises:
        NotFoundError: If there is none.
        ConflictError: If it is over, and `open_only`.
    """
    if call_id not in engine.calls:
        raise NotFoundError(f"There is no incident '{call_id}'.")
    if open_only and engine.calls[call_id].outcome:
        raise ConflictError(f"Incident {call_id} is already {engine.calls[call_id].outcome}.")
    return engine.calls[call_id]


def unit_named(engine: Engine, unit_id: str) -> LiveUnit:
    """Return one of the engine's units.

    Args:
        engine: The dispatch engine.
        unit_id: Its id.

    Raises:
        NotFoundError: If there is none.
    """
    if unit_id not in engine.units:
        raise NotFoundError(f"There is no unit '{unit_id}'.{suggest(unit_id, engine.units)}")
    return engine.units[unit_id]


def _station(engine: Engine, id_or_name: str) -> Post | None:
    if id_or_name in engine.posts:
        return engine.posts[id_or_name]
    if engine.city.network.is_schematic:  # a name there means a node
        return None
    return next((post for post in engine.posts.values() if post.name == id_or_name), None)


def _is_full(engine: Engine, post: Post, but_for: LiveUnit | None = None) -> bool:
    held = sum(unit.post is post for unit in engine.units.values() if unit is not but_for)
    return post.capacity is not None and held >= post.capacity


def _post_with_room(engine: Engine, where: events.Where, service: str, unit: LiveUnit | None) -> Post:
    post = _station(engine, where) if isinstance(where, str) else None
    if post is None:
        return Post(None, str(where), service, engine.roads.location(where, anchor=True))
    if _is_full(engine, post, but_for=unit):
        raise InputError(f"{post.name} is full: it holds {post.capacity}.")
    return post


def reposition(engine: Engine, unit: LiveUnit, post: Post) -> None:
    """Send a free unit to wait at another post.

    Args:
        engine: The dispatch engine.
        unit: The unit.
        post: A post.
    """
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
        key = change.id or change.name
        if key in engine.posts:
            raise InputError(f"There is already a station '{key}'.")
        location = engine.roads.location(change.at, anchor=True)
        engine.posts[key] = Post(key, change.name, service_type(change.type), location, change.capacity)
    elif isinstance(change, changes.ClosedStation) and (post := _station(engine, change.station)):
        _close_station(engine, post)
    else:
        raise InputError(f"That cannot be done here: {change.describe()}. Check that the station exists.")


def _close_station(engine: Engine, closed: Post) -> None:
    """Its units move to the nearest station of their type that has room; with none, they wait at its site."""
    del engine.posts[closed.id or ""]
    for unit in [unit for unit in engine.units.values() if closed in (unit.post, unit.home)]:
        own_posts = [post for post in engine.posts.values() if post.type == unit.type != HOSPITAL]
        open_posts = [post for post in own_posts if not _is_full(engine, post)]
        unit.home = min(
            open_posts,
            key=lambda post: engine.roads.costs_for(closed.type).cost(closed.location, post.location),
            default=Post(None, closed.name, closed.type, closed.location),
        )
        if unit.post is closed:
            unit.post = unit.home
            if unit.status in FREE:
                engine.go_to_post(unit, Status.REPOSITIONING)


def _set_status(engine: Engine, unit: LiveUnit, status: str) -> None:
    if status == "available":
        unit.on_shift = True
        # One on its way is left to go on where units are sent automatically, since it would only be sent again.
        if unit.status is Status.ON_SCENE:
            engine.release(unit)
        elif unit.status not in FREE and not (engine.automatic and unit.status in ON_THE_WAY):
            engine.withdraw(unit)
    elif status in ("out_of_service", "off_shift"):
        unit.on_shift = unit.on_shift and status != "off_shift"
        engine.withdraw(unit, Status(status.replace("_", " ")))
    else:
        raise InputError(f"'{status}' is not a status that can be set. Use available, out_of_service or off_shift.")


def _upgrade(engine: Engine, event: events.Upgrade) -> None:
    call = call_named(engine, event.incident)
    priority = check_priority(event.priority)
    extra = _counts(event.units)
    engine.queue.remove(call)
    call.priority = priority
    if engine.needs:
        own = {need.name: need for need in call.requirement}
        for kind, count in extra.items():
            sent = sum(job.unit.type == kind for job in call.jobs if job.counts)
            own[kind] = Need(kind, count=sent + call.wanted.get(kind, 0) + count)
        call.requirement = tuple(own.values())
    call.wanted = {kind: call.wanted.get(kind, 0) + extra.get(kind, 0) for kind in call.wanted | extra}
    if call.queued is not None:
        engine.queue.add(call)


def _end_calls(engine: Engine, call_id: str | None, outcome: str) -> None:
    calls = [call_named(engine, call_id, open_only=False)] if call_id else list(engine.calls.values())
    for call in calls:
        if not call.outcome:
            engine.end(call, outcome)


def _transport(engine: Engine, unit: LiveUnit) -> None:
    if unit.status is not Status.ON_SCENE or not engine.take_to_hospital(unit):
        raise InputError(f"Unit {unit.id} must be on scene, with a hospital that it can reach.")


def _add_unit(engine: Engine, event: events.AddUnit) -> None:
    if not (event.unit.strip() and event.type.strip()) or event.unit in engine.units:
        raise InputError(f"A unit needs a type and an id of its own, and '{event.unit}' is blank or taken.")
    home = _post_with_room(engine, event.where, event.type, None)
    unit = enlist(engine, Unit(event.unit, service_type(event.type), home.id or home.name), home)
    if not event.available:
        engine.release(unit, Status.OUT_OF_SERVICE)


def _reposition(engine: Engine, event: events.Reposition) -> None:
    unit = unit_named(engine, event.unit)
    if unit.status not in FREE:
        raise InputError(f"Unit {unit.id} cannot be repositioned: it is {unit.status.value}.")
    post = _post_with_room(engine, event.where, unit.type, unit)
    start = unit.start(engine.now, post.location).location
    if not engine.roads.costs_for(unit.type).can_drive(start, post.location):
        raise InputError(f"Unit {unit.id} has no way to {post.name}.")
    post.is_hotspot = post.id is None and event.hotspot
    reposition(engine, unit, post)


def _preposition(engine: Engine, horizon_seconds: float) -> None:
    if not 0 < horizon_seconds <= 366 * 86_400:
        raise InputError("The horizon must be a number of seconds above zero, and at most a year.")
    if engine.preposition:
        engine.preposition(horizon_seconds)


def apply(engine: Engine, event: events.Event) -> None:
    """Apply an event at the engine's present time. The caller then lets the engine `settle`.

    Args:
        engine: The dispatch engine.
        event: The event.

    Raises:
        PerdsError: If the event is refused. Nothing has then changed.
    """
    match event:
        case events.Report():
            _report(engine, event)
        case events.Upgrade():
            _upgrade(engine, event)
        case events.Correct():
            _correct(engine, event)
        case events.Cancel():
            _end_calls(engine, event.incident, "cancelled")
        case events.Resolve():
            _end_calls(engine, event.incident, "resolved")
        case events.Attend():
            deciding.attend(engine, call_named(engine, event.incident) if event.incident else None)
        case events.Send():
            deciding.send_by_hand(engine, call_named(engine, event.incident), unit_named(engine, event.unit))
        case events.Transport():
            _transport(engine, unit_named(engine, event.unit))
        case events.AddUnit():
            _add_unit(engine, event)
        case events.MoveUnit():
            engine.appear_at(unit_named(engine, event.unit), engine.roads.location(event.where))
        case events.SetStatus():
            _set_status(engine, unit_named(engine, event.unit), event.status)
        case events.Reposition():
            _reposition(engine, event)
        case events.Preposition():
            _preposition(engine, event.horizon_seconds)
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
            engine.policy = POLICIES.find(event.policy or engine.policy)
            engine.automatic = event.automatic
    if isinstance(event, events.EndChange | events.UpdateEdge | events.RemoveJunction):
        engine.roads_changed()
    elif isinstance(event, events.AddUnit | events.MoveUnit | events.SetStatus):
        engine.queue.unpark()
