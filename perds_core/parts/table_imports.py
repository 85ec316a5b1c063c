"""Importing tables into a study, remembering how, and undoing it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from sqlite3 import Connection
from typing import Unpack, get_args

import numpy as np
import pandas as pd
import shapely

from perds_core.domain.errors import AmbiguousFileError, InputError
from perds_core.domain.fleet import Station, check_fleet
from perds_core.domain.incidents import positions
from perds_core.domain.points import Point
from perds_core.domain.progress import Progress, no_progress
from perds_core.history.fleet_from_history import propose_fleet
from perds_core.ingest import areas, fields
from perds_core.ingest.calls.call_columns import settle_times
from perds_core.ingest.calls.source import CallFile
from perds_core.ingest.columns import find_columns
from perds_core.ingest.layouts.catalogue import built_in_layouts
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.options import ImportOptions, Kind, KnownFacts
from perds_core.ingest.own_layers import read_layer
from perds_core.ingest.parcels import candidate_sites
from perds_core.ingest.reading import Reading, layout_of, read_records
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.place_columns import place_headers
from perds_core.ingest.tables.report import ALREADY_THERE, ImportReport, RowLedger
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import order_evidence, parse_timestamps
from perds_core.parts import import_memory
from perds_core.parts.proposed_fleet import store_proposal
from perds_core.store import calls, imports, records, retention
from perds_core.store.contents import Contents
from perds_core.store.imports import PastImport
from perds_core.store.meanings import read_meanings, write_meanings
from perds_core.store.revisions import Part, touch
from perds_core.support.paths import FilePath
from perds_core.support.text import count_of, in_words, listing

_PARTS = {
    "incidents": Part.CALLS,
    "stations": Part.FLEET,
    "units": Part.FLEET,
    "zones": Part.ZONES,
    "demand": Part.DEMAND,
    "addresses": Part.ADDRESSES,
}
_PREVIEW_ROWS = 3000


class TableImports:
    """Brings tables into a study, and takes them out again.

    Args:
        contents: The study's contents.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._database = contents.database

    def import_table(
        self,
        kind: Kind,
        source: FilePath | Table,
        *,
        progress: Progress = no_progress,
        **options: Unpack[ImportOptions],
    ) -> ImportReport:
        """Add records from a file, all or nothing, and return what became of each row.

        Args:
            kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
            source: The file: text, a workbook, Parquet, JSON, a database, a GIS file or NEMSIS XML.
            progress: Called with the share done, from 0 to 1, and a short message.
            **options: The keys of `ImportOptions`. Each is worked out from the file if it is not given.

        Raises:
            InputError: If the file cannot be read, or no row is usable.
            AmbiguousFileError: If it can be read in more than one way. Its `option` settles that.
        """
        return self.import_tables(kind, [source], progress=progress, **options)[0]

    def import_tables(
        self,
        kind: Kind,
        sources: Sequence[FilePath | Table],
        *,
        progress: Progress = no_progress,
        **options: Unpack[ImportOptions],
    ) -> list[ImportReport]:
        """Add records from several files, all or nothing, and return a report on each, in the order given.

        Each is an import of its own, for undoing. A file of the units sent is joined to the calls by their ids,
        wherever it comes in the list.

        Args:
            kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
            sources: The files.
            progress: Called with the share done, from 0 to 1, and a short message.
            **options: As for `import_table`. They apply to every file.

        Raises:
            InputError: If a file cannot be read, or has no usable row.
            AmbiguousFileError: If one can be read in more than one way. Its `option` settles that.
        """
        if kind not in get_args(Kind):
            raise InputError(f"'{kind}' is not one of {listing(get_args(Kind))}.")
        if kind == "incidents" and options.get("replace"):
            raise InputError("Calls are not replaced. Undo the earlier import instead.")
        if options.get("replace") and len(sources) > 1:
            raise InputError("Only one file at a time can replace what the study has.")

        reports: dict[int, ImportReport] = {}
        unknown = set(options.get("columns", {}).items())

        def import_one(number: int, table: Table) -> None:
            def share_of_all(share: float, doing: str) -> None:
                progress((len(reports) + share) / len(sources), doing)

            own = _fitted_to(table, options) if len(sources) > 1 else options
            unknown.intersection_update(options.get("columns", {}).items() - own.get("columns", {}).items())
            reports[number] = self._import(kind, table, own, share_of_all)

        progress(0.0, "Opening the file")
        tables = (each if isinstance(each, Table) else self.open(kind, each, options) for each in sources)
        first = list(islice(tables, 1))  # opened before the study is locked
        with self._database.write():
            waiting = {}
            for number, table in enumerate(chain(first, tables)):
                if len(sources) > 1 and self._may_need_the_others(kind, table, options):
                    waiting[number] = table
                else:
                    import_one(number, table)
            for number in sorted(waiting, key=lambda number: not self.has_places(waiting[number], options)):
                import_one(number, waiting[number])
            if unknown and sources:
                raise InputError(f"None of the files has a column {listing(header for _, header in sorted(unknown))}.")
            self._database.mention(f"Imported {kind}")
            retention.erase_expired(self._database)
        progress(1.0, "Done")
        return [reports[number] for number in sorted(reports)]

    def _import(self, kind: Kind, table: Table, options: ImportOptions, progress: Progress) -> ImportReport:
        with self._database.write(_PARTS[kind]) as db:
            options = self.options_for(kind, table, options)
            reading = self._read(kind, table, options, progress)
            progress(0.85, "Saving")
            if reading.call_file:
                import_id, added = _store_calls(db, reading, reading.call_file)
            else:
                import_id, added = _store_rows(db, kind, reading, replacing=options.get("replace", False))
            import_memory.remember(db, kind, reading, options)
        return replace(reading.report(), added=added, import_id=import_id)

    def import_units_from_history(self, *, replace: bool = False) -> ImportReport:
        """Add the units of `fleet_from_history`, as an import that can be undone. Each unit named is a row.

        Args:
            replace: Whether to remove the study's units that are not among them.

        Raises:
            MissingDataError: If the study has no stations, or its calls name no units.
        """
        with self._database.write(Part.FLEET) as db:
            return store_proposal(db, propose_fleet(self._contents.call_log()), replacing=replace)

    def has_places(self, table: Table, options: ImportOptions) -> bool:
        """Return whether a table of calls has columns for their places.

        Args:
            table: The file, opened.
            options: What the user has said about the file.
        """
        return bool(place_headers(self.columns_for("incidents", table, _fitted_to(table, options))))

    def _may_need_the_others(self, kind: Kind, table: Table, options: ImportOptions) -> bool:
        """Units need their calls; and a few days of dates may be settled by a whole month's."""
        if kind != "incidents":
            return False
        columns = self.columns_for(kind, table, _fitted_to(table, options))
        dates = [parse_timestamps(table.sample(columns[field])) for field in ("date", "time") if field in columns]
        only_day, only_month, either = order_evidence(dates)
        return not place_headers(columns) or bool(either and not (only_day or only_month))

    def open(self, kind: Kind, path: FilePath, options: ImportOptions) -> Table:
        """Open a file, in the encoding that the user gave for it or for the last with its headers.

        Args:
            kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
            path: The file.
            options: What the user has said about the file.

        Raises:
            InputError: If it cannot be read as a table.
            AmbiguousFileError: If it holds several tables, or its encoding cannot be told.
        """
        read = partial(open_table, Path(path), fields.vocabulary(kind), options.get("sheet"))
        if options.get("encoding"):
            return read(options.get("encoding"))
        try:
            table = read()
        except AmbiguousFileError as question:
            if question.option == "encoding" and (remembered := self._in_remembered_encoding(kind, read)):
                return remembered
            raise
        return (self._in_remembered_encoding(kind, read) if table.guesses else None) or table

    def _in_remembered_encoding(self, kind: Kind, read: Callable[[str], Table]) -> Table | None:
        with self._database.read() as db:
            for encoding in sorted(import_memory.encodings_answered(db)):
                with suppress(InputError):
                    table = read(encoding)
                    if import_memory.last_answers(db, kind, table).get("encoding") == encoding:
                        return table
        return None

    def columns_for(self, kind: Kind, table: Table, options: ImportOptions) -> dict[str, str]:
        """Return the header that would be read for each field, as far as that is known with no question.

        Args:
            kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
            table: The file, opened.
            options: What the user has said about the file.

        Raises:
            InputError: If the user named a field, a header or a layout that does not exist.
        """
        options = self.options_for(kind, table, options)
        known = self._known(kind, table)
        columns = find_columns(kind, table, options, layout_of(kind, table, options, known))
        if kind == "incidents":
            with suppress(InputError):
                settle_times(columns, options, known, self._contents.history())
        return columns.headers

    def layouts(self) -> list[Layout]:
        """Return the layouts that files are recognised by: the study's own, and then those that come with PERDS."""
        with self._database.read() as db:
            return [*import_memory.own_layouts(db), *built_in_layouts().values()]

    def read_sites(
        self, path: FilePath, *, least_area_m2: float = 0, **options: Unpack[ImportOptions]
    ) -> tuple[tuple[Station, ...], ImportReport]:
        """Read a file of candidate sites or land parcels as if it were a list of stations, and store nothing.

        Args:
            path: The file.
            least_area_m2: Leave out the parcels that are smaller than this.
            **options: As for `import_table`.

        Returns:
            The sites, and what became of each row.
        """
        table = self.open("stations", path, options)
        options["type"] = options.get("type") or "station"  # siting gives each the service that it is for
        reading = self._read("stations", table, self.options_for("stations", table, options))
        sites = candidate_sites(reading, least_area_m2)
        return sites, replace(reading.report(), added=len(sites))

    def read_layer(self, path: FilePath, options: ImportOptions) -> tuple[RowLedger, dict[str, str], pd.DataFrame]:
        """Read a file as features for the map, and store nothing.

        Args:
            path: The file.
            options: What the user has said about it.

        Returns:
            What became of each row, the header that was read for each field, and the features.
        """
        table = self.open("stations", path, options)
        options = self.options_for("stations", table, options)
        headers = find_columns("stations", table, options, None).headers
        ledger = RowLedger(table)
        return ledger, headers, read_layer(ledger, headers, options, self._known("stations", table))

    def preview(self, kind: Kind, table: Table, options: ImportOptions) -> Reading:
        """Return how a sample of a table's rows would be read.

        Args:
            kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
            table: The file, opened.
            options: What the user has said about the file.
        """
        sample = table.rows(slice(None, None, len(table) // _PREVIEW_ROWS + 1))
        return self._read(kind, sample, self.options_for(kind, table, options))

    def options_for(self, kind: Kind, table: Table, options: ImportOptions) -> ImportOptions:
        """Return some options, filled in from those last used for a file with the same headers.

        Args:
            kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
            table: The file, opened.
            options: What the user has said about the file.
        """
        with self._database.read() as db:
            return import_memory.with_last_answers(db, kind, table, options)

    def imports(self) -> list[PastImport]:
        """Return the imports of tables that can be undone, oldest first."""
        with self._database.read() as db:
            return imports.read_imports(db)

    def undo_import(self, import_id: int | None = None) -> PastImport:
        """Take an import back, and return it.

        Args:
            import_id: Its number. By default, the latest.

        Raises:
            InputError: If there is none, or a later import of that kind must be undone first.
        """
        with self._database.write() as db:
            log = imports.read_imports(db)
            past = next((each for each in reversed(log) if import_id in (None, each.id)), None)
            if past is None:
                raise InputError(f"There is no import{'' if import_id is None else f' number {import_id}'} to undo.")
            later = [each.id for each in log if each.kind == past.kind != "incidents" and each.id > past.id]
            if later:
                raise InputError(f"Undo the later import of {past.kind} first: number {later[-1]}.")
            if joined := _joined_to(db, past, log):
                raise InputError(
                    f"Units from {joined.source} are joined to these calls. Undo number {joined.id} first."
                )
            imports.undo(db, past)
            self._database.mention(f"Undid the import of {past.source}")
            check_fleet(records.read_stations(db), records.read_units(db))
            touch(db, _PARTS[past.kind])
        return past

    def _known(self, kind: Kind, table: Table) -> KnownFacts:
        contents = self._contents
        with self._database.read() as db:
            roads = contents.roads()
            own_meanings, guessed_meanings = read_meanings(db)
            return KnownFacts(
                timezone=contents.settings().timezone,
                centre=self.centre(),
                stations=contents.stations(),
                meanings=own_meanings,
                day_first=import_memory.last_answers(db, kind, table).get("day_first"),
                nodes={name: roads.finder.point_named(name) for name in roads.network.node_names} if roads else {},
                guessed_meanings=guessed_meanings,
                layouts=import_memory.own_layouts(db),
                earlier_columns=tuple(past.columns for past in imports.read_imports(db) if past.kind == kind),
                addresses=None if kind == "addresses" else contents.address_book(),
            )

    def _read(self, kind: Kind, table: Table, options: ImportOptions, progress: Progress = no_progress) -> Reading:
        with self._database.read() as db:
            last = import_memory.last_answers(db, kind, table)
            known = self._known(kind, table)
            history = self._contents.history()
        ledger = RowLedger(table)
        answered = [key for key in (*import_memory.REMEMBERED, "columns") if last.get(key) not in (None, "", {})]
        if reused := [key.replace("_", " ") for key in answered if last[key] == options.get(key)]:
            text = f"The choice of {in_words(reused)} is the same as for the last file with these headers."
            ledger.note("options-remembered", text)
        return read_records(kind, ledger, options, known, history, progress)

    def centre(self) -> Point | None:
        """Return the middle of the roads, or else of the stations, the calls or the zones; None with none of them."""
        contents = self._contents
        if roads := contents.roads():
            return roads.network.plane.latitude, roads.network.plane.longitude
        history = contents.history()
        for points in (
            np.array([station.point for station in contents.stations()]),
            history.lonlat[history.is_placed][:: len(history) // 1000 + 1, ::-1],
            shapely.bounds(contents.zones()["geometry"].to_numpy())[:, [1, 0]],
        ):
            if len(points):
                latitude, longitude = np.median(points, axis=0).tolist()
                return latitude, longitude
        return None


def _fitted_to(table: Table, options: ImportOptions) -> ImportOptions:
    """Of the columns that the user chose for several files, those that one of them has."""
    columns = options.get("columns", {})
    return options | {
        "columns": {field: header for field, header in columns.items() if not header or table.find(header)}
    }


def _joined_to(db: Connection, past: PastImport, log: list[PastImport]) -> PastImport | None:
    """The latest import of units that rests on some of an import's calls."""
    later = [each for each in reversed(log) if each.is_joined and each.id > past.id]
    if not later or past.kind != "incidents" or past.is_joined:
        return None
    ids = calls.ids_in(db, past.id)
    return next((each for each in later if (positions(calls.ids_in(db, each.id), ids) >= 0).any()), None)


def _store_calls(db: Connection, reading: Reading, file: CallFile) -> tuple[int | None, int]:
    ledger = reading.ledger
    settings = records.read_settings(db)
    zone = reading.options.get("timezone")
    if not ledger.kept.any():
        return None, 0
    if settings.timezone == "UTC" and zone and zone != "UTC" and not calls.has_calls(db):
        records.write_settings(db, settings.changed(timezone=zone))
        touch(db, Part.SETTINGS)
        ledger.note("timezone-set", f"The study's time zone is now {zone}.")
    elif settings.timezone == "UTC" and not zone and file.unlikely_quiet_hour is None:
        effect = (
            "durations across a change of the clocks are an hour out"
            if file.times.on_local_clock
            else "hours of the day are in UTC"
        )
        ledger.warn("timezone-unset", f"The study's time zone is UTC. Until you set the local one, {effect}.")
    follows = file.times.on_local_clock and not zone
    import_id = imports.log_import(
        db, "incidents", ledger.table.name, int(ledger.kept.sum()), reading.columns, follows=follows
    )
    calls.add_calls(db, file.calls, import_id)
    write_meanings(db, file.meanings, are_the_users=False)
    return import_id, file.added


def _store_rows(db: Connection, kind: Kind, reading: Reading, *, replacing: bool) -> tuple[int | None, int]:
    ledger = reading.ledger
    table = reading.records
    old = imports.rows_by_id(db, kind)
    rows = records.zone_rows(table) if kind == "zones" else list(table.itertuples(index=False, name=None))
    unchanged = np.array([old.get(row[0]) == row for row in rows], np.bool_)
    ledger.skip_kept(unchanged, ALREADY_THERE)

    removed = sorted(old.keys() - set(table["id"])) if replacing else []
    if kind == "zones" and not replacing:
        removed = areas.covered_by(records.read_zones(db), table)
        if removed:
            text = f"{count_of(len(removed), 'older zone')} lay under these and were removed, so nobody counts twice."
            ledger.note("zones-removed", text)

    rows = [row for row, same in zip(rows, unchanged, strict=True) if not same]
    if updated := sum(row[0] in old for row in rows):
        ledger.note("rows-replaced", f"{count_of(updated, 'row')} replaced earlier ones with the same id.")
    if not (rows or removed):
        return None, 0

    import_id = imports.log_import(db, kind, ledger.table.name, len(rows), reading.columns)
    if reading.new_stations:
        by_id = {station.id: station for station in (*records.read_stations(db), *reading.new_stations)}
        records.write_stations(db, by_id.values())
    imports.overwrite(db, import_id, kind, rows, removed)
    check_fleet(records.read_stations(db), records.read_units(db))
    return import_id, len(rows)
