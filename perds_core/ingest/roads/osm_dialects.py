"""OpenStreetMap data that is not a plain extract: what can be made into one, and what is refused by name."""

import json
import mmap
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import osmium
from osmium.osm import mutable

from perds_core.domain.errors import InputError

_HEAD_BYTES = 65_536
_OBJECT = re.compile(rb"<(node|way|relation)\s([^>]*)>")
_ID = re.compile(rb"""\bid\s*=\s*["'](-?\d+)""")
_VERSION = re.compile(rb"""\bversion\s*=\s*["'](\d+)""")
_DELETED = re.compile(rb"""\baction\s*=\s*["']delete""")
_VERTEX = re.compile(rb"<nd\s([^>]*\blat\s*=[^>]*)>")
_ATTRIBUTE = re.compile(rb"""(\w+)\s*=\s*["']([^"']*)""")


def history_error(name: str) -> InputError:
    """Return the error for a file with several versions of an object.

    Args:
        name: What to call the file.
    """
    return InputError(
        f"{name} is an OpenStreetMap history file, with old versions of its roads. Use a current extract, or make one "
        "with `osmium time-filter`."
    )


def _partial_reply_error(name: str, remark: str) -> InputError:
    return InputError(f"{name} is a partial reply from Overpass ({remark}). Download a smaller area.")


class XmlMarks:
    """What an XML extract says that osmium does not read.

    Args:
        name: What to call the file in messages.
        contents: An unpacked copy of it.

    Raises:
        InputError: If it is a history file or a partial reply, or its ways do not name their nodes.
    """

    def __init__(self, name: str, contents: Path) -> None:
        self.deleted: set[tuple[str, int]] = set()
        """The objects that an editor keeps in its file after they are deleted."""
        self.positions: dict[int, tuple[float, float]] = {}
        """The (longitude, latitude) of nodes that are given inside their ways, as by Overpass's `out geom`."""
        with contents.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            if remark := re.search(rb"<remark>\s*(runtime error.*?)\s*</remark>", data[-2000:], re.DOTALL):
                raise _partial_reply_error(name, remark[1].decode(errors="replace"))
            if data.find(b"delete") >= 0 or b"visible" in data[:_HEAD_BYTES]:
                self._read_objects(name, data)
            first_vertex = max(data.find(b"<nd "), 0)
            if _VERTEX.search(data[first_vertex : first_vertex + _HEAD_BYTES]):
                self._read_vertices(name, data)

    def _read_objects(self, name: str, data: Any) -> None:
        before = None
        version_before = None
        for kind, attributes in map(re.Match.groups, _OBJECT.finditer(data)):
            if not (number := _ID.search(attributes)):
                continue
            key = kind[:1].decode(), int(number[1])
            version = _VERSION.findall(attributes)
            if key == before and version != version_before:
                raise history_error(name)
            if _DELETED.search(attributes):
                self.deleted.add(key)
            before = key
            version_before = version

    def _read_vertices(self, name: str, data: Any) -> None:
        for text in _VERTEX.findall(data):
            vertex = dict(_ATTRIBUTE.findall(text))
            if b"ref" in vertex:
                self.positions[int(vertex[b"ref"])] = float(vertex[b"lon"]), float(vertex[b"lat"])
        if not self.positions and data.find(b"<nd ref") < 0:
            raise _no_node_ids_error(name)


def _no_node_ids_error(name: str) -> InputError:
    return InputError(
        f"{name} is an Overpass reply whose ways do not name their nodes, so its junctions are not known. "
        "Ask again with `out body geom;`."
    )


def overpass_elements(name: str, contents: Path) -> list[dict[str, Any]]:
    """Return the nodes, ways and relations of a reply in Overpass's JSON.

    Args:
        name: What to call the file in messages.
        contents: An unpacked copy of it.

    Raises:
        InputError: If it is damaged or partial.
    """
    try:
        reply = json.loads(contents.read_bytes())
        remark = reply.get("remark", "")
        elements = list(reply["elements"])
    except (ValueError, RecursionError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name} is Overpass JSON that is cut short or damaged ({error}). Download it again."
        ) from None
    if "runtime error" in str(remark):
        raise _partial_reply_error(name, remark)
    return elements


def write_extract(name: str, elements: Iterable[dict[str, Any]], target: Path) -> None:
    """Write Overpass's elements as a PBF extract.

    Args:
        name: What to call their source in messages.
        elements: In any order. One may come twice.
        target: A new file.

    Raises:
        InputError: If they are not OpenStreetMap's, or the ways do not name their nodes.
    """
    objects: dict[str, dict[int, dict[str, Any]]] = {"node": {}, "way": {}, "relation": {}}
    try:
        for element in elements:
            if element["type"] in objects:
                objects[element["type"]].setdefault(element["id"], {}).update(element)
        for way in objects["way"].values():
            if "geometry" in way and "nodes" not in way:
                raise _no_node_ids_error(name)
            for node, vertex in zip(way.get("nodes", ()), way.get("geometry", ()), strict=False):
                objects["node"].setdefault(node, {}).update(vertex or {})
        _write(objects, target)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        raise InputError(f"{name} is not Overpass JSON, or is damaged ({error!r}). Download it again.") from None


def _write(objects: dict[str, dict[int, dict[str, Any]]], target: Path) -> None:
    with osmium.SimpleWriter(osmium.io.File(str(target), "pbf")) as writer:
        for number, node in sorted(objects["node"].items()):
            if "lat" in node:
                writer.add_node(mutable.Node(id=number, location=(node["lon"], node["lat"]), tags=node.get("tags", {})))
        for number, way in sorted(objects["way"].items()):
            writer.add_way(mutable.Way(id=number, nodes=way.get("nodes", []), tags=way.get("tags", {})))
        for number, relation in sorted(objects["relation"].items()):
            members = [(each["type"][0], each["ref"], each["role"]) for each in relation.get("members", ())]
            writer.add_relation(mutable.Relation(id=number, members=members, tags=relation.get("tags", {})))
