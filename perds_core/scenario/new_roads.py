"""Adding a scenario's new roads to the network."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import pandas as pd

from perds_core.errors import ScenarioError
from perds_core.network.conditions import Conditions, Split
from perds_core.network.geometry import Lines, lonlat_of
from perds_core.network.rules import UNKNOWN_CLASS
from perds_core.network.snapping import Place
from perds_core.scenario.changes import NewRoad
from perds_core.scenario.selection import RoadFinder

# A click this close to a junction means the junction.
_JOIN_JUNCTION_M = 10.0


def joints_of(road: NewRoad, finder: RoadFinder) -> tuple[Place, Place]:
    """Where its two ends meet the roads."""
    joints = []
    for point in (road.path[0], road.path[-1]):
        segment, fraction, _ = finder.pick(point)
        if min(fraction, 1 - fraction) * finder.network.lines.length_m[segment] < _JOIN_JUNCTION_M:
            fraction = float(round(fraction))
        joints.append(Place(segment, fraction, 0.0))
    if joints[0] == joints[1]:
        raise ScenarioError("Both ends of the new road meet the roads at the same point.")
    return joints[0], joints[1]


def with_new_roads(conditions: Conditions, roads: Sequence[tuple[NewRoad, Place, Place]]) -> Conditions:
    """A segment that a new road meets part-way is replaced by its parts, which keep its closures and traffic."""
    network = conditions.network
    new_nodes = count(network.node_count)
    cuts: dict[int, dict[float, int]] = defaultdict(dict)

    def node_at(joint: Place) -> int:
        if joint.fraction in (0.0, 1.0):
            return int(network.ends[joint.segment, int(joint.fraction)])
        if joint.fraction not in cuts[joint.segment]:
            cuts[joint.segment][joint.fraction] = next(new_nodes)
        return cuts[joint.segment][joint.fraction]

    paths = []
    for road, *joints in roads:
        segments, fractions, _ = zip(*joints, strict=True)
        first, last = network.lines.point_at(np.array(segments), np.array(fractions))
        paths.append(np.vstack([first, lonlat_of(road.path), last]))
    lines = Lines.of(paths)
    kmh = np.array([road.speed_kmh for road, _, _ in roads])
    two_way = np.array([not road.oneway for road, _, _ in roads])
    added = pd.DataFrame(
        {
            "start": [node_at(joint) for _, joint, _ in roads],
            "end": [node_at(joint) for _, _, joint in roads],
            "length_m": lines.length_m,
            "forward": True,
            "backward": two_way,
            "forward_kmh": kmh,
            "backward_kmh": kmh,
            "road_class": UNKNOWN_CLASS,
            "name": [road.name for road, _, _ in roads],
            "bridge": False,
            "tunnel": False,
        }
    )
    time = lines.length_m * 3.6 / kmh
    seconds = np.vstack([conditions.seconds, np.stack([time, np.where(two_way, time, np.inf)], axis=1)])

    splits: list[Split] = []
    part_ends = []
    for segment, inner in cuts.items():
        stops = sorted({0.0: network.ends[segment, 0], **inner, 1.0: network.ends[segment, 1]}.items())
        for (start, start_node), (stop, stop_node) in pairwise(stops):
            splits.append(Split(segment, start, stop, len(seconds) + len(splits)))
            part_ends.append((start_node, stop_node))
    if splits:
        whole, starts, finishes, _ = map(np.array, zip(*splits, strict=True))
        parts = network.segments.iloc[whole].assign(length_m=network.length_m[whole] * (finishes - starts))
        parts[["start", "end"]] = np.array(part_ends)
        added = pd.concat([added, parts], ignore_index=True)
        lines = lines.followed_by(network.lines.cut(whole, starts, finishes))
        seconds = np.vstack([seconds, seconds[whole] * (finishes - starts)[:, None]])
        seconds[whole] = np.inf
    return replace(conditions, network=network.with_segments(added, lines), seconds=seconds, splits=tuple(splits))
