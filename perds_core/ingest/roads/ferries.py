"""Joining ferry routes to the roads, and leaving out those that lead nowhere."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from perds_core.network.columns import FOOT_FERRY
from perds_core.network.cutting import keeping
from perds_core.network.linking import linked_groups
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Bools

_PIER_M = 200.0
"""A route often ends on a pier or a footway. It is joined to a road as near as this."""


def crossing_seconds(duration: str) -> float:
    """Return the seconds that a crossing takes, or NaN if the text does not say.

    Args:
        duration: A `duration` tag: `mm`, `hh:mm`, `hh:mm:ss` or ISO 8601.
    """
    if clock := re.fullmatch(r"(?:(\d+):)?(\d+)(?::(\d+))?(?: ?min\w*)?", duration.strip()):
        found = clock
    elif iso := re.fullmatch(r"(?i)(?:PT)?(?:(\d+) ?H[a-z]* ?)?(?:(\d+) ?M[a-z]*)?(?:(\d+)S)?", duration.strip()):
        found = iso
    else:
        return np.nan
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return (3600 * hours + 60 * minutes + seconds) or np.nan


def with_ferries_landed(network: RoadNetwork) -> RoadNetwork:
    """Return a network with only the ferries that join two roads.

    One for people on foot is kept only if it marks an island, whose places must not be reached across the water.

    Args:
        network: Roads and ferries as they are mapped. It must have a road.
    """
    if not network.is_ferry.any():
        return network
    network = _landed(network)
    is_shore = _on_land(network)
    land_mass = np.where(is_shore, linked_groups(network.ends[network.on_land], network.node_count), -1)

    # A route is the ferries that meet at sea.
    ferries = np.flatnonzero(network.is_ferry)
    ends = network.ends[ferries]
    apart = np.where(is_shore[ends], network.node_count + np.arange(ends.size).reshape(-1, 2), ends)
    route = linked_groups(apart, network.node_count + ends.size)[apart[:, 0]]
    stops = pd.DataFrame({"route": np.repeat(route, 2), "node": ends.ravel(), "mass": land_mass[ends.ravel()]})
    counts = stops[stops["mass"] >= 0].groupby("route").nunique().reindex(route, fill_value=0)
    is_useful = np.where(network.has_status(FOOT_FERRY)[ferries], counts["mass"], counts["node"]) > 1
    return keeping(network, np.setdiff1d(np.arange(len(network)), ferries[~is_useful]))


def _on_land(network: RoadNetwork) -> Bools:
    is_shore = np.zeros(network.node_count, np.bool_)
    is_shore[network.ends[network.on_land]] = True
    return is_shore


def _landed(network: RoadNetwork) -> RoadNetwork:
    """Each end that is on no road is drawn on to the nearest junction, and by preference to one of a main network."""
    loose = np.flatnonzero(~_on_land(network)[network.ends.ravel()])
    xy = network.plane.project(network.node_lonlat)
    ends = network.ends.ravel().copy()
    main = network.sizeable(network.components_by(network.allowed & network.on_land[:, None]))
    for roads in (network.on_land, network.on_land & main):
        shore = np.unique(network.ends[roads])
        metres, nearest = np.asarray(cKDTree(xy[shore]).query(xy[network.ends.ravel()[loose]]))
        ends[loose[metres <= _PIER_M]] = shore[nearest[metres <= _PIER_M].astype(np.int64)]
    lines = network.lines.with_ends(network.node_lonlat[ends].reshape(-1, 2, 2))
    return replace(network, segments=network.segments.assign(start=ends[0::2], end=ends[1::2]), lines=lines)
