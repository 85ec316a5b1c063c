"""Reading OpenStreetMap extracts (XML and PBF) with osmium."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import osmium
import pandas as pd
from osmium.filter import IdFilter, KeyFilter, TagFilter
from osmium.osm import NODE, NOTHING, RELATION, WAY

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.ingest.roads.facilities import FACILITY_TYPES, distinct, facilities_at
from perds_core.ingest.roads.osm_addresses import ADDRESS_KEYS, PLACE_KEYS, AddressCollector
from perds_core.ingest.roads.osm_base_map import KEY_PLACES_BY_TAG, KINDS_BY_TAG, BaseMapCollector
from perds_core.ingest.roads.osm_dialects import XmlMarks, history_error, write_extract
from perds_core.ingest.roads.result import RoadImport
from perds_core.ingest.roads.ways import WayCollector
from perds_core.network.barriers import OBSTACLE_TAGS
from perds_core.network.map_layers import MapLayer
from perds_core.support.arrays import Floats, Ints

_ROAD_KEYS = ("highway", "waterway", "railway", "route")


def read_osm(name: str, contents: Path, file_format: str) -> RoadImport:
    """Read an OpenStreetMap extract.

    Args:
        name: What to call the file in messages.
        contents: An unpacked copy of the file.
        file_format: `osm` for XML, or `pbf`.

    Raises:
        InputError: If it is damaged or partial, or has no usable road.
    """
    with _opened(name, contents, file_format) as extract:
        return extract.read(name)


def read_osm_map(name: str, contents: Path, file_format: str, on_land: Floats) -> MapLayer | None:
    """Return an extract's base map, or None if it has nothing for one.

    Args:
        name: The file's name, for messages.
        contents: The file, unpacked.
        file_format: `osm` or `pbf`.
        on_land: Points that are known to be on land, such as junctions.

    Raises:
        InputError: If it is damaged.
    """
    with _opened(name, contents, file_format) as extract:
        return extract.read_base_map(name, on_land)


@contextmanager
def _opened(name: str, contents: Path, file_format: str) -> Iterator["_Extract"]:
    try:
        marks = XmlMarks(name, contents) if file_format == "osm" else None
        yield _Extract(_osmium_input(contents, file_format), marks)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{name} is cut short or damaged ({error}). Download it again.") from None


def read_elements(name: str, elements: Iterable[dict[str, Any]]) -> RoadImport:
    """Read what Overpass sends as JSON, by the same rules as an extract.

    Args:
        name: What to call it in messages.
        elements: Its nodes, ways and relations.

    Raises:
        InputError: If it is damaged, or has no usable road.
    """
    with TemporaryDirectory(prefix="perds-") as folder:
        extract = Path(folder) / "roads.pbf"
        write_extract(name, elements, extract)
        return read_osm(name, extract, "pbf")


def _osmium_input(contents: Path, file_format: str) -> Any:
    """libosmium opens a path as narrow text, which on Windows cannot spell `München`. Python reads such a file."""
    if str(contents).isascii():
        return osmium.io.File(str(contents), file_format)
    return osmium.io.FileBuffer(contents.read_bytes(), file_format)


class _Extract:
    """Reads nodes and ways in separate passes, because files from Overpass and editors come in any order."""

    def __init__(self, file: Any, marks: XmlMarks | None) -> None:
        self._file = file
        self._deleted = marks.deleted if marks else set()
        self._given_in_ways = marks.positions if marks else {}
        self._locations = osmium.index.create_map("flex_mem")
        self._unsaved: dict[int, tuple[float, float]] | None = None

    def _gather(self, name: str) -> tuple[WayCollector, BaseMapCollector, list[Station]]:
        indexer = osmium.NodeLocationsForWays(self._locations)
        indexer.ignore_errors()
        if osmium.FileProcessor(self._file, NOTHING).header.has_multiple_object_versions:
            raise history_error(name)
        ways = WayCollector()
        base_map = BaseMapCollector()
        found: list[Station] = []
        for node in self._objects(
            NODE, indexer, KeyFilter("place", *KEY_PLACES_BY_TAG, *OBSTACLE_TAGS, *(key for key, _ in FACILITY_TYPES))
        ):
            tags = dict(node.tags)
            ways.add_node(node.id, tags)
            if node.location.valid():
                base_map.add_node(node.id, tags, node.lon, node.lat)
            if node.location.valid() and not tags.items().isdisjoint(FACILITY_TYPES):
                found += facilities_at(f"n{node.id}", tags, np.array([[node.lon, node.lat]]))

        # Passing the ways through the indexer also makes it sort the nodes that it holds.
        versions: dict[int, int] = {}
        for way in self._objects(WAY, indexer, KeyFilter(*_ROAD_KEYS, *KINDS_BY_TAG)):
            if way.id not in versions:
                versions[way.id] = way.version
                tags = dict(way.tags)
                if not tags.keys().isdisjoint(_ROAD_KEYS):
                    ways.add(way.id, tags, (node.ref for node in way.nodes))
                if not tags.keys().isdisjoint(KINDS_BY_TAG):
                    base_map.add_way(way.id, tags, (node.ref for node in way.nodes))
            elif way.version and versions[way.id] not in (0, way.version):
                raise history_error(name)

        seen = set()
        for relation in self._objects(RELATION, KeyFilter("type")):
            if relation.tags["type"].startswith("restriction") and relation.id not in seen:
                seen.add(relation.id)
                ways.add_restriction(dict(relation.tags), [(m.type, m.ref, m.role) for m in relation.members])
            elif not relation.tags["type"].startswith("route"):
                base_map.add_relation(
                    relation.id, dict(relation.tags), (m.ref for m in relation.members if m.type == "w")
                )
        return ways, base_map, found

    def read(self, name: str) -> RoadImport:
        ways, base_map, facilities = self._gather(name)
        roads = ways.finish(name, self._locate, distinct([*facilities, *self._buildings()]))
        return replace(roads, addresses=self._addresses(), base_map=self._finished(base_map, roads.network.node_lonlat))

    def read_base_map(self, name: str, on_land: Floats) -> MapLayer | None:
        return self._finished(self._gather(name)[1], on_land)

    def _finished(self, base_map: BaseMapCollector, on_land: Floats) -> MapLayer | None:
        return base_map.finish(self._locate, self._nodes_of(base_map.member_ways), on_land)

    def _nodes_of(self, ways: Collection[int]) -> dict[int, list[int]]:
        found = self._objects(WAY, IdFilter(ways)) if ways else ()
        return {way.id: [node.ref for node in way.nodes] for way in found}

    def _addresses(self) -> pd.DataFrame:
        addresses = AddressCollector()
        for node in self._objects(NODE, KeyFilter(*ADDRESS_KEYS)):
            addresses.add(dict(node.tags), [node.id])
        for way in self._objects(WAY, KeyFilter(*ADDRESS_KEYS), KeyFilter(*ADDRESS_KEYS[:2], *PLACE_KEYS)):
            addresses.add(dict(way.tags), [node.ref for node in way.nodes])
        return addresses.finish(self._locate)

    def _objects(self, kind: Any, *filters: Any) -> Iterator[Any]:
        processor: Any = osmium.FileProcessor(self._file, kind)
        for each in filters:
            processor = processor.with_filter(each)
        return (
            item
            for item in processor
            if not (item.deleted or (self._deleted and (item.type_str(), item.id) in self._deleted))
        )

    def _buildings(self) -> Iterator[Station]:
        """The stations and hospitals that are mapped as outlines, or as relations of them."""
        wanted = TagFilter(*FACILITY_TYPES)
        for way in self._objects(WAY, wanted):
            outline = self._locate(np.array([node.ref for node in way.nodes], np.int64))
            yield from facilities_at(f"w{way.id}", dict(way.tags), outline)
        sites = [
            (relation.id, dict(relation.tags), [m.ref for m in relation.members if m.type == "w" and m.ref > 0])
            for relation in self._objects(RELATION, wanted)
        ]
        nodes = self._nodes_of({way for _, _, outlines in sites for way in outlines})
        for site, tags, outlines in sites:
            ids = np.array([node for way in outlines for node in nodes.get(way, [])], np.int64)
            yield from facilities_at(f"r{site}", tags, self._locate(ids))

    def _locate(self, ids: Ints) -> Floats:
        return np.fromiter(map(self._position, map(int, ids)), np.dtype((np.float64, 2)), len(ids))

    def _position(self, node: int) -> tuple[float, float]:
        if node in self._given_in_ways:
            return self._given_in_ways[node]
        if node < 0:  # drawn in an editor and not yet uploaded; osmium's index holds no such ids
            if self._unsaved is None:
                self._unsaved = {n.id: (n.lon, n.lat) for n in self._objects(NODE) if n.id < 0 and n.location.valid()}
            return self._unsaved.get(node, (np.nan, np.nan))
        try:
            location = self._locations.get(node)
            return location.lon, location.lat
        except (KeyError, osmium.InvalidLocationError):
            return np.nan, np.nan
