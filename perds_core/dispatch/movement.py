"""Units on the road: setting out, stopping, and knowing whose route a change can touch."""

import math
from collections import defaultdict

import numpy as np

from perds_core.dispatch.live_roads import LiveRoads
from perds_core.dispatch.state import Status, Vehicle
from perds_core.dispatch.travel_costs import Spot
from perds_core.dispatch.trips import Pace, Trip, Walk
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.arrays import Ints

_MOST_EDGES_TO_BOUND = 2000


class Movement:
    def __init__(self, roads: LiveRoads, *, keep_trips: bool) -> None:
        self._roads = roads
        self.moving: dict[Vehicle, None] = {}
        self._users: dict[int, set[Vehicle]] = defaultdict(set)
        self._indexed: dict[Vehicle, list[int]] = {}
        self.past: list[tuple[str, Trip, float]] | None = [] if keep_trips else None
        """Each finished trip with its unit, and when it ended."""
        self.keep_until = math.inf

    def plan(self, unit: Vehicle, destination: Spot, now: float, pace: Pace) -> Trip | None:
        """Return a unit's trip from where it is, or None with no way. Only a trip to its call may end on foot."""
        start = unit.start(now, destination)
        ways = self._roads.ways
        if unit.trip is not None and (now > unit.trip.planned or unit.trip.pace.startup_seconds == 0):
            pace = Pace(0.0, pace.scale, pace.multiplier)  # it is rolling already
        elif start.spot.start_seconds and (unit.trip is None or pace is not unit.trip.pace):  # else it is in already
            startup = pace.startup_seconds + start.spot.start_seconds * pace.multiplier
            pace = pace._replace(startup_seconds=max(startup, 0.0))
        cost = ways.cost(start.spot, destination)
        if ways.crews_walk and unit.job and destination is unit.job.call.spot:
            journey = ways.on_foot(start.spot, destination, pace.scale / pace.multiplier, cost[0])
            if journey and journey.walk:
                path = journey.walk.lonlat(ways.conditions.network.lines)
                walk = Walk(destination, pace.scale * (journey.seconds - journey.drive.seconds), path)
                longitude, latitude = path[0].tolist()
                parking = Spot((latitude, longitude), journey.parking, start_seconds=walk.seconds / pace.multiplier)
                return Trip(now, start, parking, journey.drive[:2], pace, ways, unit.trip, walk)
        return None if cost[0] == math.inf else Trip(now, start, destination, cost, pace, ways, unit.trip)

    def back_out(self, unit: Vehicle, trip: Trip) -> None:
        """Let a vehicle that a closure has trapped at its call, as on a one-way street, leave the way that it came."""
        ways = self._roads.ways
        if ways.crews_walk and ways.cost(unit.spot, unit.post.spot)[0] == math.inf:
            free = (spot for spot in trip.junctions_behind() if ways.cost(spot, unit.post.spot)[0] < math.inf)
            unit.spot = next(free, unit.spot)

    def to_the_segments_end(self, unit: Vehicle, now: float) -> Trip:
        start = unit.start(now)
        return Trip(now, start, start.spot, (0.0, 0.0), Pace(0.0, 1.0), self._roads.ways, unit.trip)

    def change(self, unit: Vehicle, trip: Trip | None, now: float) -> None:
        """End its present trip, if any, and count the distance; then begin this one, or stand at the end of the old."""
        if old := unit.trip:
            driven = old.metres - old.metres_left(now)
            unit.metres += driven
            if unit.job and unit.status is Status.EN_ROUTE:
                unit.job.metres += driven
            for edge in self._indexed.pop(unit, ()):
                self._users[edge].discard(unit)
            if self.past is not None and old.planned < self.keep_until:
                self.past.append((unit.id, old, now))
                old.forget_path()
            if not old.start.spot.anchor:
                old.start.spot.forget_links()
            if trip is None:
                unit.spot = old.destination
                del self.moving[unit]
        unit.trip = trip
        if trip:
            self.moving[unit] = None

    def slowed_by(self, edges: Ints, now: float) -> set[Vehicle]:
        """The units with one of these edges still ahead. Routes join the index only when a change first needs it."""
        for unit in self.moving:
            if unit.trip and unit not in self._indexed:
                self._indexed[unit] = unit.trip.edges_ahead(now).tolist()
                for edge in self._indexed[unit]:
                    self._users[edge].add(unit)
        users = {unit for edge in edges.tolist() for unit in self._users.get(edge, ())}
        return {unit for unit in users if unit.trip and np.isin(unit.trip.edges_ahead(now), edges).any()}

    def might_gain_from(self, edges: Ints, now: float) -> set[Vehicle]:
        """The units for which some path through one of these edges could be quicker, going by straight lines."""
        if not len(edges) or len(edges) > _MOST_EDGES_TO_BOUND:
            return set(self.moving) if len(edges) else set()
        conditions = self._roads.ways.conditions
        network, seconds = conditions.network, conditions.seconds
        drawn_m = np.maximum(network.lines.length_m, 1e-9)
        least_pace = min(float((seconds.min(axis=1) / drawn_m).min()), 3.6 / conditions.off_road_kmh)
        middles, reach = network.lines.point_at(edges >> 1, np.full(len(edges), 0.5)), drawn_m[edges >> 1]
        gaining = set()
        for unit in self.moving:
            assert unit.trip
            start = unit.trip.next_start(now)
            here, there = lonlat_of([start.spot.point, unit.trip.destination.point])
            shortest_m = (great_circle_m(middles, here) + great_circle_m(middles, there) - reach).min()
            if unit.trip.pace.scale * least_pace * shortest_m < unit.trip.arrives - now - start.seconds:
                gaining.add(unit)
        return gaining
