"""Units on the road: setting out, stopping, and knowing whose route a change can touch."""

import math
from collections import defaultdict

import numpy as np

from perds_core.dispatch.live_roads import LiveRoads
from perds_core.dispatch.state import LiveUnit, Status
from perds_core.dispatch.travel_costs import Location
from perds_core.dispatch.trips import Trip, Walk
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.routing.travel_model import Pace
from perds_core.support.arrays import Ints

_MOST_EDGES_TO_BOUND = 2000


class Movement:
    """The trips of one engine's units.

    Args:
        roads: The engine's roads.
        keep_trips: Whether to keep finished trips, for playback.
    """

    def __init__(self, roads: LiveRoads, *, keep_trips: bool) -> None:
        self._roads = roads
        self.moving: dict[LiveUnit, None] = {}
        self._users: dict[int, set[LiveUnit]] = defaultdict(set)
        self._indexed: dict[LiveUnit, list[int]] = {}
        self.past: list[tuple[str, Trip, float]] | None = [] if keep_trips else None
        """Each finished trip with its unit, and when it ended."""
        self.keep_until = math.inf

    def plan(self, unit: LiveUnit, destination: Location, now: float, pace: Pace) -> Trip | None:
        """Return a unit's trip from where it is, or None where there is no way.

        Only a trip to its call may end on foot.

        Args:
            unit: The unit.
            destination: Where it is going.
            now: The engine's time, in seconds since 1970.
            pace: The run's timing.
        """
        start = unit.start(now, destination)
        costs = self._roads.costs_for(unit.type)
        if unit.trip is not None and (now > unit.trip.planned or unit.trip.pace.startup_seconds == 0):
            pace = pace.rolling()
        elif start.location.start_seconds and (
            unit.trip is None or pace is not unit.trip.pace
        ):  # else it is in already
            pace = pace.starting_later(start.location.start_seconds)
        cost = costs.cost(start.location, destination)
        if costs.crews_walk and unit.job and destination is unit.job.call.location:
            journey = costs.on_foot(start.location, destination, pace.scale / pace.multiplier, cost[0])
            if journey and journey.walk:
                path = journey.walk.lonlat(costs.conditions.network.lines)
                walk = Walk(destination, pace.scale * (journey.seconds - journey.drive.seconds), path)
                longitude, latitude = path[0].tolist()
                parking = Location((latitude, longitude), journey.parking, start_seconds=walk.seconds / pace.multiplier)
                return Trip(now, start, parking, journey.drive[:2], pace, costs, unit.trip, walk)
        return None if cost[0] == math.inf else Trip(now, start, destination, cost, pace, costs, unit.trip)

    def back_out(self, unit: LiveUnit, trip: Trip) -> None:
        """Let a vehicle that is trapped at its call leave the way that it came.

        A closure may trap it, or a one-way street that runs off the map.

        Args:
            unit: The unit.
            trip: The trip that brought it there.
        """
        costs = self._roads.costs_for(unit.type)
        conditions = costs.conditions
        is_on_a_fragment = (
            conditions.walking.limit_m > 0 and not conditions.network.connected[unit.location.place.segment]
        )
        if (costs.crews_walk or is_on_a_fragment) and not costs.can_drive(unit.location, unit.post.location):
            free = (location for location in trip.junctions_behind() if costs.can_drive(location, unit.post.location))
            unit.location = next(free, unit.location)

    def to_the_segments_end(self, unit: LiveUnit, now: float) -> Trip:
        """Return the trip of a moving unit that is told to stop.

        Args:
            unit: The unit.
            now: The engine's time, in seconds since 1970.
        """
        start = unit.start(now)
        return Trip(now, start, start.location, (0.0, 0.0), Pace(0.0, 1.0), self._roads.costs_for(unit.type), unit.trip)

    def change(self, unit: LiveUnit, trip: Trip | None, now: float) -> None:
        """End a unit's present trip, if it has one, and count the distance; then begin another.

        Args:
            unit: The unit.
            trip: The new trip. With None, the unit stands at the end of the old one.
            now: The engine's time, in seconds since 1970.
        """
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
            if not old.start.location.anchor:
                old.start.location.forget_links()
            if trip is None:
                unit.location = old.destination
                del self.moving[unit]
        unit.trip = trip
        if trip:
            self.moving[unit] = None

    def slowed_by(self, edges: Ints, now: float) -> set[LiveUnit]:
        """Return the units with one of some edges still ahead.

        Routes join the index only when a change first needs it.

        Args:
            edges: The edges that became slower.
            now: The engine's time, in seconds since 1970.
        """
        for unit in self.moving:
            if unit.trip and unit not in self._indexed:
                self._indexed[unit] = unit.trip.edges_ahead(now).tolist()
                for edge in self._indexed[unit]:
                    self._users[edge].add(unit)
        users = {unit for edge in edges.tolist() for unit in self._users.get(edge, ())}
        return {unit for unit in users if unit.trip and np.isin(unit.trip.edges_ahead(now), edges).any()}

    def might_gain_from(self, edges: Ints, now: float) -> set[LiveUnit]:
        """Return the units for which a path through one of some edges could be quicker, going by straight lines.

        Args:
            edges: The edges that became quicker.
            now: The engine's time, in seconds since 1970.
        """
        if not len(edges):
            return set()
        if len(edges) > _MOST_EDGES_TO_BOUND:
            return set(self.moving)

        # No way through an edge can beat the straight line at the network's best pace.
        if not self.moving:
            return set()
        conditions = self._roads.conditions[0]
        network = conditions.network
        seconds = np.minimum.reduce([each.seconds for each in self._roads.conditions])
        drawn_m = np.maximum(network.lines.length_m, 1e-9)
        least_pace = min(float((seconds.min(axis=1) / drawn_m).min()), conditions.off_road_pace)
        middles = network.lines.point_at(edges >> 1, np.full(len(edges), 0.5))
        reach = drawn_m[edges >> 1]

        gaining = set()
        for unit in self.moving:
            assert unit.trip
            start = unit.trip.next_start(now)
            here, there = lonlat_of([start.location.point, unit.trip.destination.point])
            shortest_m = (great_circle_m(middles, here) + great_circle_m(middles, there) - reach).min()
            if unit.trip.pace.scale * least_pace * shortest_m < unit.trip.arrives - now - start.seconds:
                gaining.add(unit)
        return gaining
