"""Reading stations and units from tables."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from perds_core.errors import MissingDataError
from perds_core.ingest.coordinates import LATITUDE, LONGITUDE, on_the_globe
from perds_core.ingest.delimited import read_delimited
from perds_core.ingest.report import ImportReport, Ledger
from perds_core.model import Station, Unit

_STATION_COLUMNS = {
    "id": ("id", "station id"),
    "name": ("name", "station name"),
    "type": ("type", "service"),
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "capacity": ("capacity",),
}
_UNIT_COLUMNS = {"id": ("id", "unit id", "unit"), "type": ("type", "unit type"), "station": ("station", "station id")}


def read_stations(path: Path) -> tuple[list[Station], ImportReport]:
    table = read_delimited(path, list(_STATION_COLUMNS))
    columns = table.choose(_STATION_COLUMNS, {})
    table.require(columns, ["type", "latitude", "longitude", "id" if "name" not in columns else "name"])
    ledger = Ledger(table)
    names, types = table.text(columns.get("name")), table.text(columns["type"])
    ids = table.identifiers(columns.get("id")) if "id" in columns else names
    lonlat = np.column_stack([table.numbers(columns[axis], small=True) for axis in ("longitude", "latitude")])
    capacity = table.numbers(columns.get("capacity"))
    ledger.skip(~on_the_globe(lonlat) | (lonlat == 0).all(axis=1), "no usable place")
    ledger.skip(ids == "", "no id")
    ledger.skip(types == "", "no type")
    whole = (capacity >= 0) & (capacity == np.round(capacity))
    ledger.skip((table.text(columns.get("capacity")) != "") & ~whole, "capacity is not a whole number")
    ledger.skip(ids.where(ledger.kept).duplicated(), "repeats an earlier id")
    ledger.require_some("stations")
    stations = [
        Station(
            ids.iloc[row],
            names.iloc[row],
            types.iloc[row],
            float(lonlat[row, 1]),
            float(lonlat[row, 0]),
            int(capacity[row]) if whole[row] else None,
        )
        for row in np.flatnonzero(ledger.kept)
    ]
    return stations, ledger.report()


def read_units(path: Path, stations: Sequence[Station]) -> tuple[list[Unit], ImportReport]:
    if not stations:
        raise MissingDataError("Each unit needs a home station, and the study has none. Import stations first.")
    table = read_delimited(path, list(_UNIT_COLUMNS))
    columns = table.choose(_UNIT_COLUMNS, {})
    table.require(columns, ["id", "station"])
    ledger = Ledger(table)
    homes = {station.id: station for station in stations}
    ids, types, home = (
        table.identifiers(columns["id"]),
        table.text(columns.get("type")),
        table.identifiers(columns["station"]),
    )
    ledger.skip(ids == "", "no id")
    ledger.skip(~home.isin(homes), "its station is not in the study")
    ledger.skip(ids.where(ledger.kept).duplicated(), "repeats an earlier id")
    ledger.require_some("units")
    rows = zip(ids[ledger.kept], types[ledger.kept], home[ledger.kept], strict=True)
    return [Unit(key, kind or homes[at].type, at) for key, kind, at in rows], ledger.report()
