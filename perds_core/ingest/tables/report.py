"""Accounting for every row of an imported table."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.ingest.tables.table import Table
from perds_core.support.arrays import Bools

REPEATED, ALREADY_THERE = "repeats an earlier row", "already in the study"


@dataclass(frozen=True, eq=False)
class ImportReport:
    """`rows_used` and the counts in `rows_skipped` add up to `rows_read`. Empty rows are not counted."""

    source: str
    rows_read: int
    rows_used: int
    rows_skipped: dict[str, int]
    skipped: pd.DataFrame = field(repr=False)
    """The skipped rows as they were in the file, each with its number and the reason."""
    notes: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    """The header that was read for each field."""
    added: int = 0
    """Records that are new or changed. Several rows can make one incident."""
    import_id: int | None = None
    """For undoing it; None if it changed nothing."""


class Ledger:
    """Tracks which rows of a table are still in use. A row keeps the first reason given against it."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.notes = list(table.notes)
        self.private: list[str] = []
        """Columns of callers' details, which the list of skipped rows leaves out."""
        self._reasons: list[str] = []
        self._verdict = np.full(len(table), -1)
        for reason in dict.fromkeys(table.broken.values()):
            self.skip(table.cells.index.isin([row for row, why in table.broken.items() if why == reason]), reason)

    @property
    def kept(self) -> Bools:
        return self._verdict < 0

    def skip(self, rows: "Bools | pd.Series[bool]", reason: str) -> None:
        newly = np.asarray(rows, np.bool_) & self.kept
        if newly.any():
            if reason not in self._reasons:
                self._reasons.append(reason)
            self._verdict[newly] = self._reasons.index(reason)

    def skip_kept(self, rows: Bools, reason: str) -> None:
        """`rows` has an entry for each row that is still kept."""
        among_all = self.kept
        among_all[among_all] = rows
        self.skip(among_all, reason)

    def require_some(self, noun: str) -> None:
        if not len(self.table):
            raise InputError(f"{self.table.name} has a header and no rows, so no {noun} can be read from it.")
        if not self.kept.any():
            rows = {reason: self.table.cells.index[self._verdict == code] for code, reason in enumerate(self._reasons)}
            causes = "; ".join(f"{reason} ({len(own):,}, the first in row {own[0]})" for reason, own in rows.items())
            raise InputError(f"{self.table.name} has no usable {noun}: {causes}.")

    def report(self) -> ImportReport:
        dropped = ~self.kept
        skipped = self.table.cells[dropped].drop(columns=self.private)
        skipped.insert(0, "skipped_because", np.array(self._reasons, object)[self._verdict[dropped]], True)
        skipped.insert(0, "file_row", skipped.index, True)
        counts = dict(zip(self._reasons, np.bincount(self._verdict[dropped]).tolist(), strict=True))
        used = int(self.kept.sum())
        return ImportReport(self.table.name, len(self.table), used, counts, skipped, tuple(self.notes))
