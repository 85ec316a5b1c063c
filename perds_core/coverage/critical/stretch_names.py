"""Naming a stretch of road so that a planner can find it."""

import math

import numpy as np

from perds_core.coverage.first_arrival import Coverage
from perds_core.domain.conventions import local
from perds_core.network.geometry import lonlat_of
from perds_core.network.streets import COMPASS
from perds_core.support.arrays import Floats

_OUTSIDE_M = 150


def name_stretch(base: Coverage, segments: list[int], start: int, worst: int, zone_names: tuple[str, ...]) -> str:
    """Return a stretch's name: by its cross streets, or else by the nearest station and its zone.

    Args:
        base: The coverage before any more is closed.
        segments: Its segments, in order.
        start: The node at which the first begins.
        worst: The segment that stands for it.
        zone_names: The study's zones, by row.
    """
    network = base.situation.conditions.network
    street = network.name_of(worst)
    along = [start]
    for segment in segments:
        one, other = network.ends[segment].tolist()
        along.append(other if one == along[-1] else one)
    met = list(filter(None, (_cross_street(base, node, street) for node in along)))
    crossings = list(dict.fromkeys([*met[:1], *met[-1:]]))
    title = street or "Unnamed road"
    if len(crossings) == 2:
        return f"{title}, from {crossings[0]} to {crossings[1]}"
    if crossings:
        return f"{title}, at {crossings[0]}"
    middle = network.lines.point_at(np.array([worst]), np.array([0.5]))
    zone = "" if street else _zone_along(base, segments, zone_names)
    return f"{title}{f' in {zone}' if zone else ''}{_from_a_station(base, middle)}"


def name_access(street: str, station: str, gap_m: float) -> str:
    """Return the name of a station's way out.

    Args:
        street: The street's name, or "".
        station: The station's name.
        gap_m: How far the station is from that street.
    """
    if gap_m > _OUTSIDE_M:
        return f"{street or 'Unnamed road'}, where runs from {station} join the study's roads"
    return f"{street}, outside {station}" if street else f"The road outside {station}"


def _cross_street(base: Coverage, node: int, street: str) -> str:
    graph = base.situation.graph
    names = (graph.network.name_of(edge >> 1) for edge in graph.edges_from(node).tolist())
    return next((name for name in names if name and name != street), "")


def _zone_along(base: Coverage, segments: list[int], zone_names: tuple[str, ...]) -> str:
    if not zone_names:
        return ""
    zones = base.demand.zone[np.isin(base.demand.places.segment, segments) & (base.demand.zone >= 0)]
    return zone_names[np.bincount(zones).argmax()] if len(zones) else ""


def _from_a_station(base: Coverage, lonlat: Floats) -> str:
    """Such as ', 350 m northeast of Station 4'."""
    if not base.stations:
        return ""
    plane = base.situation.index.plane
    offsets = plane.project(lonlat) - plane.project(lonlat_of([station.point for station in base.stations]))
    nearest = int(np.hypot(*offsets.T).argmin())
    east, north = offsets[nearest].tolist()
    metres = math.hypot(east, north)
    distance = local().far(metres) if metres >= 995 else local().near(max(metres, 10), -1)
    direction = COMPASS[round(math.degrees(math.atan2(east, north)) / 45) % len(COMPASS)]
    return f", {distance} {direction} of {base.stations[nearest].name}"
