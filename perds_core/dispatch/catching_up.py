"""The events that bring an engine into line with something else: an earlier engine, or a corrected record."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from perds_core.dispatch import events
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.live_roads import SCENARIO_KEY
from perds_core.dispatch.state import WITH_THE_PATIENT, Call, Status
from perds_core.scenario.changes import RoadChange


def state_as_events(engine: Engine, carried: Collection[str]) -> Iterator[events.Event]:
    """Yield the events that give a new engine an old one's closures, units and mode.

    A call whose patient is on the way to hospital, or there, is resolved.

    Args:
        engine: The old engine.
        carried: The ids of the calls that the new engine has.
    """
    for key, (_, change, _) in engine.roads.changes.items():
        if isinstance(change, RoadChange) and not key.startswith(SCENARIO_KEY):
            yield events.Change(change.kind, change.model_dump(mode="json", exclude_none=True), key)
    for unit in engine.units.values():
        if unit.status is Status.OUT_OF_SERVICE:
            yield events.SetStatus(unit.id, "out_of_service")
        elif unit.job and unit.job.call.id in carried and unit.status in WITH_THE_PATIENT:
            yield events.Resolve(unit.job.call.id)
        elif unit.job and unit.job.call.id in carried:
            yield events.MoveUnit(unit.id, unit.position(engine.now))
            yield events.Send(unit.job.call.id, unit.id)
    yield events.SetMode(engine.automatic, engine.policy.name)


def corrections(call: Call, new: Mapping[str, Any]) -> Iterator[events.Event]:
    """Yield the events that bring a call into line with its corrected record.

    Args:
        call: The call.
        new: The fields of the record that changed.
    """
    point = new.get("latitude", call.location.point[0]), new.get("longitude", call.location.point[1])
    service = new.get("type", call.type)
    if (point, service) != (call.location.point, call.type):
        yield events.Correct(call.id, point, service)
    if new.get("priority", call.priority) != call.priority:
        yield events.Upgrade(call.id, new["priority"])
