"""Saying how a table was read: the guesses about its columns, those that were not used, and its layout."""

from collections.abc import Mapping
from pathlib import Path

from perds_core.domain.guesses import Ground, Guess, Verdict
from perds_core.ingest.calls.durations import DURATION_FIELDS
from perds_core.ingest.calls.source import CallFile
from perds_core.ingest.calls.time_columns import earlier_time
from perds_core.ingest.calls.time_headers import TIME_FIELDS
from perds_core.ingest.columns import Columns, unused_columns
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.options import ImportOptions, Kind
from perds_core.ingest.tables.report import RowLedger
from perds_core.support.text import listing

_CALL_TIME_FIELDS = ("time", "date", "year")


def list_columns(ledger: RowLedger, kind: Kind, columns: Columns) -> dict[str, str]:
    """List the guess about each column in the ledger, and return the unused ones with what each looks like.

    Args:
        ledger: The table being read, with its account of skipped rows.
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        columns: The columns that were read.
    """
    headers = columns.headers
    start = next((field for field in _CALL_TIME_FIELDS if field in headers), None)
    listed = []
    for field, header in headers.items():
        verdict = columns.verdicts[field]
        if verdict.ground is not Ground.USER:
            what = ("clock_start", header, "when the call came in") if field == start else ("column", header, field)
            listed.append(Guess(*what, verdict.evidence))
    ledger.guesses[:0] = sorted(listed, key=lambda guess: guess.field)

    if kind != "incidents":
        return {header: "" for header in columns.spare if header not in ledger.also_read}
    unused = {header: look for header, look in unused_columns(columns).items() if header not in ledger.also_read}
    _point_out(ledger, unused, headers)
    is_guessed = "time" in headers and columns.verdicts["time"].ground > Ground.NAMED
    if is_guessed and (earlier := earlier_time(ledger.table, headers["time"], unused)):
        text = f"The clock starts at '{headers['time']}', but '{earlier}' is always a little earlier."
        ledger.warn("earlier-time", f"{text} If that is when the call came in, choose it as the time.")
    return unused


def _point_out(ledger: RowLedger, unused: Mapping[str, str], headers: Mapping[str, str]) -> None:
    """It is a warning where the figures lack what the column seems to hold."""
    has_arrivals = not {"on_scene", *DURATION_FIELDS}.isdisjoint(headers)
    for look, noun in (("time", "a time"), ("priority", "a priority"), ("unit", "a unit"), ("agency", "an agency")):
        if alike := [header for header in unused if unused[header] == look]:
            is_lacking = not has_arrivals if look == "time" else look not in headers
            say = ledger.warn if is_lacking else ledger.note
            subject = "it looks" if len(alike) == 1 else "each looks"
            say("columns-unused", f"Not used, though {subject} like {noun}: {listing(alike, 6)}.")


def list_timezone(ledger: RowLedger, columns: Columns, file: CallFile, layout: Layout | None) -> None:
    """List the time zone that a table's times were read in, where the user gave none.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The columns that were read.
        file: The table, as it was read.
        layout: The file's layout, if it is a known one.
    """
    header = next((columns.headers[field] for field in TIME_FIELDS if field in columns.headers), None)
    if header is None:
        return
    if not file.times.on_local_clock:
        verdict = Verdict("as each time says", Ground.NAMED, "the times give their own offset from UTC")
    elif layout and layout.timezone:
        verdict = Verdict(file.timezone, Ground.NAMED, f"the layout '{layout.name}' says so")
    else:
        verdict = Verdict(file.timezone, Ground.DEFAULT, "it is the study's zone, and the times give none")
    ledger.guess("timezone", header, verdict)


def layout_as_read(
    kind: Kind, columns: Columns, options: ImportOptions, file: CallFile | None, known: Layout | None
) -> Layout:
    """Return a layout that reads other files as this one was read.

    Args:
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        columns: The columns that were read.
        options: What the user has said about the file.
        file: For calls, the table as it was read.
        known: The layout that the table was seen to be in, if any.
    """
    table = columns.table
    meanings = {
        field: words for field, by_header in (file.meanings if file else {}).items() for words in by_header.values()
    }
    return Layout(
        name=Path(table.name).stem or table.name,
        kind=kind,
        recognised_by=tuple(table.headers),
        type=options.get("type") or (known.type if known else None),
        timezone=options.get("timezone") or None,
        day_first=file.times.day_first if file else None,
        crs=options.get("crs") or None,
        private=bool(known and known.private),
        columns={field: (header,) if header else () for field, header in columns.taken.items()},
        meanings=meanings,
        patterns=known.patterns if known else {},
    )
