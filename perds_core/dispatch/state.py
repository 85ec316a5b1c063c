"""The things that the engine keeps track of, and the records that it writes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from perds_core.dispatch.travel_costs import Spot
from perds_core.dispatch.trips import Start, Trip
from perds_core.domain.fleet import PRIORITIES, Point


class Status(StrEnum):
    AVAILABLE = "available"
    TURNING_OUT = "turning out"
    EN_ROUTE = "en route"
    ON_SCENE = "on scene"
    TRANSPORTING = "transporting"
    AT_HOSPITAL = "at hospital"
    RETURNING = "returning"
    REPOSITIONING = "repositioning"
    OFF_SHIFT = "off shift"
    OUT_OF_SERVICE = "out of service"


FREE = frozenset({Status.AVAILABLE, Status.RETURNING, Status.REPOSITIONING})
ON_THE_WAY = frozenset({Status.TURNING_OUT, Status.EN_ROUTE})
WITH_THE_PATIENT = frozenset({Status.TRANSPORTING, Status.AT_HOSPITAL})


class Work(NamedTuple):
    """How one call turns out for a unit sent to it. It is drawn beforehand, so that policies meet the same luck."""

    turnout_seconds: float = 0.0
    travel_luck: float = 1.0
    on_scene_seconds: float | None = None
    """None until the call is resolved."""
    transported: bool = False
    hospital_seconds: float = 0.0


@dataclass(eq=False, slots=True)
class Post:
    """A station or a hospital, or with no `id`, a bare place where one unit waits."""

    id: str | None
    name: str
    type: str
    spot: Spot
    capacity: int | None = None
    is_hotspot: bool = False


@dataclass(eq=False, slots=True)
class Call:
    id: str
    type: str
    priority: str
    spot: Spot
    reported: float
    number: int
    wanted: dict[str, int]
    """Units still to be sent, by type."""
    weights: dict[str, float]
    work: dict[str, list[Work]]
    """By type of unit, one for each that is wanted."""
    jobs: list["Job"] = field(default_factory=list)
    queued: float | None = None
    """When call processing ended."""
    first_sent: float | None = None
    first_arrival: "Job | None" = None
    outcome: str | None = None
    """`resolved` or `cancelled`, once it is over."""
    ended: float | None = None

    @property
    def units(self) -> list[str]:
        """Those on it now."""
        return [job.unit.id for job in self.jobs if job.cleared is None]

    def free_slot(self, service: str) -> int:
        """Return which of its `work` the next unit of a type gets. One that never arrived gives its own up."""
        held = {
            job.slot
            for job in self.jobs
            if job.unit.type == service and (job.cleared is None or job.arrived is not None)
        }
        return min(set(range(len(held) + 1)) - held)

    @property
    def stage(self) -> str:
        """`waiting`, `assigned`, `on scene`, or its outcome."""
        if self.outcome or any(self.wanted.values()):
            return self.outcome or "waiting"
        return "on scene" if any(job.arrived is not None for job in self.jobs) else "assigned"

    @property
    def urgency(self) -> tuple[int, float, int]:
        """Its place in the queue: by priority, then age."""
        return PRIORITIES.index(self.priority), self.reported, self.number


@dataclass(eq=False, slots=True)
class Vehicle:
    """`spot` is where it stands, or last stood. `turn` changes with its status, which voids its earlier timers."""

    id: str
    type: str
    home: Post
    post: Post
    spot: Spot
    order: tuple[tuple[int, str], ...]
    status: Status = Status.AVAILABLE
    trip: Trip | None = None
    job: "Job | None" = None
    on_shift: bool = True
    stranded: bool = False
    """It had no way back to its post when it last tried."""
    turned_out: float = -math.inf
    """When its latest turnout ends."""
    finished: float = -math.inf
    """When it last left a call that it had reached."""
    turn: int = 0
    metres: float = 0.0

    def start(self, now: float, towards: Spot | None = None) -> Start:
        return self.trip.next_start(now, towards) if self.trip else Start(self.spot)

    def driven_m(self, now: float) -> float:
        return self.metres + (self.trip.metres - self.trip.metres_left(now) if self.trip else 0)

    def position(self, now: float) -> Point:
        return self.trip.position(now) if self.trip else self.spot.point


@dataclass(eq=False, slots=True)
class Job:
    """One unit sent to one call. `metres` is as driven to the scene."""

    call: Call
    unit: Vehicle
    sent: float
    slot: int
    work: Work
    rolling: float | None = None
    arrived: float | None = None
    cleared: float | None = None
    metres: float = 0.0


class Estimate(NamedTuple):
    """They sort by time and then by the lower id. `seconds` is rounded, so that a tie is a tie."""

    seconds: float
    order: tuple[tuple[int, str], ...]
    metres: float
    unit: Vehicle


class Choice(NamedTuple):
    call: Call
    unit: Vehicle
    reason: str


class Decision(NamedTuple):
    """`candidates` holds the nearest few, as the id, seconds and metres of one after another."""

    time: float
    incident: str
    priority: str
    unit: str
    policy: str
    reason: str
    overrode: str | None
    candidates: tuple[str | float, ...]
    compute_seconds: float


class Command(NamedTuple):
    """Something that a unit was told to do, or began to do."""

    time: float
    unit: str
    command: str
    incident: str | None


class CommandLog:
    """One flat list, since a long run has too many commands for each to be an object."""

    def __init__(self) -> None:
        self._cells: list[Any] = []

    def add(self, time: float, unit: Vehicle, command: str) -> None:
        self._cells += time, unit.id, command, unit.job.call.id if unit.job else None

    def __len__(self) -> int:
        return len(self._cells) // 4

    def __iter__(self) -> Iterator[Command]:
        return map(Command, *(self._cells[part::4] for part in range(4)))


@dataclass
class Tally:
    reroutes: int = 0
    routes_examined: int = 0
    diversions: int = 0
    requeues: int = 0
    repositions: int = 0
    metres_saved: float = 0.0
    """By going from one call straight to the next, against returning to base first."""
