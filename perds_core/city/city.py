"""A study's contents in memory, with the work that many questions share done once."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, cached_property, lru_cache
from typing import get_args

import pandas as pd

from perds_core.city import demand_weights as demand
from perds_core.city.demand_weights import Demand, Weighting
from perds_core.city.situation import Situation
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import Station, Unit, check_priority, service_type, services_of
from perds_core.domain.settings import Settings, time_zone
from perds_core.network.conditions import NO_WALKING, Conditions, Walking
from perds_core.network.geometry import lonlat_of
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import RoadIndex
from perds_core.routing.graph import Graph
from perds_core.routing.travel_model import Timing, TravelModel
from perds_core.scenario.apply import apply_scenario
from perds_core.scenario.changes import Change, Closure, RemovedJunction, Reopening, RoadChange, in_zone
from perds_core.scenario.layout import Layout
from perds_core.scenario.selection import RoadFinder
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats
from perds_core.support.text import listing

BASE = Scenario()


class Roads:
    """A network, its indexes and the layouts that scenarios make of it. They outlive edits to the rest of the study."""

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        self._changed_layout = lru_cache(maxsize=64)(lambda changes: self.layout_after(changes[:-1]).after(changes[-1]))
        self._changed_graph = lru_cache(maxsize=4)(lambda changed: Graph(changed, self.graph))

    @cached_property
    def finder(self) -> RoadFinder:
        return RoadFinder(RoadIndex(self.network))

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.network)

    def layout_after(self, changes: tuple[Change, ...]) -> Layout:
        return self._changed_layout(changes) if changes else Layout(self.finder)

    def graph_of(self, network: RoadNetwork) -> Graph:
        return self.graph if network is self.network else self._changed_graph(network)


class Demands:
    """The ways of weighting coverage that a study's data allows, each worked out on first use."""

    def __init__(self, roads: Roads, zones: pd.DataFrame, points: dict[Weighting, Callable[[], pd.DataFrame]]) -> None:
        """`points` has a loader for each kind of point that the study holds."""
        self.zones, self._roads, self._points = zones, roads, points
        present = {*points, "streets", *(["population"] if zones["population"].sum() > 0 else [])}
        self.available: list[Weighting] = [name for name in get_args(Weighting) if name in present]
        self._made: dict[Weighting, Demand] = {}
        self._lasting: Demands | None = None
        self._days: Callable[[], float] | None = None

    def with_calls(self, load: Callable[[], pd.DataFrame], days: Callable[[], float]) -> "Demands":
        """Return these and the past calls, which cover that many days.

        The other weightings are still worked out here, so they outlive a change to the calls.
        """
        wider = Demands(self._roads, self.zones, self._points | {"incidents": load})
        wider._lasting = self
        wider._days = cache(days)
        return wider

    def on(self, roads: Roads) -> "Demands":
        """Return the same demand, placed on other roads."""
        moved = Demands(roads, self.zones, self._points)
        moved._days = self._days
        return moved

    def get(self, weighting: Weighting | None) -> Demand:
        weighting = weighting or self.available[0]
        if weighting not in self.available:
            raise MissingDataError(f"This study cannot be weighted by '{weighting}'. It has {listing(self.available)}.")
        if self._lasting and weighting != "incidents":
            return self._lasting.get(weighting)
        if weighting not in self._made:
            index = self._roads.finder.index
            if weighting in self._points:
                made = demand.at_points(weighting, index, self.zones, self._points[weighting]())
                self._made[weighting] = replace(made, count_days=self._days) if weighting == "incidents" else made
            else:
                spread = demand.by_population if weighting == "population" else demand.by_street_length
                self._made[weighting] = spread(index, self.zones)
        return self._made[weighting]


@dataclass(eq=False)
class City:
    """It never changes: an edit to the study makes a new one."""

    roads: Roads
    settings: Settings
    model: TravelModel
    stations: tuple[Station, ...]
    units: tuple[Unit, ...]
    demands: Demands

    def __post_init__(self) -> None:
        self.network = self.roads.network
        self.model = self.model.assuming(self.settings.dispatch.non_urgent_factor)
        self._situation = lru_cache(maxsize=12)(self._apply)
        self._base = cache(lambda: self._apply(BASE, None))
        self.open_seconds = lru_cache(maxsize=4)(
            lambda roads: self.model.road_seconds(roads, self.settings.class_speeds_kmh)
        )
        self._snap = lru_cache(maxsize=4)(lambda points: self.roads.finder.index.snap(lonlat_of(points)))

    def under(self, scenario: Scenario = BASE, moment: datetime | None = None) -> Situation:
        return self._situation(scenario, moment) if scenario.changes else self._base()

    def with_demands(self, demands: Demands) -> "City":
        """It shares this city's situations and their trees."""
        city = copy.copy(self)
        city.demands = demands
        return city

    def _apply(self, scenario: Scenario, moment: datetime | None) -> Situation:
        roads, settings = self.roads, self.settings
        applied = apply_scenario(
            scenario, roads.layout_after, self.stations, self.units, moment, time_zone(settings.timezone)
        )
        network = applied.layout.network
        base = self._base() if scenario.changes else None
        only_closes = all(isinstance(each, Closure | Reopening | RemovedJunction) for each in applied.in_force)
        if base and only_closes and network is self.network:
            unclosed = base.conditions
        else:
            unclosed = self.conditions_on(applied.layout, self.open_seconds(network) * applied.traffic)
        return Situation(
            applied=applied,
            conditions=unclosed.closing(applied.closed, applied.impassable),
            graph=roads.graph_of(network),
            index=roads.finder.index,
            station_places=self._snap(tuple(station.point for station in applied.stations)),
            station_seconds=self.model.station_seconds,
            base=base,
            only_closes=only_closes,
            ignores_dates=moment is None
            and any(isinstance(each, RoadChange) and each.is_timed for each in scenario.changes),
        )

    def conditions_on(self, layout: Layout, seconds: Floats, length_m: Floats | None = None) -> Conditions:
        """Return a layout's conditions under this city's settings, from each edge's seconds and perhaps its metres."""
        settings = self.settings
        # A schematic network is not to scale, so a distance on foot means nothing on it.
        walking = NO_WALKING if self.network.is_schematic else Walking(settings.walk_limit_m, settings.walk_kmh)
        off_road_kmh = self.model.off_road_kmh(settings.off_road_kmh)
        return Conditions(layout.network, seconds, off_road_kmh, settings.max_gap_m, layout.splits, length_m, walking)

    def timing(self, service: str | None, priority: str | None = None, moment: datetime | None = None) -> Timing:
        zone = time_zone(self.settings.timezone)
        hour = None if moment is None else in_zone(moment, zone).astimezone(zone).hour
        return self.model.timing(service and service_type(service), priority and check_priority(priority), hour)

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
