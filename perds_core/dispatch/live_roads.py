"""The roads as events change them. Segments and nodes are only ever added, so old places stay meaningful."""

import math
from itertools import count

import numpy as np

from perds_core.city.city import City
from perds_core.dispatch.events import UpdateEdge, Where
from perds_core.dispatch.travel_costs import Spot, Ways
from perds_core.domain.errors import InputError, NotFoundError
from perds_core.domain.fleet import Point, check_point
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.snapping import NEAR_M
from perds_core.scenario.apply import road_state, through_splits
from perds_core.scenario.changes import Change, Closure, NewRoad, RemovedJunction, Reopening, RoadChange
from perds_core.scenario.layout import Layout, changes_layout
from perds_core.support.arrays import Floats, Ints


class LiveRoads:
    def __init__(self, city: City, *, trees: bool) -> None:
        self._city, self._trees = city, trees
        self.layout = city.roads.layout_after(())
        self.changes: dict[str, tuple[int, Change, Ints]] = {}
        """By key: each change in force, its rank in the order of applying, and its edges."""
        self._ranks: dict[str, int] = {}
        self._overrides: dict[int, tuple[float, float]] = {}
        self._junctions: dict[str, Point] = {}
        self._new_nodes: dict[str, int] = {}
        self.ways = Ways(city.roads.graph, city.under().conditions, trees=trees)
        self.closed, self.traffic, _ = road_state([], len(city.network))

    def point(self, where: Where) -> Point:
        if not isinstance(where, str):
            return check_point(*where)
        return self._junctions.get(where) or self._city.roads.finder.point_named(where)

    def spot(self, where: Where, *, anchor: bool = False) -> Spot:
        point = self.point(where)
        if where in self._junctions:
            if where not in self._new_nodes:
                raise InputError(f"No road leads to '{where}' yet. Add one first.")
            places = self.layout.finder.index.at_nodes(np.array([self._new_nodes[where]]))
        else:
            places = self._city.roads.finder.index.snap(lonlat_of([point]))
        return Spot(point, places.each()[0], anchor=anchor)

    def reserve(self, key: str) -> int:
        """Fix a change's rank, for one that will start later."""
        return self._ranks.setdefault(key, len(self._ranks))

    def add(self, change: Change, key: str | None = None) -> None:
        layout = self.layout.after(change) if changes_layout(change) else self.layout
        if isinstance(change, RoadChange):
            edges = layout.finder.edges(change)
        else:
            edges = (
                layout.finder.junction_edges(change.at)
                if isinstance(change, RemovedJunction)
                else np.empty(0, np.int64)
            )
        self._use(layout)
        self._record(change, edges, key)

    def _record(self, change: Change, edges: Ints, key: str | None) -> None:
        key = key or next(name for number in count(len(self._ranks)) if (name := f"change-{number}") not in self._ranks)
        self.changes[key] = self.reserve(key), change, edges

    def _use(self, layout: Layout) -> None:
        done, self.layout = len(self.layout.splits), layout
        self.changes = {
            key: (rank, change, through_splits(edges, layout, done))
            for key, (rank, change, edges) in self.changes.items()
        }
        for split in layout.splits[done:]:
            for side in (0, 1):
                if whole := self._overrides.pop(2 * split.whole + side, None):
                    self._overrides[2 * split.part + side] = (
                        whole[0] * (split.stop - split.start),
                        whole[1] * (split.stop - split.start),
                    )

    def end(self, key: str) -> None:
        if key not in self.changes or isinstance(self.changes[key][1], NewRoad):
            raise NotFoundError(f"There is no closure or traffic '{key}' to end.")
        del self.changes[key]

    def add_junction(self, name: str, point: Point) -> None:
        if name in self._junctions or name in self._city.network.node_names:
            raise InputError(f"There is already a junction '{name}'.")
        self._junctions[name] = check_point(*point)

    def _node(self, where: Where) -> int | None:
        """None for a new junction that no road has reached."""
        if where in self._junctions:
            return self._new_nodes.get(str(where))
        distance = great_circle_m(self._city.network.node_lonlat, lonlat_of([self.point(where)]))
        if distance.min() > NEAR_M:
            raise InputError(f"There is no junction within {NEAR_M:.0f} m of {where}.")
        return int(distance.argmin())

    def remove_junction(self, where: Where) -> None:
        network, node = self.layout.network, self._node(where)
        if not network.is_schematic and where not in self._junctions:
            self.add(RemovedJunction(at=self.point(where)))
            return
        edges = np.flatnonzero(np.repeat((network.ends == node).any(axis=1), 2))
        self._record(Closure(at=self.point(where)), edges, None)

    def update_edge(self, event: UpdateEdge) -> None:
        numbers = (event.metres or 0, event.seconds or 0, event.availability)
        if not (all(0 <= number < math.inf for number in numbers) and event.availability <= 1):
            raise InputError("A road's length and time must be zero or more, and its availability from 0 to 1.")
        start, end = self._node(event.start), self._node(event.end)
        network = self.layout.network
        edges = np.flatnonzero((network.ends == start) & (network.ends[:, ::-1] == end) & network.allowed).tolist()
        if event.add and not edges:
            edges = [self._add_edge(event, start, end)]
        if not edges:
            raise InputError(f"No road runs from {event.start} to {event.end}. ADD_EDGE makes a new one.")
        network = self.layout.network
        for edge in edges:
            usual_m = network.length_m[edge >> 1]
            metres = usual_m if event.metres is None else event.metres
            kmh = np.nan_to_num(
                network.posted_kmh.ravel()[edge],
                nan=self._city.settings.class_speeds_kmh[network.segments["road_class"].iloc[edge >> 1]],
            )
            seconds = metres * 3.6 / kmh if event.seconds is None else event.seconds
            self._overrides[edge] = seconds, metres
        # Kept as a closure or reopening like any other, so that each kind of command can undo the other.
        if not (event.open and event.availability > 0):
            self._record(Closure(at=self.point(event.start)), np.array(edges), None)
        elif any(edge < self.closed.size and self.closed.flat[edge] for edge in edges):
            self._record(Reopening(at=self.point(event.start)), np.array(edges), None)

    def _add_edge(self, event: UpdateEdge, start: int | None, end: int | None) -> int:
        if event.start == event.end:
            raise InputError("A new road needs two different ends.")
        nodes, unused = [], self.layout.network.node_count
        for where, node in ((event.start, start), (event.end, end)):
            if node is None:
                self._new_nodes[str(where)], unused = unused, unused + 1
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
        """Bring `ways` up to date. Returns the edges that became slower (or changed length), and quicker."""
        city, network, old = self._city, self.layout.network, self.ways.conditions
        ordered = sorted(self.changes.values(), key=lambda entry: entry[0])
        closed, self.traffic, impassable = road_state([entry[1:] for entry in ordered], len(network))
        seconds, lengths = city.open_seconds(network).copy(), np.repeat(network.length_m[:, None], 2, axis=1)
        for edge, (own_seconds, metres) in self._overrides.items():
            seconds.ravel()[edge], lengths.ravel()[edge] = own_seconds, metres
        conditions = city.conditions_on(self.layout, seconds * self.traffic, lengths).closing(closed, impassable)
        seconds = conditions.seconds
        self.closed = np.isinf(seconds) & network.allowed
        self.ways = Ways(city.roads.graph_of(network), conditions, trees=self._trees, earlier=self.ways)

        def padded(values: Floats) -> Floats:
            return np.concatenate([values.ravel(), np.full(seconds.size - values.size, np.inf)])

        before, now = padded(old.seconds), seconds.ravel()
        return np.flatnonzero(
            (now > before) | ((now == before) & (padded(old.metres) != conditions.metres.ravel()))
        ), np.flatnonzero(now < before)
