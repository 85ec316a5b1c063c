"""The engine: its clock, and each unit's way through a job. `orders` applies events to it; `deciding` sends units."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from perds_core.city.city import City
from perds_core.dispatch.call_queue import CallQueue
from perds_core.dispatch.cover import Cover
from perds_core.dispatch.live_roads import LiveRoads
from perds_core.dispatch.movement import Movement
from perds_core.dispatch.record import Record
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.state import (
    FREE,
    WITH_THE_PATIENT,
    Call,
    CommandLog,
    Decision,
    Job,
    Post,
    Status,
    Tally,
    Vehicle,
    Work,
)
from perds_core.dispatch.travel_costs import Spot
from perds_core.dispatch.trips import Pace, Trip
from perds_core.domain.fleet import HOSPITAL
from perds_core.domain.settings import time_zone
from perds_core.support.arrays import Ints

_WORTH_REROUTING_SECONDS = 0.5


class Engine:
    """Times are seconds since 1970. After everything due at one moment has happened, `decide` is called once."""

    def __init__(
        self,
        city: City,
        rules: Rules,
        cover: Cover,
        start: float,
        decide: Callable[["Engine"], None],
        *,
        keep_trips: bool,
        trees: bool,
    ) -> None:
        self.city, self.rules, self.cover, self.now, self._decide = city, rules, cover, start, decide
        self.zone = time_zone(city.settings.timezone)
        self.roads = LiveRoads(city, trees=trees)
        self.movement = Movement(self.roads, keep_trips=keep_trips)
        self.queue = CallQueue()
        self.policy, self.automatic, self.started = "nearest", True, start
        self.after_deciding: Callable[[], None] | None = None
        self.preposition: Callable[[float], None] | None = None
        self.posts: dict[str, Post] = {}
        self.units: dict[str, Vehicle] = {}
        self.fleet: dict[str, list[Vehicle]] = defaultdict(list)
        self.calls: dict[str, Call] = {}
        self.reported: list[Call] = []
        """The same calls, in order."""
        self.jobs: list[Job] = []
        self.decisions: list[Decision] = []
        self.record: Record | None = None
        """Only a desk has one."""
        self.commands = CommandLog()
        self.closures: list[tuple[float, Ints]] = []
        """For playback: the segments that were closed from each time on."""
        self.tally = Tally()
        self.just_freed: list[Vehicle] = []
        self._timers: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._numbers = itertools.count()
        self._paces: dict[tuple[str, str, int], Pace] = {}

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self._timers, (time, next(self._numbers), action, arguments))

    def run_until(self, time: float) -> None:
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
            if (unit := self.just_freed.pop()).status is Status.AVAILABLE:
                self.go_to_post(unit, Status.RETURNING)

    @property
    def next_time(self) -> float:
        return self._timers[0][0] if self._timers else math.inf

    def pace(self, service: str, priority: str) -> Pace:
        model = self.rules.model
        hour = datetime.fromtimestamp(self.now, self.zone).hour if model.period_factors else 0
        if (key := (service, priority, hour)) not in self._paces:
            timing = model.timing(service, priority, hour)
            self._paces[key] = Pace(timing.startup_seconds, timing.scale)
        return self._paces[key]

    # A unit's way through a job.

    def _become(self, unit: Vehicle, status: Status, trip: Trip | None = None) -> None:
        if trip or unit.trip:
            self.movement.change(unit, trip, self.now)
        unit.status, unit.turn = status, unit.turn + 1
        self.commands.add(self.now, unit, status._value_)  # `value` is many times slower
        if trip:
            self.at(trip.arrives, self._due, unit, unit.turn, self._arrive)

    def _stop(self, unit: Vehicle, status: Status) -> None:
        """A moving unit first drives to the end of its segment."""
        rolling_on = (
            self.movement.to_the_segments_end(unit, self.now) if unit.trip and unit.trip.arrives > self.now else None
        )
        self._become(unit, status, rolling_on)

    def _due(self, unit: Vehicle, turn: int, action: Callable[[Vehicle], None]) -> None:
        if unit.turn == turn:
            action(unit)

    def send(self, unit: Vehicle, call: Call) -> None:
        """The unit must be free. Only one that waits at its post needs time to turn out."""
        waiting_at_post = unit.trip is None and unit.spot is unit.post.spot
        if unit.finished == self.now and unit.trip is None:
            cost, base = self.roads.ways.cost, unit.post.spot
            saved = cost(unit.spot, base)[1] + cost(base, call.spot)[1] - cost(unit.spot, call.spot)[1]
            self.tally.metres_saved += saved if math.isfinite(saved) else 0
        slot = call.free_slot(unit.type) if call.jobs else 0
        unit.job = job = Job(call, unit, self.now, slot, self._work(call, unit.type, slot))
        call.jobs.append(job)
        self.jobs.append(job)
        call.first_sent = self.now if call.first_sent is None else call.first_sent
        call.wanted[unit.type] = max(call.wanted.get(unit.type, 0) - 1, 0)
        self.queue.add(call)
        if waiting_at_post and unit.turned_out <= self.now:  # else it was diverted while turning out
            unit.turned_out = self.now + job.work.turnout_seconds
        if waiting_at_post and unit.turned_out > self.now:
            self._become(unit, Status.TURNING_OUT)
            self.at(unit.turned_out, self._due, unit, unit.turn, self._roll)
        else:
            self._roll(unit)

    def _work(self, call: Call, service: str, slot: int) -> Work:
        if drawn := call.work.get(service):
            return drawn[min(slot, len(drawn) - 1)]
        return self.rules.typical_work(service, next(iter(call.work.values()))[0].on_scene_seconds)

    def _job_pace(self, job: Job) -> Pace:
        startup, scale, _ = self.pace(job.unit.type, job.call.priority)
        multiplier = job.work.travel_luck
        return Pace(startup * multiplier, scale * multiplier, multiplier)

    def _roll(self, unit: Vehicle) -> None:
        assert unit.job
        trip = self.movement.plan(unit, unit.job.call.spot, self.now, self._job_pace(unit.job))
        if trip is None:
            self.withdraw(unit)
        else:
            unit.job.rolling = self.now
            self._become(unit, Status.EN_ROUTE, trip)

    def _arrive(self, unit: Vehicle) -> None:
        job = unit.job
        if job and unit.status is Status.EN_ROUTE:
            trip = unit.trip
            self._become(unit, Status.ON_SCENE)
            if trip:
                self.movement.back_out(unit, trip)
            job.arrived, call = self.now, job.call
            if unit.type == call.type or call.type not in call.work:  # a police car does not answer an ambulance call
                call.first_arrival = call.first_arrival or job
            if (seconds := job.work.on_scene_seconds) is not None:
                self.at(self.now + seconds, self._due, unit, unit.turn, self._leave_scene)
        elif job and unit.status is Status.TRANSPORTING:
            self._become(unit, Status.AT_HOSPITAL)
            self.at(self.now + job.work.hospital_seconds, self._due, unit, unit.turn, self.release)
        elif unit.status in FREE:
            self._become(unit, Status.AVAILABLE)
        else:
            self.movement.change(unit, None, self.now)

    def _leave_scene(self, unit: Vehicle) -> None:
        """A call has one patient, whom the first unit of a transporting service takes."""
        job = unit.job
        assert job
        is_first = job is next(
            other for other in job.call.jobs if other.unit.type == unit.type and other.arrived is not None
        )
        if not (job.work.transported and is_first and self.take_to_hospital(unit)):
            self.release(unit)

    def take_to_hospital(self, unit: Vehicle) -> bool:
        """False if none can be reached."""
        assert unit.job
        start, cost = unit.start(self.now).spot, self.roads.ways.cost
        hospitals = [post.spot for post in self.posts.values() if post.type == HOSPITAL]
        nearest = min(hospitals, key=lambda spot: cost(start, spot), default=None)
        trip = nearest and self.movement.plan(unit, nearest, self.now, self._job_pace(unit.job))
        if trip:
            self._become(unit, Status.TRANSPORTING, trip)
        return bool(trip)

    def release(self, unit: Vehicle, status: Status = Status.AVAILABLE) -> None:
        """Its job, if it has one, is over. The call is too, if it wants nothing more."""
        job, unit.job = unit.job, None
        if status is Status.AVAILABLE and not unit.on_shift:
            status = Status.OFF_SHIFT
        self._stop(unit, status)
        if job:
            job.cleared, call = self.now, job.call
            unit.finished = unit.finished if job.arrived is None else self.now
            if not (call.outcome or any(call.wanted.values()) or any(other.cleared is None for other in call.jobs)):
                call.outcome, call.ended = "resolved", self.now
        if status is Status.AVAILABLE:
            self.just_freed.append(unit)
        elif status is Status.OFF_SHIFT:
            self.go_to_post(unit, status)

    def withdraw(self, unit: Vehicle, status: Status = Status.AVAILABLE) -> None:
        """Take a unit off its job. Unless it has the patient, the call waits again, with its first call time."""
        if unit.job and unit.status not in WITH_THE_PATIENT:
            unit.job.call.wanted[unit.type] += 1
            self.queue.add(unit.job.call)
            self.tally.requeues += 1
        self.release(unit, status)

    def end(self, call: Call, outcome: str) -> None:
        self.queue.remove(call)
        call.outcome, call.ended, call.wanted = outcome, self.now, dict.fromkeys(call.wanted, 0)
        for job in call.jobs:
            if job.cleared is None and job.unit.status not in WITH_THE_PATIENT:
                self.release(job.unit)

    def go_to_post(self, unit: Vehicle, status: Status) -> None:
        """With no way there, it stays where it is until the roads change."""
        if unit.trip or unit.spot is not unit.post.spot:
            if trip := self.movement.plan(unit, unit.post.spot, self.now, self.pace(unit.type, "low")):
                self._become(unit, status, trip)
            elif unit.status in FREE - {Status.AVAILABLE}:
                self._stop(unit, Status.AVAILABLE)
            unit.stranded = trip is None

    def appear_at(self, unit: Vehicle, spot: Spot) -> None:
        """It carries on from there with whatever journey it was making."""
        status, destination = unit.status, unit.trip.goal if unit.trip else None
        self.movement.change(unit, None, self.now)
        unit.spot, unit.stranded = spot, False
        self.commands.add(self.now, unit, "moved")
        if destination and unit.job:
            pace = self._job_pace(unit.job)._replace(startup_seconds=0.0)
            self._take(unit, self.movement.plan(unit, destination, self.now, pace))
        elif destination:
            self._become(unit, Status.AVAILABLE if status in FREE else status)
            if status in FREE - {Status.AVAILABLE}:
                self.go_to_post(unit, status)

    # Roads and shifts.

    def roads_changed(self) -> None:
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

    def _take(self, unit: Vehicle, trip: Trip | None) -> None:
        """Carry on by a new trip; None if no way is left."""
        if trip:
            self.movement.change(unit, trip, self.now)
            unit.turn += 1
            self.at(trip.arrives, self._due, unit, unit.turn, self._arrive)
        elif unit.status is Status.TRANSPORTING:
            if not self.take_to_hospital(unit):
                self.release(unit)
        elif unit.job:
            self.withdraw(unit)
        else:
            self._stop(unit, Status.AVAILABLE if unit.status in FREE else unit.status)
            unit.stranded = True

    def follow_shift(self, unit: Vehicle, start_minute: int, end_minute: int) -> None:
        """A unit finishes its job before it goes off shift."""
        local = datetime.fromtimestamp(self.now, self.zone)
        minute = local.hour * 60 + local.minute
        self.set_shift(unit, (minute - start_minute) % 1440 < (end_minute - start_minute) % 1440)
        wait = ((end_minute if unit.on_shift else start_minute) - minute) % 1440
        change = (local.replace(second=0, microsecond=0) + timedelta(minutes=wait)).timestamp()
        self.at(max(change, self.now + 60), self.follow_shift, unit, start_minute, end_minute)

    def set_shift(self, unit: Vehicle, on_shift: bool) -> None:
        unit.on_shift = on_shift
        if unit.status is Status.OFF_SHIFT if on_shift else unit.status in FREE:
            self.release(unit)
            self.queue.unpark()
