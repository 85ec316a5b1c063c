"""Which demand each post can reach in time, for policies that look beyond the call in hand."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perds_core.arrays import Floats, Ints
from perds_core.dispatch.ways import Spot
from perds_core.network.geometry import lonlat_of
from perds_core.network.snapping import Place, Places
from perds_core.planning.demand import Demand
from perds_core.planning.situation import Situation
from perds_core.routing.travel_model import TravelModel
from perds_core.routing.tree import TravelTree

_MOST_CELLS = 1500


@dataclass(frozen=True, eq=False)
class Cells:
    """Demand gathered into small squares, each stood for by one of its own places. `of_place` is each place's cell."""

    places: Places
    lonlat: Floats
    weight: Floats
    zone: Ints
    of_place: Ints


def gather(demand: Demand, situation: Situation, most: int = _MOST_CELLS) -> Cells:
    network = situation.index.network
    lonlat = network.lines.point_at(demand.places.segment, demand.places.fraction)
    xy, side, cell = network.plane.project(lonlat), 50.0, np.arange(len(lonlat))
    while cell.max() >= most:
        squares = np.floor(xy / side).astype(np.int64)
        cell, side = np.unique(squares[:, 0] * 10**7 + squares[:, 1], return_inverse=True)[1], side * 1.15
    mass = demand.weight + 1e-12
    middles = np.column_stack([np.bincount(cell, axis * mass) for axis in xy.T]) / np.bincount(cell, mass)[:, None]
    order = np.lexsort((np.linalg.norm(xy - middles[cell], axis=1) + demand.places.gap_m, cell))
    chosen = order[np.searchsorted(cell[order], np.arange(len(middles)))]
    return Cells(
        demand.places.take(chosen),
        lonlat[chosen],
        np.bincount(cell, demand.weight).astype(np.float64),
        demand.zone[chosen],
        cell,
    )


class Cover:
    """Judged on the roads as they were at the start; events do not change it."""

    def __init__(
        self, situation: Situation, demand: Callable[[], Demand], model: TravelModel, target_seconds: float
    ) -> None:
        self._situation, self._demand, self._model, self.target_seconds = situation, demand, model, target_seconds
        self._seconds: dict[tuple[Place, str], Floats] = {}
        self._chances: dict[tuple[Place, str], Floats] = {}

    @cached_property
    def cells(self) -> Cells:
        return gather(self._demand(), self._situation)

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
            tree = TravelTree(situation.graph, situation.conditions, source)
            self._seconds[key] = self._model.timing(service).median(tree.reach(self.cells.places).seconds)
        return self._seconds[key]

    def chance(self, spot: Spot, service: str) -> Floats:
        """Of reaching each cell within the target."""
        if (key := (spot.place, service)) not in self._chances:
            self._chances[key] = self._model.timing(service).chance(self.seconds(spot, service), self.target_seconds)
        return self._chances[key]
