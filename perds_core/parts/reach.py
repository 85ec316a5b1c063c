"""What is reached from a place, and who reaches one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.situation import Situation
from perds_core.coverage.impact import Impact
from perds_core.coverage.isochrones import reach_polygons
from perds_core.coverage.key_places import time_key_places
from perds_core.coverage.road_distance import metres_from
from perds_core.domain.errors import InputError, NotFoundError
from perds_core.domain.fleet import Station, station_lookup
from perds_core.domain.notes import Note
from perds_core.domain.points import Point, check_point
from perds_core.domain.progress import Progress, no_progress
from perds_core.domain.services import service_type
from perds_core.history.call_filter import CallFilter
from perds_core.history.performance import summarise_times
from perds_core.network.geometry import area_m2, great_circle_m, lonlat_of
from perds_core.network.speeds import KM_IN_A_MILE
from perds_core.parts.past_performance import PastPerformance
from perds_core.parts.routes import Routing
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import ScenarioLike
from perds_core.store.contents import Contents
from perds_core.support.text import suggest

_NEARBY_M = 250
_FEWEST_TIMED = 5


@dataclass(frozen=True, eq=False)
class PlaceReport:
    """Who gets to one place, and how long past calls near it took.

    Attributes:
        street: The road that it joins.
        type: The service.
        order: The stations that can reach it, the soonest first: `station`, `name`, its `units`, the median `seconds`
            of travel, and the `chance_within` the target.
        within_seconds: That target.
        radius_m: How near a past call must be to count.
        past_calls: How many of the service's were.
        past: Their `count` of timed calls, `mean_seconds`, `p90_seconds` and `share_within`, on the clock of
            `past_interval`; None if fewer than five were timed.
        past_interval: `total`, from call to arrival; or `attendance`, from dispatch.
        notes: Warnings, such as that it is far from any road.
    """

    street: str
    type: str
    order: pd.DataFrame
    within_seconds: float
    radius_m: float
    past_calls: int
    past: dict[str, Any] | None
    past_interval: str
    notes: tuple[Note, ...]


class PlaceAnalyses:
    """Times the drives from and to single places in a study.

    Args:
        contents: The study's contents.
        scenarios: Its scenarios.
        routing: Its routes.
        performance: Its past performance.
    """

    def __init__(
        self, contents: Contents, scenarios: Scenarios, routing: Routing, performance: PastPerformance
    ) -> None:
        self._routing = routing
        self._contents = contents
        self._scenarios = scenarios
        self._performance = performance

    def isochrones(
        self,
        minutes: Sequence[float] = (),
        *,
        miles: Sequence[float] = (),
        station: str | None = None,
        origin: Point | None = None,
        type: str | None = None,
        scenario: ScenarioLike = None,
        progress: Progress = no_progress,
    ) -> pd.DataFrame:
        """Return the area that a unit reaches within some minutes of travel, or some miles by road.

        Times are medians of urgent runs. Places over 200 m from a road are left out.

        Args:
            minutes: The times. With neither these nor miles, it is the study's target for travel.
            miles: The road distances, such as ISO's 1.5 and 2.5.
            station: The id or name of the one station to start from. By default, each of the service's in turn.
            origin: Or a (latitude, longitude) to start from.
            type: The service. By default, the station's own, or else the first that has stations.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            progress: Called with the share done and what is being done.

        Returns:
            A row for each start and limit: `station`, `name`, `minutes`, `miles`, `area_km2` and a Shapely `geometry`.

        Raises:
            InputError: If a limit is not above zero, there is no such station, or both a station and an origin are
                given.
        """
        city = self._contents.city()
        situation = city.under(self._scenarios.scenario(scenario))
        if not all(math.isfinite(limit) and limit > 0 for limit in (*minutes, *miles)):
            raise InputError("Each number of minutes or miles must be above zero.")
        minutes = sorted(set(minutes or ([] if miles else [city.settings.target_seconds / 60])))
        miles = sorted(set(miles))
        starts, service = _starts(city, situation, station, origin, type)
        situation = situation.for_service(service)
        rows = []
        for number, start in enumerate(starts):
            progress(number / len(starts), start.name)
            key = "" if origin else start.id
            place = situation.index.snap(lonlat_of([start.point]))
            if minutes:
                seconds = partial(situation.from_post, place, timing=city.timing(service), station_id=key)
                areas = reach_polygons(situation, seconds, [60 * each for each in minutes])
                rows += [(key, start.name, each, np.nan, area) for each, area in zip(minutes, areas, strict=True)]
            if miles:
                limits = [1000 * KM_IN_A_MILE * each for each in miles]
                areas = reach_polygons(situation, metres_from(situation, place), limits)
                rows += [(key, start.name, np.nan, each, area) for each, area in zip(miles, areas, strict=True)]
        table = pd.DataFrame(rows, columns=["station", "name", "minutes", "miles", "geometry"])
        table.insert(4, "area_km2", np.nan_to_num(area_m2(table["geometry"].to_numpy())) / 1e6)
        return table

    def place_report(
        self,
        point: Point,
        *,
        type: str | None = None,
        scenario: ScenarioLike = None,
        within_seconds: float | None = None,
    ) -> PlaceReport:
        """Return who gets to a place in what order, with all in quarters; and how long past calls there took.

        Args:
            point: A (latitude, longitude), in degrees.
            type: The service. By default, the first that has stations.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            within_seconds: The target for travel. By default, the study's.

        Raises:
            MissingDataError: If the study has no roads or no stations.
        """
        city = self._contents.city()
        situation = city.under(self._scenarios.scenario(scenario))
        service = city.service(type, situation)
        situation = situation.for_service(service)
        within = within_seconds or city.settings.target_seconds
        timing = city.timing(service)
        stations = situation.stations_of(service)[0]
        routes = self._routing.routes([(each.id, point) for each in stations], type=service, scenario=scenario)
        units = situation.applied.units
        order = pd.DataFrame(
            {
                "station": [each.id for each in stations],
                "name": [each.name for each in stations],
                "units": [
                    ", ".join(
                        unit.id for unit in units if unit.station == each.id and service in (unit.type, unit.answers_as)
                    )
                    for each in stations
                ],
                "seconds": routes["seconds"].to_numpy(),
                "chance_within": timing.chance(routes["seconds"].to_numpy(), within),
            }
        )
        order = order[np.isfinite(order["seconds"])].sort_values("seconds", ignore_index=True)
        place = situation.index.snap(lonlat_of([point]))
        street = city.network.label_of(int(place.segment[0]))
        notes = tuple(situation.gap_note("That place", float(place.gap_m[0])))
        return PlaceReport(street, service, order, within, _NEARBY_M, *self._past_near(point, service), notes)

    def key_places(self, impact: Impact, layers: Sequence[str] = ()) -> pd.DataFrame:
        """Return how a scenario changes travel to hospitals, care homes, schools, nurseries and prisons.

        They come from the base map.

        Args:
            impact: From `impact`, which sets the service, the units and the target.
            layers: The names of any of your own layers that are of key places too.

        Returns:
            A row for each, the longest delay first: `kind`, `name`, `latitude`, `longitude`, the median
            `before_seconds` and `after_seconds`, and `loses_cover`, where it crosses the target or is cut off.

        Raises:
            NotFoundError: If the study has no such layer.
        """
        known = {layer.name: layer for layer in self._contents.map_layers()}
        for name in set(layers) - known.keys():
            raise NotFoundError(f"The study has no layer '{name}'.{suggest(name, filter(None, known))}")
        return time_key_places(impact, [layer for name, layer in known.items() if not name or name in layers])

    def _past_near(self, point: Point, service: str) -> tuple[int, dict[str, Any] | None, str]:
        if not len(self._contents.counted_calls()):
            return 0, None, "total"
        found = self._performance.performance(CallFilter(types=(service,)))
        is_near = great_circle_m(found.log.history.lonlat[found.chosen], lonlat_of([point])[0]) <= _NEARBY_M
        interval = found.main_interval
        figures = summarise_times(found.seconds(interval)[is_near], found.targets[interval])
        return int(is_near.sum()), figures if figures["count"] >= _FEWEST_TIMED else None, interval


def _starts(
    city: City, situation: Situation, station: str | None, origin: Point | None, service: str | None
) -> tuple[list[Station], str]:
    stations = situation.applied.stations
    if origin and station:
        raise InputError("Give a station or a place to start from, and not both.")
    if origin:
        service = city.service(service, situation) if stations else service_type(service or "ambulance")
        return [Station("origin", f"{origin[0]:.4f}, {origin[1]:.4f}", service, *check_point(*origin))], service
    if station is None:
        service = city.service(service, situation)
        return list(situation.stations_of(service)[0]), service
    found = station_lookup(stations)(station)
    if found is None:
        raise InputError(f"There is no station '{station}'.{suggest(station, (each.id for each in stations))}")
    return [found], city.service(service or found.type, situation)
