"""Reading a table as records of one kind. Every imported row passes through here."""

from dataclasses import dataclass

import pandas as pd

from perds_core.domain.fleet import Station
from perds_core.domain.incidents import History
from perds_core.domain.progress import Progress, no_progress
from perds_core.ingest import areas, fields, fleet
from perds_core.ingest.calls.incidents import CallFile, read_incidents
from perds_core.ingest.options import ImportOptions, Kind, KnownFacts
from perds_core.ingest.tables.report import RowLedger


@dataclass(frozen=True, eq=False)
class Reading:
    """A table read as records, and not yet stored.

    Attributes:
        ledger: The account of its rows.
        columns: The header that was read for each field.
        records: The calls, stations, units, zones or demand points.
        call_file: For calls, their responses and meanings too.
        new_stations: For units on a schematic network, the homes that must be added.
    """

    ledger: RowLedger
    columns: dict[str, str]
    records: pd.DataFrame
    call_file: CallFile | None = None
    new_stations: tuple[Station, ...] = ()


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
        kind: `incidents`, `stations`, `units`, `zones` or `demand`.
        ledger: The table being read, with its account of skipped rows.
        options: What the user has said about the file.
        known: What the study already holds.
        history: The calls that the study already has.
        progress: Called with the share done, from 0 to 1, and a short message.

    Raises:
        InputError: If no row is usable.
        AmbiguousFileError: If the file can be read in more than one way.
    """
    if not len(ledger.table):
        ledger.require_some(kind)
    columns = fields.guess_columns(kind, ledger.table, options)
    if kind == "incidents":
        call_file = read_incidents(ledger, columns, options, known, history, progress)
        return Reading(ledger, columns, call_file.calls.incidents, call_file)
    if kind == "stations":
        stations = fleet.read_stations(ledger, columns, options, known)
        return Reading(ledger, columns, pd.DataFrame(map(vars, stations), dtype=object))
    if kind == "units":
        units, homes = fleet.read_units(ledger, columns, options, known)
        return Reading(ledger, columns, pd.DataFrame(map(vars, units), dtype=object), new_stations=tuple(homes))
    read = areas.read_zones if kind == "zones" else areas.read_demand
    return Reading(ledger, columns, read(ledger, columns, options, known))
