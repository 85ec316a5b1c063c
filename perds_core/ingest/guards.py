"""Refusing files that would swell far beyond their size, or that point at other files, before a library reads them."""

import io
import re
import zipfile
from contextlib import suppress
from functools import partial
from typing import IO, Any
from xml.parsers import expat

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from perds_core.domain import limits
from perds_core.domain.errors import InputError

CHUNK = 1 << 22
_ALWAYS_FINE_BYTES = 250_000_000
_HIGHEST_RATIO = 100
_FEW_CELLS = 10_000_000
_SMALL_SHEET_BYTES = 20_000_000
_FILLED_CELL = rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{%d,3})(\d{1,9})["'][^>]*(?<!/)>"""


def check_unpacked(name: str, packed: int, unpacked: int) -> None:
    """Refuse a file that unpacks to far more than real data does.

    Args:
        name: What to call the file in messages.
        packed: Its size on disk, in bytes.
        unpacked: The bytes that it has unpacked to so far.

    Raises:
        InputError: If it swells far more than real data does.
    """
    limits.UNPACKED_MB.check(unpacked / 1e6, name, "Split it")
    if unpacked > max(_ALWAYS_FINE_BYTES, _HIGHEST_RATIO * packed):
        raise InputError(
            f"{name} unpacks to over {_HIGHEST_RATIO} times its size, which real data does not. If you trust it, "
            "unpack it yourself or save it as CSV."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is over the limits.

    Args:
        name: What to call the file in messages.
        rows: How many rows it has.
        columns: How many columns.
    """
    limits.ROWS.check(rows, name, "Split it, as by year")
    limits.COLUMNS.check(columns, name, "Leave out the columns that are not needed")


def copy_unpacked(name: str, packed: int, source: IO[bytes], target: IO[bytes]) -> None:
    """Copy a stream that is being unpacked, and stop if it grows too large.

    Args:
        name: What to call the file in messages.
        packed: Its size on disk, in bytes.
        source: The stream.
        target: Where to write it.
    """
    size = 0
    for chunk in iter(partial(source.read, CHUNK), b""):
        size += len(chunk)
        check_unpacked(name, packed, size)
        target.write(chunk)


class _PastTheHeadError(Exception):
    pass


def refuse_entities(name: str, xml: IO[bytes]) -> None:
    """Refuse XML that declares entities. They come before the first element, so no more than that is read.

    Args:
        name: What to call the file in messages.
        xml: The file, open at its start.

    Raises:
        InputError: If it defines any.
    """

    def declared(*_: Any) -> None:
        raise InputError(f"{name} defines XML entities, which no data file needs. Export it again.")

    def begun(*_: Any) -> None:
        raise _PastTheHeadError

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = declared
    parser.StartElementHandler = begun
    try:
        for chunk in iter(partial(xml.read, 1 << 16), b""):
            parser.Parse(chunk)
    except (_PastTheHeadError, expat.ExpatError, LookupError, ValueError):
        return  # the real reader says what is wrong with a malformed file


def _open_document_extent(content: IO[bytes]) -> tuple[int, int]:
    """The last row and column with a value. This format says how often a row or cell repeats, not where it is."""
    row = column = last_row = last_column = 0

    def begun(tag: str, given: dict[str, str]) -> None:
        nonlocal row, column, last_row, last_column
        repeats = given.get("table:number-rows-repeated") or given.get("table:number-columns-repeated") or ""
        count = int(repeats[:12]) if repeats.isdecimal() else 1
        if tag == "table:table":
            row = 0
        elif tag == "table:table-row":
            row = row + count
            column = 0
        elif tag.endswith("table-cell"):
            column += count
            if any(key.startswith("office:") for key in given):
                last_row = max(last_row, row)
                last_column = max(last_column, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = begun
    with suppress(expat.ExpatError):
        parser.ParseFile(content)
    return last_row, last_column


def _excel_extent(sheet: IO[bytes], *, is_small: bool) -> tuple[int, int]:
    """The last row and column with a value."""
    # A large sheet has too many cells to look at each, and only its width can be out of proportion.
    filled = re.compile(_FILLED_CELL % (1 if is_small else 3))
    last_row = 0 if is_small else 2**20
    last_column = 0
    for chunk in iter(partial(sheet.read, _SMALL_SHEET_BYTES), b""):
        if is_small or re.search(rb'r="[A-Z]{3}', chunk):
            for letters, row in filled.findall(chunk):
                column = sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))
                last_row = max(last_row, int(row))
                last_column = max(last_column, column)
    return last_row, last_column


def check_workbook(name: str, data: bytes) -> None:
    """Refuse a workbook that would swell. A sheet loads as a full rectangle, so one far-off cell can cost gigabytes.

    Args:
        name: What to call the file in messages.
        data: The file's contents.

    Raises:
        InputError: If a stray cell makes a sheet vast.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        check_unpacked(name, len(data), sum(part.file_size for part in book.infolist()))
        for part in book.infolist():
            with book.open(part) as stream:
                refuse_entities(name, stream)
            with book.open(part) as stream:  # reading to the end also proves the size that it declares
                rows, columns = _excel_extent(stream, is_small=part.file_size < _SMALL_SHEET_BYTES)
            if part.filename == "content.xml":
                with book.open(part) as stream:
                    rows, columns = _open_document_extent(stream)
            if rows * columns > max(_FEW_CELLS, part.file_size):
                raise InputError(
                    f"{name} has a cell far from the rest, out at row {rows:,} or column {columns:,}. Delete it, or "
                    "save the table as CSV."
                )


def check_parquet(name: str, data: bytes) -> None:
    """Refuse a Parquet file that would swell. Repeated text is stored once, so its full size is added up first.

    Args:
        name: What to call the file in messages.
        data: The file's contents.
    """
    file = pq.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    check_shape(name, about.num_rows, about.num_columns)
    size = sum(about.row_group(number).total_byte_size for number in range(about.num_row_groups))
    size += about.num_rows * about.num_columns
    check_unpacked(name, len(data), size)
    texts = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
    for batch in pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts).iter_batches(columns=texts):
        for column in batch.columns:
            if pa.types.is_dictionary(column.type):
                size += pc.sum(pc.take(pc.binary_length(column.dictionary), column.indices)).as_py() or 0
        check_unpacked(name, 10 * len(data), size // 2)  # a column of a few words shrinks more than a file does
