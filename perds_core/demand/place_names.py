"""Naming a group of calls, or a cell, as a planner would."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import shapely

from perds_core.demand.call_grid import CallGrid
from perds_core.network.geometry import great_circle_m
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Floats, Ints

_CALLS_LOOKED_AT = 2000
_CROSSING_WITHIN_M = 300
_DISTRICT_WITHIN_M = 1500


def _commonest(names: Iterable[str]) -> str:
    return next((str(name) for name, _ in Counter(filter(None, names)).most_common(1)), "")


def name_place(calls: CallGrid, rows: Ints, middle: Floats, *, with_crossing: bool = True) -> str:
    """Return a name for where some calls are, such as `Tenderloin: Turk St & Taylor St`.

    The street is the one that most are on, and the crossing is the nearest on it to their middle. The district is
    their zone, or the nearest on the base map if that has a number or no name. With neither, it gives coordinates.

    Args:
        calls: The study's calls on hexagons.
        rows: Those calls' rows.
        middle: Their (longitude, latitude).
        with_crossing: Whether to name the crossing, which says little of a wide area.
    """
    assert calls.log
    sample = rows[:: len(rows) // _CALLS_LOOKED_AT + 1]
    lonlat = calls.log.history.lonlat[sample] if len(rows) else middle[None]
    street = crossing = ""
    if calls.city:
        network = calls.city.network
        places = calls.city.roads.finder.index.snap(lonlat)
        street = _commonest(map(network.name_of, places.segment[places.gap_m < 300].tolist()))
        crossing = _crossing(network, street, middle) if street and with_crossing else ""
    district = _commonest(np.asarray(calls.log.table["zone"].iloc[sample]).tolist())
    if not district or any(map(str.isdecimal, district)):  # a numbered zone means little outside the service
        district = _district(calls, middle) or district
    if district.isdecimal():
        district = f"Zone {district}"
    start = district if district.endswith(street) else ": ".join(filter(None, [district, street]))
    return " & ".join(filter(None, [start, crossing])) or f"Near {middle[1]:.4f}, {middle[0]:.4f}"


def _crossing(network: RoadNetwork, street: str, middle: Floats) -> str:
    """The nearest other street that meets this one. Nobody would name a place by a ramp."""
    names = network.segments["name"]
    is_own = (names == street).to_numpy()
    is_another = ~is_own & (names != "").to_numpy() & network.has_frontage
    nodes = np.unique(network.ends[is_own])
    nodes = nodes[great_circle_m(network.node_lonlat[nodes], middle) <= _CROSSING_WITHIN_M]
    segments, ends = np.nonzero(np.isin(network.ends, nodes) & is_another[:, None])
    if not len(segments):
        return ""
    metres = great_circle_m(network.node_lonlat[network.ends[segments, ends]], middle)
    return network.name_of(int(segments[metres.argmin()]))


def _district(calls: CallGrid, middle: Floats) -> str:
    districts = calls.districts()
    if districts.empty:
        return ""
    metres = great_circle_m(shapely.get_coordinates(districts["geometry"].to_numpy()), middle)
    return str(districts["name"].iloc[metres.argmin()]) if metres.min() <= _DISTRICT_WITHIN_M else ""
