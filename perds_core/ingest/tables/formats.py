"""Opening a table in any of the formats that agencies publish, judged by its contents."""

import io
import json
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from perds_core.domain.errors import AmbiguousFileError, InputError
from perds_core.ingest import guards
from perds_core.ingest.files import ZIP, archive_members, as_utf8, damaged, first_bytes, read_unpacked, wide_encoding
from perds_core.ingest.tables.delimited import find_header, parse_delimited
from perds_core.ingest.tables.table import GEOMETRY, Table, table_of, unique_headers
from perds_core.support.text import listing, squash

_OLD_EXCEL, _SHAPEFILE = b"\xd0\xcf\x11\xe0", b"\x00\x00\x27\x0a"
_LINKED_CRS = re.compile(
    rb'(?i)"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?(?:"(?:link|url)"|init\s*=|grids\s*=|"name"\s*:\s*"[/.])'
)


def open_table(path: Path, vocabulary: Collection[str] = (), sheet: str | None = None) -> Table:
    """`vocabulary` holds the header spellings that the caller knows; it helps to find the header row."""
    member = None
    if first_bytes(path).startswith(ZIP):
        try:
            with zipfile.ZipFile(path) as archive:
                names = archive_members(archive)
                if shapes := [name for name in names if name.lower().endswith(".shp")]:
                    unpacked = sum(part.file_size for part in archive.infolist())
                    guards.check_unpacked(path.name, path.stat().st_size, unpacked)
                    return _shapefile(path.name, archive, _one_of(path.name, shapes, sheet))
        except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
            raise damaged(path.name, error) from None
        if {"[Content_Types].xml", "content.xml"} & set(names):
            return _workbook(path.name, path.read_bytes(), vocabulary, sheet)
        member = sheet if sheet in names else None
    contents = [read_unpacked(path, member)]
    head = contents[0][:64]
    if head.startswith((ZIP, _OLD_EXCEL)):
        return _workbook(path.name, contents.pop(), vocabulary, None if member else sheet)
    if head.startswith(b"PAR1"):
        return _parquet(path.name, contents.pop())
    if head.startswith(b"SQLite format 3"):
        return _layer_in(path.name, contents.pop(), ".gpkg", None if member else sheet)
    if head.startswith(_SHAPEFILE):
        raise InputError(f"{path.name} is one part of a shapefile. Zip it with its .dbf, .shx and .prj files.")
    if wide_encoding(head) or not contents[0].isascii() or contents[0].endswith((b"\x1a", b"\x00")) or b"\x00" in head:
        contents[0], notes = as_utf8(contents[0], path.name)
    else:
        notes = []
    if re.search(rb"(?i)<(Distance|Vehicle)Details[\s>]", contents[0][:500]):
        return _xml_records(path.name, contents.pop())
    if re.match(rb"\s*\{", contents[0]):
        if _LINKED_CRS.search(contents[0]):
            raise InputError(f"{path.name} links to its coordinate system. Export it again with an EPSG code.")
        features = len(re.findall(rb'"geometry"\s*:\s*(?:\{|null)', contents[0]))
        guards.check_shape(path.name, features, 0)
        table = _layer_in(path.name, contents.pop(), ".geojson", None)
        if len(table) < features:  # GDAL passes over a malformed feature without a word
            raise InputError(
                f"Only {len(table):,} of the {features:,} features in {path.name} are valid GeoJSON. Export it again."
            )
        return table
    return parse_delimited(path.name, contents, vocabulary, notes)


def _one_of(name: str, choices: list[str], wanted: str | None) -> str:
    if wanted in choices or (len(choices) == 1 and not wanted):
        return wanted or choices[0]
    raise AmbiguousFileError(f"{name} holds {listing(choices) or 'nothing'}. Choose one with --sheet NAME.", "sheet")


def _xml_records(name: str, data: bytes) -> Table:
    """The postcode network's files: one element for each row, and one inside that for each cell."""
    data = re.sub(rb"^\s*<\?xml.*?\?>", b"", data)
    guards.refuse_entities(name, io.BytesIO(data))
    try:
        root = ElementTree.fromstring(data)
    except ElementTree.ParseError as error:
        raise damaged(name, error) from None
    return table_of(name, pd.DataFrame([{cell.tag: cell.text for cell in row} for row in root], dtype=object))


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, timedelta):
        value = (datetime.min + value).time()
    if isinstance(value, date | time):
        # A spreadsheet gives midnight back as a bare date.
        return value.isoformat() + ("T00:00:00" if type(value) is date else "")
    return str(value).strip()


