"""Importing tables into a study, remembering how, and undoing it."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from sqlite3 import Connection
from typing import Any, Unpack, cast, get_args

import numpy as np
import pandas as pd
import shapely

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Point, Station, check_fleet
from perds_core.domain.incidents import History
from perds_core.ingest import areas, fields, fleet
from perds_core.ingest.calls.incidents import CallFile, read_incidents
from perds_core.ingest.options import ImportOptions, Kind, Known, Progress, no_progress
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.report import ALREADY_THERE, ImportReport, Ledger
from perds_core.ingest.tables.table import Table
from perds_core.parts.call_records import StudyCalls
from perds_core.parts.contents import FilePath
from perds_core.store import calls, imports, records
from perds_core.store.imports import PastImport
from perds_core.support.text import count_of, listing, squash

_PARTS: dict[str, str] = {
    "incidents": "calls",
    "stations": "fleet",
    "units": "fleet",
    "zones": "zones",
    "demand": "demand",
}
_REMEMBERED = ("crs", "timezone", "swapped")
_PREVIEW_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Reading:
    """A table read as records of one kind, and not yet stored."""

    ledger: Ledger
    columns: dict[str, str]
    records: pd.DataFrame
    call_file: CallFile | None = None
    new_stations: tuple[Station, ...] = ()


def _layout_name(kind: Kind, table: Table) -> str:
    return f"{kind}:{hashlib.sha256(' '.join(sorted(map(squash, table.headers))).encode()).hexdigest()[:16]}"


class StudyImports(StudyCalls):
    def import_table(
        self,
        kind: Kind,
        source: FilePath | Table,
        *,
        progress: Progress = no_progress,
        **options: Unpack[ImportOptions],
    ) -> ImportReport:
        """Add `incidents`, `stations`, `units`, `zones` or `demand` from a file, all or nothing."""
        if kind not in get_args(Kind):
            raise InputError(f"'{kind}' is not one of {listing(get_args(Kind))}.")
        if kind == "incidents" and options.get("replace"):
            raise InputError("Calls are not replaced. Undo the earlier import instead.")
        progress(0.0, "Opening the file")
        table = (
            source
            if isinstance(source, Table)
            else open_table(Path(source), fields.vocabulary(kind), options.get("sheet"))
        )
        with self._loading, self._database.write(_PARTS[kind]) as db:
            options = self.options_for(kind, table, options, db)
            reading = self._read(db, kind, table, options, progress)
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
        """A file of places, read like a list of stations and not stored."""
        table = open_table(Path(path), fields.vocabulary("stations"), options.get("sheet"))
        with self._loading, self._database.read() as db:
            reading = self._read(db, "stations", table, self.options_for("stations", table, options, db), no_progress)
        sites = tuple(Station(*row) for row in reading.records.to_numpy().tolist())
        return sites, replace(reading.ledger.report(), added=len(sites))

    def preview_import(self, kind: Kind, table: Table, options: ImportOptions) -> Reading:
        """How a sample of the rows would be read. Internal."""
        sample = table.rows(slice(None, None, len(table) // _PREVIEW_ROWS + 1))
        with self._loading, self._database.read() as db:
            return self._read(db, kind, sample, self.options_for(kind, table, options, db), no_progress)

    def options_for(
        self, kind: Kind, table: Table, options: ImportOptions, db: Connection | None = None
    ) -> ImportOptions:
        """These options, over those last used for a file with the same headers. Internal."""
        if db is None:
            with self._database.read() as db:
                return self.options_for(kind, table, options, db)
        last = records.read_documents(db, "layouts").get(_layout_name(kind, table), {})
        merged: dict[str, Any] = {key: last.get(key) for key in _REMEMBERED}
        merged |= {key: value for key, value in options.items() if value is not None}
        merged["columns"] = (last.get("columns") or {}) | fields.chosen_columns(kind, options.get("columns", {}))
        return cast(ImportOptions, merged)

    def _read(self, db: Connection, kind: Kind, table: Table, options: ImportOptions, progress: Progress) -> Reading:
        last = records.read_documents(db, "layouts").get(_layout_name(kind, table), {})
        history, roads = self.history(db), self._roads(db)
        known = Known(
            records.read_settings(db).timezone,
            self._centre(db, history),
            records.read_stations(db),
            records.read_documents(db, "meanings"),
            last.get("day_first"),
            {name: roads.finder.point_named(name) for name in roads.network.node_names} if roads else {},
        )
        ledger = Ledger(table)
        if not len(table):
            ledger.require_some(kind)
        if reused := [key for key in (*_REMEMBERED, "columns") if last.get(key) and last[key] == options.get(key)]:
            ledger.notes.append(
                f"The choice of {' and '.join(reused)} is the same as for the last file with these headers."
            )
        columns = fields.guess_columns(kind, table, options)
        if kind == "incidents":
            call_file = read_incidents(ledger, columns, options, known, history, progress)
            return Reading(ledger, columns, call_file.calls.incidents, call_file)
        if kind == "stations":
            return Reading(
                ledger,
                columns,
                pd.DataFrame(map(vars, fleet.read_stations(ledger, columns, options, known)), dtype=object),
            )
        if kind == "units":
            units, homes = fleet.read_units(ledger, columns, options, known)
            return Reading(ledger, columns, pd.DataFrame(map(vars, units), dtype=object), new_stations=tuple(homes))
        return Reading(
            ledger,
            columns,
            (areas.read_zones if kind == "zones" else areas.read_demand)(ledger, columns, options, known),
        )

    def _centre(self, db: Connection, history: History) -> Point | None:
        if roads := self._roads(db):
            return roads.network.plane.latitude, roads.network.plane.longitude
        points = [
            np.array([station.point for station in records.read_stations(db)]),
            history.lonlat[:: len(history) // 1000 + 1, ::-1],
            shapely.bounds(records.read_zones(db)["geometry"].to_numpy())[:, [1, 0]],
        ]
        for each in (each for each in points if len(each)):
            latitude, longitude = np.median(each, axis=0).tolist()
            return latitude, longitude
        return None

    def imports(self) -> list[PastImport]:
        """The imports of tables that can be undone, oldest first."""
        with self._database.read() as db:
            return imports.read_imports(db)

    def undo_import(self, import_id: int | None = None) -> PastImport:
        """Take back an import; by default, the latest."""
        with self._database.write(*_PARTS.values()) as db:
            log = imports.read_imports(db)
            past = next((each for each in reversed(log) if import_id in (None, each.id)), None)
            if past is None:
                raise InputError(f"There is no import{'' if import_id is None else f' number {import_id}'} to undo.")
            later = [each.id for each in log if each.kind == past.kind != "incidents" and each.id > past.id]
            if later:
                raise InputError(f"Undo the later import of {past.kind} first: number {later[-1]}.")
            imports.undo(db, past)
            check_fleet(records.read_stations(db), records.read_units(db))
        return past


def _store_calls(db: Connection, reading: Reading, file: CallFile, options: ImportOptions) -> tuple[int | None, int]:
    ledger, settings, zone = reading.ledger, records.read_settings(db), options.get("timezone")
    if not ledger.kept.any():
        return None, 0
    if settings.timezone == "UTC" and zone and zone != "UTC" and not calls.has_calls(db):
        records.write_settings(db, settings.changed(timezone=zone))
        records.touch(db, "settings")
        ledger.notes.append(f"The study's time zone is now {zone}.")
    elif settings.timezone == "UTC" and not zone and file.unlikely_quiet_hour is None:
        effect = (
            "durations across a change of the clocks are an hour out"
            if file.times.on_local_clock
            else "hours of the day are in UTC"
        )
        ledger.notes.append(f"The study's time zone is UTC. Until you set the local one, {effect}.")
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
    ledger, table, old = reading.ledger, reading.records, imports.rows_by_id(db, kind)
    rows = records.zone_rows(table) if kind == "zones" else list(table.itertuples(index=False, name=None))
    unchanged = np.array([old.get(row[0]) == row for row in rows], np.bool_)
    ledger.skip_kept(unchanged, ALREADY_THERE)
    removed = sorted(old.keys() - set(table["id"])) if replacing else []
    if kind == "zones" and not replacing and (removed := areas.covered_by(records.read_zones(db), table)):
        ledger.notes.append(
            f"{count_of(len(removed), 'older zone')} lay under these and were removed, so nobody counts twice."
        )
    rows = [row for row, same in zip(rows, unchanged, strict=True) if not same]
    if updated := sum(row[0] in old for row in rows):
        ledger.notes.append(f"{count_of(updated, 'row')} replaced earlier ones with the same id.")
    if not (rows or removed):
        return None, 0
    import_id = imports.log_import(db, kind, ledger.table.name, len(rows), reading.columns)
    if reading.new_stations:
        records.write_stations(
            db, {each.id: each for each in (*records.read_stations(db), *reading.new_stations)}.values()
        )
    imports.overwrite(db, import_id, kind, rows, removed)
    check_fleet(records.read_stations(db), records.read_units(db))
    return import_id, len(rows)
