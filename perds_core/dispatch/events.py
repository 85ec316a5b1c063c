"""What can happen to the engine from outside.

A desk stores each event as JSON, under the name that its class declares with `stored_as`, and with its fields' names as
keys. Those are part of the study's format, so a class can be renamed, and its `stored_as` and fields cannot.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from perds_core.domain.points import Point

Where = Point | str
"""A point, or text: `LAT,LON`, a street, or a schematic network's node id."""


KINDS: dict[str, type["Event"]] = {}
"""Each kind of event, by the name under which it is stored."""


@dataclass(frozen=True)
class Event:
    """Something that the engine is told."""

    stored_as: ClassVar[str]

    def __init_subclass__(cls, *, stored_as: str) -> None:
        cls.stored_as = stored_as
        KINDS[stored_as] = cls


@dataclass(frozen=True)
class Report(Event, stored_as="Report"):
    """Report a call.

    `units` or `weights` overrides the response plan. With no `on_scene_seconds`, units stay until it is resolved.
    """

    incident: str
    where: Where
    type: str
    priority: str = "high"
    units: dict[str, int] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    on_scene_seconds: float | None = None


@dataclass(frozen=True)
class Upgrade(Event, stored_as="Upgrade"):
    """Give a call a new priority, and perhaps more units."""

    incident: str
    priority: str
    units: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Correct(Event, stored_as="Correct"):
    """Correct a call's place and type. Units on their way turn towards it, if they are still wanted."""

    incident: str
    where: Where
    type: str


@dataclass(frozen=True)
class Cancel(Event, stored_as="Cancel"):
    """Withdraw a call, and release the units on their way to it."""

    incident: str


@dataclass(frozen=True)
class Resolve(Event, stored_as="Resolve"):
    """Resolve a call; or, with none named, all that are open."""

    incident: str | None = None


@dataclass(frozen=True)
class Attend(Event, stored_as="Attend"):
    """Send the units that the policy recommends, to one incident or to all that wait."""

    incident: str | None = None


@dataclass(frozen=True)
class Send(Event, stored_as="Send"):
    """Send a particular unit, whatever the policy says."""

    incident: str
    unit: str


@dataclass(frozen=True)
class Transport(Event, stored_as="Transport"):
    """A unit on scene takes its patient to the nearest hospital."""

    unit: str


@dataclass(frozen=True)
class AddUnit(Event, stored_as="AddUnit"):
    """Add a unit. Its home is `where`, which may also be a station's id."""

    unit: str
    type: str
    where: Where
    available: bool = True


@dataclass(frozen=True)
class MoveUnit(Event, stored_as="MoveUnit"):
    """A report of where a unit really is. It does not drive there."""

    unit: str
    where: Where


@dataclass(frozen=True)
class SetStatus(Event, stored_as="SetStatus"):
    """Put a unit in or out of service, or off shift."""

    unit: str
    status: Literal["available", "out_of_service", "off_shift"]


@dataclass(frozen=True)
class Reposition(Event, stored_as="Reposition"):
    """A free unit drives to a station or a place, and waits there from now on; at a `hotspot`, while that lasts."""

    unit: str
    where: Where
    hotspot: bool = False


@dataclass(frozen=True)
class Preposition(Event, stored_as="Preposition"):
    """Let the positioning strategy, if there is one, move the free units."""

    horizon_seconds: float = 3600


@dataclass(frozen=True)
class Change(Event, stored_as="Change"):
    """A scenario's change to roads or stations, as its TOML table. `key` lets `EndChange` take it back."""

    kind: str
    fields: dict[str, Any]
    key: str | None = None


@dataclass(frozen=True)
class EndChange(Event, stored_as="EndChange"):
    """Take back the `Change` that has this key."""

    key: str


@dataclass(frozen=True)
class UpdateEdge(Event, stored_as="UpdateEdge"):
    """Change one direction of the road between two junctions. With `add`, the road is new."""

    start: Where
    end: Where
    metres: float | None = None
    seconds: float | None = None
    availability: float = 1
    open: bool = True
    add: bool = False


@dataclass(frozen=True)
class AddJunction(Event, stored_as="AddJunction"):
    """Add a junction, which cannot be reached until a road joins it."""

    junction: str
    at: Point


@dataclass(frozen=True)
class RemoveJunction(Event, stored_as="RemoveJunction"):
    """Close every road at a junction."""

    where: Where


@dataclass(frozen=True)
class SetMode(Event, stored_as="SetMode"):
    """Set whether units are sent without waiting for a dispatcher, and by which policy."""

    automatic: bool
    policy: str | None = None
