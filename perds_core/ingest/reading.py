"""Reading a table as records of one kind. Every imported row passes through here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.incidents import CALLER_COLUMNS, History
from perds_core.domain.progress import Progress, no_progress
from perds_core.ingest import account, areas, fleet
from perds_core.ingest.address_list import read_addresses
from perds_core.ingest.calls.call_columns import settle_times
from perds_core.ingest.calls.incidents import read_incidents
from perds_core.ingest.calls.joining import join_units
from perds_core.ingest.calls.source import CallFile, CallSource
from perds_core.ingest.columns import find_columns
from perds_core.ingest.layouts.catalogue import layout_named, recognise
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.options import ImportOptions, Kind, KnownFacts
from perds_core.ingest.tables.report import ImportReport, RowLedger
from perds_core.ingest.tables.table import Table


@dataclass(frozen=True, eq=False)
class Reading:
    """A table read as records, and not yet stored.

    Attributes:
        ledger: The account of its rows.
        columns: The header that was read for each field.
        records: The calls, stations, units, zones or demand points.
        options: What the user said about the file, with what its layout adds.
        unused: Each column that was not read, and what it looks like.
        layout: How it was read, for other files like it.
        call_file: For calls, their responses and meanings too.
        new_stations: For units on a schematic network, the homes that must be added.
    """

    ledger: RowLedger
    columns: dict[str, str]
    records: pd.DataFrame
    options: ImportOptions
    unused: dict[str, str]
    layout: Layout
    call_file: CallFile | None = None
    new_stations: tuple[Station, ...] = ()

    def report(self) -> ImportReport:
        """Return the account of every row, column and guess."""
        return replace(self.ledger.report(), columns=self.columns, unused_columns=self.unused, layout=self.layout)


def layout_of(kind: Kind, table: Table, options: ImportOptions, known: KnownFacts) -> Layout | None:
    """Return the layout that the user named, or else that the table is seen to be in; or None.

    Args:
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        table: The table.
        options: What the user has said about the file.
        known: What the study already holds.

    Raises:
        InputError: If the named one does not exist, or is not for this table.
    """
    wanted = options.get("layout")
    if not wanted:
        return recognise(kind, table, known.layouts)
    layout = layout_named(wanted, known.layouts)
    if layout.kind != kind:
        raise InputError(f"The layout '{layout.name}' is for {layout.kind}, and not for {kind}.")
    if any(layout.columns.values()) and not any(layout.headers_in(table).values()):
        raise InputError(f"{table.name} has none of the columns of the layout '{layout.name}'. Check both files.")
    return layout


def read_records(
    kind: Kind,
    ledger: RowLedger,
    options: ImportOptions,
    known: KnownFacts,
    history: History,
    progress: Progress = no_progress,
) -> Reading:
    """Find a table's columns, and read its rows.

    Args:
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        ledger: The table being read, with its account of skipped rows.
        options: What the user has said about the file.
        known: What the study already holds.
        history: The calls that the study already has.
        progress: Called with the share done, from 0 to 1, and a short message.

    Raises:
        InputError: If no row is usable.
        AmbiguousFileError: If the file can be read in more than one way.
    """
    table = ledger.table
    if not len(table):
        ledger.require_some(kind)
    layout = layout_of(kind, table, options, known)
    zone_is_the_users = bool(options.get("timezone"))
    options = _with_layout(kind, options, layout)
    columns = find_columns(kind, table, options, layout)
    call_file = None
    new_stations: tuple[Station, ...] = ()
    if kind == "incidents":
        is_of_units = settle_times(columns, options, known, history)
        callers = [columns.headers[field] for field in CALLER_COLUMNS if field in columns.headers]
        ledger.private = callers + (columns.spare if layout and layout.private else [])
        source = CallSource(ledger, columns.verdicts, options, known, history, layout)
        call_file = join_units(source) if is_of_units else read_incidents(source, progress)
        records = call_file.calls.incidents
        if not zone_is_the_users:
            account.list_timezone(ledger, columns, call_file, layout)
    else:
        records, new_stations = _read_rows(kind, ledger, columns.headers, options, known)

    unused = account.list_columns(ledger, kind, columns)
    as_read = account.layout_as_read(kind, columns, options, call_file, layout)
    return Reading(ledger, columns.headers, records, options, unused, as_read, call_file, new_stations)


def _with_layout(kind: Kind, options: ImportOptions, layout: Layout | None) -> ImportOptions:
    if layout is None:
        return options
    options = options | {
        "crs": options.get("crs") or layout.crs,
        "timezone": options.get("timezone") or layout.timezone,
    }
    return options if kind == "incidents" else options | {"type": options.get("type") or layout.type}


def _read_rows(
    kind: Kind, ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts
) -> tuple[pd.DataFrame, tuple[Station, ...]]:
    if kind == "stations":
        stations = fleet.read_stations(ledger, columns, options, known)
        return pd.DataFrame(map(vars, stations), dtype=object), ()
    if kind == "units":
        units, homes = fleet.read_units(ledger, columns, options, known)
        return pd.DataFrame(map(Unit.as_row, units), dtype=object), tuple(homes)
    read = {"zones": areas.read_zones, "demand": areas.read_demand, "addresses": read_addresses}[kind]
    return read(ledger, columns, options, known), ()
