"""The things that the engine keeps track of, and the records that it writes."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from perds_core.dispatch.travel_costs import Location
from perds_core.dispatch.trips import Start, Trip
from perds_core.domain.fleet import Unit
from perds_core.domain.points import Point
from perds_core.domain.requirements import Requirement
from perds_core.domain.services import PRIORITIES


class Status(StrEnum):
    """What a unit is doing."""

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
    NO_CREW = "no crew"


FREE = frozenset({Status.AVAILABLE, Status.RETURNING, Status.REPOSITIONING})
ON_THE_WAY = frozenset({Status.TURNING_OUT, Status.EN_ROUTE})
WITH_THE_PATIENT = frozenset({Status.TRANSPORTING, Status.AT_HOSPITAL})


class JobTimes(NamedTuple):
    """How one call turns out for a unit sent to it. It is drawn beforehand, so that every policy meets the same."""

    turnout_seconds: float = 0.0
    travel_time_multiplier: float = 1.0
    on_scene_seconds: float | None = None
    """None until the call is resolved."""
    transported: bool = False
    hospital_seconds: float = 0.0


@dataclass(eq=False, slots=True)
class Post:
    """A station or a hospital, or with no `id`, a bare place where one unit waits.

    Attributes:
        id: The station's id; or None for a bare place.
        name: What to call it.
        type: Its service, or `hospital`.
        location: Where it is. Its `point` is a (latitude, longitude).
        capacity: How many units it holds; or None for any number.
        is_hotspot: Whether it is a roadside place where many calls are expected.
    """

    id: str | None
    name: str
    type: str
    location: Location
    capacity: int | None = None
    is_hotspot: bool = False


@dataclass(eq=False, slots=True)
class Call:
    """A call as the engine follows it. Times are in seconds since 1970.

    Attributes:
        id: Its id.
        type: Its service.
        priority: `critical`, `high`, `medium` or `low`.
        location: Where it is. Its `point` is a (latitude, longitude).
        reported: When it came in.
        number: Its place among the engine's calls. Internal.
        wanted: Units still to be sent: by service, or by what the plan asks for, such as `engine`. While it is short of
            `people`, it wants one more unit for those.
        weights: How much each service matters to it, for policies that weigh calls.
        work: By type of unit, one for each that is wanted. Internal.
        requirement: All that it needs. Internal.
        jobs: Each unit that has been sent. Internal.
        queued: When call processing ended. Internal.
        first_sent: When its first unit was sent. Internal.
        first_arrival: The job of the first unit to arrive. Internal.
        outcome: `resolved` or `cancelled`, once it is over.
        ended: When it was over.
        is_winding_down: Its own service has begun to clear, so it wants no more of the force. Internal.
    """

    id: str
    type: str
    priority: str
    location: Location
    reported: float
    number: int
    wanted: dict[str, int]
    weights: dict[str, float]
    work: dict[str, list[JobTimes]]
    requirement: Requirement = ()
    jobs: list["Job"] = field(default_factory=list)
    queued: float | None = None
    first_sent: float | None = None
    first_arrival: "Job | None" = None
    outcome: str | None = None
    ended: float | None = None
    is_winding_down: bool = False

    @property
    def units(self) -> list[str]:
        """The ids of the units on it now."""
        return [job.unit.id for job in self.jobs if job.cleared is None]

    def count_in(self, unit: "LiveUnit") -> None:
        """Want less, now that a unit has been sent. Internal.

        Args:
            unit: The unit.
        """
        self.wanted[unit.type] = max(self.wanted.get(unit.type, 0) - 1, 0)
        self.recount()

    def count_out(self, unit: "LiveUnit") -> None:
        """Want another in place of a unit that has been taken off. Internal.

        Args:
            unit: The unit.
        """
        plain = {need.service: need.count for need in self.requirement if need.is_plain}
        self.wanted[unit.type] += 1
        if len(plain) < len(self.requirement):  # it may have been sent for its class alone
            own = sum(job.unit.type == unit.type for job in self.jobs if job.counts)
            self.wanted[unit.type] = min(self.wanted[unit.type], max(plain.get(unit.type, 0) - own, 0))
            self.recount()

    def recount(self) -> None:
        """Work out what it still wants of each class, capability and number of people. Internal."""
        for need in self.requirement:
            if not need.is_plain:
                short = need.amount - sum(need.share_of(job.unit.details) for job in self.jobs if job.counts)
                self.wanted[need.name] = 0 if self.is_winding_down else max(min(short, need.count), 0)

    @property
    def force_arrived(self) -> float:
        """When all that it needs had arrived; infinite if that has not happened. Internal."""
        arrivals = sorted((job.arrived, job.unit.id, job.unit.details) for job in self.jobs if job.arrived is not None)
        latest = -math.inf
        for need in self.requirement:
            totals = itertools.accumulate(need.share_of(unit) for _, _, unit in arrivals)
            enough = (each[0] for each, total in zip(arrivals, totals, strict=True) if total >= need.amount)
            latest = max(latest, next(enough, math.inf))
        return latest if self.requirement else math.inf

    def free_slot(self, service: str) -> int:
        """Return which of its `work` a service's next unit gets. One that never arrived gives its own up. Internal.

        Args:
            service: The service, such as `ambulance`.
        """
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
class LiveUnit:
    """A unit as the engine follows it.

    Attributes:
        id: Its id.
        type: Its service.
        home: The post that it belongs to.
        post: Where it waits when it is free.
        location: Where it stands, or last stood. Internal.
        order: A sort key that puts lower ids first. Internal.
        status: What it is doing, such as `available` or `returning`.
        free_since: When it last came free, in seconds since 1970.
        trip: The drive that it is on. Internal.
        job: Its part in the call that it is on. Internal.
        on_shift: Whether it is within its hours. Internal.
        stranded: It had no way back to its post when it last tried. Internal.
        turned_out: When its latest turnout ends. Internal.
        finished: When it last left a call that it had reached. Internal.
        version: It changes with the status, which voids the unit's earlier timers. Internal.
        metres: How far it has driven on finished trips. Internal.
        details: Its class, crew, capabilities and roster.
        crewmates: The units that share its crew, itself among them; or none. Internal.
        later_by: In each hour of the week, how many seconds later than usual it sets out; or None. Internal.
    """

    id: str
    type: str
    home: Post
    post: Post
    location: Location
    order: tuple[tuple[int, str], ...]
    details: Unit
    status: Status = Status.AVAILABLE
    free_since: float = -math.inf
    trip: Trip | None = None
    job: "Job | None" = None
    on_shift: bool = True
    stranded: bool = False
    turned_out: float = -math.inf
    finished: float = -math.inf
    version: int = 0
    metres: float = 0.0
    crewmates: tuple["LiveUnit", ...] = ()
    later_by: list[float] | None = None

    @property
    def is_away(self) -> bool:
        """Whether it is on a call, or anywhere but at home. Internal."""
        return bool(self.job or self.trip) or self.location is not self.home.location

    def start(self, now: float, towards: Location | None = None) -> Start:
        """Return where the unit can next choose its way. Internal.

        Args:
            now: The engine's time, in seconds since 1970.
            towards: Where it is to go, if that is known.
        """
        return self.trip.next_start(now, towards) if self.trip else Start(self.location)

    def driven_m(self, now: float) -> float:
        """Return how many metres the unit has driven.

        Args:
            now: The engine's time, in seconds since 1970.
        """
        return self.metres + (self.trip.metres - self.trip.metres_left(now) if self.trip else 0)

    def position(self, now: float) -> Point:
        """Return the unit's (latitude, longitude).

        Args:
            now: The engine's time, in seconds since 1970.
        """
        return self.trip.position(now) if self.trip else self.location.point


@dataclass(eq=False, slots=True)
class Job:
    """One unit sent to one call. `metres` is as driven to the scene."""

    call: Call
    unit: LiveUnit
    sent: float
    slot: int
    work: JobTimes
    rolling: float | None = None
    arrived: float | None = None
    cleared: float | None = None
    metres: float = 0.0
    counts: bool = True
    """False once the unit has been taken off the call."""


class Estimate(NamedTuple):
    """How soon a unit would reach a call. Estimates sort by time, and then by the lower id.

    Attributes:
        seconds: The typical travel time, rounded so that a tie is a tie; infinite if there is no way.
        order: The unit's sort key. Internal.
        metres: The distance by road.
        unit: The unit.
    """

    seconds: float
    order: tuple[tuple[int, str], ...]
    metres: float
    unit: LiveUnit


class Choice(NamedTuple):
    """A policy's choice of a unit for a call.

    Attributes:
        call: The call.
        unit: The unit to send.
        reason: Why, in a few words for the decision log.
    """

    call: Call
    unit: LiveUnit
    reason: str


class Decision(NamedTuple):
    """A unit sent, and why. A desk stores these fields by name.

    `candidates` holds the nearest few units, as the id, seconds and metres of one after another.
    """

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
    """What each unit was told. It is one flat list, since a long run has too many for each to be an object."""

    def __init__(self) -> None:
        self._cells: list[Any] = []

    def add(self, time: float, unit: LiveUnit, command: str) -> None:
        """Record a command.

        Args:
            time: Seconds since 1970.
            unit: The unit.
            command: What the unit was told, or began to do.
        """
        self._cells += time, unit.id, command, unit.job.call.id if unit.job else None

    def __len__(self) -> int:
        return len(self._cells) // 4

    def __iter__(self) -> Iterator[Command]:
        return map(Command, *(self._cells[part::4] for part in range(4)))


@dataclass
class Tally:
    """Counts of what happened in a run."""

    reroutes: int = 0
    routes_examined: int = 0
    diversions: int = 0
    requeues: int = 0
    repositions: int = 0
    metres_saved: float = 0.0
    """By going from one call straight to the next, against returning to base first."""