def _workbook(name: str, data: bytes, vocabulary: Collection[str], wanted: str | None) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(ZIP):
            guards.check_workbook(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [_one_of(name, book.sheet_names, wanted)] if wanted else book.sheet_names
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
        raise damaged(name, error) from None
    known, scores, headers = {squash(word) for word in vocabulary}, {}, {}
    for title, rows in sheets.items():
        head = [[_cell_text(value) for value in row] for row in rows[:60]]
        if any(map(any, head)):
            headers[title] = find_header(head, vocabulary)
            scores[title] = len({squash(cell) for cell in head[headers[title]]} & known), len(rows)
    if not scores:
        raise InputError(f"{name} is empty. Download or export it again.")
    title = max(scores, key=scores.__getitem__)
    rows, header = sheets[title], headers[title]
    cells = pd.DataFrame([list(map(_cell_text, row)) for row in rows[header + 1 :]], dtype="str")
    cells = cells.reindex(columns=range(len(rows[header]))).astype("str")
    cells.columns = pd.Index(unique_headers(map(_cell_text, rows[header])))
    cells.index = pd.RangeIndex(header + 2, len(rows) + 1)
    others = [other for other in scores if other != title]
    notes = (f"Read sheet '{title}', and not {listing(others)}. Choose another with --sheet.",) if others else ()
    return Table(name, cells[(cells != "").any(axis=1)], notes=notes, separator="")


def _parquet(name: str, data: bytes) -> Table:
    try:
        guards.check_parquet(name, data)
        table = pq.ParquetFile(pa.BufferReader(data)).read()
    except (pa.ArrowException, OSError) as error:
        raise damaged(name, error) from None
    geo = json.loads((table.schema.metadata or {}).get(b"geo", b"{}"))
    if geo:
        import geopandas as gpd

        return _with_geometry(name, gpd.read_parquet(pa.BufferReader(data)))
    plain = [
        field.name for field in table.schema if not (pa.types.is_nested(field.type) or "binary" in str(field.type))
    ]
    texts = [pc.utf8_trim_whitespace(pc.cast(table[column], pa.large_string())).fill_null("") for column in plain]
    cells = pa.table(texts, unique_headers(plain)).to_pandas().set_axis(pd.RangeIndex(1, table.num_rows + 1))
    return Table(name, cells, separator="")


def _shapefile(name: str, archive: zipfile.ZipFile, member: str) -> Table:
    with TemporaryDirectory(prefix="perds-") as folder:
        for part in archive_members(archive):
            ending = Path(part).suffix.lower()
            if part[:-4] == member[:-4] and ending in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
                (Path(folder) / f"layer{ending}").write_bytes(archive.read(part))
        with (path := Path(folder) / "layer.shp").open("rb") as file:
            if file.read(4) != _SHAPEFILE:  # GDAL would go by the contents, which might point at other files
                raise InputError(f"{member} in {name} is not a shapefile.")
        return _layer(name, path, None)


def _layer_in(name: str, data: bytes, ending: str, wanted: str | None) -> Table:
    with TemporaryDirectory(prefix="perds-") as folder:
        (path := Path(folder) / f"layer{ending}").write_bytes(data)
        return _layer(name, path, wanted)


def _layer(name: str, path: Path, wanted: str | None) -> Table:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Naming the driver keeps GDAL from taking the text for a format that points at other files.
            source = {".geojson": f"GeoJSON:{path}", ".gpkg": f"GPKG:{path}"}.get(path.suffix, path)
            layers = pyogrio.list_layers(source).tolist()
            drawn = [layer for layer, shape in layers if shape] or [layer for layer, _ in layers]
            options = {"DATE_AS_STRING": "YES"} if path.suffix == ".geojson" else {}
            frame = pyogrio.read_dataframe(
                source, layer=_one_of(name, drawn, wanted), datetime_as_string=True, on_invalid="fix", **options
            )
    except (DataLayerError, DataSourceError, UnicodeError):
        raise InputError(f"{name} is cut short, or is not GeoJSON, a GeoPackage or a whole shapefile.") from None
    return _with_geometry(name, frame)


def _with_geometry(name: str, frame: Any) -> Table:
    """Its shapes become WKT in a column of their own, in longitude and latitude if the file says what they are in."""
    if not hasattr(frame, "crs"):
        return table_of(name, frame)
    import shapely

    shapes = (frame.geometry.to_crs(4326) if frame.crs else frame.geometry).to_numpy()
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    return table_of(
        name, attributes.assign(**{GEOMETRY: shapely.to_wkt(shapes, rounding_precision=7, output_dimension=2)})
    )
