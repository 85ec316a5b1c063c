"""A table of text, as every reader hands it on, and the reading of its numbers."""

import contextlib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from perds_core.domain.errors import InputError
from perds_core.domain.guesses import Guess
from perds_core.domain.incidents import blank_text
from perds_core.domain.notes import Note
from perds_core.ingest.guards import check_shape
from perds_core.support.arrays import Bools, Floats
from perds_core.support.text import listing, squash, suggest

GEOMETRY = "(geometry)"
"""The column that holds a map layer's shapes."""
_MISSING = ["", "na", "n/a", "nan", "null", "none", "nil", "#n/a", "-", "--", "\\n", "<na>", "nat"]
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


_MISSING_AS_TYPED = pa.array(
    sorted({case(word) for word in _MISSING[1:] for case in (str, str.upper, str.title)} | {"NaN", "NaT"}),
    pa.large_string(),
)


def as_arrow(cells: "pd.Series[str]") -> Any:
    """Return a column as one unbroken Arrow array.

    Args:
        cells: A column of text.
    """
    texts = pa.array(cells, pa.large_string())
    if not isinstance(texts, pa.ChunkedArray):
        return texts
    return texts.chunk(0) if texts.num_chunks == 1 else texts.combine_chunks()


def may_hold(cells: "pd.Series[str]", letters: bytes) -> bool:
    """Return False only if no cell has any of some bytes. It costs almost nothing, so it guards slower tests.

    Args:
        cells: A column of text.
        letters: The bytes.
    """
    texts = pa.array(cells, pa.large_string())
    for chunk in texts.chunks if isinstance(texts, pa.ChunkedArray) else [texts]:
        if len(chunk) and (buffer := chunk.buffers()[2]):
            ends = np.frombuffer(chunk.buffers()[1], np.int64)[[chunk.offset, chunk.offset + len(chunk)]]
            data = buffer[ends[0] : ends[1]].to_pybytes()
            if any(letter in data for letter in letters):
                return True
    return False


