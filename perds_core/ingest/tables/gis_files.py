"""Reading a layer of a GIS file, by way of GDAL."""

import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.ingest import guards
from perds_core.ingest.encodings import as_utf8
from perds_core.ingest.files import archive_members, geopackage_source, one_of
from perds_core.ingest.tables.table import GEOMETRY, Table, table_of
from perds_core.support.text import listing

SHAPEFILE = b"\x00\x00\x27\x0a"

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

_DRIVERS = {".geojson": "GeoJSON", ".esrijson": "ESRIJSON", ".sqlite": "SQLite"}
_FORMATS = {
    ".geojson": "GeoJSON",
    ".esrijson": "Esri JSON",
    ".gpkg": "a GeoPackage",
    ".sqlite": "a SpatiaLite file",
    ".kml": "KML",
    ".shp": "a whole shapefile",
    ".gdb": "a whole File Geodatabase",
}
_KML_STYLING = ["altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]


_LINKED_CRS = re.compile(
    rb'(?i)"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?(?:"(?:link|url)"|init\s*=|grids\s*=|"name"\s*:\s*"[/.])'
)


def read_shapefile(name: str, archive: zipfile.ZipFile, member: str, encoding: str | None) -> Table:
    """Read a zipped shapefile as a table.

    Args:
        name: What to call the file in messages.
        archive: The zip.
        member: The name of the `.shp` file in it.
        encoding: That of its text, if the user has said.

    Raises:
        InputError: If the member is not a whole shapefile.
    """
    with TemporaryDirectory(prefix="perds-") as folder:
        for part in archive_members(archive):
            ending = Path(part).suffix.lower()
            if part[:-4] == member[:-4] and ending in SHAPEFILE_PARTS:
                (Path(folder) / f"layer{ending}").write_bytes(archive.read(part))
        path = Path(folder) / "layer.shp"
        with path.open("rb") as file:
            if file.read(4) != SHAPEFILE:  # GDAL would go by the contents, which might point at other files
                raise InputError(f"{member} in {name} is not a shapefile.")
        if encoding or not path.with_suffix(".cpg").exists():
            return _recoded(_layer(name, path, None, encoding="latin-1"), encoding)
        return _layer(name, path, None)


def _recoded(table: Table, encoding: str | None) -> Table:
    """A shapefile that does not name its encoding was read byte for byte, and is decoded as any text file is."""
    texts = [text for text in {*table.headers, *table.cells.to_numpy().ravel()} if not text.isascii()]
    decoded = as_utf8("\n\x1f".join(sorted(texts)).encode("latin-1"), table.name, encoding)
    spelt = dict(zip(sorted(texts), decoded.data.decode().split("\n\x1f"), strict=False))
    cells = table.cells.map(lambda text: spelt.get(text, text)).astype("str").rename(columns=spelt)
    return replace(table, cells=cells, notes=decoded.notes, guesses=decoded.guesses)


def read_geodatabase(name: str, archive: zipfile.ZipFile, wanted: str | None) -> Table:
    """Read a layer of a zipped File Geodatabase as a table.

    Args:
        name: What to call the file in messages.
        archive: The zip.
        wanted: The layer's name, if it has several.

    Raises:
        InputError: If the zip holds more than one geodatabase.
    """
    members = [PurePosixPath(member) for member in archive_members(archive)]
    folders = {member.parent for member in members if member.suffix == ".gdbtable"}
    if len(folders) > 1:
        raise InputError(f"{name} holds {listing(sorted(folders))}. Zip each geodatabase by itself.")
    with TemporaryDirectory(prefix="perds-") as folder:
        path = Path(folder) / "layers.gdb"
        path.mkdir()
        for member in members:
            if member.parent in folders and re.fullmatch(r"a[0-9a-f]{8}\.(gdbtable|gdbtablx)|gdb", member.name):
                (path / member.name).write_bytes(archive.read(str(member)))
        return _layer(name, path, wanted)


def read_geojson(name: str, data: bytes) -> Table:
    """Read GeoJSON as a table.

    Args:
        name: What to call the file in messages.
        data: The text, in UTF-8.

    Raises:
        InputError: If a feature is malformed, or the file points at another.
    """
    if _LINKED_CRS.search(data):
        raise InputError(f"{name} links to its coordinate system. Export it again with an EPSG code.")
    features = len(re.findall(rb'"geometry"\s*:\s*(?:\{|null)', data))
    guards.check_shape(name, features, 0)
    table = read_layer(name, data, ".geojson", None)
    if len(table) < features:  # GDAL passes over a malformed feature without a word
        raise InputError(
            f"Only {len(table):,} of the {features:,} features in {name} are valid GeoJSON. Export it again."
        )
    return table


def read_layer(name: str, data: bytes, ending: str, wanted: str | None) -> Table:
    """Read a GIS file's layer as a table.

    Args:
        name: What to call the file in messages.
        data: The file's contents.
        ending: `.gpkg`, `.sqlite`, `.geojson`, `.esrijson` or `.kml`.
        wanted: The layer's name, if the file has several.
    """
    with TemporaryDirectory(prefix="perds-") as folder:
        path = Path(folder) / f"layer{ending}"
        path.write_bytes(data)
        return _layer(name, path, wanted)


def _layer(name: str, path: Path, wanted: str | None, encoding: str | None = None) -> Table:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    # Naming the driver keeps GDAL from taking the text for a format that points at other files.
    source = f"{_DRIVERS[path.suffix]}:{path}" if path.suffix in _DRIVERS else str(path)
    source = geopackage_source(path) if path.suffix == ".gpkg" else source
    options = {"DATE_AS_STRING": "YES"} if path.suffix == ".geojson" else {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layer = _layer_name(name, source, wanted)
            if path.suffix in (".gpkg", ".sqlite", ".gdb", ".shp"):
                about = pyogrio.read_info(source, layer, encoding)
                guards.check_shape(name, about["features"], len(about["fields"]))
            frame = pyogrio.read_dataframe(
                source, layer, encoding, datetime_as_string=True, on_invalid="fix", **options
            )
    except (DataLayerError, DataSourceError, UnicodeError):
        raise InputError(f"{name} is cut short, or is not {_FORMATS[path.suffix]}. Export it again.") from None
    if path.suffix == ".kml":
        empty = [column for column in frame if column != "geometry" and frame[column].isna().all()]
        frame = frame.drop(columns=[*_KML_STYLING, *empty], errors="ignore")
    return table_with_geometry(name, frame)


def _layer_name(name: str, source: str, wanted: str | None) -> str:
    """The layer that the user named; or the only one that has shapes in it."""
    import pyogrio

    shapes = dict(pyogrio.list_layers(source).tolist())
    if wanted in shapes:
        return str(wanted)
    drawn = [layer for layer in shapes if shapes[layer]] or list(shapes)
    if len(drawn) > 1:
        drawn = [layer for layer in drawn if pyogrio.read_info(source, layer)["features"]] or drawn
    return one_of(name, drawn, wanted)


def table_with_geometry(name: str, frame: Any) -> Table:
    """Return a layer as a table, with its shapes as WKT in a column of their own.

    Args:
        name: What to call the file in messages.
        frame: The layer. If it has a coordinate system, its shapes are turned into longitude and latitude.
    """
    if not hasattr(frame, "crs"):
        return table_of(name, frame)
    import shapely

    shapes = (frame.geometry.to_crs(4326) if frame.crs else frame.geometry).to_numpy()
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    attributes[GEOMETRY] = shapely.to_wkt(shapes, rounding_precision=7, output_dimension=2)
    return table_of(name, attributes)
