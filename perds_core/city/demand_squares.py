"""Demand gathered into squares, so that a matrix of times stays small."""

from dataclasses import dataclass

import numpy as np

from perds_core.city.demand_weights import Demand
from perds_core.city.situation import Situation
from perds_core.network.snapping import Places
from perds_core.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class DemandSquares:
    """Demand gathered into small squares, each stood for by one of its own places."""

    places: Places
    lonlat: Floats
    weight: Floats
    zone: Ints


def gather_into_squares(demand: Demand, situation: Situation, most: int) -> DemandSquares:
    """Gather demand into the smallest squares that are few enough.

    Args:
        demand: The weighted places.
        situation: The city under a scenario.
        most: How many squares there may be.
    """
    network = situation.index.network
    lonlat = network.lines.point_at(demand.places.segment, demand.places.fraction)
    xy = network.plane.project(lonlat)
    square = np.arange(len(lonlat))
    side_m = 50.0
    while square.max() >= max(most, 4):
        column, row = np.floor(xy / side_m).astype(np.int64).T
        _, square = np.unique(column * 10**7 + row, return_inverse=True)
        side_m *= 1.15

    # The place nearest to its square's centre of weight stands for the square.
    mass = demand.weight + 1e-12
    moments = np.column_stack([np.bincount(square, axis * mass) for axis in xy.T])
    middles = moments / np.bincount(square, mass)[:, None]
    off_centre_m = np.linalg.norm(xy - middles[square], axis=1) + demand.places.gap_m
    order = np.lexsort((off_centre_m, square))
    chosen = order[np.searchsorted(square[order], np.arange(len(middles)))]
    weight = np.bincount(square, demand.weight).astype(np.float64)
    return DemandSquares(demand.places.take(chosen), lonlat[chosen], weight, demand.zone[chosen])
