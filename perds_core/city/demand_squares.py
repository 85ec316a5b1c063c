"""Demand gathered into squares, so that a matrix of times stays small."""

from dataclasses import dataclass

import numpy as np

from perds_core.city.demand_weights import Demand
from perds_core.city.situation import Situation
from perds_core.network.snapping import Places
from perds_core.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Cells:
    """Demand gathered into small squares, each stood for by one of its own places."""

    places: Places
    lonlat: Floats
    weight: Floats
    zone: Ints


def gather(demand: Demand, situation: Situation, most: int) -> Cells:
    network = situation.index.network
    lonlat = network.lines.point_at(demand.places.segment, demand.places.fraction)
    xy, side, cell = network.plane.project(lonlat), 50.0, np.arange(len(lonlat))
    while cell.max() >= max(most, 4):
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
    )
