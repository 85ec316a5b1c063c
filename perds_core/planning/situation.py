"""A study under one scenario, ready to answer questions."""

from perds_core.model import Station
from perds_core.network.geometry import lonlat_of
from perds_core.network.snapping import NEAR_M, Places, RoadIndex
from perds_core.routing.graph import Graph
from perds_core.routing.router import Router
from perds_core.routing.tree import TravelTree
from perds_core.scenario.apply import Applied


class Situation:
    def __init__(
        self, applied: Applied, index: RoadIndex, base_graph: Graph, station_places: Places, base: "Situation | None"
    ) -> None:
        """`station_places` are those of `applied.stations`, on the base network."""
        self.applied, self.index, self.conditions = applied, index, applied.conditions
        network = applied.conditions.network
        self.graph = base_graph if network is base_graph.network else Graph(network, base_graph)
        self.router = Router(self.graph, applied.conditions)
        self.station_places = station_places
        self._base = base
        self._trees: dict[str, TravelTree] = {}

    def stations_of(self, service: str) -> tuple[tuple[Station, ...], Places]:
        rows = [row for row, station in enumerate(self.applied.stations) if station.type == service]
        return tuple(self.applied.stations[row] for row in rows), self.station_places.take(rows)

    def tree(self, service: str) -> TravelTree:
        """Times from the nearest station of a type. Its sources are numbered as in `stations_of`."""
        if service not in self._trees:
            like = self._base._trees.get(service) if self._base else None
            self._trees[service] = TravelTree(self.graph, self.conditions, self.stations_of(service)[1], like)
        return self._trees[service]

    def gap_note(self, what: str, gap_m: float) -> list[str]:
        """A warning about a place far from any road, if it is."""
        if gap_m <= NEAR_M:
            return []
        effect = "so it is off the network" if gap_m > self.conditions.max_gap_m else "which is charged as off-road"
        return [f"{what} is {gap_m / 1000:,.1f} km from the nearest usable road, {effect}."]


def snap_stations(index: RoadIndex, stations: tuple[Station, ...]) -> Places:
    return index.snap(lonlat_of([station.point for station in stations]))
