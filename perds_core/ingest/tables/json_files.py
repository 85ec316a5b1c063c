"""Reading JSON as open-data portals give it: a list of records, one record to a line, or a map layer."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd
import shapely

from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.ingest import guards
from perds_core.ingest.files import damaged, one_of
from perds_core.ingest.tables.gis_files import read_geojson, read_layer
from perds_core.ingest.tables.table import Table, table_of
from perds_core.ingest.tables.work_zones import is_work_zone_feed, work_zone_records

_BETWEEN_VALUES = re.compile(r"[\s\x1e,]*")
_UNIT_LIST = re.compile(r"(?i)unit|apparatus|respon|resource|vehicle")
_NOT_THE_ROWS = {"fields", "columns", "links", "_links", "meta", "metadata", "parameters", "facet_groups"}


def read_json(name: str, data: bytes, wanted: str | None) -> Table:
    """Read any kind of JSON as a table.

    Args:
        name: What to call the file in messages.
        data: The text, in UTF-8.
        wanted: The key of the list to read, if the file has several.

    Raises:
        InputError: If it is malformed, or holds no list of records.
    """
    try:
        values = list(_values(data.decode()))
        return _table(name, data, values[0] if len(values) == 1 else values, wanted)
    except (ValueError, RecursionError) as error:
        raise damaged(name, error) from None


def _values(text: str) -> Iterator[Any]:
    """Each value in turn: one for plain JSON, and one a line for NDJSON."""
    decoder = json.JSONDecoder(strict=False)
    position = 0
    while (gap := _BETWEEN_VALUES.match(text, position)) and gap.end() < len(text):
        value, position = decoder.raw_decode(text, gap.end())
        yield value


def _table(name: str, data: bytes, document: Any, wanted: str | None) -> Table:
    if isinstance(document, list) and document and _is_feature(document[0]):
        document = {"type": "FeatureCollection", "features": document}
        data = json.dumps(document).encode()
    if not isinstance(document, dict):
        return table_of_records(name, document)
    if "error" in document and len(document) <= 3:
        raise InputError(f"{name} holds a server's error message, and no data. Download it again.")
    if is_work_zone_feed(document):
        return table_of_records(name, work_zone_records(document))
    if "geometryType" in document and "features" in document:
        return _with_warning_if_partial(_esri_layer(name, document), document)
    if document.get("type") in ("FeatureCollection", "Feature"):
        return _with_warning_if_partial(read_geojson(name, data), document)
    return _with_warning_if_partial(table_of_records(name, _records_within(name, document, wanted)), document)


def _is_feature(record: Any) -> bool:
    return isinstance(record, dict) and record.get("type") == "Feature"


def _esri_layer(name: str, document: dict[str, Any]) -> Table:
    """Only the keys that hold the layer go to GDAL, which would otherwise try to fetch the next page."""
    keys = ("geometryType", "spatialReference", "hasZ", "hasM", "fields", "features")
    layer = {key: document[key] for key in keys if key in document}
    return read_layer(name, json.dumps(layer).encode(), ".esrijson", None)


def _with_warning_if_partial(table: Table, document: dict[str, Any]) -> Table:
    about = document | next(
        (document[key] for key in ("properties", "result") if isinstance(document.get(key), dict)), {}
    )
    totals = [about[key] for key in ("total", "total_count", "nhits") if isinstance(about.get(key), int)]
    if not (about.get("exceededTransferLimit") or max(totals, default=0) > len(table)):
        return table
    said = f"{table.name} is only one page of the server's answer, so rows are missing. Download the rest too."
    return replace(table, notes=(*table.notes, Note.warning("file-partial", said)))


def _records_within(name: str, document: dict[str, Any], wanted: str | None) -> list[Any]:
    """The list that a portal wraps in its own details; or the document itself, if it is one record."""
    if isinstance(document.get("result"), dict):
        document = document["result"]
    lists = {
        key: value
        for key, value in document.items()
        if isinstance(value, list) and key not in _NOT_THE_ROWS and all(isinstance(row, dict | list) for row in value)
    }
    filled = [key for key in lists if lists[key]] or list(lists)
    is_one_call = len(document) > 4 and all(_UNIT_LIST.search(key) for key in filled)
    if not lists or is_one_call:
        return [document]
    rows: list[Any] = lists[one_of(name, filled, wanted)]
    headers = _declared_headers(document)
    return [headers, *rows] if headers and rows and isinstance(rows[0], list) else rows


def _declared_headers(document: dict[str, Any]) -> list[Any]:
    """Socrata, CKAN and pandas can give each row as a bare list, and name the columns apart."""
    meta = document.get("meta")
    view = meta.get("view") if isinstance(meta, dict) else None
    about = view if isinstance(view, dict) else document
    columns = about.get("columns") or about.get("fields")
    return [
        column.get("fieldName") or column.get("name") or column.get("id") if isinstance(column, dict) else column
        for column in (columns if isinstance(columns, list) else [])
    ]


def table_of_records(name: str, records: Any) -> Table:
    """Return records as a table. Nested keys become `outer.inner`, and a list of units becomes a row for each.

    Args:
        name: What to call the file in messages.
        records: A list of dicts; or of lists, with the headers first.

    Raises:
        InputError: If it is neither, or is over the limits.
    """
    if isinstance(records, list) and records and all(isinstance(record, list) for record in records):
        headers = [str(header) for header in records[0]]
        records = [dict(zip(headers, record, strict=False)) for record in records[1:]]
    if not (isinstance(records, list) and all(isinstance(record, dict) for record in records)):
        raise InputError(f"{name} is JSON, but not a list of records. Export it as CSV or GeoJSON.")
    guards.check_shape(name, len(records), 0)
    rows = [row for record in records for row in _rows_of(record)]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    guards.check_shape(name, len(rows), len(keys))
    return table_of(name, pd.DataFrame(rows, columns=keys, dtype=object))


def _rows_of(record: dict[str, Any]) -> list[dict[str, Any]]:
    cells = dict(_flattened(record, ""))
    units = next((key for key, value in cells.items() if isinstance(value, list)), None)
    responses = cells.pop(units) if units else [{}]
    cells = {key: value for key, value in cells.items() if not isinstance(value, list)}
    return [cells | {key: _plain(value) for key, value in _flattened(each, f"{units}.")} for each in responses]


def _flattened(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """Each cell. A list of units is left as a list."""
    for key, value in record.items():
        if isinstance(value, dict) and "coordinates" not in value:
            is_wrapper = not prefix and key in ("fields", "attributes", "properties")
            yield from _flattened(value, "" if is_wrapper else f"{prefix}{key}.")
        elif value and isinstance(value, list) and _UNIT_LIST.search(key) and all(isinstance(v, dict) for v in value):
            yield prefix + key, value
        elif key == "coordinates" and isinstance(value, list):
            yield prefix + key, _plain({"type": "Point", "coordinates": value})
        else:
            yield prefix + key, _plain(value)


def _plain(value: Any) -> Any:
    """A cell's text, for a shape or a list."""
    if isinstance(value, dict):
        shape = shapely.from_geojson(json.dumps({"type": "Point"} | value), on_invalid="ignore")
        return json.dumps(value) if shape is None else shapely.to_wkt(shape, 7, output_dimension=2)
    if not isinstance(value, list):
        return value
    is_socrata_place = len(value) == 5 and isinstance(value[4], bool) and value[1] and value[2]
    return f"({value[1]}, {value[2]})" if is_socrata_place else ", ".join(map(str, value))
