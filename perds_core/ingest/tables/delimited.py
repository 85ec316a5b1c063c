"""Reading CSV and its relatives, however they were saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from perds_core.domain import limits
from perds_core.domain.errors import InputError
from perds_core.ingest.guards import check_shape
from perds_core.ingest.tables.table import Table, unique_headers
from perds_core.support.text import squash

_SEPARATORS = ",;\t|^"
_SAMPLE_BYTES = 100_000
_SAMPLE_ROWS = 60
CUT_SHORT = "the row is cut short"
TOO_MANY_CELLS = "the row has more cells than the header"


def parse_delimited(name: str, contents: list[bytes], vocabulary: Collection[str]) -> Table:
    """Read delimited text, finding its separator and its header row.

    Args:
        name: What to call the file in messages.
        contents: A list that holds the UTF-8 text. It is emptied, so that a large file is not in memory twice for long.
        vocabulary: The headers that the caller knows, which help to find the header row.

    Raises:
        InputError: If it is empty, is not a table, or has a quote that is never closed.
    """
    data = contents.pop()
    if not re.search(rb"\S", data):
        raise InputError(f"{name} is empty. Download or export it again.")
    if re.match(rb"\s*%PDF", data):
        raise InputError(f"{name} is not a table: it is a PDF. Export it as CSV.")

    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    separator = max(_SEPARATORS, key=lambda each: _regularity(_records(sample, each)))
    if re.search(rf'{re.escape(separator)} +"', sample):
        data = _without_leading_spaces(data, separator)
    head = _records(sample, separator)
    position = find_header(head, vocabulary)
    headers = unique_headers(head[position])

    lines = _line_count(data) if len(data) > limits.ROWS.most else 0
    check_shape(name, lines - position - 1, len(headers))
    columns, numbers, broken = _parse(name, data, separator, len(headers), position + 1)
    del data
    cells = _trimmed(columns, numbers)
    broken = {row: reason for row, reason in sorted(broken.items()) if row in cells.index}
    cells.columns = pd.Index(headers)
    return Table(name, cells, broken, separator=separator)


def _records(text: str, separator: str, most: int | None = _SAMPLE_ROWS) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return list(islice(reader, most))
    except csv.Error:  # a cell of over 128 kB
        return [line.split(separator) for line in text.splitlines()[:most]]


def _regularity(records: list[list[str]]) -> tuple[int, int]:
    """How many rows share the commonest width, and that width."""
    widths = Counter(len(record) for record in records if len(record) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _without_leading_spaces(data: bytes, separator: str) -> bytes:
    """Arrow takes a quote after a space for an ordinary character."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(_records(data.decode(), separator, None))
    return (text.getvalue() if data.endswith((b"\n", b"\r")) else text.getvalue().rstrip()).encode()


def find_header(records: Sequence[Sequence[str]], vocabulary: Collection[str]) -> int:
    """Return the header's row: the one with the most known spellings, or else the first that is nearly full.

    Args:
        records: The file's first rows.
        vocabulary: The headers that the caller knows, which help to find the header row.
    """
    known = {squash(word) for word in vocabulary}
    filled = [sum(bool(cell.strip()) for cell in record) for record in records]
    full = next(row for row, count in enumerate(filled) if count >= 0.75 * max(filled))
    hits = [len({squash(cell) for cell in record} & known) for record in records[: full + 3]]
    return hits.index(max(hits)) if max(hits) >= 2 else full


def _read(name: str, data: bytes, separator: str, width: int, set_aside: Any, *, threads: bool) -> Any:
    names = [str(column) for column in range(width)]
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data if data.endswith((b"\n", b"\r")) or len(data) > _SAMPLE_BYTES else data + b"\n"),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=threads, block_size=1 << 22),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowException:
        raise InputError(f"{name} cannot be read as a table. Look for a quote that is never closed.") from None


