"""Putting barriers, gates and limits that stand at a point onto the roads.

Each becomes a stub of road a metre long, so that searches need to know only of segments.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from perds_core.domain.road_classes import CLASS_SPEEDS_KMH
from perds_core.network.barriers import Obstacle
from perds_core.network.columns import BARRIER, LIMIT_COLUMNS, typed_segments
from perds_core.network.cutting import cut_segments
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Floats, Ints

_STUB_M = 1.0
_LONGEST_STUB_SHARE = 0.25


def with_obstacles(network: RoadNetwork, obstacles: Mapping[int, Obstacle]) -> RoadNetwork:
    """Return a network with some obstacles on it.

    Args:
        network: The road network.
        obstacles: By the node that each stands at.
    """
    arms, share = _guarded_arms(network, np.array(list(obstacles), np.int64))
    if not len(arms):
        return network
    stub_share = np.minimum(_STUB_M / np.maximum(network.length_m[arms >> 1], _STUB_M), _LONGEST_STUB_SHARE)
    cutting = cut_segments(network, arms >> 1, np.abs((arms & 1) - stub_share))
    stubs = cutting.arm[arms] >> 1
    own = [obstacles[node] for node in network.ends.ravel()[arms].tolist()]

    table = cutting.network.segments
    status = np.array(table["status"], object)
    status[stubs[[each.blocks for each in own]]] = BARRIER
    gates = np.array(table["gates"])
    gates[stubs] = share * [each.is_gate for each in own]
    limits = np.array(table[list(LIMIT_COLUMNS)])
    limits[stubs] = np.minimum(limits[stubs], [each.limits for each in own])
    table = table.assign(status=status, gates=gates, **dict(zip(LIMIT_COLUMNS, limits.T, strict=True)))
    return replace(cutting.network, segments=typed_segments(table))


def _guarded_arms(network: RoadNetwork, nodes: Ints) -> tuple[Ints, Floats]:
    """The arms that get a stub, and the share of the obstacle's delay that each takes.

    One that is mapped on a junction belongs to its side roads, if a better road runs through. Where all are alike, a
    vehicle passes two of them. At a dead end it is in nobody's way.
    """
    junction = network.ends.ravel()
    arm = np.flatnonzero(np.isin(junction, nodes))
    classes = network.segments["road_class"].to_numpy()[arm >> 1]
    arms = pd.DataFrame({"junction": junction[arm], "kmh": [CLASS_SPEEDS_KMH[name] for name in classes]}, arm)
    arms = arms.sort_values("kmh", ascending=False, kind="stable")
    by_junction = arms.groupby("junction")["kmh"]
    count = by_junction.transform("size").to_numpy()
    position = by_junction.cumcount().to_numpy()
    through_kmh = arms["junction"].map(arms[position == 1].set_index("junction")["kmh"])
    is_side_road = arms["kmh"] < through_kmh
    has_side_roads = is_side_road.groupby(arms["junction"]).transform("any").to_numpy()

    all_alike = (count > 2) & ~has_side_roads
    guarded = ((count == 2) & (position == 1)) | is_side_road.to_numpy() | all_alike
    return arms.index.to_numpy(np.int64)[guarded], np.where(all_alike, 0.5, 1.0)[guarded]
