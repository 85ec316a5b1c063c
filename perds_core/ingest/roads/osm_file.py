"""Reading OpenStreetMap extracts (XML and PBF) with osmium."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import IdFilter, KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.ingest.roads.facilities import FACILITY_TYPES, distinct, facilities_at
from perds_core.ingest.roads.result import RoadImport
from perds_core.ingest.roads.ways import WayCollector
from perds_core.support.arrays import Floats, Ints


def read_osm(name: str, contents: Path, file_format: str) -> RoadImport:
    """Read an OpenStreetMap extract.

    Args:
        name: What to call the file in messages.
        contents: An unpacked copy of the file.
        file_format: `osm` for XML, or `pbf`.

    Raises:
        InputError: If it is damaged or partial, or has no usable road.
    """
    if file_format == "osm":
        _refuse_partial_reply(name, contents)
    try:
        return _Extract(_osmium_input(contents, file_format), _deleted_in_editor(contents)).read(name)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{name} is cut short or damaged ({error}). Download it again.") from None


def _osmium_input(contents: Path, file_format: str) -> Any:
    """libosmium opens a path as narrow text, which on Windows cannot spell `München`. Python reads such a file."""
    if str(contents).isascii():
        return osmium.io.File(str(contents), file_format)
    return osmium.io.FileBuffer(contents.read_bytes(), file_format)


def _deleted_in_editor(contents: Path) -> set[tuple[str, int]]:
    """JOSM keeps deleted objects in its files, with a mark that osmium does not read."""
    with contents.open("rb") as file:
        if b"JOSM" not in file.read(500):
            return set()
    marked = re.findall(rb"""<([nwr])\w+\s+id=["'](-?\d+)["'][^>]*action=["']delete""", contents.read_bytes())
    return {(kind.decode(), int(number)) for kind, number in marked}


def _refuse_partial_reply(name: str, contents: Path) -> None:
    with contents.open("rb") as file:
        file.seek(max(contents.stat().st_size - 2000, 0))
        remark = re.search(rb"<remark>\s*(runtime error.*?)\s*</remark>", file.read(), re.DOTALL)
    if remark:
        said = remark[1].decode(errors="replace")
        raise InputError(f"{name} is a partial reply from Overpass ({said}). Download a smaller area.")


class _Extract:
    """Reads nodes and ways in separate passes, because files from Overpass and editors come in any order."""

    def __init__(self, file: Any, deleted: set[tuple[str, int]]) -> None:
        self._file = file
        self._deleted = deleted
        self._locations = osmium.index.create_map("flex_mem")
        self._unsaved: dict[int, tuple[float, float]] | None = None

    def read(self, name: str) -> RoadImport:
        indexer = osmium.NodeLocationsForWays(self._locations)
        indexer.ignore_errors()
        found = [
            station
            for node in self._objects(NODE, indexer, TagFilter(*FACILITY_TYPES))
            if node.location.valid()
            for station in facilities_at(f"n{node.id}", dict(node.tags), np.array([[node.lon, node.lat]]))
        ]
        ways = WayCollector()
        seen = set()
        # Passing the ways through the indexer also makes it sort the nodes that it holds.
        for way in self._objects(WAY, indexer, KeyFilter("highway", "waterway", "railway", "route")):
            if way.id not in seen:
                seen.add(way.id)
                ways.add(dict(way.tags), (node.ref for node in way.nodes))
        return ways.finish(name, self._locate, distinct([*found, *self._buildings()]))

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
        if sites:
            members = IdFilter(way for _, _, outlines in sites for way in outlines)
            nodes = {way.id: [node.ref for node in way.nodes] for way in self._objects(WAY, members)}
            for site, tags, outlines in sites:
                ids = np.array([node for way in outlines for node in nodes.get(way, [])], np.int64)
                yield from facilities_at(f"r{site}", tags, self._locate(ids))

    def _locate(self, ids: Ints) -> Floats:
        return np.fromiter(map(self._position, map(int, ids)), np.dtype((np.float64, 2)), len(ids))

    def _position(self, node: int) -> tuple[float, float]:
        if node < 0:  # drawn in an editor and not yet uploaded; osmium's index holds no such ids
            if self._unsaved is None:
                self._unsaved = {n.id: (n.lon, n.lat) for n in self._objects(NODE) if n.id < 0 and n.location.valid()}
            return self._unsaved.get(node, (np.nan, np.nan))
        try:
            location = self._locations.get(node)
            return location.lon, location.lat
        except (KeyError, osmium.InvalidLocationError):
            return np.nan, np.nan
