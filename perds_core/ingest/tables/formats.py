"""Opening a table in any of the formats that agencies publish, judged by its contents."""

import json
import re
import zipfile
import zlib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from perds_core.domain.errors import InputError
from perds_core.ingest import guards
from perds_core.ingest.encodings import as_utf8, check_encoding
from perds_core.ingest.files import ZIP, archive_members, damaged, first_bytes, one_of, read_unpacked
from perds_core.ingest.tables.databases import read_database
from perds_core.ingest.tables.delimited import parse_delimited
from perds_core.ingest.tables.gis_files import (
    SHAPEFILE,
    SHAPEFILE_PARTS,
    read_geodatabase,
    read_shapefile,
    table_with_geometry,
)
from perds_core.ingest.tables.json_files import read_json
from perds_core.ingest.tables.table import Table, unique_headers
from perds_core.ingest.tables.workbooks import read_workbook
from perds_core.ingest.tables.xml_files import declared_encoding, read_xml

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_table(
    path: Path, vocabulary: Collection[str] = (), sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Open a file as a table of text.

    Args:
        path: The file.
        vocabulary: The headers that the caller knows, which help to find the header row.
        sheet: Which sheet of a workbook, table of a database, layer of a GIS file or file of a zip.
        encoding: That of a text file which is not Unicode. By default it is worked out.

    Raises:
        InputError: If it cannot be read as a table.
        AmbiguousFileError: If it holds several tables, or its encoding cannot be told.
    """
    encoding = encoding and check_encoding(encoding)
    member = None
    if loose := _loose_parts(path):
        return _layer_in_loose_parts(path, loose, sheet, encoding)
    if first_bytes(path).startswith(ZIP):
        try:
            with zipfile.ZipFile(path) as archive:
                names = archive_members(archive)
                if (layer := _zipped_layer(path, archive, sheet, encoding)) is not None:
                    return layer
        except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError, EOFError) as error:
            raise damaged(path.name, error) from None
        if {"[Content_Types].xml", "content.xml"} & set(names):
            return read_workbook(path.name, path.read_bytes(), vocabulary, sheet)
        maps = [name for name in names if name.lower().endswith(".kml")]
        member = sheet if sheet in names else maps[0] if len(maps) == 1 else None  # a KMZ has icons too
    part = None if sheet == member else sheet

    # It is in a list so that its reader can take it, and free it early.
    contents = [read_unpacked(path, member)]
    head = contents[0][:200]
    if head.startswith((ZIP, _OLD_EXCEL)):
        return read_workbook(path.name, contents.pop(), vocabulary, part)
    if head.startswith(b"PAR1"):
        return _parquet(path.name, contents.pop())
    if head.startswith(b"SQLite format 3"):
        return read_database(path.name, contents.pop(), part)
    if head.startswith(SHAPEFILE):
        raise InputError(f"{path.name} is one part of a shapefile. Zip it with its .dbf, .shx and .prj files.")

    is_plain = contents[0].isascii() and not contents[0].endswith((b"\x1a", b"\x00")) and b"\x00" not in head
    if is_plain:
        return _text_table(path.name, contents, vocabulary, part)
    contents[0], notes, guesses = as_utf8(contents[0], path.name, encoding or declared_encoding(head))
    table = _text_table(path.name, contents, vocabulary, part)
    return replace(table, notes=(*notes, *table.notes), guesses=guesses)


def is_a_layer_in_parts(path: Path) -> bool:
    """Return whether a path is a shapefile or a File Geodatabase, zipped or not.

    Args:
        path: A file or a folder.
    """
    if _loose_parts(path):
        return True
    if not first_bytes(path).startswith(ZIP) or not zipfile.is_zipfile(path):
        return False
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith((".shp", ".gdbtable")) for name in archive_members(archive))
    return False


def _loose_parts(path: Path) -> list[Path]:
    """The files of a geodatabase's folder, or of the shapefile that a `.shp` belongs to."""
    if path.is_dir():
        return [each for each in path.iterdir() if each.is_file()] if any(path.glob("*.gdbtable")) else []
    if path.suffix.lower() != ".shp" or not path.is_file():
        return []
    parts = [
        each for each in path.parent.iterdir() if each.stem == path.stem and each.suffix.lower() in SHAPEFILE_PARTS
    ]
    return parts if len(parts) > 1 else []


def _layer_in_loose_parts(path: Path, parts: list[Path], sheet: str | None, encoding: str | None) -> Table:
    with TemporaryFile() as file, zipfile.ZipFile(file, "w", strict_timestamps=False) as archive:
        for part in parts:
            archive.write(part, part.name)
        if path.is_dir():
            return read_geodatabase(path.name, archive, sheet)
        return read_shapefile(path.name, archive, path.name, encoding)


def _zipped_layer(path: Path, archive: zipfile.ZipFile, sheet: str | None, encoding: str | None) -> Table | None:
    """The layer of a zipped shapefile or File Geodatabase; or None, if the zip holds neither."""
    names = archive_members(archive)
    shapefiles = [name for name in names if name.lower().endswith(".shp")]
    if not (shapefiles or any(name.endswith(".gdbtable") for name in names)):
        return None
    guards.check_unpacked(path.name, path.stat().st_size, sum(part.file_size for part in archive.infolist()))
    if shapefiles:
        return read_shapefile(path.name, archive, one_of(path.name, shapefiles, sheet), encoding)
    return read_geodatabase(path.name, archive, sheet)


def _text_table(name: str, contents: list[bytes], vocabulary: Collection[str], part: str | None) -> Table:
    if re.match(rb"\s*<[?!a-zA-Z]", contents[0]):
        return read_xml(name, contents.pop(), part)
    if re.match(rb"[\s\x1e]*(\{|\[\s*[\[\]{])", contents[0]):
        return read_json(name, contents.pop(), part)
    return parse_delimited(name, contents, vocabulary)


def _parquet(name: str, data: bytes) -> Table:
    try:
        guards.check_parquet(name, data)
        table = pq.ParquetFile(pa.BufferReader(data)).read()
    except (pa.ArrowException, OSError) as error:
        raise damaged(name, error) from None
    geo = json.loads((table.schema.metadata or {}).get(b"geo", b"{}"))
    if geo:
        import geopandas as gpd

        return table_with_geometry(name, gpd.read_parquet(pa.BufferReader(data)))
    plain = [
        field.name for field in table.schema if not (pa.types.is_nested(field.type) or "binary" in str(field.type))
    ]
    texts = [pc.utf8_trim_whitespace(pc.cast(table[column], pa.large_string())).fill_null("") for column in plain]
    cells = pa.table(texts, unique_headers(plain)).to_pandas().set_axis(pd.RangeIndex(1, table.num_rows + 1))
    return Table(name, cells, separator="")
