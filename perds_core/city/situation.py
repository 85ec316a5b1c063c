"""A study under one scenario, ready to answer questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perds_core.domain.fleet import Station
from perds_core.network.conditions import Conditions
from perds_core.network.snapping import NEAR_M, Places, RoadIndex
from perds_core.routing.arrivals import Arrivals, arrivals
from perds_core.routing.driving import Router
from perds_core.routing.graph import Graph
from perds_core.routing.router import Journeys
from perds_core.routing.travel_model import Timing
from perds_core.routing.tree import TravelTree
from perds_core.scenario.apply import Applied
from perds_core.support.arrays import Floats


@dataclass(eq=False)
class Situation:
    """`index` and `station_places` belong to the base network, where every place stays snapped."""

    applied: Applied
    conditions: Conditions
    graph: Graph
    index: RoadIndex
    station_places: Places
    station_seconds: Mapping[str, float]
    """Each station's fitted effect, by id."""
    base: "Situation | None"
    only_closes: bool
    """Whether it would be the base, but for its closures."""
    ignores_dates: bool = False
    """No moment was given, so changes that have dates or hours all apply."""

    def __post_init__(self) -> None:
        self.router = Router(self.graph, self.conditions)
        self._trees: dict[tuple[str, float], TravelTree] = {}

    @cached_property
    def journeys(self) -> Journeys:
        """Routes that may end on foot."""
        same_roads = self.base and self.only_closes and self.base.graph is self.graph
        return Journeys(self.router, self.base.router if self.base and same_roads else None)

    def effects_of(self, stations: Sequence[Station]) -> Floats:
        """Return the seconds that each station adds to a run, by the calibration."""
        return np.array([self.station_seconds.get(station.id, 0.0) for station in stations], np.float64)

    def stations_of(self, service: str) -> tuple[tuple[Station, ...], Places]:
        rows = [row for row, station in enumerate(self.applied.stations) if station.type == service]
        return tuple(self.applied.stations[row] for row in rows), self.station_places.take(np.array(rows, np.int64))

    def tree(self, service: str, scale: float = 1.0) -> TravelTree:
        """Return the drives from the nearest station of a type, with its sources numbered as in `stations_of`.

        `scale` is that of the run's `Timing`. It decides how much driving a station's own effect is worth.
        """
        key = service, scale if self.station_seconds else 1.0
        if key not in self._trees:
            stations, places = self.stations_of(service)
            unclosed = None
            if self.base and self.only_closes and self.conditions.crews_walk:
                unclosed = self.base.tree(service, scale)
            like = self.base._trees.get(key) if self.base else None
            lead = self.effects_of(stations) / scale
            self._trees[key] = TravelTree(self.graph, self.conditions, places, like, lead=lead, unclosed=unclosed)
        return self._trees[key]

    def from_stations(self, service: str, places: Places, timing: Timing, *, usual: bool = False) -> Arrivals:
        """Time places from the nearest station of a type. `usual` is as for `routing.arrivals.arrivals`."""
        return arrivals(self.tree(service, timing.scale), places, timing, usual=usual)

    def from_post(self, post: Places, places: Places, timing: Timing, station_id: str | None = None) -> Floats:
        """Return the median seconds to each place from one post, with its fitted effect if it is a station."""
        tree = TravelTree(self.graph, self.conditions, post)
        return arrivals(tree, places, timing.starting_later(self.station_seconds.get(station_id or "", 0.0))).seconds

    def gap_note(self, what: str, gap_m: float) -> list[str]:
        """A warning about a place far from any road, if it is."""
        if gap_m <= min(NEAR_M, self.conditions.max_gap_m):
            return []
        effect = "so it is off the network" if gap_m > self.conditions.max_gap_m else "which is charged as off-road"
        hint = " Is its latitude given first?" if gap_m > 300_000 else ""
        return [f"{what} is {gap_m / 1000:,.1f} km from the nearest usable road, {effect}.{hint}"]
