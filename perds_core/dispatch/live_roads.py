"""The roads as events change them. Segments and nodes are only ever added, so old places stay meaningful."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from perds_core.city.city import City
from perds_core.dispatch.events import UpdateEdge, Where
from perds_core.dispatch.travel_costs import Location, TravelCostCache
from perds_core.domain.conventions import local
from perds_core.domain.errors import InputError, NotFoundError
from perds_core.domain.points import Point, check_point
from perds_core.domain.road_settings import Vehicle
from perds_core.network.conditions import Conditions
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.snapping import NEAR_M
from perds_core.scenario.apply import road_state, through_splits
from perds_core.scenario.changes import Change, Closure, NewRoad, RemovedJunction, Reopening
from perds_core.scenario.layout import Layout, changes_layout
from perds_core.support.arrays import Bools, Floats, Ints

SCENARIO_KEY = "scenario "
"""How the keys of the changes that came with the scenario begin."""


class _RoadsToday(NamedTuple):
    """The roads for any vehicle: each edge's seconds and metres, and where closures stop vehicles and people."""

    layout: Layout
    seconds: Floats
    metres: Floats | None
    closed: Bools
    impassable: Bools


class LiveRoads:
    """The roads of one engine, with the changes that are in force.

    Args:
        city: The study in memory.
        trees: Whether to grow a tree for each station, which speeds up a long run.
    """

    def __init__(self, city: City, *, trees: bool) -> None:
        self._city = city
        self._trees = trees
        self.layout = city.roads.layout_after(())
        self.changes: dict[str, tuple[int, Change, Ints]] = {}
        """By key: each change in force, its rank in the order of applying, and its edges."""
        self._ranks: dict[str, int] = {}
        self._overrides: dict[int, tuple[float, float]] = {}
        self._junctions: dict[str, Point] = {}
        self._new_nodes: dict[str, int] = {}
        self._costs: dict[Vehicle, TravelCostCache] = {}
        self._costs_by_service: dict[str, TravelCostCache] = {}
        self.closed, self.traffic, impassable = road_state([], len(city.network))
        self._today = _RoadsToday(self.layout, city.open_seconds(city.network), None, self.closed, impassable)

    def costs_for(self, service: str) -> TravelCostCache:
        """Return the times and distances for a service's vehicle, as of the last `refresh`.

        Args:
            service: The service, such as `ambulance`.
        """
        costs = self._costs_by_service.get(service)
        if costs is None:
            vehicle = self._city.vehicle_of(service)
            costs = self._costs.get(vehicle) or self._new_costs(vehicle, None)
            self._costs[vehicle] = self._costs_by_service[service] = costs
        return costs

    def _new_costs(self, vehicle: Vehicle, earlier: TravelCostCache | None) -> TravelCostCache:
        city = self._city
        layout, seconds, lengths, closed, impassable = self._today
        conditions = city.conditions_on(layout, seconds, vehicle, lengths).closing(closed, impassable)
        return TravelCostCache(city.roads.graph_of(layout.network), conditions, trees=self._trees, earlier=earlier)

    @property
    def conditions(self) -> list[Conditions]:
        """The conditions of each vehicle that has been asked about."""
        return [costs.conditions for costs in self._costs.values()]

    def point(self, where: Where) -> Point:
        """Return the (latitude, longitude) of a place.

        Args:
            where: A point, or text that names a place.
        """
        if not isinstance(where, str):
            return check_point(*where)
        return self._junctions.get(where) or self._city.roads.finder.point_named(where)

    def location(self, where: Where, *, anchor: bool = False) -> Location:
        """Return a place as a location on the roads.

        Args:
            where: A point, or text that names a place.
            anchor: Whether it will be asked about again and again.

        Raises:
            InputError: If it names a junction that no road leads to.
        """
        point = self.point(where)
        if where in self._junctions:
            if where not in self._new_nodes:
                raise InputError(f"No road leads to '{where}' yet. Add one first.")
            places = self.layout.finder.index.at_nodes(np.array([self._new_nodes[where]]))
        else:
            places = self._city.roads.finder.index.snap(lonlat_of([point]))
        return Location(point, places.each()[0], anchor=anchor)

    def reserve(self, key: str) -> int:
        """Return a change's rank in the order of applying, fixing it now for one that will start later.

        Args:
            key: The name under which a change is in force.
        """
        return self._ranks.setdefault(key, len(self._ranks))

    def add(self, change: Change, key: str | None = None) -> None:
        """Put a change to the roads in force. It takes effect at the next `refresh`.

        Args:
            change: One of a scenario's changes.
            key: A name by which `end` can take it back. By default, a new one.
        """
        layout = self.layout.after(change) if changes_layout(change) else self.layout
        edges = layout.finder.edges_of(change)
        self._use(layout)
        self._record(change, edges, key)

    def _record(self, change: Change, edges: Ints, key: str | None) -> None:
        if not key:
            names = (f"change-{number}" for number in count(len(self._ranks)))
            key = next(name for name in names if name not in self._ranks)
        self.changes[key] = self.reserve(key), change, edges

    def _use(self, layout: Layout) -> None:
        done = len(self.layout.splits)
        self.layout = layout
        self.changes = {
            key: (rank, change, through_splits(edges, layout, done))
            for key, (rank, change, edges) in self.changes.items()
        }
        for split in layout.splits[done:]:
            share = split.stop - split.start
            for side in (0, 1):
                if whole := self._overrides.pop(2 * split.whole + side, None):
                    seconds, metres = whole
                    self._overrides[2 * split.part + side] = seconds * share, metres * share

    def end(self, key: str) -> None:
        """Take a closure or traffic back. It takes effect at the next `refresh`.

        Args:
            key: The name under which a change is in force.

        Raises:
            NotFoundError: If none is in force under that key.
        """
        if key not in self.changes or isinstance(self.changes[key][1], NewRoad):
            raise NotFoundError(f"There is no closure or traffic '{key}' to end.")
        del self.changes[key]

    def add_junction(self, name: str, point: Point) -> None:
        """Name a new junction, which is reached once a road is added to it.

        Args:
            name: Its id.
            point: A (latitude, longitude), in degrees.

        Raises:
            InputError: If the name is taken.
        """
        if name in self._junctions or name in self._city.network.node_names:
            raise InputError(f"There is already a junction '{name}'.")
        self._junctions[name] = check_point(*point)

    def _node(self, where: Where) -> int | None:
        """None for a new junction that no road has reached."""
        if where in self._junctions:
            return self._new_nodes.get(str(where))
        distance = great_circle_m(self._city.network.node_lonlat, lonlat_of([self.point(where)]))
        if distance.min() > NEAR_M:
            raise InputError(f"There is no junction within {local().near(NEAR_M)} of {where}.")
        return int(distance.argmin())

    def remove_junction(self, where: Where) -> None:
        """Close every road at a junction.

        Args:
            where: A point, or text that names a place.
        """
        network = self.layout.network
        node = self._node(where)
        if not network.is_schematic and where not in self._junctions:
            self.add(RemovedJunction(at=self.point(where)))
            return
        edges = np.flatnonzero(np.repeat((network.ends == node).any(axis=1), 2))
        self._record(Closure(at=self.point(where)), edges, None)

    def update_edge(self, event: UpdateEdge) -> None:
        """Change or add one direction of the road between two junctions.

        Args:
            event: The event.

        Raises:
            InputError: If a number is out of range, or there is no such road.
        """
        numbers = (event.metres or 0, event.seconds or 0, event.availability)
        if not (all(0 <= number < math.inf for number in numbers) and event.availability <= 1):
            raise InputError("A road's length and time must be zero or more, and its availability from 0 to 1.")

        start = self._node(event.start)
        end = self._node(event.end)
        network = self.layout.network
        edges = np.flatnonzero((network.ends == start) & (network.ends[:, ::-1] == end) & network.allowed).tolist()
        if event.add and not edges:
            edges = [self._add_edge(event, start, end)]
        if not edges:
            raise InputError(f"No road runs from {event.start} to {event.end}. ADD_EDGE makes a new one.")

        network = self.layout.network
        kmh = network.speeds_kmh(self._city.settings.class_speeds_kmh).ravel()
        for edge in edges:
            metres = network.length_m[edge >> 1] if event.metres is None else event.metres
            seconds = metres * 3.6 / kmh[edge] if event.seconds is None else event.seconds
            self._overrides[edge] = seconds, metres

        # Kept as a closure or reopening like any other, so that each kind of command can undo the other.
        if not (event.open and event.availability > 0):
            self._record(Closure(at=self.point(event.start)), np.array(edges), None)
        elif any(edge < self.closed.size and self.closed.flat[edge] for edge in edges):
            self._record(Reopening(at=self.point(event.start)), np.array(edges), None)

    def _add_edge(self, event: UpdateEdge, start: int | None, end: int | None) -> int:
        if event.start == event.end:
            raise InputError("A new road needs two different ends.")
        nodes = []
        unused = self.layout.network.node_count
        for where, node in ((event.start, start), (event.end, end)):
            if node is None:
                self._new_nodes[str(where)] = unused
                unused += 1
            nodes.append(self._new_nodes[str(where)] if node is None else node)
        known = self.layout.network.node_lonlat
        line = [
            known[node] if node < len(known) else self.point(where)[::-1]
            for node, where in zip(nodes, (event.start, event.end), strict=True)
        ]
        road = NewRoad(path=((0, 0), (0, 0)), name=f"{event.start} – {event.end}", oneway=True, speed_kmh=50)
        self._use(self.layout.with_link(nodes[0], nodes[1], np.array(line), road))
        return 2 * (len(self.layout.network) - 1)

    def refresh(self) -> tuple[Ints, Ints]:
        """Bring `costs_for` up to date with the changes in force.

        Returns:
            The edges that became slower or changed length, and those that became quicker.
        """
        city = self._city
        network = self.layout.network
        ordered = sorted(self.changes.values(), key=lambda entry: entry[0])
        closed, self.traffic, impassable = road_state([entry[1:] for entry in ordered], len(network))
        seconds = city.open_seconds(network).copy()
        lengths = np.repeat(network.length_m[:, None], 2, axis=1)
        for edge, (own_seconds, metres) in self._overrides.items():
            seconds.ravel()[edge] = own_seconds
            lengths.ravel()[edge] = metres
        self._today = _RoadsToday(self.layout, seconds * self.traffic, lengths, closed, impassable)
        self.closed = (closed | np.isinf(self._today.seconds)) & network.allowed

        slower = np.zeros(seconds.size, np.bool_)
        quicker = np.zeros(seconds.size, np.bool_)
        self._costs_by_service.clear()
        for vehicle, earlier in self._costs.items():
            self._costs[vehicle] = self._new_costs(vehicle, earlier)
            old = earlier.conditions
            new = self._costs[vehicle].conditions
            before = _padded(old.seconds, seconds.size)
            now = new.seconds.ravel()
            resized = (now == before) & (_padded(old.metres, seconds.size) != new.metres.ravel())
            slower |= (now > before) | resized
            quicker |= now < before
        return np.flatnonzero(slower), np.flatnonzero(quicker)


def _padded(by_edge: Floats, size: int) -> Floats:
    """Edges that have been added since were as good as closed."""
    return np.concatenate([by_edge.ravel(), np.full(size - by_edge.size, np.inf)])
