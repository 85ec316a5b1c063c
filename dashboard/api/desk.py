"""The desk: its status, its units, and sending them."""

from collections import Counter
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from dashboard.api.common import Body, EditedStudy, Flag, Latitude, Longitude, Name, OpenStudy, Page, Paged
from perds_core import Call, InputError, LiveUnit, Study
from perds_core.dispatch import POLICIES, Engine, Status, events, unit_named

router = APIRouter(tags=["Desk"])
if TYPE_CHECKING:
    PolicyName = str
else:
    PolicyName = Literal[tuple(POLICIES)]


class Desk(BaseModel):
    """The desk's clock, how it sends units, and how busy it is."""

    time: datetime = Field(description="The desk's own clock.")
    speed: float = Field(description="Times real time; 0 is paused.")
    automatic: bool = Field(description="Whether units are sent without waiting for a dispatcher.")
    policy: str
    outdated: bool = Field(
        description="Whether the study's roads, fleet, rules or settings have changed since it started."
    )
    calls: dict[str, int] = Field(description="How many have each status.")
    units: dict[str, int] = Field(description="How many have each status.")
    caveats: list[str]


class DeskChanges(Body):
    """What to change at the desk. What is left out stays as it is."""

    speed: Annotated[float, Field(ge=0, le=600, strict=True)] | None = None
    step_seconds: Annotated[float, Field(ge=0, le=86_400, strict=True)] = 0
    automatic: Flag | None = None
    policy: PolicyName | None = None


class Incident(BaseModel):
    """A call that is open at the desk."""

    id: str
    type: str
    priority: str
    status: str
    latitude: float
    longitude: float
    age_seconds: float
    waiting_for: dict[str, int]
    units: list[str]


class Unit(BaseModel):
    """A unit at the desk, and where it is now."""

    id: str
    type: str
    status: Status
    latitude: float
    longitude: float
    station: str | None
    call: str | None
    apparatus: str
    crew: int | None
    capabilities: list[str]


class UnitChanges(Body):
    """A unit's status or position. `available` ends its job, unless it was sent automatically and is on its way."""

    status: Literal["available", "out of service", "off shift"] | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None


class Dispatch(Body):
    """An order to send units to a call."""

    call: Name
    unit: Name | None = Field(default=None, description="By default, whichever the policy recommends.")


def incident_of(engine: Engine, call: Call) -> Incident:
    """Return a call at the desk as the API shows it.

    Args:
        engine: The dispatch engine.
        call: The call.
    """
    return Incident(
        id=call.id,
        type=call.type,
        priority=call.priority,
        status=call.stage,
        latitude=call.location.point[0],
        longitude=call.location.point[1],
        age_seconds=engine.now - call.reported,
        waiting_for={kind: count for kind, count in call.wanted.items() if count},
        units=call.units,
    )


def unit_of(engine: Engine, unit: LiveUnit) -> Unit:
    """Return a unit at the desk as the API shows it.

    Args:
        engine: The dispatch engine.
        unit: The unit.
    """
    latitude, longitude = unit.position(engine.now)
    call = unit.job.call.id if unit.job else None
    return Unit(
        id=unit.id,
        type=unit.type,
        status=unit.status,
        latitude=latitude,
        longitude=longitude,
        station=unit.home.id,
        call=call,
        apparatus=unit.details.apparatus_class,
        crew=unit.details.crew,
        capabilities=list(unit.details.capabilities),
    )


def _status(study: Study) -> Desk:
    with study.desk() as view:
        engine = view.engine
        return Desk(
            time=datetime.fromtimestamp(engine.now, engine.zone),
            speed=view.clock.speed,
            automatic=engine.automatic,
            policy=engine.policy.name,
            outdated=study.desk_is_outdated(),
            calls=Counter(call.stage for call in engine.calls.values()),
            units=Counter(unit.status.value for unit in engine.units.values()),
            caveats=[*study.caveats()],
        )


@router.get("/desk")
def desk_status(study: OpenStudy) -> Desk:
    """The desk as it stands."""
    return _status(study)


@router.patch("/desk")
def update_desk(study: EditedStudy, changes: DeskChanges) -> Desk:
    """Runs, pauses or steps the clock, and sets how units are sent."""
    with study.transaction():
        if changes.automatic is not None or changes.policy:
            automatic = _status(study).automatic if changes.automatic is None else changes.automatic
            study.tell_desk(events.SetMode(automatic, changes.policy))
        study.set_desk_clock(speed=changes.speed, step_seconds=changes.step_seconds)
    return _status(study)


@router.post("/desk/restart")
def restart_desk(study: EditedStudy) -> Desk:
    """Clears the log and takes up the study as it is. Open calls, closures and the clock's speed carry over."""
    study.parts.desk.renew()
    return _status(study)


@router.get("/desk/incidents")
def list_incidents(study: OpenStudy, paging: Paged) -> Page[Incident]:
    """What is open at the desk, the most urgent first, whether it came through the API or the page."""
    with study.desk() as view:
        return paging.of(view.engine.open_calls(), lambda call: incident_of(view.engine, call))


@router.post("/desk/dispatches")
def dispatch(study: EditedStudy, order: Dispatch) -> Incident:
    """Sends units to a call. A unit that is busy gives 409; with none named and none free, the call goes on waiting."""
    with study.transaction():
        study.tell_desk(events.Send(order.call, order.unit) if order.unit else events.Attend(order.call))
        with study.desk() as view:
            return incident_of(view.engine, view.engine.calls[order.call])


@router.get("/units")
def list_units(study: OpenStudy, paging: Paged) -> Page[Unit]:
    """Every unit at the desk."""
    with study.desk() as view:
        return paging.of(list(view.engine.units.values()), lambda unit: unit_of(view.engine, unit))


@router.get("/units/{id:path}")
def get_unit(study: OpenStudy, id: str) -> Unit:
    """One unit at the desk."""
    with study.desk() as view:
        return unit_of(view.engine, unit_named(view.engine, id))


@router.patch("/units/{id:path}")
def update_unit(study: EditedStudy, id: str, changes: UnitChanges) -> Unit:
    """Reports a unit's status, where it really is, or both."""
    told: list[events.Event] = []
    if changes.latitude is not None and changes.longitude is not None:
        told.append(events.MoveUnit(id, study.parts.feed.near_the_roads((changes.latitude, changes.longitude))))
    elif (changes.latitude, changes.longitude) != (None, None):
        raise InputError("A position needs both numbers.", "latitude" if changes.latitude is None else "longitude")
    if changes.status:
        told.append(events.SetStatus(id, _SETTABLE[changes.status]))
    study.tell_desk(*told)
    return get_unit(study, id)


_SETTABLE: dict[str, Literal["available", "out_of_service", "off_shift"]] = {
    "available": "available",
    "out of service": "out_of_service",
    "off shift": "off_shift",
}
