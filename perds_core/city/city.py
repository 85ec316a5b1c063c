"""A study's contents in memory, with the work that many questions share done once."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property, lru_cache, partial

import numpy as np
import pandas as pd

from perds_core.city.roads import Roads
from perds_core.city.situation import Situation
from perds_core.city.weightings import DemandWeightings
from perds_core.domain.clock import in_zone, time_zone
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import Station, Unit, services_of
from perds_core.domain.road_settings import Vehicle
from perds_core.domain.services import check_priority, service_type
from perds_core.domain.settings import Settings
from perds_core.network.conditions import NO_WALKING, Conditions, Walking
from perds_core.network.geometry import lonlat_of
from perds_core.network.passage import Passage, barred_segments, gates_of_yards
from perds_core.network.roads import RoadNetwork
from perds_core.routing.travel_model import Timing, TravelModel
from perds_core.scenario.apply import apply_scenario
from perds_core.scenario.changes import Closure, RemovedJunction, Reopening, RoadChange
from perds_core.scenario.layout import Layout
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import listing

BASE = Scenario()

_NO_ZONES = pd.DataFrame(columns=["id", "name", "population", "geometry"])


@dataclass(eq=False)
class City:
    """A study's roads, fleet, demand and settings in memory. It never changes: an edit to the study makes a new one.

    Attributes:
        roads: The network and its indexes.
        model: The travel-time model.
        demands: The ways of weighting coverage.
    """

    roads: Roads
    settings: Settings
    model: TravelModel
    stations: tuple[Station, ...]
    units: tuple[Unit, ...]
    demands: DemandWeightings

    def __post_init__(self) -> None:
        self.network = self.roads.network
        self.model = self.model.assuming(self.settings.dispatch.non_urgent_factor)
        self._situation = lru_cache(maxsize=8)(self._apply)
        self._base = cache(lambda vehicle: self._apply(BASE, None, vehicle))
        self._passage = lru_cache(maxsize=12)(self._find_passage)
        self.vehicle_of = cache(self._find_vehicle)
        self.open_seconds = lru_cache(maxsize=4)(
            lambda roads: self.model.road_seconds(roads, self.settings.class_speeds_kmh)
        )
        self._snap = lru_cache(maxsize=4)(lambda points: self.roads.finder.index.snap(lonlat_of(points)))

    @classmethod
    def of(cls, network: RoadNetwork, stations: Sequence[Station], units: Sequence[Unit] = ()) -> "City":
        """Return a city with no study file: the default settings, speed limits, and demand along its streets.

        Args:
            network: The road network.
            stations: Its stations.
            units: Its units.
        """
        roads = Roads(network)
        demands = DemandWeightings(roads, _NO_ZONES, {})
        return cls(roads, Settings(), TravelModel(), tuple(stations), tuple(units), demands)

    def under(self, scenario: Scenario = BASE, moment: datetime | None = None, service: str | None = None) -> Situation:
        """Return this city under a scenario. The latest few are kept, with their trees.

        Args:
            scenario: The scenario.
            moment: The time at which to judge dated changes. With None, all of them apply.
            service: Whose vehicle it is for. By default, an ambulance.

        Raises:
            ScenarioError: If the scenario does not fit.
        """
        self.demands.growth(scenario.changes)  # so that a mistake in it shows at once
        vehicle = self.vehicle_of(service)
        return self._situation(scenario, moment, vehicle) if scenario.changes else self._base(vehicle)

    def _find_vehicle(self, service: str | None) -> Vehicle:
        """The first vehicle that the same roads bar as a service's own, so that such services share their work."""
        own = self.settings.vehicle(service and service_type(service))
        barred = self._passage(self.network, own).barred
        vehicles = self.settings.vehicles.values()
        return next(each for each in vehicles if np.array_equal(self._passage(self.network, each).barred, barred))

    @cached_property
    def _yard_gates(self) -> Ints:
        if not self.network.segments["gates"].any():
            return np.empty(0, np.int64)
        return gates_of_yards(self.network, self._snap(tuple(station.point for station in self.stations)))

    def _find_passage(self, network: RoadNetwork, vehicle: Vehicle) -> Passage:
        settings = self.settings
        barred = barred_segments(network, settings.roads, vehicle)
        return Passage(network, settings.roads, barred, self._yard_gates, settings.walk_limit_m)

    def with_demands(self, demands: DemandWeightings) -> "City":
        """Return this city with other demand. The two share their situations and trees.

        Args:
            demands: The new weightings.
        """
        city = copy.copy(self)
        city.demands = demands
        return city

    def _apply(self, scenario: Scenario, moment: datetime | None, vehicle: Vehicle) -> Situation:
        roads = self.roads
        settings = self.settings
        applied = apply_scenario(
            scenario, roads.layout_after, self.stations, self.units, moment, time_zone(settings.timezone)
        )
        network = applied.layout.network
        base = self._base(vehicle) if scenario.changes else None
        only_closes = all(isinstance(each, Closure | Reopening | RemovedJunction) for each in applied.in_force)
        if base and only_closes and network is self.network:
            unclosed = base.conditions
        else:
            unclosed = self.conditions_on(applied.layout, self.open_seconds(network) * applied.traffic, vehicle)
        has_dates = any(isinstance(change, RoadChange) and change.is_timed for change in scenario.changes)
        return Situation(
            applied=applied,
            conditions=unclosed.closing(applied.closed, applied.impassable),
            graph=roads.graph_of(network),
            index=roads.finder.index,
            station_places=self._snap(tuple(station.point for station in applied.stations)),
            station_seconds=self.model.station_seconds,
            base=base,
            only_closes=only_closes,
            vehicle=vehicle,
            for_service=partial(self.under, scenario, moment),
            ignores_dates=moment is None and has_dates,
        )

    def conditions_on(
        self, layout: Layout, seconds: Floats, vehicle: Vehicle, length_m: Floats | None = None
    ) -> Conditions:
        """Return a layout's conditions under this city's settings.

        Args:
            layout: The shape of the roads.
            seconds: Each edge's road seconds, as (segments, 2), before gates, limits and ferries.
            vehicle: From `vehicle_of`.
            length_m: Each edge's metres, if some differ from the layout's.
        """
        settings = self.settings
        # A schematic network is not to scale, so a distance on foot means nothing on it.
        walking = NO_WALKING if self.network.is_schematic else Walking(settings.walk_limit_m, settings.walk_kmh)
        off_road_kmh = self.model.off_road_kmh(settings.off_road_kmh)
        passage = self._passage(layout.network, vehicle)
        return Conditions(
            network=layout.network,
            seconds=passage.applied_to(seconds),
            off_road_kmh=off_road_kmh,
            max_gap_m=settings.max_gap_m,
            splits=layout.splits,
            length_m=length_m,
            walking=walking,
            passage=passage,
        )

    def timing(self, service: str | None, priority: str | None = None, moment: datetime | None = None) -> Timing:
        """Return the timing of one kind of run.

        Args:
            service: The service, or None for no particular one.
            priority: The call's priority, or None for an urgent run.
            moment: When it is, or None for all hours.
        """
        zone = time_zone(self.settings.timezone)
        hour = None if moment is None else in_zone(moment, zone).astimezone(zone).hour
        return self.model.timing(service and service_type(service), priority and check_priority(priority), hour)

    def service(self, wanted: str | None, situation: Situation) -> str:
        """Return the service that a question is about.

        Args:
            wanted: The one asked for, or None for the first that the study has.
            situation: The city under a scenario.

        Raises:
            MissingDataError: If there are no stations.
            InputError: If none is of that service.
        """
        stations = (*self.stations, *situation.applied.stations)
        units = (*self.units, *situation.applied.units)
        types = sorted({station.type for station in stations} | {unit.answers_as for unit in units})
        if not types:
            raise MissingDataError("The study has no stations. Import some, or add those found in its OSM data.")
        if wanted is None:
            return (services_of(self.stations) or services_of(stations) or types)[0]
        if service_type(wanted) not in types:
            raise InputError(f"The study has no '{wanted}' stations. Its types are {listing(types)}.")
        return service_type(wanted)
