"""Stations and hospitals mapped in OpenStreetMap."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from perds_core.domain.fleet import Station
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.arrays import Floats
from perds_core.support.text import fold

FACILITY_TYPES = {
    ("amenity", "fire_station"): "fire",
    ("emergency", "ambulance_station"): "ambulance",
    ("amenity", "ambulance_station"): "ambulance",
    ("amenity", "police"): "police",
    ("amenity", "hospital"): "hospital",
    ("healthcare", "hospital"): "hospital",
}
_SAME_SITE_M = 200.0


def facilities_at(osm_id: str, tags: Mapping[str, str], outline: Floats) -> list[Station]:
    """Return a station for each service that an OpenStreetMap object houses, at its middle.

    Args:
        osm_id: Its id, such as `w123`.
        tags: Its tags.
        outline: Its (longitude, latitude) rows.
    """
    outline = outline[~np.isnan(outline[:, 0])]
    if not len(outline):
        return []
    longitude, latitude = ((outline.min(axis=0) + outline.max(axis=0)) / 2).round(7).tolist()
    types = dict.fromkeys(kind for (key, value), kind in FACILITY_TYPES.items() if tags.get(key) == value)
    return [
        Station(
            f"{osm_id}-{kind}" if extra else osm_id,
            tags.get("name", "").strip() or _unnamed(kind),
            kind,
            latitude,
            longitude,
        )
        for extra, kind in enumerate(types)
    ]


def _unnamed(kind: str) -> str:
    return "Unnamed hospital" if kind == "hospital" else f"Unnamed {kind} station"


def distinct(stations: Iterable[Station]) -> list[Station]:
    """Return stations without the doubles that come from mapping one site as both a point and a building.

    Args:
        stations: All that were found.
    """
    kept: list[Station] = []
    for station in sorted(stations, key=lambda each: (each.name == _unnamed(each.type), each.id)):
        unnamed = station.name == _unnamed(station.type)
        name = fold(station.name)
        alike = [other.point for other in kept if other.type == station.type and (unnamed or fold(other.name) == name)]
        if not (great_circle_m(lonlat_of(alike), lonlat_of([station.point])) < _SAME_SITE_M).any():
            kept.append(station)
    counts = Counter(station.name for station in kept)
    turns = Counter[str]()
    for row, station in enumerate(kept):
        if station.name == _unnamed(station.type) and counts[station.name] > 1:
            turns[station.name] += 1
            kept[row] = replace(station, name=f"{station.name} {turns[station.name]}")
    return sorted(kept, key=lambda station: (station.type, fold(station.name), station.id))
