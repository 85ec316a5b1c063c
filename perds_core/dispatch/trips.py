"""A unit's journey. Its path is worked out only if someone asks where the unit is on the way."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from perds_core.dispatch.travel_costs import Location, TravelCostCache
from perds_core.domain.points import Point
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.snapping import Place
from perds_core.routing.anchor_tree import Cost
from perds_core.routing.travel_model import Pace
from perds_core.support.arrays import Floats, Ints, share_of


class Start(NamedTuple):
    """Where a unit can next choose its way: after `seconds` and `metres` more of its present trip, if it has one."""

    location: Location
    seconds: float = 0.0
    metres: float = 0.0


class Walk(NamedTuple):
    """The last part of a trip to a call, on foot from where the vehicle is parked."""

    scene: Location
    seconds: float
    lonlat: Floats


class _Legs(NamedTuple):
    """The gap from the origin, each stretch of road, and the gap to the destination; and when each is finished."""

    segment: Ints
    start: Floats
    stop: Floats
    times: list[float]
    metres: Floats


class Trip:
    """A unit's journey. From `planned` until `sets_out`, the unit is finishing a segment of the `previous` trip.

    Args:
        now: The engine's time, in seconds since 1970.
        start: Where it can next choose its way.
        destination: Where the vehicle stops.
        cost: The road seconds and metres to there.
        pace: The run's timing.
        costs: The roads as they are when it is planned.
        previous: The trip that it is on, if any.
        walk: Any part on foot. The trip then ends only when the crew is at the scene.
    """

    __slots__ = (
        "_legs",
        "arrives",
        "cost",
        "costs",
        "destination",
        "pace",
        "planned",
        "previous",
        "sets_out",
        "start",
        "walk",
    )

    def __init__(
        self,
        now: float,
        start: Start,
        destination: Location,
        cost: Cost,
        pace: Pace,
        costs: TravelCostCache,
        previous: "Trip | None",
        walk: Walk | None = None,
    ) -> None:
        self.planned = now
        self.start = start
        self.destination = destination
        self.cost = cost
        self.pace = pace
        self.costs = costs
        self.walk = walk
        self.sets_out = now + start.seconds
        arrives = self.sets_out + pace.seconds(cost[0]) + (walk.seconds if walk else 0.0)
        # Rounded, so that an arrival due on the very second of an event is not put after it by a rounding error.
        self.arrives = max(round(arrives, 4), self.sets_out)
        if previous and now < previous.sets_out:
            previous = previous.previous
        self.previous: Trip | None = previous if start.seconds else None
        self._legs: _Legs | None = None

    @property
    def metres(self) -> float:
        """The distance to drive, from when it was planned."""
        return self.start.metres + self.cost[1]

    @property
    def goal(self) -> Location:
        """Where the crew is going, which may be beyond the vehicle's destination."""
        return self.walk.scene if self.walk else self.destination

    def is_on_foot(self, now: float) -> bool:
        """Return whether the crew has left its vehicle.

        Args:
            now: The engine's time, in seconds since 1970.
        """
        return self.walk is not None and now >= self.arrives - self.walk.seconds

    def legs(self) -> _Legs:
        """Return the trip's path, which is worked out on first use."""
        if self._legs is None:
            self._legs = self._find_legs()
        return self._legs

    def _find_legs(self) -> _Legs:
        conditions = self.costs.conditions
        origin = self.costs.place_of(self.start.location)
        drive = self.costs.drive(self.start.location, self.destination) if any(self.cost) else None
        if drive is None:
            here = np.array([origin.fraction])
            times = [self.sets_out + self.pace.startup_seconds] * 2 + [self.arrives]
            return _Legs(np.array([origin.segment]), here, here, times, np.zeros(3))

        segment, start, stop = drive.stretches()
        edge = 2 * segment + (stop < start)
        share = np.abs(stop - start)

        # The first and last legs cross the gaps between the places and their roads.
        seconds = np.empty(len(segment) + 2)
        metres = np.empty(len(segment) + 2)
        seconds[1:-1] = share_of(share, conditions.seconds.take(edge))
        metres[1:-1] = share_of(share, conditions.metres.take(edge))
        for end, place in ((0, origin), (-1, self.costs.place_of(self.destination))):
            seconds[end] = place.gap_m * conditions.off_road_pace
            metres[end] = place.gap_m
        times = (self.sets_out + self.pace.seconds(seconds.cumsum())).tolist()
        times[-1] = self.arrives
        return _Legs(segment, start, stop, times, metres.cumsum())

    def forget_path(self) -> None:
        """Drop the path, which is worked out again if wanted.

        A long run keeps every trip for playback, and their paths would take most of its memory.
        """
        self._legs = None

    def _progress(self, now: float) -> tuple[int, float]:
        """The leg under way, and the share of it done."""
        times = self.legs().times
        leg = min(bisect_right(times, now), len(times) - 1)
        began = times[leg - 1] if leg else self.sets_out
        if times[leg] <= began:
            return leg, 1.0
        return leg, min((now - began) / (times[leg] - began), 1.0)

    def metres_left(self, now: float) -> float:
        """Return the metres that the unit has still to drive.

        Args:
            now: The engine's time, in seconds since 1970.
        """
        if now >= self.arrives:
            return 0.0
        if now <= self.sets_out:
            lead_m = self.start.metres * (self.sets_out - now) / self.start.seconds if self.start.seconds else 0
            return self.cost[1] + lead_m
        leg, share = self._progress(now)
        metres = self.legs().metres
        before = metres[leg - 1] if leg else 0.0
        return float(metres[-1] - before - share * (metres[leg] - before))

    def next_start(self, now: float, towards: Location | None = None) -> Start:
        """Return where the unit can next choose its way, which is usually the end of the segment that it is on.

        Args:
            now: The engine's time, in seconds since 1970.
            towards: Where it is to go. If that lies ahead on the same segment, it can stop there.
        """
        if now <= self.sets_out:
            return Start(self.start.location, self.sets_out - now, self.metres_left(now) - self.cost[1])
        legs = self.legs()
        leg, done = self._progress(now)
        if leg == len(legs.times) - 1:
            return Start(self.destination, max(self.arrives - now, 0), self.metres_left(now))

        # Leg 0 crosses the gap to the road, and ends where the first stretch begins.
        row = max(leg - 1, 0)
        segment = int(legs.segment[row])
        start = float(legs.start[row])
        stop = float(legs.stop[row]) if leg else start
        fraction = stop
        share_of_leg = 1.0
        if leg and done == 0:  # exactly at the junction, and so not yet on the segment
            fraction = start
            share_of_leg = 0.0
        elif towards and start != stop and (wanted := self.costs.place_of(towards)).segment == segment:
            ahead = (wanted.fraction - start) / (stop - start)
            if done <= ahead < 1:
                fraction = wanted.fraction
                share_of_leg = ahead
        began = legs.times[leg - 1] if leg else self.sets_out
        before_m = legs.metres[leg - 1] if leg else 0.0
        left = share_of_leg - done
        location = Location(self._point(segment, fraction), Place(segment, fraction, 0.0))
        return Start(location, left * (legs.times[leg] - began), float(left * (legs.metres[leg] - before_m)))

    def _point(self, segment: int, fraction: float) -> Point:
        network = self.costs.conditions.network
        if fraction in (0, 1):
            return network.node_point(network.ends.item(segment, int(fraction)))
        return network.point_on(segment, fraction)

    def junctions_behind(self) -> Iterator[Location]:
        """Yield the junctions that the vehicle passed, the last first, as places to set out from where it stopped.

        Each has the time that it takes to get back there.
        """
        legs = self.legs()
        for row in reversed(range(len(legs.segment))):
            segment = int(legs.segment[row])
            fraction = float(legs.start[row])
            if fraction in (0, 1):
                seconds = (self.arrives - legs.times[row]) / self.pace.multiplier
                yield Location(self.destination.point, Place(segment, fraction, 0.0), start_seconds=seconds)

    def edges_ahead(self, now: float) -> Ints:
        """Return the edges that the unit has not yet entered.

        Args:
            now: The engine's time, in seconds since 1970.
        """
        legs = self.legs()
        leg, share = self._progress(now) if now > self.sets_out else (0, 0.0)
        first = max(leg - (share == 0), 0)
        moves = legs.start[first:] != legs.stop[first:]
        return np.asarray((2 * legs.segment[first:] + (legs.stop[first:] < legs.start[first:]))[moves])

    def track(self, since: float, until: float) -> tuple[Floats, Floats]:
        """Return times, and the (longitude, latitude) at each, between which the unit moves in straight lines.

        Args:
            since: The first time, in seconds since 1970.
            until: The last.
        """
        legs = self.legs()
        lines = self.costs.conditions.network.lines.cut(legs.segment, legs.start, legs.stop)
        leg = np.repeat(np.arange(len(lines)), np.diff(lines.offsets))
        along = np.concatenate([[0], np.cumsum(great_circle_m(lines.coords[:-1], lines.coords[1:]))])
        begins = along[lines.offsets[:-1]][leg]
        ends = along[lines.offsets[1:] - 1][leg]
        finished = np.array(legs.times)
        inner = finished[leg] + (finished[leg + 1] - finished[leg]) * (along - begins) / np.maximum(ends - begins, 1e-9)
        times = np.concatenate([[self.sets_out], inner, [self.arrives]])
        lonlat = np.vstack([lonlat_of([self.start.location.point]), lines.coords, lonlat_of([self.destination.point])])
        if self.previous and since < self.sets_out:
            lead_times, lead = self.previous.track(since, self.sets_out)
            times = np.concatenate([lead_times, times])
            lonlat = np.vstack([lead, lonlat])
        times = np.maximum.accumulate(times)
        inside = (times > since) & (times < until)
        first, last = np.column_stack([np.interp([since, until], times, axis) for axis in lonlat.T])
        return np.concatenate([[since], times[inside], [until]]), np.vstack([first, lonlat[inside], last])

    def position(self, now: float) -> Point:
        """Return the unit's (latitude, longitude).

        Args:
            now: The engine's time, in seconds since 1970.
        """
        longitude, latitude = self.track(now, now)[1][0].tolist()
        return latitude, longitude
