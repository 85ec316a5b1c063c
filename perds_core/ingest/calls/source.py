"""A table of calls, with all that is known about how to read it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

from perds_core.domain.clock import time_zone
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.incidents import History
from perds_core.domain.services import Meanings
from perds_core.ingest.calls.durations import read_durations, with_stages_from
from perds_core.ingest.calls.rows import CallRows
from perds_core.ingest.calls.stage_order import check_stage_order
from perds_core.ingest.calls.time_headers import stage_of
from perds_core.ingest.calls.times import DATE_ORDERS, Times
from perds_core.ingest.calls.translation import Translator
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.options import ImportOptions, KnownFacts
from perds_core.ingest.tables.report import RowLedger
from perds_core.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class CallFile:
    """A table of calls, read and not yet stored.

    Attributes:
        calls: Its calls, with those that the study already has, so that undoing an earlier import does not lose them.
        added: How many calls the study does not have; or, from a table of units alone, how many responses.
        meanings: What its words were taken to mean.
        times: Its times, and how they were read.
        timezone: The name of the zone in which they were read.
        unlikely_quiet_hour: The quietest hour as the study will show it, where that suggests that its times are in UTC.
    """

    calls: History
    added: int
    meanings: Meanings
    times: Times
    timezone: str
    unlikely_quiet_hour: int | None = None


@dataclass(frozen=True, eq=False)
class CallSource:
    """A table of calls, about to be read.

    Attributes:
        ledger: The table, with its account of skipped rows.
        verdicts: Each field's header, and why.
        options: What the user has said about the file.
        known: What the study already holds.
        history: The calls that the study already has.
        layout: The file's layout, if it is a known one.
    """

    ledger: RowLedger
    verdicts: Mapping[str, Verdict]
    options: ImportOptions
    known: KnownFacts
    history: History
    layout: Layout | None

    @cached_property
    def columns(self) -> dict[str, str]:
        """The header for each field that has one."""
        return {field: verdict.meaning for field, verdict in self.verdicts.items() if verdict.meaning}

    @property
    def zone(self) -> ZoneInfo:
        """The time zone of times that have no offset."""
        return time_zone(self.options.get("timezone") or self.known.timezone)

    @property
    def usual_date_order(self) -> Verdict | None:
        """The order of day and month in files like this one."""
        if self.known.day_first is not None:
            return Verdict(
                DATE_ORDERS[self.known.day_first], Ground.DATA, "so they were in the last file like this one"
            )
        if self.layout and self.layout.day_first is not None:
            return Verdict(DATE_ORDERS[self.layout.day_first], Ground.NAMED, f"the layout '{self.layout.name}' says so")
        return None

    def rows(self, times: Times, lonlat: Floats) -> CallRows:
        """Return the rows that are still in use, once their stages are seen to be in order.

        Args:
            times: Every row's times.
            lonlat: Every row's place.

        Raises:
            AmbiguousFileError: If two stages are mostly the wrong way round.
        """
        ledger = self.ledger
        check_stage_order(ledger, {field: self.verdicts[field] for field in self.columns}, times.seconds)
        kept = slice(None) if ledger.kept.all() else ledger.kept
        durations = {name: values[kept] for name, values in read_durations(ledger, self.columns).items()}
        seconds = with_stages_from(durations, {field: values[kept] for field, values in times.seconds.items()})
        if stage_of(self.columns.get("time", "")) == "dispatched" and "dispatched" not in self.columns:
            seconds.pop("dispatched", None)  # it would make every call's processing nothing
        return CallRows(ledger.table.rows(ledger.kept), self.columns, seconds, lonlat[kept], durations)

    def translator(self, rows: CallRows) -> Translator:
        """Return what works out the meanings of the file's words.

        Args:
            rows: The usable rows.
        """
        return Translator(self.ledger, rows, self.options, self.known, self.layout)
