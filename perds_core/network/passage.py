"""What stops or delays one vehicle on each segment: limits, barriers, gates and ferries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra

from perds_core.domain.road_settings import RoadSettings, Vehicle
from perds_core.network.columns import BARRIER, FERRY, FOOT_FERRY, IMPASSABLE, LIMIT_COLUMNS, SEASONAL
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.linking import link_matrix, linked_groups
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Places
from perds_core.support.arrays import Bools, Floats, Ints

_ROUNDING = 1e-4
"""Limits are stored in single precision, and a vehicle of exactly the limit passes."""
_OWN_YARD_M = 200


def barred_segments(network: RoadNetwork, settings: RoadSettings, vehicle: Vehicle) -> Bools:
    """Return the segments that a vehicle may not use.

    Args:
        network: The road network.
        settings: Which doubtful roads are in.
        vehicle: Its size.
    """
    is_in = {FERRY: settings.ferries, SEASONAL: settings.seasonal_roads, IMPASSABLE: settings.impassable_roads}
    barred = network.has_status(BARRIER, FOOT_FERRY, *(status for status, used in is_in.items() if not used))
    for column, size in zip(LIMIT_COLUMNS, (vehicle.height_m, vehicle.width_m, vehicle.weight_t), strict=True):
        barred = barred | (network.segments[column].to_numpy() < size - _ROUNDING)
    return barred


def gates_of_yards(network: RoadNetwork, stations: Places) -> Ints:
    """Return the segments of the gates that shut a station's own yard. Opening those is part of turnout.

    Args:
        network: The road network.
        stations: The stations' places on it.
    """
    is_gate = network.segments["gates"].to_numpy() > 0
    is_free = network.on_land & ~is_gate
    side = linked_groups(network.ends[is_free], network.node_count)[network.ends]
    is_shut_in = ~network.sizeable(np.where(is_free, side[:, 0], -1))
    gates = np.flatnonzero(is_gate)
    is_own = np.zeros(len(gates), np.bool_)
    for segment, fraction, _ in stations.take(is_shut_in[stations.segment]).each():
        here = lonlat_of([network.point_on(segment, fraction)])
        is_near = great_circle_m(network.node_lonlat[network.ends[gates, 0]], here) <= _OWN_YARD_M
        is_own |= is_near & (np.isin(side[gates], side[segment]).any(axis=1) if is_free[segment] else gates == segment)
    return gates[is_own]


@dataclass(frozen=True, eq=False)
class Passage:
    """One vehicle's way over a network, whatever the traffic and the closures.

    Attributes:
        network: The road network.
        settings: The delays, and which doubtful roads are in.
        barred: From `barred_segments`.
        yard_gates: From `gates_of_yards`.
        walk_limit_m: How far a crew goes on foot from where its vehicle must stop.
    """

    network: RoadNetwork
    settings: RoadSettings
    barred: Bools
    yard_gates: Ints
    walk_limit_m: float

    @property
    def turn_seconds(self) -> float:
        """What a banned turn costs; infinite if it is never taken."""
        return self.settings.turn_delay_seconds if self.settings.turn_restrictions == "delay" else np.inf

    def applied_to(self, seconds: Floats) -> Floats:
        """Return road seconds with the delays added, and the barred segments closed.

        Args:
            seconds: (segments, 2), at the speeds of the day. A ferry keeps its own.
        """
        rows, is_driven, added = self._changes
        if not len(rows):
            return seconds
        changed = seconds.copy()
        changed[rows] = np.where(is_driven, seconds[rows], 0) + added
        return changed

    @cached_property
    def gates(self) -> Floats:
        """How many gates delay a vehicle on each segment."""
        gates = np.array(self.network.segments["gates"], np.float64)
        gates[self.yard_gates] = 0
        return gates

    @cached_property
    def _changes(self) -> tuple[Ints, Bools, Floats]:
        """The segments that change; whether each keeps its driving time; and the seconds to add each way."""
        network = self.network
        gates = self.gates
        rows = np.flatnonzero(self.barred | network.is_ferry | (gates > 0))
        is_ferry = network.is_ferry[rows, None]

        # Half the wait is charged at each shore, so that a crossing in many segments waits once.
        is_shore = np.zeros(network.node_count, np.bool_)
        is_shore[network.ends[network.on_land]] = True
        shores = is_shore[network.ends[rows]].sum(axis=1, keepdims=True)
        afloat = network.length_m[rows, None] * 3.6 / network.posted_kmh[rows]
        crossing = afloat + shores / 2 * self.settings.ferry_wait_seconds

        added = np.where(is_ferry, crossing, 0) + gates[rows, None] * self.settings.gate_seconds
        is_open = network.allowed[rows] & ~self.barred[rows, None]
        return rows, ~is_ferry, np.where(is_open, added, np.inf)

    @cached_property
    def stranded(self) -> Bools:
        """The segments that some vehicle could be driven to and from, but not this one."""
        network = self.network
        if not (self.barred & network.connected).any():
            return np.zeros(len(network), np.bool_)
        component = network.components_by(network.allowed & ~self.barred[:, None])
        served = network.sizeable(component) & ~self.barred
        return network.connected & network.on_land & ~served

    @cached_property
    def _kerbs(self) -> tuple[Floats, Ints]:
        """For each node: the metres on foot from the nearest that the vehicle gets to, and an edge that leaves that."""
        network = self.network
        served = np.flatnonzero(np.repeat(network.connected & network.on_land & ~self.stranded, 2))
        edge_from = np.full(network.node_count, -1)
        edge_from[network.ends.ravel()[served]] = served
        ends = network.ends[self.stranded]
        kerbs = np.unique(ends[edge_from[ends] >= 0])
        if not len(kerbs):
            return np.full(network.node_count, np.inf), edge_from
        footways = link_matrix(ends, network.length_m[self.stranded], network.node_count)
        metres, _, nearest = dijkstra(
            footways, directed=False, indices=kerbs, min_only=True, return_predecessors=True, limit=self.walk_limit_m
        )
        return metres, edge_from[np.maximum(nearest, 0)]

    def to_the_kerb(self, places: Places) -> Places:
        """Return places moved to where this vehicle stops for them, if it cannot get to their own road.

        The rest of the way is added to the gap. A place that is further than a crew walks stays out of reach.

        Args:
            places: Places on this network.
        """
        rows = np.flatnonzero(self.stranded[places.segment]) if self.strands_any else np.empty(0, np.int64)
        if not len(rows):
            return places
        metres_from_kerb, kerb_edge = self._kerbs
        segment = places.segment[rows]
        ends = self.network.ends[segment]
        shares = np.column_stack([places.fraction[rows], 1 - places.fraction[rows]])
        by_each_end = metres_from_kerb[ends] + shares * self.network.length_m[segment, None]
        metres = by_each_end.min(axis=1)
        edge = kerb_edge[ends[np.arange(len(rows)), by_each_end.argmin(axis=1)]]

        near = metres <= self.walk_limit_m
        moved = Places(places.segment.copy(), places.fraction.copy(), places.gap_m.copy())
        moved.segment[rows[near]] = edge[near] >> 1
        moved.fraction[rows[near]] = edge[near] & 1
        moved.gap_m[rows[near]] += metres[near]
        return moved

    @cached_property
    def strands_any(self) -> bool:
        """Whether `to_the_kerb` might move a place."""
        return bool(self.stranded.any())
