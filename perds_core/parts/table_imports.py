"""Importing tables into a study, remembering how, and undoing it."""

import hashlib
from dataclasses import replace
from pathlib import Path
from sqlite3 import Connection
from typing import Any, Unpack, cast, get_args

import numpy as np
import shapely

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station, check_fleet
from perds_core.domain.points import Point
from perds_core.domain.progress import Progress, no_progress
from perds_core.ingest import areas, fields
from perds_core.ingest.calls.incidents import CallFile
from perds_core.ingest.options import ImportOptions, Kind, KnownFacts
from perds_core.ingest.reading import Reading, read_records
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.report import ALREADY_THERE, ImportReport, RowLedger
from perds_core.ingest.tables.table import Table
from perds_core.parts.keywords import given
from perds_core.store import calls, imports, records
from perds_core.store.contents import Contents
from perds_core.store.imports import PastImport
from perds_core.store.revisions import Part, touch
from perds_core.support.paths import FilePath
from perds_core.support.text import count_of, listing, squash

_PARTS = {
    "incidents": Part.CALLS,
    "stations": Part.FLEET,
    "units": Part.FLEET,
    "zones": Part.ZONES,
    "demand": Part.DEMAND,
}
_REMEMBERED = ("crs", "timezone", "swapped")
_PREVIEW_ROWS = 3000


def _layout_name(kind: Kind, table: Table) -> str:
    return f"{kind}:{hashlib.sha256(' '.join(sorted(map(squash, table.headers))).encode()).hexdigest()[:16]}"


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
            kind: `incidents`, `stations`, `units`, `zones` or `demand`.
            source: The file: CSV, Excel, Parquet, GeoJSON, a GeoPackage or a zipped shapefile.
            progress: Called with the share done, from 0 to 1, and a short message.
            **options: The keys of `ImportOptions`. Each is worked out from the file if it is not given.

        Raises:
            InputError: If the file cannot be read, or no row is usable.
            AmbiguousFileError: If it can be read in more than one way. Its `option` settles that.
        """
        if kind not in get_args(Kind):
            raise InputError(f"'{kind}' is not one of {listing(get_args(Kind))}.")
        if kind == "incidents" and options.get("replace"):
            raise InputError("Calls are not replaced. Undo the earlier import instead.")

        progress(0.0, "Opening the file")
        if isinstance(source, Table):
            table = source
        else:
            table = open_table(Path(source), fields.vocabulary(kind), options.get("sheet"))
        with self._database.write(_PARTS[kind]) as db:
            options = self.options_for(kind, table, options)
            reading = self._read(kind, table, options, progress)
            progress(0.85, "Saving")
            if reading.call_file:
                import_id, added = _store_calls(db, reading, reading.call_file, options)
            else:
                import_id, added = _store_rows(db, kind, reading, replacing=options.get("replace", False))
            layout = {key: options.get(key) for key in (*_REMEMBERED, "columns")}
            layout["day_first"] = reading.call_file.times.day_first if reading.call_file else None
            records.write_document(db, "layouts", _layout_name(kind, table), layout)
        progress(1.0, "Done")
        return replace(reading.ledger.report(), columns=reading.columns, added=added, import_id=import_id)

    def read_sites(self, path: FilePath, **options: Unpack[ImportOptions]) -> tuple[tuple[Station, ...], ImportReport]:
        """Read a file of candidate sites as if it were a list of stations, and store nothing.

        Args:
            path: The file.
            **options: As for `import_table`.

        Returns:
            The sites, and what became of each row.
        """
        table = open_table(Path(path), fields.vocabulary("stations"), options.get("sheet"))
        reading = self._read("stations", table, self.options_for("stations", table, options))
        sites = tuple(Station(*row) for row in reading.records.to_numpy().tolist())
        return sites, replace(reading.ledger.report(), added=len(sites))

    def preview(self, kind: Kind, table: Table, options: ImportOptions) -> Reading:
        """Return how a sample of a table's rows would be read.

        Args:
            kind: `incidents`, `stations`, `units`, `zones` or `demand`.
            table: The file, opened.
            options: What the user has said about the file.
        """
        sample = table.rows(slice(None, None, len(table) // _PREVIEW_ROWS + 1))
        return self._read(kind, sample, self.options_for(kind, table, options))

    def options_for(self, kind: Kind, table: Table, options: ImportOptions) -> ImportOptions:
        """Return some options, filled in from those last used for a file with the same headers.

        Args:
            kind: `incidents`, `stations`, `units`, `zones` or `demand`.
            table: The file, opened.
            options: What the user has said about the file.
        """
        last = self._last_layout(kind, table)
        merged: dict[str, Any] = {key: last.get(key) for key in _REMEMBERED}
        merged |= given(**options)
        merged["columns"] = (last.get("columns") or {}) | fields.chosen_columns(kind, options.get("columns", {}))
        return cast(ImportOptions, merged)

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
            imports.undo(db, past)
            check_fleet(records.read_stations(db), records.read_units(db))
            touch(db, _PARTS[past.kind])
        return past

    def _last_layout(self, kind: Kind, table: Table) -> dict[str, Any]:
        with self._database.read() as db:
            return records.read_document(db, "layouts", _layout_name(kind, table)) or {}

    def _read(self, kind: Kind, table: Table, options: ImportOptions, progress: Progress = no_progress) -> Reading:
        contents = self._contents
        last = self._last_layout(kind, table)
        with self._database.read() as db:
            history = contents.history()
            roads = contents.roads()
            nodes = {name: roads.finder.point_named(name) for name in roads.network.node_names} if roads else {}
            known = KnownFacts(
                timezone=contents.settings().timezone,
                centre=self._centre(),
                stations=contents.stations(),
                meanings=records.read_documents(db, "meanings"),
                day_first=last.get("day_first"),
                nodes=nodes,
            )
        ledger = RowLedger(table)
        if reused := [key for key in (*_REMEMBERED, "columns") if last.get(key) and last[key] == options.get(key)]:
            text = f"The choice of {' and '.join(reused)} is the same as for the last file with these headers."
            ledger.note("options-remembered", text)
        return read_records(kind, ledger, options, known, history, progress)

    def _centre(self) -> Point | None:
        """The middle of the roads, or else of the stations, the calls or the zones."""
        contents = self._contents
        if roads := contents.roads():
            return roads.network.plane.latitude, roads.network.plane.longitude
        history = contents.history()
        for points in (
            np.array([station.point for station in contents.stations()]),
            history.lonlat[:: len(history) // 1000 + 1, ::-1],
            shapely.bounds(contents.zones()["geometry"].to_numpy())[:, [1, 0]],
        ):
            if len(points):
                latitude, longitude = np.median(points, axis=0).tolist()
                return latitude, longitude
        return None


def _store_calls(db: Connection, reading: Reading, file: CallFile, options: ImportOptions) -> tuple[int | None, int]:
    ledger = reading.ledger
    settings = records.read_settings(db)
    zone = options.get("timezone")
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
    known = records.read_documents(db, "meanings")
    for field, columns in file.meanings.items():
        records.write_document(db, "meanings", field, known.get(field, {}) | columns)
    return import_id, file.new_incidents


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
