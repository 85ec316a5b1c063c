"""Dead ends that stop just short of another road."""

from typing import NamedTuple

import numpy as np
import shapely

from perds_core.domain.road_classes import MOTORWAYS
from perds_core.network.geometry import Lines
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Floats, Ints

_AT_AN_END_M = 0.5


class NearMisses(NamedTuple):
    """Dead ends, each with the nearest point on a road that it does not meet.

    Attributes:
        arm: The dead end, as an arm of its node.
        segment: The other road.
        fraction: How far along that.
        gap_m: How far apart they are.
    """

    arm: Ints
    segment: Ints
    fraction: Floats
    gap_m: Floats


def near_misses(network: RoadNetwork, within_m: float) -> NearMisses:
    """Return the dead ends that are near a road on their own level, other than the one that they branch from.

    Args:
        network: The road network.
        within_m: How near.
    """
    table = network.segments
    on_land = np.repeat(network.on_land, 2)
    nodes = network.ends.ravel()
    arm = np.flatnonzero(on_land & (np.bincount(nodes[on_land], minlength=network.node_count)[nodes] == 1))
    points = shapely.points(network.plane.project(network.node_lonlat[nodes[arm]]))
    lines = Lines(network.plane.project(network.lines.coords), network.lines.offsets).to_shapely()
    row, segment = shapely.STRtree(np.where(network.on_land, lines, None)).query(points, "dwithin", within_m)

    own = arm[row] >> 1
    is_apart = (table["bridge"] | table["tunnel"] | table["road_class"].isin(MOTORWAYS)).to_numpy()
    branches_from_it = (network.ends[segment] == nodes[arm[row] ^ 1, None]).any(axis=1)
    might_meet = ~branches_from_it & (is_apart[own] | ~is_apart[segment])
    row, segment = row[might_meet], segment[might_meet]

    gap_m = shapely.distance(points[row], lines[segment])
    order = np.lexsort((gap_m, row))
    nearest = order[np.diff(row[order], prepend=-1) > 0]
    row, segment = row[nearest], segment[nearest]
    fraction = np.nan_to_num(shapely.line_locate_point(lines[segment], points[row], normalized=True))
    is_at_an_end = np.minimum(fraction, 1 - fraction) * network.lines.length_m[segment] < _AT_AN_END_M
    return NearMisses(arm[row], segment, np.where(is_at_an_end, fraction.round(), fraction), gap_m[nearest])
