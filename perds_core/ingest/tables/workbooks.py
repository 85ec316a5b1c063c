"""Reading a sheet of an Excel or OpenDocument workbook."""

import io
import zipfile
import zlib
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from typing import Any

import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.ingest import guards
from perds_core.ingest.files import ZIP, damaged, one_of
from perds_core.ingest.tables.delimited import find_header
from perds_core.ingest.tables.table import Table, unique_headers
from perds_core.support.text import listing, squash


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, timedelta):
        value = (datetime.min + value).time()
    if isinstance(value, date | time):
        # A spreadsheet gives midnight back as a bare date.
        return value.isoformat() + ("T00:00:00" if type(value) is date else "")
    return str(value).strip()


def read_workbook(name: str, data: bytes, vocabulary: Collection[str], wanted: str | None) -> Table:
    """Read one sheet as a table.

    Args:
        name: What to call the file in messages.
        data: The file's contents.
        vocabulary: The headers that the caller knows, which help to find the header row.
        wanted: The sheet's name. By default, the one with the most known headers.

    Raises:
        InputError: If it is empty or damaged.
    """
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(ZIP):
            guards.check_workbook(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [one_of(name, book.sheet_names, wanted)] if wanted else book.sheet_names
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
        raise damaged(name, error) from None
    known = {squash(word) for word in vocabulary}
    scores = {}
    headers = {}
    for title, rows in sheets.items():
        head = [[_cell_text(value) for value in row] for row in rows[:60]]
        if any(map(any, head)):
            headers[title] = find_header(head, vocabulary)
            scores[title] = len({squash(cell) for cell in head[headers[title]]} & known), len(rows)
    if not scores:
        raise InputError(f"{name} is empty. Download or export it again.")
    title = max(scores, key=scores.__getitem__)
    rows = sheets[title]
    header = headers[title]
    cells = pd.DataFrame([list(map(_cell_text, row)) for row in rows[header + 1 :]], dtype="str")
    cells = cells.reindex(columns=range(len(rows[header]))).astype("str")
    cells.columns = pd.Index(unique_headers(map(_cell_text, rows[header])))
    cells.index = pd.RangeIndex(header + 2, len(rows) + 1)
    others = [other for other in scores if other != title]
    said = f"Read sheet '{title}', and not {listing(others)}. Choose another with --sheet."
    notes = (Note.warning("sheet-chosen", said),) if others else ()
    return Table(name, cells[(cells != "").any(axis=1)], notes=notes, separator="")
