"""A study's contents in memory, with the work that many questions share done once."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import get_args

import pandas as pd

from perds_core.errors import InputError, MissingDataError
from perds_core.model import Station, Unit, service_type, services_of
from perds_core.network.conditions import Conditions
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import RoadIndex
from perds_core.planning import demand
from perds_core.planning.demand import Demand, Weighting
from perds_core.planning.situation import Situation, snap_stations
from perds_core.routing.graph import Graph
from perds_core.scenario.apply import apply_scenario
from perds_core.scenario.selection import RoadFinder
from perds_core.scenario.value import Scenario
from perds_core.settings import Settings, time_zone
from perds_core.text import listing

BASE = Scenario()


@dataclass(frozen=True, eq=False)
class Roads:
    """A network and its indexes, which outlive edits to the rest of the study."""

    network: RoadNetwork

    @cached_property
    def finder(self) -> RoadFinder:
        return RoadFinder(RoadIndex(self.network))

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.network)


class Demands:
    """The ways of weighting coverage that a study's data allows, each worked out on first use."""

    def __init__(self, roads: Roads, zones: pd.DataFrame, points: dict[Weighting, Callable[[], pd.DataFrame]]) -> None:
        """`points` has a loader for each kind of point that the study holds."""
        self.zones, self._roads, self._points = zones, roads, points
        present = {*points, "streets", *(["population"] if zones["population"].sum() > 0 else [])}
        self.available: list[Weighting] = [name for name in get_args(Weighting) if name in present]
        self._made: dict[Weighting, Demand] = {}

    def get(self, weighting: Weighting | None) -> Demand:
        weighting = weighting or self.available[0]
        if weighting not in self.available:
            raise MissingDataError(f"This study cannot be weighted by '{weighting}'. It has {listing(self.available)}.")
        if weighting not in self._made:
            index = self._roads.finder.index
            if weighting in self._points:
                self._made[weighting] = demand.at_points(weighting, index, self.zones, self._points[weighting]())
            else:
                spread = demand.by_population if weighting == "population" else demand.by_street_length
                self._made[weighting] = spread(index, self.zones)
        return self._made[weighting]


class City:
    """It never changes: an edit to the study makes a new one."""

    def __init__(
        self, roads: Roads, settings: Settings, stations: tuple[Station, ...], units: tuple[Unit, ...], demands: Demands
    ) -> None:
        self.roads, self.network, self.settings = roads, roads.network, settings
        self.stations, self.units, self.demands = stations, units, demands
        self._conditions = Conditions(
            self.network, self.network.seconds(settings.class_speeds_kmh), settings.off_road_kmh, settings.max_gap_m
        )
        self._situation = lru_cache(maxsize=12)(self._apply)
        self._snap_stations = lru_cache(maxsize=4)(lambda fleet: snap_stations(roads.finder.index, fleet))

    def under(self, scenario: Scenario = BASE, moment: datetime | None = None) -> Situation:
        return self._situation(scenario, moment) if scenario.changes else self._base

    @cached_property
    def _base(self) -> Situation:
        return self._apply(BASE, None)

    def _apply(self, scenario: Scenario, moment: datetime | None) -> Situation:
        finder, zone = self.roads.finder, time_zone(self.settings.timezone)
        applied = apply_scenario(scenario, self._conditions, finder, self.stations, self.units, moment, zone)
        places, base = self._snap_stations(applied.stations), self._base if scenario.changes else None
        return Situation(applied, finder.index, self.roads.graph, places, base)

    def service(self, wanted: str | None, situation: Situation) -> str:
        """The type of station meant: the one asked for, or the first service that the study has."""
        stations = (*self.stations, *situation.applied.stations)
        types = sorted({station.type for station in stations})
        if not types:
            raise MissingDataError("The study has no stations. Import some, or add those found in its OSM data.")
        if wanted is None:
            return (services_of(self.stations) or services_of(stations) or types)[0]
        if service_type(wanted) not in types:
            raise InputError(f"The study has no '{wanted}' stations. Its types are {listing(types)}.")
        return service_type(wanted)