def _parse(
    name: str, data: bytes, separator: str, width: int, header_row: int
) -> tuple[list[Any], Any, dict[int, str]]:
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number] = row.text
        return "skip"

    table = _read(name, data, separator, width, set_aside, threads=True)
    if ragged:  # only a reading on one thread knows their row numbers
        del table
        ragged.clear()
        table = _read(name, data, separator, width, set_aside, threads=False)
    total = table.num_rows + len(ragged)
    numbers = np.delete(np.arange(1, total + 1), np.array(list(ragged), np.int64) - 1)
    mended = {row: _records(text, separator, 1) for row, text in ragged.items() if row > header_row}
    rows = {row: records[0] for row, records in mended.items() if records}
    broken = {row: TOO_MANY_CELLS for row, cells in rows.items() if any(map(str.strip, cells[width:]))}
    short = [row for row, cells in rows.items() if len(cells) < width and any(map(str.strip, cells))]
    # Some programs leave out trailing empty cells, so a short row is suspect only where the file ends.
    if short == [total] or (total in short and not data.endswith((b"\n", b"\r"))):
        broken[total] = CUT_SHORT
    if rows:
        padded = [(cells + [""] * width)[:width] for cells in rows.values()]
        table = pa.concat_tables([table, pa.table(list(zip(*padded, strict=True)), schema=table.schema)])
        numbers = np.concatenate([numbers, list(rows)])
        table = table.take(np.argsort(numbers))
        numbers = np.sort(numbers)
    start = int(np.searchsorted(numbers, header_row + 1))
    table = table.slice(start)
    numbers = numbers[start:]
    if b'"' in data and _line_count(data) > total:
        _refuse_runaway_quotes(name, table, numbers, separator)
    return table.columns, numbers, broken


def _line_count(data: bytes) -> int:
    letters = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(letters[start : start + 2**20] == 10)) for start in range(0, len(letters), 2**20))


def _refuse_runaway_quotes(name: str, table: Any, numbers: Any, separator: str) -> None:
    """A stray quote swallows the rows after it, which would vanish without a word."""
    mark = re.escape(separator)
    swallowed = rf"\n([^\n{mark}]*{mark}){{{min(max(table.num_columns - 1, 2), 500)}}}"
    for column in table.columns:
        row = pc.index(pc.match_substring_regex(column, swallowed), True).as_py()
        if row >= 0:
            raise InputError(f'{name}, row {numbers[row]}: a quote (") is opened and not closed. Remove or close it.')


def _has_odd_ends(chunk: Any) -> bool:
    """Whether any cell might begin or end with something to trim. Looking costs far less than trimming."""
    offsets = np.frombuffer(chunk.buffers()[1], np.int64)[chunk.offset : chunk.offset + len(chunk) + 1]
    if not len(chunk) or offsets[0] == offsets[-1]:
        return False
    letters = np.frombuffer(chunk.buffers()[2], np.int8)  # signed, so that whatever is not ASCII is below zero
    firsts = letters.take(offsets[:-1], mode="clip")
    lasts = letters.take(offsets[1:] - 1, mode="clip")
    return bool(min(firsts.min(), lasts.min()) <= ord(" ") or (firsts == ord("'")).any())


def _trimmed(columns: list[Any], numbers: Any) -> pd.DataFrame:
    """Without stray spaces, the apostrophe that guards a would-be formula, or empty rows."""
    filled = np.zeros(len(numbers), np.bool_)
    for position, column in enumerate(columns):
        if any(map(_has_odd_ends, column.chunks)):
            column = pc.replace_substring_regex(pc.utf8_trim(column, " \t\r\n\u00a0\u200b\ufeff"), "^'([=+@-])", r"\1")
            columns[position] = column
        if not filled.all():
            filled |= pc.binary_length(column).to_numpy() > 0
    table = pa.table(columns, [str(position) for position in range(len(columns))])
    cells: pd.DataFrame = (table if filled.all() else table.filter(pa.array(filled))).to_pandas()
    return cells.set_axis(numbers[filled])
