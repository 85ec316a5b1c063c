"""Cutting a network's segments into parts for good, as an import or a correction does."""

from typing import NamedTuple

import numpy as np

from perds_core.network.columns import typed_segments
from perds_core.network.geometry import Lines
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Floats, Ints, expand_counts, offsets_of


class Cutting(NamedTuple):
    """A network after some cuts.

    Attributes:
        network: Its segments are numbered afresh. Its nodes keep their numbers, and the new ones come after.
        node: The node at each cut.
        arm: The new number of each old arm.
    """

    network: RoadNetwork
    node: Ints
    arm: Ints


def cut_segments(network: RoadNetwork, segment: Ints, fraction: Floats) -> Cutting:
    """Cut segments at some points.

    Args:
        network: The road network.
        segment: The segment that each point is on.
        fraction: How far along it. At 0 or 1, the point is a node already.
    """
    node = network.ends[segment, fraction.astype(np.int64)]
    is_inner = (fraction > 0) & (fraction < 1)
    cuts, cut_of_point = np.unique(np.column_stack([segment, fraction])[is_inner], axis=0, return_inverse=True)
    node[is_inner] = network.node_count + cut_of_point.ravel()
    counts = 1 + np.bincount(cuts[:, 0].astype(np.int64), minlength=len(network))
    whole, step = expand_counts(counts)

    # The parts come in the same order as the cuts, each of which ends one part and begins the next.
    after_a_cut = np.flatnonzero(step > 0)
    shares = np.tile([0.0, 1.0], (len(whole), 1))
    shares[after_a_cut, 0] = shares[after_a_cut - 1, 1] = cuts[:, 1]
    ends = network.ends[whole]
    ends[after_a_cut, 0] = ends[after_a_cut - 1, 1] = network.node_count + np.arange(len(cuts))

    parts = network.rows_of_parts(whole, shares[:, 1] - shares[:, 0]).assign(start=ends[:, 0], end=ends[:, 1])
    first_part = offsets_of(counts)
    arm = np.column_stack([2 * first_part[:-1], 2 * first_part[1:] - 1]).ravel()
    lines = _lines_of_parts(network.lines, whole, shares)
    return Cutting(RoadNetwork(typed_segments(parts), lines, network.credit, arm[network.banned_turns]), node, arm)


def _lines_of_parts(lines: Lines, whole: Ints, shares: Floats) -> Lines:
    """A line that is not cut keeps its very vertices."""
    cut = np.flatnonzero(shares[:, 1] - shares[:, 0] < 1)
    row = whole.copy()
    row[cut] = len(lines) + np.arange(len(cut))
    return lines.followed_by(lines.cut(whole[cut], shares[cut, 0], shares[cut, 1])).take(row)


def keeping(network: RoadNetwork, segments: Ints) -> RoadNetwork:
    """Return a network with only some of its segments, and its nodes numbered afresh.

    Args:
        network: The road network.
        segments: Those to keep, in order.
    """
    arm = np.full((len(network), 2), -1)
    arm[segments] = np.arange(2 * len(segments)).reshape(-1, 2)
    turns = arm.ravel()[network.banned_turns]
    turns = turns[(turns >= 0).all(axis=1)]
    return RoadNetwork.build(network.segments.iloc[segments], network.lines.take(segments), network.credit, turns)
