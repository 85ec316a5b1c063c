"""What can happen to the engine from outside. Each event is stored on the desk as JSON, under its class's name."""

from dataclasses import dataclass, field
from typing import Any, Literal

from perds_core.domain.fleet import Point

Where = Point | str
"""A point, or text: `LAT,LON`, a street, or a schematic network's node id."""


@dataclass(frozen=True)
class Event:
    pass


@dataclass(frozen=True)
class Report(Event):
    """`units` or `weights` overrides the response plan. With no `on_scene_seconds`, units stay until cleared."""

    incident: str
    where: Where
    type: str
    priority: str = "high"
    units: dict[str, int] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    on_scene_seconds: float | None = None


@dataclass(frozen=True)
class Upgrade(Event):
    """A new priority, and perhaps more units."""

    incident: str
    priority: str
    units: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Correct(Event):
    """Its true place and type. Units on their way turn towards it, if they are still wanted."""

    incident: str
    where: Where
    type: str


@dataclass(frozen=True)
class Cancel(Event):
    incident: str


@dataclass(frozen=True)
class Resolve(Event):
    """One incident; or, with none named, all that are open."""

    incident: str | None = None


@dataclass(frozen=True)
class Attend(Event):
    """Send the units that the policy recommends, to one incident or to all that wait."""

    incident: str | None = None


@dataclass(frozen=True)
class Send(Event):
    """Send a particular unit, whatever the policy says."""

    incident: str
    unit: str


@dataclass(frozen=True)
class Transport(Event):
    """A unit on scene takes its patient to the nearest hospital."""

    unit: str


@dataclass(frozen=True)
class AddUnit(Event):
    """`where` may also be a station's id. It is the unit's home."""

    unit: str
    type: str
    where: Where
    available: bool = True


@dataclass(frozen=True)
class MoveUnit(Event):
    """A report of where a unit really is. It does not drive there."""

    unit: str
    where: Where


@dataclass(frozen=True)
class SetStatus(Event):
    unit: str
    status: Literal["available", "out_of_service", "off_shift"]


@dataclass(frozen=True)
class Reposition(Event):
    """A free unit drives to a station or a place, and waits there from now on; at a `hotspot`, while that lasts."""

    unit: str
    where: Where
    hotspot: bool = False


@dataclass(frozen=True)
class Preposition(Event):
    """Let the positioning strategy, if there is one, move the free units."""

    horizon_seconds: float = 3600


@dataclass(frozen=True)
class Change(Event):
    """A scenario's change to roads or stations, as its TOML table. `key` lets `EndChange` take it back."""

    kind: str
    fields: dict[str, Any]
    key: str | None = None


@dataclass(frozen=True)
class EndChange(Event):
    key: str


@dataclass(frozen=True)
class UpdateEdge(Event):
    """One direction of the road between two junctions. With `add`, the road is new."""

    start: Where
    end: Where
    metres: float | None = None
    seconds: float | None = None
    availability: float = 1
    open: bool = True
    add: bool = False


@dataclass(frozen=True)
class AddJunction(Event):
    """It is reached once a road is added to it."""

    junction: str
    at: Point


@dataclass(frozen=True)
class RemoveJunction(Event):
    where: Where


@dataclass(frozen=True)
class SetMode(Event):
    """Whether units are sent without waiting for a dispatcher, and by which policy."""

    automatic: bool
    policy: str | None = None


KINDS: dict[str, type[Event]] = {kind.__name__: kind for kind in Event.__subclasses__()}
