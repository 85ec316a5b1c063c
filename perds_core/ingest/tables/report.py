"""Accounting for every row of an imported table."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.guesses import Ground, Guess, Verdict
from perds_core.domain.notes import Note
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.tables.table import Table
from perds_core.support.arrays import Bools

REPEATED = "repeats an earlier row"
ALREADY_THERE = "already in the study"


@dataclass(frozen=True, eq=False)
class ImportReport:
    """What became of each row of a file. Empty rows are not counted.

    Attributes:
        source: The file's name.
        rows_read: How many rows it has.
        rows_used: How many were used.
        rows_skipped: How many were not, by reason. With `rows_used`, they add up to `rows_read`.
        skipped: The rows that were not used, each with its reason.
        notes: What was guessed or changed on the way.
        columns: The header that was read for each field.
        added: Records that are new or changed. Several rows can make one incident.
        import_id: For undoing it; None if it changed nothing.
        guesses: What was decided without being told, each with its evidence.
        unused_columns: Each column that was not read, and what it looks like: `time`, `priority`, `unit`, `agency`, or
            blank.
        not_on_the_map: How many of the new calls have no place.
        geocoded: How many rows were placed by their address.
        layout: How the file was read, for saving and for other files like it.
    """

    source: str
    rows_read: int
    rows_used: int
    rows_skipped: dict[str, int]
    skipped: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    added: int = 0
    import_id: int | None = None
    guesses: tuple[Guess, ...] = ()
    unused_columns: dict[str, str] = field(default_factory=dict)
    not_on_the_map: int = 0
    geocoded: int = 0
    layout: Layout | None = field(default=None, repr=False)


class RowLedger:
    """Tracks which rows of a table are still in use. A row keeps the first reason given against it.

    Args:
        table: The table.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.notes = list(table.notes)
        self.guesses = list(table.guesses)
        self.private: list[str] = []
        """Columns of callers' or patients' details, which the list of skipped rows leaves out."""
        self.also_read: list[str] = []
        """Columns that were read, though no field has them."""
        self.not_on_the_map = 0
        self.by_address = np.zeros(len(table), np.bool_)
        """A mask of the rows that were placed by their address."""
        self._reasons: list[str] = []
        self._verdict = np.full(len(table), -1)
        for reason in dict.fromkeys(table.broken.values()):
            self.skip(table.cells.index.isin([row for row, why in table.broken.items() if why == reason]), reason)

    @property
    def kept(self) -> Bools:
        """A mask of the rows still in use."""
        return self._verdict < 0

    def skip(self, rows: "Bools | pd.Series[bool]", reason: str) -> None:
        """Stop using some rows.

        Args:
            rows: A mask over all the rows.
            reason: Why, in a few words.
        """
        newly = np.asarray(rows, np.bool_) & self.kept
        if newly.any():
            if reason not in self._reasons:
                self._reasons.append(reason)
            self._verdict[newly] = self._reasons.index(reason)

    def skip_kept(self, rows: Bools, reason: str) -> None:
        """Stop using some of the rows that are still in use.

        Args:
            rows: A mask over only those rows.
            reason: Why, in a few words.
        """
        among_all = self.kept
        among_all[among_all] = rows
        self.skip(among_all, reason)

    def note(self, code: str, text: str) -> None:
        """Say how the file was read.

        Args:
            code: The kind of remark.
            text: The sentence.
        """
        self.notes.append(Note.info(code, text))

    def warn(self, code: str, text: str) -> None:
        """Say that the file may have been misread, or lacks something.

        Args:
            code: The kind of remark.
            text: The sentence.
        """
        self.notes.append(Note.warning(code, text))

    def guess(self, field: str, value: str, verdict: Verdict) -> None:
        """List a decision, unless it was the user's own.

        Args:
            field: What was decided.
            value: What the file says.
            verdict: What that was taken to mean, and why.
        """
        if verdict.ground is not Ground.USER:
            self.guesses.append(Guess(field, value, verdict.meaning, verdict.evidence))

    def require_some(self, noun: str, cure: str = "") -> None:
        """Refuse a table with no row left in use, and say why each was skipped.

        Args:
            noun: What its rows should have been.
            cure: What the user can do about it.

        Raises:
            InputError: If no row is left.
        """
        if not len(self.table):
            raise InputError(f"{self.table.name} has a header and no rows, so no {noun} can be read from it.")
        if not self.kept.any():
            rows = {reason: self.table.cells.index[self._verdict == code] for code, reason in enumerate(self._reasons)}
            causes = "; ".join(f"{reason} ({len(own):,}, the first in row {own[0]})" for reason, own in rows.items())
            raise InputError(f"{self.table.name} has no usable {noun}: {causes}. {cure}".strip())

    def report(self) -> ImportReport:
        """Return the account of every row."""
        dropped = ~self.kept
        skipped = self.table.cells[dropped].drop(columns=self.private)
        skipped.insert(0, "skipped_because", np.array(self._reasons, object)[self._verdict[dropped]], True)
        skipped.insert(0, "file_row", skipped.index, True)
        counts = dict(zip(self._reasons, np.bincount(self._verdict[dropped]).tolist(), strict=True))
        used = int(self.kept.sum())
        report = ImportReport(self.table.name, len(self.table), used, counts, skipped, tuple(self.notes))
        geocoded = int((self.by_address & ~dropped).sum())
        return replace(report, guesses=tuple(self.guesses), not_on_the_map=self.not_on_the_map, geocoded=geocoded)
