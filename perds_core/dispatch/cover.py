"""Which demand each post can reach in time, for policies that look beyond the call in hand."""

from functools import cached_property

import numpy as np

from perds_core.city.city import City
from perds_core.city.demand_squares import DemandSquares, gather_into_squares
from perds_core.city.demand_weights import Demand
from perds_core.city.situation import Situation
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.travel_costs import Location
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.hexagons import cells_at
from perds_core.network.snapping import Places
from perds_core.support.arrays import Floats, Ints
from perds_core.support.cache import BoundedCache

_MOST_CELLS = 1500
_POSTS_KEPT = 2000
_STAND_IN_ZONES = 7  # hexagons about 2.5 km across


class PostCover:
    """How well each post covers the demand, which is gathered into squares called `cells`.

    It is judged on the roads as they were at the start; events do not change it.

    Args:
        city: The study in memory.
        situation: The city under a scenario.
        rules: The response plan, stage times and travel model.
        response_target_seconds: The target from call to arrival.
    """

    def __init__(self, city: City, situation: Situation, rules: Rules, response_target_seconds: float) -> None:
        self._city = city
        self._situation = situation
        self._rules = rules
        self._target = response_target_seconds
        self.ceiling_seconds = city.settings.ceiling_seconds
        self._seconds: BoundedCache[Floats] = BoundedCache(_POSTS_KEPT)
        self._chances: BoundedCache[Floats] = BoundedCache(_POSTS_KEPT)
        self._allowed: dict[str, float] = {}

    def travel_allowed(self, service: str) -> float:
        """Return the seconds left for travel: the target from call to arrival, less typical processing and turnout.

        Args:
            service: The service, such as `ambulance`.
        """
        if service not in self._allowed:
            lead = sum(self._rules.durations(service, stage, np.array([0.5])) for stage in ("processing", "turnout"))
            self._allowed[service] = max(self._target - float(np.sum(lead)), 1)
        return self._allowed[service]

    @cached_property
    def cells(self) -> DemandSquares:
        """The demand, gathered into squares."""
        return gather_into_squares(self._city.demands.under(self._situation, None), self._situation, _MOST_CELLS)

    @cached_property
    def _zones(self) -> tuple[list[str], Ints, Floats]:
        """The names, and each cell's zone and share of it. A study with no zones gets wide hexagons."""
        cells = self.cells
        names = [*self._city.demands.zones["name"], "(outside every zone)"]
        keys = cells.zone if len(names) > 1 else cells_at(cells.lonlat, _STAND_IN_ZONES)
        found, first, zone = np.unique(keys, return_index=True, return_inverse=True)
        if len(names) == 1:
            streets = map(self._city.network.name_of, cells.places.segment[first].tolist())
            names = [
                f"Round {street or 'a place'} ({y:.3f}, {x:.3f})"
                for street, (x, y) in zip(streets, cells.lonlat[first].tolist(), strict=True)
            ]
        else:
            names = [names[key] for key in found.tolist()]
        weight = cells.weight + 1e-9
        return names, zone, weight / np.bincount(zone, weight)[zone]

    @property
    def zone_names(self) -> list[str]:
        """The names of the zones of `zone_means`."""
        return self._zones[0]

    def after_growth(self, weight: Floats) -> Floats:
        """Return each cell's share of the calls after the scenario's growth.

        Args:
            weight: Its share of today's.
        """
        cells = self.cells
        growth = self._city.demands.growth(self._situation.applied.in_force)
        grown = growth.of(Demand("incidents", cells.places, weight, cells.zone))
        added = grown.places.take(np.arange(len(weight), len(grown.weight)))
        lonlat = self._city.network.lines.point_at(added.segment, added.fraction)
        cell = [*range(len(weight)), *(great_circle_m(cells.lonlat, point).argmin() for point in lonlat)]
        return np.asarray(np.bincount(cell, grown.weight) / grown.weight.sum())

    def zone_means(self, values: Floats) -> Floats:
        """Return the mean of some figure in each zone, weighted by demand.

        Args:
            values: The figure for each cell.
        """
        _, zone, share = self._zones
        return np.asarray(np.bincount(zone, values * share), np.float64)

    def seconds(self, location: Location, service: str) -> Floats:
        """Return the median travel time from a post to each cell.

        Args:
            location: The post's location.
            service: The service, such as `ambulance`.
        """

        def compute() -> Floats:
            situation = self._situation.for_service(service)
            if location.place.segment < len(situation.conditions.network):
                source = Places.of(location.place)
            else:  # it is on a road that an event has added since
                source = situation.index.snap(lonlat_of([location.point]))
            timing = self._rules.model.timing(service).starting_later(location.start_seconds)
            return situation.from_post(source, self.cells.places, timing)

        return self._seconds.get((location.place, service), compute)

    def chance(self, location: Location, service: str) -> Floats:
        """Return the chance of reaching each cell from a post within the target.

        Args:
            location: The post's location.
            service: The service, such as `ambulance`.
        """

        def compute() -> Floats:
            timing = self._rules.model.timing(service)
            return timing.chance(self.seconds(location, service), self.travel_allowed(service))

        return self._chances.get((location.place, service), compute)
