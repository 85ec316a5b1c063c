"""Gathering the base map from an OpenStreetMap extract: water, parks, railways, boundaries and places' names."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from perds_core.ingest.roads.sea import sea_of
from perds_core.network.map_layers import BASE_MAP, KEY_PLACE_KINDS, MapLayer, feature_table
from perds_core.support.arrays import Floats, Ints

MAP_CREDIT = "Map © OpenStreetMap contributors (ODbL)"
KEY_PLACES_BY_TAG = {
    "amenity": {
        "hospital": "hospital",
        "nursing_home": "care home",
        "school": "school",
        "kindergarten": "nursery",
        "prison": "prison",
    },
    "social_facility": dict.fromkeys(("nursing_home", "assisted_living", "group_home", "hospice"), "care home"),
}
KINDS_BY_TAG: dict[str, dict[str, str]] = {
    "natural": {"coastline": "coast", "water": "water", "wood": "park"},
    "waterway": {"riverbank": "water", "dock": "water", "river": "river", "canal": "river"},
    "leisure": dict.fromkeys(("park", "garden", "golf_course", "nature_reserve"), "park"),
    "landuse": {"reservoir": "water", **dict.fromkeys(("forest", "cemetery", "recreation_ground"), "park")},
    "railway": dict.fromkeys(("rail", "light_rail", "narrow_gauge"), "railway"),
    "boundary": {"administrative": "boundary"},
    **KEY_PLACES_BY_TAG,
}
PLACES_BY_TAG = {
    "city": "city",
    "town": "town",
    **dict.fromkeys(("borough", "suburb", "village"), "district"),
    **dict.fromkeys(("quarter", "neighbourhood", "hamlet"), "neighbourhood"),
}
_AREA_KINDS = ("water", "park", *KEY_PLACE_KINDS)
_SAME_SITE_DEGREES = 0.002
_TRUE_TO_DEGREES = 2e-5  # about 2 m


def _kind_of(tags: Mapping[str, str]) -> str | None:
    is_hidden = tags.get("tunnel", "no") != "no" or tags.get("maritime") == "yes" or "service" in tags
    kinds = (by_value.get(tags.get(key, "")) for key, by_value in KINDS_BY_TAG.items())
    return None if is_hidden else next(filter(None, kinds), None)


def _lines(lonlat: Floats) -> list[Any]:
    """A way's runs of known points. An extract may lack those beyond its edge."""
    is_known = ~np.isnan(lonlat[:, 0])
    runs = np.split(lonlat, np.flatnonzero(np.diff(is_known)) + 1)
    return [shapely.LineString(run) for run in runs if len(run) > 1 and not np.isnan(run[0, 0])]


class BaseMapCollector:
    """Is given an extract's objects in any order, and makes the base map at the end."""

    def __init__(self) -> None:
        self._places: dict[int, tuple[str, str, Any]] = {}
        self._ways: dict[int, tuple[str, str, list[int]]] = {}
        self._relations: dict[int, tuple[str, str, list[int]]] = {}

    def add_node(self, key: int, tags: Mapping[str, str], longitude: float, latitude: float) -> None:
        """Keep a node if it names a district, or is a key place.

        Args:
            key: Its id.
            tags: Its tags.
            longitude: Degrees east.
            latitude: Degrees north.
        """
        if tags.get("place") in PLACES_BY_TAG and tags.get("name"):
            self._places[key] = PLACES_BY_TAG[tags["place"]], tags["name"], shapely.Point(longitude, latitude)
        elif (kind := _kind_of(tags)) in KEY_PLACE_KINDS:
            self._places[key] = kind, tags.get("name", ""), shapely.Point(longitude, latitude)

    def add_way(self, key: int, tags: Mapping[str, str], nodes: Iterable[int]) -> None:
        """Keep a way if the map draws it.

        Args:
            key: Its id.
            tags: Its tags.
            nodes: Its nodes' ids.
        """
        if kind := _kind_of(tags):
            self._ways[key] = kind, tags.get("name", ""), list(nodes)

    def add_relation(self, key: int, tags: Mapping[str, str], ways: Iterable[int]) -> None:
        """Keep a relation if it is an area or a boundary that the map draws.

        Args:
            key: Its id.
            tags: Its tags.
            ways: The ids of the ways among its members.
        """
        if tags["type"] in ("multipolygon", "boundary") and (kind := _kind_of(tags)) in (*_AREA_KINDS, "boundary"):
            self._relations[key] = kind, tags.get("name", ""), [way for way in ways if way > 0]

    @property
    def member_ways(self) -> set[int]:
        """The ids of the ways that the relations are made of."""
        return {way for _, _, ways in self._relations.values() for way in ways}

    def finish(
        self, locate: Callable[[Ints], Floats], members: Mapping[int, list[int]], on_land: Floats
    ) -> MapLayer | None:
        """Return the base map, or None if the extract has nothing for one.

        Args:
            locate: Gives nodes' (longitude, latitude), or NaN.
            members: The nodes of each of `member_ways` that the extract has.
            on_land: Points that are known to be on land, such as junctions.
        """

        def lines_of(nodes: list[int]) -> list[Any]:
            return _lines(locate(np.array(nodes, np.int64))) if nodes else []

        found = [(kind, name, lines_of(nodes)) for kind, name, nodes in self._ways.values()]
        borders = {way for kind, _, ways in self._relations.values() if kind == "boundary" for way in ways}
        found += [("boundary", "", lines_of(members.get(way, []))) for way in sorted(borders - self._ways.keys())]
        for kind, name, ways in self._relations.values():
            if kind in _AREA_KINDS:
                found.append((kind, name, [line for way in ways for line in lines_of(members.get(way, []))]))
        rows = [(kind, name, _shape_of(kind, lines)) for kind, name, lines in found if lines]
        coast = [line for kind, _, lines in found if kind == "coast" for line in lines]
        if coast and np.ptp(shapely.get_coordinates(coast)[:, 0]) < 180:
            rows.insert(0, ("sea", "", sea_of(coast, on_land).simplify(_TRUE_TO_DEGREES)))
        features = _without_doubles(feature_table([*rows, *self._places.values()]))
        return MapLayer(BASE_MAP, features, MAP_CREDIT) if len(features) else None


def _shape_of(kind: str, lines: list[Any]) -> Any:
    """An area that the extract cuts short has no whole ring, and comes out empty."""
    shape = shapely.multilinestrings(lines)
    if kind in _AREA_KINDS:
        shape = shapely.build_area(shapely.union_all(lines))
    return shape.point_on_surface() if kind in KEY_PLACE_KINDS else shape.simplify(_TRUE_TO_DEGREES)


def _without_doubles(features: pd.DataFrame) -> pd.DataFrame:
    """A school is often mapped as its grounds, its buildings and a point. The one with a name stands for them."""
    places = features[features["kind"].isin(KEY_PLACE_KINDS)].sort_values("name", ascending=False, kind="stable")
    points, kinds, names = (places[column].to_numpy() for column in ("geometry", "kind", "name"))
    later, earlier = shapely.STRtree(points).query(points, "dwithin", _SAME_SITE_DEGREES)
    is_alike = (kinds[later] == kinds[earlier]) & ((names[later] == names[earlier]) | (names[later] == ""))
    doubles = places.index[np.unique(later[is_alike & (later > earlier)])]
    return features.drop(doubles).reset_index(drop=True)
