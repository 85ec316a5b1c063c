"""Reading a layer of a GeoJSON file, a GeoPackage or a shapefile."""

import re
import warnings
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.ingest import guards
from perds_core.ingest.files import archive_members, geopackage_source, one_of
from perds_core.ingest.tables.table import GEOMETRY, Table, table_of

SHAPEFILE = b"\x00\x00\x27\x0a"


_LINKED_CRS = re.compile(
    rb'(?i)"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?(?:"(?:link|url)"|init\s*=|grids\s*=|"name"\s*:\s*"[/.])'
)


def read_shapefile(name: str, archive: zipfile.ZipFile, member: str) -> Table:
    """Read a zipped shapefile as a table.

    Args:
        name: What to call the file in messages.
        archive: The zip.
        member: The name of the `.shp` file in it.

    Raises:
        InputError: If the member is not a whole shapefile.
    """
    with TemporaryDirectory(prefix="perds-") as folder:
        for part in archive_members(archive):
            ending = Path(part).suffix.lower()
            if part[:-4] == member[:-4] and ending in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
                (Path(folder) / f"layer{ending}").write_bytes(archive.read(part))
        path = Path(folder) / "layer.shp"
        with path.open("rb") as file:
            if file.read(4) != SHAPEFILE:  # GDAL would go by the contents, which might point at other files
                raise InputError(f"{member} in {name} is not a shapefile.")
        return _layer(name, path, None)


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
        ending: `.gpkg` or `.geojson`.
        wanted: The layer's name, if the file has several.
    """
    with TemporaryDirectory(prefix="perds-") as folder:
        path = Path(folder) / f"layer{ending}"
        path.write_bytes(data)
        return _layer(name, path, wanted)


def _layer(name: str, path: Path, wanted: str | None) -> Table:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Naming the driver keeps GDAL from taking the text for a format that points at other files.
            source = {".geojson": f"GeoJSON:{path}", ".gpkg": geopackage_source(path)}.get(path.suffix, path)
            layers = pyogrio.list_layers(source).tolist()
            drawn = [layer for layer, shape in layers if shape] or [layer for layer, _ in layers]
            options = {"DATE_AS_STRING": "YES"} if path.suffix == ".geojson" else {}
            frame = pyogrio.read_dataframe(
                source, layer=one_of(name, drawn, wanted), datetime_as_string=True, on_invalid="fix", **options
            )
    except (DataLayerError, DataSourceError, UnicodeError):
        raise InputError(f"{name} is cut short, or is not GeoJSON, a GeoPackage or a whole shapefile.") from None
    return table_with_geometry(name, frame)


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
