"""Reading XML as a table: KML, NEMSIS 3, and the postcode network's files."""

import io
import re
from collections.abc import Iterator
from xml.etree import ElementTree

from perds_core.domain.errors import InputError
from perds_core.ingest import guards
from perds_core.ingest.files import damaged
from perds_core.ingest.layouts.catalogue import built_in_layouts
from perds_core.ingest.tables.gis_files import read_layer
from perds_core.ingest.tables.json_files import table_of_records
from perds_core.ingest.tables.table import Table

_DECLARATION = rb"^\s*<\?xml.*?\?>"
_NEMSIS_ELEMENT = re.compile(r"e[A-Za-z]+\.\d\d")


def declared_encoding(data: bytes) -> str | None:
    """Return the encoding that an XML file says it is in, or None.

    Args:
        data: The start of the file.
    """
    found = re.match(rb"""\s*<\?xml[^>]*?encoding=["']([\w-]+)""", data)
    return found[1].decode() if found and not found[1].lower().startswith(b"utf") else None


def read_xml(name: str, data: bytes, wanted: str | None) -> Table:
    """Read XML of a known kind as a table.

    Args:
        name: What to call the file in messages.
        data: The text, in UTF-8.
        wanted: The folder to read, if a KML file has several.

    Raises:
        InputError: If it is of another kind, is malformed, or defines entities.
    """
    data = re.sub(_DECLARATION, b"", data, count=1)
    guards.refuse_entities(name, io.BytesIO(data))
    try:
        root = _local_name(next(ElementTree.iterparse(io.BytesIO(data), ["start"]))[1]).lower()
    except (ElementTree.ParseError, StopIteration):
        root = ""
    try:
        if root == "kml":
            guards.check_shape(name, len(re.findall(rb"<(?:\w+:)?Placemark\b", data)), 0)
            return read_layer(name, b'<?xml version="1.0" encoding="UTF-8"?>' + data, ".kml", wanted)
        if root in ("emsdataset", "patientcarereport"):
            return table_of_records(name, list(_nemsis_records(data)))
        if re.search(rb"(?i)<(Distance|Vehicle)Details[\s>]", data[:500]):
            rows = ElementTree.fromstring(data)
            return table_of_records(name, [{cell.tag: cell.text for cell in row} for row in rows])
    except ElementTree.ParseError as error:
        raise damaged(name, error) from None
    raise InputError(f"{name} is not a table: it is a web page, or XML other than KML and NEMSIS 3. Export it as CSV.")


def _local_name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _nemsis_records(data: bytes) -> Iterator[dict[str, str]]:
    """Only the elements that the layout lists are taken, so that nothing about a patient goes any further."""
    listed = [header for headers in built_in_layouts()["NEMSIS 3"].columns.values() for header in headers]
    wanted = list(filter(_NEMSIS_ELEMENT.fullmatch, listed))
    for _, report in ElementTree.iterparse(io.BytesIO(data)):
        if _local_name(report) == "PatientCareReport":
            texts = {_local_name(element): element.text for element in report.iter()}
            yield {element: texts.get(element) or "" for element in wanted}
            report.clear()
