"""A unit's journey. Its path is worked out only if someone asks where the unit is on the way."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from perds_core.dispatch.travel_costs import Cost, Spot, Ways
from perds_core.domain.fleet import Point
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.snapping import Place
from perds_core.support.arrays import Floats, Ints


class Start(NamedTuple):
    """Where a unit can next choose its way: after `seconds` and `metres` more of its present trip, if it has one."""

    spot: Spot
    seconds: float = 0.0
    metres: float = 0.0


class Pace(NamedTuple):
    """A drive takes `startup_seconds`, and then `scale` times its time on the roads.

    Both already include `multiplier`, which is how many times its typical time this run takes by chance.
    """

    startup_seconds: float
    scale: float
    multiplier: float = 1.0


class Walk(NamedTuple):
    """The last part of a trip to a call, on foot from where the vehicle is parked."""

    scene: Spot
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
    """From `planned` until `sets_out` the unit is finishing a segment of the `previous` trip."""

    __slots__ = (
        *("_legs", "arrives", "cost", "destination", "pace", "planned"),
        *("previous", "sets_out", "start", "walk", "ways"),
    )

    def __init__(
        self,
        now: float,
        start: Start,
        destination: Spot,
        cost: Cost,
        pace: Pace,
        ways: Ways,
        previous: "Trip | None",
        walk: Walk | None = None,
    ) -> None:
        """`destination` and `cost` are the vehicle's. With a `walk`, it arrives only when the crew is at the scene."""
        self.planned = now
        self.start = start
        self.destination = destination
        self.cost = cost
        self.pace = pace
        self.ways = ways
        self.walk = walk
        self.sets_out = now + start.seconds
        arrives = self.sets_out + pace.startup_seconds + pace.scale * cost[0] + (walk.seconds if walk else 0.0)
        # Rounded, so that an arrival due on the very second of an event is not put after it by a rounding error.
        self.arrives = max(round(arrives, 4), self.sets_out)
        self.previous: Trip | None = (
            None if not start.seconds else previous.previous if previous and now < previous.sets_out else previous
        )
        self._legs: _Legs | None = None

    @property
    def metres(self) -> float:
        return self.start.metres + self.cost[1]

    @property
    def goal(self) -> Spot:
        """Where the crew is going, which may be beyond the vehicle's destination."""
        return self.walk.scene if self.walk else self.destination

    def is_on_foot(self, now: float) -> bool:
        """Return whether the crew has left its vehicle by that time."""
        return self.walk is not None and now >= self.arrives - self.walk.seconds

    def legs(self) -> _Legs:
        if self._legs is None:
            ways, conditions = self.ways, self.ways.conditions
            origin, destination = ways.place_of(self.start.spot), ways.place_of(self.destination)
            drive = ways.drive(self.start.spot, self.destination) if any(self.cost) else None
            segment, start, stop = drive.stretches() if drive else (np.array([origin[part]]) for part in (0, 1, 1))
            edge, share = 2 * segment + (stop < start), np.abs(stop - start)
            seconds, metres = np.zeros((2, len(segment) + 2))
            if drive:
                np.multiply(share, conditions.seconds.take(edge), out=seconds[1:-1], where=share > 0)
                np.multiply(share, conditions.metres.take(edge), out=metres[1:-1], where=share > 0)
                metres[0], metres[-1] = origin.gap_m, destination.gap_m
                seconds[0], seconds[-1] = (
                    origin.gap_m * 3.6 / conditions.off_road_kmh,
                    destination.gap_m * 3.6 / conditions.off_road_kmh,
                )
            times = (self.sets_out + self.pace.startup_seconds + self.pace.scale * seconds.cumsum()).tolist()
            times[-1] = self.arrives
            self._legs = _Legs(segment, start, stop, times, metres.cumsum())
        return self._legs

    def forget_path(self) -> None:
        """A long run keeps every trip for playback, and their paths would take most of its memory."""
        self._legs = None

    def _progress(self, now: float) -> tuple[int, float]:
        """The leg under way, and the share of it done."""
        times = self.legs().times
        leg = min(bisect_right(times, now), len(times) - 1)
        began = times[leg - 1] if leg else self.sets_out
        return leg, min((now - began) / (times[leg] - began), 1.0) if times[leg] > began else 1.0

    def metres_left(self, now: float) -> float:
        if now >= self.arrives:
            return 0.0
        if now <= self.sets_out:
            return self.cost[1] + (
                self.start.metres * (self.sets_out - now) / self.start.seconds if self.start.seconds else 0
            )
        (leg, share), metres = self._progress(now), self.legs().metres
        before = metres[leg - 1] if leg else 0.0
        return float(metres[-1] - before - share * (metres[leg] - before))

    def next_start(self, now: float, towards: Spot | None = None) -> Start:
        """A unit on a segment drives to its end, unless where it is to go lies before that."""
        if now <= self.sets_out:
            return Start(self.start.spot, self.sets_out - now, self.metres_left(now) - self.cost[1])
        legs, (leg, share) = self.legs(), self._progress(now)
        if leg == len(legs.times) - 1:
            return Start(self.destination, max(self.arrives - now, 0), self.metres_left(now))
        row = leg - 1 if leg else 0
        segment, start, stop = (
            int(legs.segment[row]),
            float(legs.start[row]),
            float(legs.stop[row] if leg else legs.start[row]),
        )
        end = 1.0
        if leg and share == 0:  # exactly at the junction, and so not yet on the segment
            end = 0.0
        elif towards and start != stop and (wanted := self.ways.place_of(towards)).segment == segment:
            end = ahead if share <= (ahead := (wanted.fraction - start) / (stop - start)) < 1 else 1.0
        fraction = stop if end == 1 else start if end == 0 or towards is None else self.ways.place_of(towards).fraction
        began, before = (legs.times[leg - 1], legs.metres[leg - 1]) if leg else (self.sets_out, 0.0)
        spot = Spot(self._point(segment, fraction), Place(segment, fraction, 0.0))
        return Start(
            spot, (end - share) * (legs.times[leg] - began), float((end - share) * (legs.metres[leg] - before))
        )

    def _point(self, segment: int, fraction: float) -> Point:
        network = self.ways.conditions.network
        if fraction in (0, 1):
            longitude, latitude = network.node_lonlat[network.ends.item(segment, int(fraction))].tolist()
        else:
            longitude, latitude = network.lines.point_at(np.array([segment]), np.array([fraction]))[0].tolist()
        return latitude, longitude

    def junctions_behind(self) -> Iterator[Spot]:
        """Yield the junctions that the vehicle passed, the last first, as places to set out from where it stopped.

        Each has the time that it takes to get back there.
        """
        legs = self.legs()
        for row in reversed(range(len(legs.segment))):
            segment = int(legs.segment[row])
            fraction = float(legs.start[row])
            if fraction in (0, 1):
                seconds = (self.arrives - legs.times[row]) / self.pace.multiplier
                yield Spot(self.destination.point, Place(segment, fraction, 0.0), start_seconds=seconds)

    def edges_ahead(self, now: float) -> Ints:
        """The edges that it has not yet entered."""
        legs = self.legs()
        leg, share = self._progress(now) if now > self.sets_out else (0, 0.0)
        first = max(leg - (share == 0), 0)
        moves = legs.start[first:] != legs.stop[first:]
        return np.asarray((2 * legs.segment[first:] + (legs.stop[first:] < legs.start[first:]))[moves])

    def track(self, since: float, until: float) -> tuple[Floats, Floats]:
        """Times, and the (longitude, latitude) at each, between which the unit moves in straight lines."""
        legs = self.legs()
        lines = self.ways.conditions.network.lines.cut(legs.segment, legs.start, legs.stop)
        leg = np.repeat(np.arange(len(lines)), np.diff(lines.offsets))
        along = np.concatenate([[0], np.cumsum(great_circle_m(lines.coords[:-1], lines.coords[1:]))])
        begins, ends = along[lines.offsets[:-1]][leg], along[lines.offsets[1:] - 1][leg]
        finished = np.array(legs.times)
        inner = finished[leg] + (finished[leg + 1] - finished[leg]) * (along - begins) / np.maximum(ends - begins, 1e-9)
        times = np.concatenate([[self.sets_out], inner, [self.arrives]])
        lonlat = np.vstack([lonlat_of([self.start.spot.point]), lines.coords, lonlat_of([self.destination.point])])
        if self.previous and since < self.sets_out:
            lead_times, lead = self.previous.track(since, self.sets_out)
            times, lonlat = np.concatenate([lead_times, times]), np.vstack([lead, lonlat])
        times = np.maximum.accumulate(times)
        inside = (times > since) & (times < until)
        first, last = np.column_stack([np.interp([since, until], times, axis) for axis in lonlat.T])
        return np.concatenate([[since], times[inside], [until]]), np.vstack([first, lonlat[inside], last])

    def position(self, now: float) -> Point:
        longitude, latitude = self.track(now, now)[1][0].tolist()
        return latitude, longitude
