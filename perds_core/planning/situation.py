"""A study under one scenario, ready to answer questions."""

from dataclasses import dataclass

import numpy as np

from perds_core.model import Station
from perds_core.network.conditions import Conditions
from perds_core.network.snapping import NEAR_M, Places, RoadIndex
from perds_core.routing.graph import Graph
from perds_core.routing.router import Router
from perds_core.routing.tree import TravelTree
from perds_core.scenario.apply import Applied


@dataclass(eq=False)
class Situation:
    """`index` and `station_places` belong to the base network, where every place stays snapped."""

    applied: Applied
    conditions: Conditions
    graph: Graph
    index: RoadIndex
    station_places: Places
    base: "Situation | None"
    ignores_dates: bool = False
    """No moment was given, so changes that have dates or hours all apply."""

    def __post_init__(self) -> None:
        self.router = Router(self.graph, self.conditions)
        self._trees: dict[str, TravelTree] = {}

    def stations_of(self, service: str) -> tuple[tuple[Station, ...], Places]:
        rows = [row for row, station in enumerate(self.applied.stations) if station.type == service]
        return tuple(self.applied.stations[row] for row in rows), self.station_places.take(np.array(rows, np.int64))

    def tree(self, service: str) -> TravelTree:
        """Times from the nearest station of a type. Its sources are numbered as in `stations_of`."""
        if service not in self._trees:
            like = self.base._trees.get(service) if self.base else None
            self._trees[service] = TravelTree(self.graph, self.conditions, self.stations_of(service)[1], like)
        return self._trees[service]

    def gap_note(self, what: str, gap_m: float) -> list[str]:
        """A warning about a place far from any road, if it is."""
        if gap_m <= min(NEAR_M, self.conditions.max_gap_m):
            return []
        effect = "so it is off the network" if gap_m > self.conditions.max_gap_m else "which is charged as off-road"
        hint = " Is its latitude given first?" if gap_m > 300_000 else ""
        return [f"{what} is {gap_m / 1000:,.1f} km from the nearest usable road, {effect}.{hint}"]
