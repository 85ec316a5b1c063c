"""Opening a table in any of the formats that agencies publish, judged by its contents."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from perds_core.domain.errors import InputError
from perds_core.ingest import guards
from perds_core.ingest.encodings import as_utf8, wide_encoding
from perds_core.ingest.files import ZIP, archive_members, damaged, first_bytes, one_of, read_unpacked
from perds_core.ingest.tables.delimited import parse_delimited
from perds_core.ingest.tables.gis_files import SHAPEFILE, read_geojson, read_layer, read_shapefile, table_with_geometry
from perds_core.ingest.tables.table import Table, table_of, unique_headers
from perds_core.ingest.tables.workbooks import read_workbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_table(path: Path, vocabulary: Collection[str] = (), sheet: str | None = None) -> Table:
    """Open a file as a table of text.

    Args:
        path: The file.
        vocabulary: The headers that the caller knows, which help to find the header row.
        sheet: Which sheet of a workbook, layer of a GeoPackage or file of a zip.

    Raises:
        InputError: If it cannot be read as a table.
    """
    member = None
    if first_bytes(path).startswith(ZIP):
        try:
            with zipfile.ZipFile(path) as archive:
                names = archive_members(archive)
                if shapes := [name for name in names if name.lower().endswith(".shp")]:
                    unpacked = sum(part.file_size for part in archive.infolist())
                    guards.check_unpacked(path.name, path.stat().st_size, unpacked)
                    return read_shapefile(path.name, archive, one_of(path.name, shapes, sheet))
        except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
            raise damaged(path.name, error) from None
        if {"[Content_Types].xml", "content.xml"} & set(names):
            return read_workbook(path.name, path.read_bytes(), vocabulary, sheet)
        member = sheet if sheet in names else None

    # It is in a list so that its reader can take it, and free it early.
    contents = [read_unpacked(path, member)]
    head = contents[0][:64]
    if head.startswith((ZIP, _OLD_EXCEL)):
        return read_workbook(path.name, contents.pop(), vocabulary, None if member else sheet)
    if head.startswith(b"PAR1"):
        return _parquet(path.name, contents.pop())
    if head.startswith(b"SQLite format 3"):
        return read_layer(path.name, contents.pop(), ".gpkg", None if member else sheet)
    if head.startswith(SHAPEFILE):
        raise InputError(f"{path.name} is one part of a shapefile. Zip it with its .dbf, .shx and .prj files.")

    if wide_encoding(head) or not contents[0].isascii() or contents[0].endswith((b"\x1a", b"\x00")) or b"\x00" in head:
        contents[0], notes = as_utf8(contents[0], path.name)
    else:
        notes = []

    if re.search(rb"(?i)<(Distance|Vehicle)Details[\s>]", contents[0][:500]):
        return _xml_records(path.name, contents.pop())
    if re.match(rb"\s*\{", contents[0]):
        return read_geojson(path.name, contents.pop())
    return parse_delimited(path.name, contents, vocabulary, notes)


def _xml_records(name: str, data: bytes) -> Table:
    """The postcode network's files: one element for each row, and one inside that for each cell."""
    data = re.sub(rb"^\s*<\?xml.*?\?>", b"", data)
    guards.refuse_entities(name, io.BytesIO(data))
    try:
        root = ElementTree.fromstring(data)
    except ElementTree.ParseError as error:
        raise damaged(name, error) from None
    return table_of(name, pd.DataFrame([{cell.tag: cell.text for cell in row} for row in root], dtype=object))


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
