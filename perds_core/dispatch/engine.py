"""The engine: its clock, and each unit's way through a job.

`event_handlers` applies events to it, and `deciding` sends its units.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from typing import Any

import numpy as np

from perds_core.city.city import City
from perds_core.dispatch.call_queue import CallQueue
from perds_core.dispatch.cover import PostCover
from perds_core.dispatch.live_roads import LiveRoads
from perds_core.dispatch.movement import Movement
from perds_core.dispatch.policies.policy import DispatchPolicy
from perds_core.dispatch.record import DecisionRecord
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.staffing import Staffing
from perds_core.dispatch.state import (
    FREE,
    WITH_THE_PATIENT,
    Call,
    CommandLog,
    Decision,
    Job,
    JobTimes,
    LiveUnit,
    Post,
    Status,
    Tally,
)
from perds_core.dispatch.travel_costs import Location
from perds_core.dispatch.trips import Trip
from perds_core.domain.apparatus import FIRST_RESPONSE, TRANSPORT
from perds_core.domain.clock import time_zone
from perds_core.domain.requirements import Need
from perds_core.domain.services import HOSPITAL
from perds_core.routing.travel_model import Pace
from perds_core.support.arrays import Ints

_WORTH_REROUTING_SECONDS = 0.5


class Engine:
    """Units and calls in simulated time, which is in seconds since 1970. `new_engine` sets one up.

    Args:
        city: The study in memory.
        rules: The response plan, stage times and travel model.
        cover: How well each post covers the demand.
        start: The time at which it starts.
        decide: Sends units. It is called once after everything due at one moment has happened.
        policy: Chooses which units to send.
        keep_trips: Whether to keep finished trips, for playback.
        trees: Whether to grow a tree for each station, which speeds up a long run.
    """

    def __init__(
        self,
        city: City,
        rules: Rules,
        cover: PostCover,
        start: float,
        decide: Callable[["Engine"], None],
        policy: DispatchPolicy,
        *,
        keep_trips: bool,
        trees: bool,
    ) -> None:
        self.city = city
        self.rules = rules
        self.cover = cover
        self.now = start
        self._decide = decide
        self.zone = time_zone(city.settings.timezone)
        self.roads = LiveRoads(city, trees=trees)
        self.movement = Movement(self.roads, keep_trips=keep_trips)
        self.queue = CallQueue()
        self.policy = policy
        self.automatic = True
        self.started = start
        self.after_deciding: Callable[[], None] | None = None
        self.preposition: Callable[[float], None] | None = None
        self.posts: dict[str, Post] = {}
        self.units: dict[str, LiveUnit] = {}
        self.fleet: dict[str, list[LiveUnit]] = defaultdict(list)
        """By service, and by each of `needs`."""
        self.needs: dict[str, Need] = {}
        """By name: those that calls have had, beyond units of a service."""
        self.staffing = Staffing(self)
        self.calls: dict[str, Call] = {}
        self.reported: list[Call] = []
        """The same calls, in order."""
        self.jobs: list[Job] = []
        self.decisions: list[Decision] = []
        self.record: DecisionRecord | None = None
        """Only a desk has one."""
        self.commands = CommandLog()
        self.closures: list[tuple[float, Ints]] = []
        """For playback: the segments that were closed from each time on."""
        self.tally = Tally()
        self.just_freed: list[LiveUnit] = []
        self._timers: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._numbers = itertools.count()
        self._paces: dict[tuple[str, str, int], Pace] = {}

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        """Book an action for later.

        Args:
            time: Seconds since 1970.
            action: What to call at that time.
            *arguments: What to call it with.
        """
        heapq.heappush(self._timers, (time, next(self._numbers), action, arguments))

    def run_until(self, time: float) -> None:
        """Do everything that is due up to a time, and move the clock there.

        Args:
            time: Seconds since 1970.
        """
        timers = self._timers
        while timers and timers[0][0] <= time:
            self.now = max(timers[0][0], self.now)
            while timers and timers[0][0] <= self.now:
                _, _, action, arguments = heapq.heappop(timers)
                action(*arguments)
            self.settle()
        self.now = max(self.now, time)

    def settle(self) -> None:
        """Send units to calls; those that came free and are not needed then go back to their posts."""
        self._decide(self)
        if self.after_deciding:
            self.after_deciding()
        while self.just_freed:
            unit = self.just_freed.pop()
            if unit.status is Status.AVAILABLE:
                self.go_to_post(unit, Status.RETURNING)

    @property
    def next_time(self) -> float:
        """When the next action is due; infinite if none is."""
        return self._timers[0][0] if self._timers else math.inf

    def open_calls(self) -> list[Call]:
        """Return the calls that have not ended, the most urgent first."""
        return sorted((call for call in self.calls.values() if not call.outcome), key=lambda call: call.urgency)

    def pace(self, service: str, priority: str) -> Pace:
        """Return the median timing of a run that starts now.

        Args:
            service: The service, such as `ambulance`.
            priority: `critical`, `high`, `medium` or `low`.
        """
        model = self.rules.model
        hour = datetime.fromtimestamp(self.now, self.zone).hour if model.period_factors else 0
        if (key := (service, priority, hour)) not in self._paces:
            timing = model.timing(service, priority, hour)
            self._paces[key] = Pace(timing.startup_seconds, timing.scale)
        return self._paces[key]

    @property
    def services(self) -> list[str]:
        """The services that have units."""
        return [name for name, units in self.fleet.items() if units and name not in self.needs]

    def hour_of_week(self) -> int:
        """Return the hour on the study's clock, from 0 on Monday."""
        local = datetime.fromtimestamp(self.now, self.zone)
        return 24 * local.weekday() + local.hour

    # A unit's way through a job.

    def _become(self, unit: LiveUnit, status: Status, trip: Trip | None = None) -> None:
        if trip or unit.trip:
            self.movement.change(unit, trip, self.now)
        if status in FREE and unit.status not in FREE:
            unit.free_since = self.now
        unit.status = status
        unit.version += 1
        self.commands.add(self.now, unit, status._value_)  # `value` is many times slower
        if trip:
            self.at(trip.arrives, self._due, unit, unit.version, self._arrive)
        if unit.crewmates:
            self.staffing.share_the_crew(unit)

    def stop(self, unit: LiveUnit, status: Status) -> None:
        """Stop a unit. One that is moving first drives to the end of its segment.

        Args:
            unit: The unit.
            status: Its new status.
        """
        is_moving = unit.trip and unit.trip.arrives > self.now
        self._become(unit, status, self.movement.to_the_segments_end(unit, self.now) if is_moving else None)

    def _due(self, unit: LiveUnit, version: int, action: Callable[[LiveUnit], None]) -> None:
        if unit.version == version:
            action(unit)

    def send(self, unit: LiveUnit, call: Call) -> None:
        """Send a free unit to a call. Only one that waits at its post needs time to turn out.

        Args:
            unit: The unit.
            call: The call.
        """
        waiting_at_post = unit.trip is None and unit.location is unit.post.location
        if unit.finished == self.now and unit.trip is None:
            self.tally.metres_saved += self._metres_saved(unit, call)
        slot = call.free_slot(unit.type) if call.jobs else 0
        job = Job(call, unit, self.now, slot, self._work(call, unit.type, slot))
        unit.job = job
        call.jobs.append(job)
        self.jobs.append(job)
        if call.first_sent is None:
            call.first_sent = self.now
        call.count_in(unit)
        self.queue.add(call)
        if waiting_at_post and unit.turned_out <= self.now:  # else it was diverted while turning out
            unit.turned_out = self.now + self.staffing.turnout_seconds(job)
        if waiting_at_post and unit.turned_out > self.now:
            self._become(unit, Status.TURNING_OUT)
            turns_out = unit.details.muster_chance == 1 or self.staffing.musters(job)
            self.at(unit.turned_out, self._due, unit, unit.version, self._roll if turns_out else self.staffing.fail)
        else:
            self._roll(unit)

    def _metres_saved(self, unit: LiveUnit, call: Call) -> float:
        """By going from one call straight to the next, against returning to its post first."""
        cost = self.roads.costs_for(unit.type).cost
        by_post = cost(unit.location, unit.post.location)[1] + cost(unit.post.location, call.location)[1]
        saved = by_post - cost(unit.location, call.location)[1]
        return saved if math.isfinite(saved) else 0

    def _work(self, call: Call, service: str, slot: int) -> JobTimes:
        if drawn := call.work.get(service):
            return drawn[min(slot, len(drawn) - 1)]
        return self.rules.typical_work(service, next(iter(call.work.values()))[0].on_scene_seconds)

    def _job_pace(self, job: Job) -> Pace:
        return self.pace(job.unit.type, job.call.priority).times(job.work.travel_time_multiplier)

    def _roll(self, unit: LiveUnit) -> None:
        assert unit.job
        trip = self.movement.plan(unit, unit.job.call.location, self.now, self._job_pace(unit.job))
        if trip is None:
            self.withdraw(unit)
        else:
            unit.job.rolling = self.now
            self._become(unit, Status.EN_ROUTE, trip)

    def _arrive(self, unit: LiveUnit) -> None:
        job = unit.job
        if job and unit.status is Status.EN_ROUTE:
            trip = unit.trip
            self._become(unit, Status.ON_SCENE)
            if trip:
                self.movement.back_out(unit, trip)
            job.arrived = self.now
            call = job.call
            # A police car does not answer an ambulance call, unless it is a first responder.
            is_a_first_responder = call.type == "ambulance" and FIRST_RESPONSE in unit.details.capabilities
            if unit.type == call.type or call.type not in call.work or is_a_first_responder:
                call.first_arrival = call.first_arrival or job
            if (seconds := job.work.on_scene_seconds) is not None:
                self.at(self.now + seconds, self._due, unit, unit.version, self._leave_scene)
        elif job and unit.status is Status.TRANSPORTING:
            self._become(unit, Status.AT_HOSPITAL)
            self.at(self.now + job.work.hospital_seconds, self._due, unit, unit.version, self.release)
        elif unit.status in FREE:
            self._become(unit, Status.AVAILABLE)
        else:
            self.movement.change(unit, None, self.now)
            if unit.crewmates:
                self.staffing.share_the_crew(unit)

    def _leave_scene(self, unit: LiveUnit) -> None:
        """A call has one patient, whom the first unit of a transporting service takes."""
        job = unit.job
        assert job
        call = job.call
        arrived = (other for other in call.jobs if other.unit.type == unit.type and other.arrived is not None)
        carriers = (other for other in arrived if not other.unit.details.apparatus or other.unit.details.can(TRANSPORT))
        has_patient = job.work.transported and job is next(carriers, None)
        if self.needs and (has_patient or call.type != "ambulance" or unit.details.can(TRANSPORT)):
            call.is_winding_down = True
            call.recount()
            self.queue.add(call)
        if not (has_patient and self.take_to_hospital(unit)):
            self.release(unit)

    def take_to_hospital(self, unit: LiveUnit) -> bool:
        """Send a unit with its patient to the nearest hospital. Return False if none can be reached.

        Args:
            unit: The unit.
        """
        assert unit.job
        start = unit.start(self.now).location
        cost = self.roads.costs_for(unit.type).cost
        hospitals = [post.location for post in self.posts.values() if post.type == HOSPITAL]
        nearest = min(hospitals, key=lambda location: cost(start, location), default=None)
        trip = nearest and self.movement.plan(unit, nearest, self.now, self._job_pace(unit.job))
        if trip:
            self._become(unit, Status.TRANSPORTING, trip)
        return bool(trip)

    def release(self, unit: LiveUnit, status: Status = Status.AVAILABLE) -> None:
        """Release a unit from its call, if it has one. The call is resolved if it wants nothing more.

        Args:
            unit: The unit.
            status: The status that it takes.
        """
        job = unit.job
        unit.job = None
        if status is Status.AVAILABLE and not unit.on_shift:
            status = Status.OFF_SHIFT
        self.stop(unit, status)
        if job:
            job.cleared = self.now
            call = job.call
            if job.arrived is not None:
                unit.finished = self.now
            if not (call.outcome or any(call.wanted.values()) or any(other.cleared is None for other in call.jobs)):
                call.outcome = "resolved"
                call.ended = self.now
        if status is Status.AVAILABLE:
            self.just_freed.append(unit)
        elif status is Status.OFF_SHIFT:
            self.go_to_post(unit, status)

    def withdraw(self, unit: LiveUnit, status: Status = Status.AVAILABLE) -> None:
        """Take a unit off its call. Unless it has the patient, the call waits again, with its first call time.

        Args:
            unit: The unit.
            status: The status that it takes.
        """
        if unit.job and unit.status not in WITH_THE_PATIENT:
            unit.job.counts = False
            unit.job.call.count_out(unit)
            self.queue.add(unit.job.call)
            self.tally.requeues += 1
        self.release(unit, status)

    def end(self, call: Call, outcome: str) -> None:
        """End a call, and release every unit on it that does not have the patient.

        Args:
            call: The call.
            outcome: `resolved` or `cancelled`.
        """
        self.queue.remove(call)
        call.outcome = outcome
        call.ended = self.now
        call.is_winding_down = True
        call.wanted = dict.fromkeys(call.wanted, 0)
        for job in call.jobs:
            if job.cleared is None and job.unit.status not in WITH_THE_PATIENT:
                self.release(job.unit)

    def go_to_post(self, unit: LiveUnit, status: Status) -> None:
        """Send a unit to its post. With no way there, it stays where it is until the roads change.

        Args:
            unit: The unit.
            status: Its status on the way.
        """
        if unit.trip or unit.location is not unit.post.location:
            if trip := self.movement.plan(unit, unit.post.location, self.now, self.pace(unit.type, "low")):
                self._become(unit, status, trip)
            elif unit.status in FREE - {Status.AVAILABLE}:
                self.stop(unit, Status.AVAILABLE)
            unit.stranded = trip is None

    def appear_at(self, unit: LiveUnit, location: Location) -> None:
        """Put a unit where it is reported to be. It carries on from there with any journey that it was making.

        Args:
            unit: The unit.
            location: Where it really is.
        """
        status = unit.status
        destination = unit.trip.goal if unit.trip else None
        self.movement.change(unit, None, self.now)
        unit.location = location
        unit.stranded = False
        self.commands.add(self.now, unit, "moved")
        if destination and unit.job:
            pace = self._job_pace(unit.job).rolling()
            self._take(unit, self.movement.plan(unit, destination, self.now, pace))
        elif destination:
            self._become(unit, Status.AVAILABLE if status in FREE else status)
            if status in FREE - {Status.AVAILABLE}:
                self.go_to_post(unit, status)

    # Roads.

    def roads_changed(self) -> None:
        """Bring the roads up to date, and re-route the units that the change slows or may help."""
        slower, quicker = self.roads.refresh()
        if self.movement.past is not None:
            self.closures.append((self.now, np.flatnonzero(self.roads.closed.any(axis=1))))

        slowed = self.movement.slowed_by(slower, self.now)
        # A walk depends on more than the edges that are driven, so each that has not begun is planned again.
        slowed |= {unit for unit in self.movement.moving if unit.trip and unit.trip.walk}

        for unit in sorted(slowed | self.movement.might_gain_from(quicker, self.now), key=lambda each: each.order):
            old = unit.trip
            assert old
            if old.is_on_foot(self.now):
                continue
            self.tally.routes_examined += 1
            trip = self.movement.plan(unit, old.goal, self.now, old.pace)
            if unit in slowed or (trip and trip.arrives < old.arrives - _WORTH_REROUTING_SECONDS):
                if trip and abs(trip.metres - old.metres_left(self.now)) > 0.5:
                    self.tally.reroutes += 1
                    self.commands.add(self.now, unit, "reroute")
                self._take(unit, trip)

        self.queue.unpark()
        for unit in self.units.values():
            if unit.stranded and unit.status is Status.AVAILABLE:
                self.go_to_post(unit, Status.RETURNING)

    def _take(self, unit: LiveUnit, trip: Trip | None) -> None:
        """Carry on by a new trip; None if no way is left."""
        if trip:
            self.movement.change(unit, trip, self.now)
            unit.version += 1
            self.at(trip.arrives, self._due, unit, unit.version, self._arrive)
        elif unit.status is Status.TRANSPORTING:
            if not self.take_to_hospital(unit):
                self.release(unit)
        elif unit.job:
            self.withdraw(unit)
        else:
            self.stop(unit, Status.AVAILABLE if unit.status in FREE else unit.status)
            unit.stranded = True
