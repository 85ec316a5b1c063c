"""Which demand each post can reach in time, for policies that look beyond the call in hand."""

from functools import cached_property

import numpy as np

from perds_core.city.city import City
from perds_core.city.demand_squares import Cells, gather
from perds_core.city.situation import Situation
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.travel_costs import Spot
from perds_core.network.geometry import lonlat_of
from perds_core.network.hexagons import cells_at
from perds_core.network.snapping import Place, Places
from perds_core.support.arrays import Floats, Ints

_MOST_CELLS = 1500
_STAND_IN_ZONES = 7  # hexagons about 2.5 km across


class Cover:
    """Judged on the roads as they were at the start; events do not change it."""

    def __init__(self, city: City, situation: Situation, rules: Rules, response_target_seconds: float) -> None:
        self._city, self._situation, self._rules, self._target = city, situation, rules, response_target_seconds
        self.ceiling_seconds = city.settings.ceiling_seconds
        self._seconds: dict[tuple[Place, str], Floats] = {}
        self._chances: dict[tuple[Place, str], Floats] = {}
        self._allowed: dict[str, float] = {}

    def travel_allowed(self, service: str) -> float:
        """The target from call to arrival, less typical processing and turnout."""
        if service not in self._allowed:
            lead = sum(self._rules.durations(service, stage, np.array([0.5])) for stage in ("processing", "turnout"))
            self._allowed[service] = max(self._target - float(np.sum(lead)), 1)
        return self._allowed[service]

    @cached_property
    def cells(self) -> Cells:
        return gather(self._city.demands.get(None), self._situation, _MOST_CELLS)

    @cached_property
    def _zones(self) -> tuple[list[str], Ints, Floats]:
        """The names, and each cell's zone and share of it. A study with no zones gets wide hexagons."""
        cells, names = self.cells, [*self._city.demands.zones["name"], "(outside every zone)"]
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
        return self._zones[0]

    def zone_means(self, values: Floats) -> Floats:
        _, zone, share = self._zones
        return np.asarray(np.bincount(zone, values * share), np.float64)

    def seconds(self, spot: Spot, service: str) -> Floats:
        """Median travel time from a spot to each cell."""
        if (key := (spot.place, service)) not in self._seconds:
            situation = self._situation
            on_these_roads = spot.place.segment < len(situation.conditions.network)
            source = (
                Places(*map(np.atleast_1d, spot.place))
                if on_these_roads
                else situation.index.snap(lonlat_of([spot.point]))
            )
            timing = self._rules.model.timing(service).starting_later(spot.start_seconds)
            self._seconds[key] = situation.from_post(source, self.cells.places, timing)
        return self._seconds[key]

    def chance(self, spot: Spot, service: str) -> Floats:
        """Of reaching each cell within the target."""
        if (key := (spot.place, service)) not in self._chances:
            timing = self._rules.model.timing(service)
            self._chances[key] = timing.chance(self.seconds(spot, service), self.travel_allowed(service))
        return self._chances[key]
