"""Choosing the reader for a road file by what is in it, whatever it is called."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from perds_core.domain.errors import InputError
from perds_core.ingest.encodings import as_utf8, wide_encoding
from perds_core.ingest.files import BZIP2, GZIP, ZIP, first_bytes, unpack_to
from perds_core.ingest.guards import refuse_entities
from perds_core.ingest.roads.centreline_columns import CENTRELINE_FIELDS, geometry_header
from perds_core.ingest.roads.centrelines import read_centrelines
from perds_core.ingest.roads.edge_tables import EDGE_VOCABULARY, NODE_VOCABULARY, roads_from_tables
from perds_core.ingest.roads.options import RoadOptions
from perds_core.ingest.roads.osm_dialects import overpass_elements
from perds_core.ingest.roads.osm_file import read_elements, read_osm, read_osm_map
from perds_core.ingest.roads.result import RoadImport
from perds_core.ingest.roads.saved_graphs import read_geopackage, read_graphml
from perds_core.ingest.roads.schematic import is_schematic, read_schematic
from perds_core.ingest.tables.formats import is_a_layer_in_parts, open_table
from perds_core.ingest.tables.table import GEOMETRY
from perds_core.network.map_layers import MapLayer
from perds_core.support.arrays import Floats

_NO_OPTIONS = RoadOptions()
_TABLE_ENDINGS = {".csv", ".tsv", ".txt", ".shp", ".geojson"}
_WHAT_TO_USE = (
    "Use an OpenStreetMap extract (.osm, .osm.gz, .osm.bz2, .osm.pbf); centrelines as a shapefile, GeoPackage, GeoJSON "
    "or File Geodatabase; an OSMnx .graphml or .gpkg; or tables of edges and nodes."
)

_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?(?:encoding\s*=\s*["']([\w-]+)["'][^>]*)?\?>""")


def read_roads(path: Path, nodes: Path | None = None, options: RoadOptions = _NO_OPTIONS) -> RoadImport:
    """Read a road network from a file.

    Args:
        path: An OpenStreetMap extract, centrelines, a graph saved by OSMnx, or a table of edges.
        nodes: The table of nodes that goes with a table of edges.
        options: What the user has said about the file.

    Raises:
        InputError: If it is none of those, or has no usable road.
    """
    roads = _from_two_tables(path, nodes, options.crs) if nodes else _by_its_first_bytes(path, options)
    if roads is None:
        return _from_one_table(path, options)
    if options.is_for_centrelines:
        raise InputError(
            f"{path.name} is not a centreline file, so it takes no column, layer, speed unit or tolerance."
        )
    return roads


def read_base_map(path: Path, on_land: Floats) -> MapLayer:
    """Read the water, parks, railways, boundaries and names from an OpenStreetMap extract.

    Args:
        path: The file.
        on_land: Points that are known to be on land, such as junctions.

    Raises:
        InputError: If it is not an extract, or has none of those.
    """
    with _plain_copy(path) as contents:
        file_format = _format_of(_head_of(path.name, contents))
        if file_format not in ("pbf", "osm"):
            raise InputError(f"{path.name} is not an OpenStreetMap extract (.osm, .osm.gz, .osm.bz2 or .osm.pbf).")
        base_map = read_osm_map(path.name, contents, file_format, on_land)
    if base_map is None:
        raise InputError(f"{path.name} has no water, parks, railways, boundaries or places. Use a whole extract.")
    return base_map


def network_format(path: Path) -> str | None:
    """Return `pbf`, `osm` or `graphml` if a file is in one of those formats, or else None.

    Args:
        path: The file, which may be compressed.
    """
    if is_a_layer_in_parts(path) or first_bytes(path).startswith(ZIP):
        return None
    with _plain_copy(path) as contents:
        return _format_of(_head_of(path.name, contents))


def _format_of(head: bytes) -> str | None:
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if re.search(rb"<osm[\s>]", head):
        return "osm"
    return "graphml" if re.search(rb"<(\w+:)?graphml[\s>]", head) else None


def _head_of(name: str, contents: Path) -> bytes:
    with contents.open("rb") as file:
        head = file.read(16_384)
        file.seek(0)
        refuse_entities(name, file)
    return head


def _from_two_tables(path: Path, nodes: Path, crs: str | None) -> RoadImport:
    edges = open_table(path, EDGE_VOCABULARY)
    points = open_table(nodes, NODE_VOCABULARY)
    if is_schematic(edges) and not crs:
        return read_schematic(edges, points)
    return roads_from_tables(edges, points, crs)


def _by_its_first_bytes(path: Path, options: RoadOptions) -> RoadImport | None:
    """Read what is not a table, and return None for anything else."""
    if is_a_layer_in_parts(path):
        return None
    with _plain_copy(path) as contents:
        head = _head_of(path.name, contents)
        if head.startswith(b"SQLite format 3"):
            return None if options.is_for_centrelines else read_geopackage(path.name, contents, options.crs)
        if (file_format := _format_of(head)) in ("pbf", "osm"):
            return read_osm(path.name, contents, file_format)
        if re.search(rb"<osmChange[\s>]", head):
            raise InputError(f"{path.name} is an OpenStreetMap change file, which holds only edits. Use an extract.")
        if re.search(rb'"elements"\s*:\s*\[', head):
            return read_elements(path.name, overpass_elements(path.name, contents))
        if file_format == "graphml":
            return read_graphml(path.name, contents, options.crs)
    is_a_table = _TABLE_ENDINGS & {suffix.lower() for suffix in path.suffixes}
    if not (is_a_table or re.search(rb'(?i)<distancedetails|<kml|"(features|geometry)"|LINESTRING|^PAR1', head)):
        raise InputError(f"{path.name} is not a road file, or is damaged. {_WHAT_TO_USE}")
    return None


def _from_one_table(path: Path, options: RoadOptions) -> RoadImport:
    table = open_table(path, [*EDGE_VOCABULARY, *CENTRELINE_FIELDS["name"]], options.layer, options.encoding)
    if geometry_header(table):
        return read_centrelines(table, options)
    if is_schematic(table):
        return read_schematic(table, None)
    if GEOMETRY in table.headers:
        raise InputError(f"{path.name} is a map layer with no lines in it. {_WHAT_TO_USE}")
    raise InputError(f"If {path.name} is a table of edges, give its table of nodes too (--nodes FILE).")


@contextmanager
def _plain_copy(path: Path) -> Iterator[Path]:
    """The file unpacked and, if it is XML, in UTF-8. A file that is so already is not copied."""
    with TemporaryDirectory(prefix="perds-") as folder:
        contents = path
        copy = Path(folder) / "roads"
        if first_bytes(path).startswith((GZIP, BZIP2, ZIP)):
            with copy.open("wb") as target:
                unpack_to(target, path)
            contents = copy
        recoded = _recoded_xml(path.name, contents)
        if recoded is not None:
            copy.write_bytes(recoded)
            contents = copy
        yield contents


def _recoded_xml(name: str, contents: Path) -> bytes | None:
    with contents.open("rb") as file:
        head = file.read(512)
    declared = _DECLARATION.match(head)
    encoding = declared[1].decode().lower() if declared and declared[1] else "utf-8"
    if wide_encoding(head):
        data = as_utf8(contents.read_bytes(), name).data
    elif declared and (encoding != "utf-8" or head[:1].isspace()):
        try:
            data = contents.read_bytes().decode(encoding).encode()
        except (LookupError, UnicodeError):
            data = as_utf8(contents.read_bytes(), name).data
    else:
        return None
    return _DECLARATION.sub(b"", data, count=1).lstrip()