def in_ascii_digits(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Return a column with full-width digits and signs, as East Asian keyboards type them, made ordinary.

    Args:
        cells: A column of text.
    """
    first_byte_of_each = b"\xef"
    return cells.str.normalize("NFKC") if may_hold(cells, first_byte_of_each) else cells


@dataclass(frozen=True, eq=False)
class Table:
    """A file's rows as text.

    Attributes:
        name: What to call the file in messages.
        cells: Every cell, trimmed. The index is each row's number in the file, as a spreadsheet counts.
        notes: How the file was opened.
        guesses: What was guessed in opening it.
    """

    name: str
    cells: pd.DataFrame
    broken: dict[int, str] = field(default_factory=dict)
    """Rows that cannot be trusted, by number, with the reason."""
    notes: tuple[Note, ...] = ()
    separator: str = ","
    """Blank for a format whose numbers were not text."""
    guesses: tuple[Guess, ...] = ()

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def headers(self) -> list[str]:
        """The columns' headers."""
        return [str(header) for header in self.cells.columns]

    def find(self, *spellings: str) -> str | None:
        """Return the header that has the first of some spellings, whatever its case, accents and punctuation; or None.

        Args:
            *spellings: The likeliest first.
        """
        return next(filter(None, (self._by_spelling.get(squash(each)) for each in spellings)), None)

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        return {squash(header): header for header in reversed(self.headers)}

    @cached_property
    def judged(self) -> dict[str, Any]:
        """What each column has been found to hold, so that its values are looked at once."""
        return {}

    def chosen(self, fields: Collection[str], chosen: Mapping[str, str]) -> dict[str, str]:
        """Return the user's choice of headers, as the table spells them.

        Args:
            fields: The fields that there are.
            chosen: The user's header for some of them; "" for none.

        Raises:
            InputError: If the user named a field or a header that does not exist.
        """
        columns = {}
        for name, header in chosen.items():
            if name not in fields:
                raise InputError(f"'{name}' is not a field here. The fields are {listing(fields, 70)}.")
            found = header if not header or header in self.headers else self.find(header)
            if found is None:
                raise InputError(f"{self.name} has no column '{header}'.{suggest(header, self.headers)}")
            columns[name] = found
        return columns

    def choose(self, spellings: Mapping[str, Sequence[str]], chosen: Mapping[str, str]) -> dict[str, str]:
        """Return the header for each field that has one: the user's choice, or else the first known spelling.

        Args:
            spellings: The known headers for each field, the likeliest first.
            chosen: The user's header for some fields; "" for none.

        Raises:
            InputError: If the user named a field or a header that does not exist.
        """
        columns = self.chosen(spellings, chosen)
        for name, known in spellings.items():
            if name not in columns:
                matches = filter(None, map(self.find, known))
                columns[name] = next((match for match in matches if match not in columns.values()), "")
        return {name: header for name, header in columns.items() if header}

    def require(self, columns: Mapping[str, str], names: Iterable[str]) -> None:
        """Refuse the file if it lacks a column.

        Args:
            columns: The header for each field.
            names: The fields that it must have.

        Raises:
            InputError: If a field has no column.
        """
        if missing := [name for name in names if name not in columns]:
            raise InputError(
                f"{self.name} has no column for {listing(missing)}. Its columns are {listing(self.headers)}. "
                "Check that it is the right file, or name the column with --column FIELD=HEADER."
            )

    def require_whole(self) -> None:
        """Refuse the file if any row is cut short or too long.

        Raises:
            InputError: If a row is damaged.
        """
        for row, reason in self.broken.items():
            raise InputError(f"{self.name}, row {row}: {reason}. Mend it, or export the file again.")

    @cached_property
    def _texts(self) -> dict[str | None, "pd.Series[str]"]:
        return {}

    def text(self, header: str | None) -> "pd.Series[str]":
        """Return a column, with `NULL` and its kind blank.

        Args:
            header: Its header. With None, every cell is blank.
        """
        if header not in self._texts:
            cells = blank_text(self.cells.index) if header is None else self.cells[header]
            short = pc.binary_length(pa.array(cells)).to_numpy()
            if ((short > 0) & (short <= 4)).any() and may_hold(cells, b"nN-"):
                missing = pc.is_in(pa.array(cells), _MISSING_AS_TYPED).to_numpy(zero_copy_only=False)
                cells = cells.mask(missing, "") if missing.any() else cells
            self._texts[header] = cells
        return self._texts[header]

    @cached_property
    def some_rows(self) -> "Table":
        """Up to 400 rows from all through the table, which is enough to judge its columns by."""
        if len(self) <= 400:
            return self
        starts = np.linspace(0, len(self) - 20, 20).astype(int)
        return replace(self, cells=pd.concat([self.cells.iloc[start : start + 20] for start in starts]))

    def sample(self, header: str) -> "pd.Series[str]":
        """Return up to 400 filled cells from all through a column.

        Args:
            header: A column's header.
        """
        for table in (self.some_rows, self):
            filled = table.text(header)[table.text(header) != ""]
            if len(filled):
                break
        return in_ascii_digits(filled.iloc[:: len(filled) // 400 + 1])

    def rows(self, wanted: Bools | slice) -> "Table":
        """Return some of the rows, as a table.

        Args:
            wanted: A mask or a slice.
        """
        if not isinstance(wanted, slice) and wanted.all():
            return self
        cells = self.cells.iloc[wanted]
        part = replace(self, cells=cells, broken={row: why for row, why in self.broken.items() if row in cells.index})
        vars(part)["decimal_comma"] = self.decimal_comma  # a few rows may be too few to judge by
        return part

    def identifiers(self, header: str | None) -> "pd.Series[str]":
        """Return a column of ids, without the `.0` that whole numbers pick up in spreadsheets.

        Args:
            header: Its header. With None, every cell is blank.
        """
        cells = self.text(header)
        return cells.str.replace(r"^(-?\d+)[.,]0+$", r"\1", regex=True) if may_hold(cells, b".,") else cells

    @cached_property
    def decimal_comma(self) -> bool:
        """Whether the file writes 1,5 for one and a half, judged on the cells that cannot mean thousands."""
        if not self.separator:
            return False
        sample = self.some_rows.cells.to_numpy().ravel()
        marks = [m[1] for cell in sample if (m := re.fullmatch(r"[-+−]?[\d.,]*\d([.,])(\d{1,2}|\d{4,})", cell))]
        commas = marks.count(",")
        points = marks.count(".")
        return commas > points or (commas == points and self.separator == ";")

    def numbers(self, header: str | None, *, small: bool = False) -> Floats:
        """Return a column as numbers, with NaN where it is blank or unreadable.

        Args:
            header: Its header. With None, every number is NaN.
            small: Whether they are too small for a thousands separator, as degrees are.
        """
        if header is None:
            return np.full(len(self), np.nan)
        return parse_numbers(self.cells[header], decimal_comma=self.decimal_comma, small=small)


def parse_numbers(cells: "pd.Series[str]", *, decimal_comma: bool = False, small: bool = False) -> Floats:
    """Return text as numbers, with NaN where it is blank or unreadable.

    Args:
        cells: A column of text.
        decimal_comma: Whether the file writes 1,5 for one and a half.
        small: Whether they are too small for a thousands separator, as degrees are.
    """
    text = pa.array(cells, pa.large_string())
    if small or not decimal_comma:
        with contextlib.suppress(pa.ArrowInvalid):
            return _finite(pc.cast(text, pa.float64()))
    plain = pc.match_substring_regex(text, _NUMBER)
    if (decimal_comma and not small) or not pc.all(pc.or_(plain, pc.equal(text, ""))).as_py():
        text = pa.array(in_ascii_digits(cells), pa.large_string())
        text = pc.replace_substring_regex(text, "^'|[ \u00a0\u202f'’]", "")
        text = pc.replace_substring_regex(text, "[−–]", "-")
        text = pc.replace_substring_regex(text, r"^(?:\(([\d.,]+)\)|([\d.,]+)-)$", r"-\1\2")  # as accountants write
        if not small:
            mark, point = (r"\.", ",") if decimal_comma else (",", r"\.")
            grouped = pc.match_substring_regex(text, rf"^[+-]?[1-9]\d{{0,2}}({mark}\d{{3}})+({point}\d*)?$")
            text = pc.if_else(grouped, pc.replace_substring_regex(text, mark, ""), text)
        text = pc.replace_substring(text, ",", ".")
        plain = pc.match_substring_regex(text, _NUMBER)
    return _finite(pc.cast(pc.if_else(plain, text, None), pa.float64()))


def _finite(numbers: Any) -> Floats:
    values = numbers.to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)


def unique_headers(headers: Iterable[object]) -> list[str]:
    """Return headers trimmed, with a name for each blank one and a number on each repeat.

    Args:
        headers: As the file has them.
    """
    names: list[str] = []
    for position, header in enumerate(headers, 1):
        name = " ".join(str(header).replace("\ufeff", "").split()) or f"Column {position}"
        names.append(f"{name} ({position})" if name in names else name)
    return names


def table_of(name: str, frame: pd.DataFrame) -> Table:
    """Return typed data, such as a GeoPackage layer, as a table of text.

    Args:
        name: What to call the file in messages.
        frame: The data.
    """
    check_shape(name, *frame.shape)
    cells = frame.astype("str").fillna("").apply(lambda column: column.str.strip(" \t\r\n"))
    cells.columns = pd.Index(unique_headers(frame.columns))
    cells.index = pd.RangeIndex(1, len(frame) + 1)
    return Table(name, cells, separator="")
