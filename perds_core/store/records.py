"""Reading and writing each part of a study, inside a transaction that the caller holds."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import astuple, fields
from sqlite3 import Connection
from typing import Any, Literal

import pandas as pd
import shapely

from perds_core.domain.fleet import Station, Unit
from perds_core.domain.settings import Settings
from perds_core.network.report import RoadReport
from perds_core.network.roads import RoadNetwork
from perds_core.scenario.value import Scenario
from perds_core.store.road_format import decode_roads, encode_roads

StationTable = Literal["stations", "offered_stations"]


def read_settings(db: Connection) -> Settings:
    """Return the study's settings.

    Args:
        db: The open transaction.
    """
    return Settings().changed(**{key: json.loads(value) for key, value in db.execute("SELECT * FROM settings")})


def write_settings(db: Connection, settings: Settings) -> None:
    """Store settings, with their defaults, so that a study's results do not move when a later release changes one.

    Args:
        db: The open transaction.
        settings: The study's settings.
    """
    rows = [(key, json.dumps(value)) for key, value in settings.model_dump(mode="json").items()]
    db.executemany("REPLACE INTO settings VALUES (?, ?)", rows)


def read_roads(db: Connection) -> RoadNetwork | None:
    """Return the study's road network, or None if it has none.

    Args:
        db: The open transaction.
    """
    row = db.execute("SELECT segments_parquet, credit FROM roads").fetchone()
    return decode_roads(*row) if row else None


def road_digest(db: Connection) -> str:
    """Return text that is the same only for the same roads.

    Args:
        db: The open transaction.
    """
    row = db.execute("SELECT segments_parquet FROM roads").fetchone()
    return hashlib.sha256(row[0] if row else b"").hexdigest()[:16]


def read_road_report(db: Connection) -> RoadReport | None:
    """Return what the last road import found, or None if there are no roads.

    Args:
        db: The open transaction.
    """
    row = db.execute("SELECT report_json FROM roads").fetchone()
    return RoadReport.from_stored(json.loads(row[0])) if row else None


def write_roads(db: Connection, network: RoadNetwork, report: dict[str, Any]) -> None:
    """Replace the study's roads.

    Args:
        db: The open transaction.
        network: The road network.
        report: What their import found, in its stored form.
    """
    db.execute("REPLACE INTO roads VALUES (1, ?, ?, ?)", (json.dumps(report), network.credit, encode_roads(network)))


def read_stations(db: Connection, table: StationTable = "stations") -> tuple[Station, ...]:
    """Return the stations, in the order in which they were added.

    Args:
        db: The open transaction.
        table: `stations`, or `offered_stations` for those found in OpenStreetMap data.
    """
    rows = db.execute(f"SELECT id, name, type, latitude, longitude, capacity, invented FROM {table} ORDER BY rowid")
    return tuple(Station(*row[:6], invented=bool(row[6])) for row in rows)  # type: ignore[misc]


def write_stations(db: Connection, stations: Iterable[Station], table: StationTable = "stations") -> None:
    """Replace the stations.

    Args:
        db: The open transaction.
        stations: All of them.
        table: `stations`, or `offered_stations` for those found in OpenStreetMap data.
    """
    db.execute(f"DELETE FROM {table}")
    db.executemany(f"INSERT INTO {table} VALUES (?, ?, ?, ?, ?, ?, ?)", map(astuple, stations))


def read_units(db: Connection) -> tuple[Unit, ...]:
    """Return the units, in the order in which they were added.

    Args:
        db: The open transaction.
    """
    rows = db.execute("SELECT * FROM units ORDER BY rowid")
    return tuple(Unit(*row[:-1], roams=bool(row[-1])) for row in rows)  # type: ignore[misc]


def write_units(db: Connection, units: Iterable[Unit]) -> None:
    """Replace the units.

    Args:
        db: The open transaction.
        units: All of them.
    """
    db.execute("DELETE FROM units")
    rows = [tuple(unit.as_row().values()) for unit in units]
    db.executemany(f"INSERT INTO units VALUES ({', '.join('?' * len(fields(Unit)))})", rows)


def read_zones(db: Connection) -> pd.DataFrame:
    """Return the zones: `id`, `name`, `population`, a Shapely `geometry` in degrees, and a dict of `attributes`.

    Args:
        db: The open transaction.
    """
    rows = db.execute("SELECT id, name, population, geometry_wkb, attributes_json FROM zones ORDER BY rowid").fetchall()
    zones = pd.DataFrame(rows, columns=["id", "name", "population", "geometry", "attributes"])
    return zones.astype({"population": "float64"}).assign(
        geometry=shapely.from_wkb(zones["geometry"].to_numpy()), attributes=[json.loads(row[-1]) for row in rows]
    )


def write_zones(db: Connection, zones: pd.DataFrame) -> None:
    """Replace the zones.

    Args:
        db: The open transaction.
        zones: As `read_zones` returns them.
    """
    db.execute("DELETE FROM zones")
    db.executemany("INSERT INTO zones VALUES (?, ?, ?, ?, ?)", zone_rows(zones))


def zone_rows(zones: pd.DataFrame) -> list[tuple[Any, ...]]:
    """Return zones as the rows of their table.

    Args:
        zones: As `read_zones` returns them.
    """
    people = [None if pd.isna(count) else count for count in zones["population"].tolist()]
    outlines = shapely.to_wkb(zones["geometry"].to_numpy())
    attributes = map(json.dumps, zones.get("attributes", [{}] * len(zones)))
    return list(zip(zones["id"], zones["name"], people, outlines, attributes, strict=True))


def read_demand(db: Connection) -> pd.DataFrame:
    """Return the demand points: `latitude`, `longitude` and `weight`.

    Args:
        db: The open transaction.
    """
    rows = db.execute("SELECT latitude, longitude, weight FROM demand ORDER BY rowid").fetchall()
    return pd.DataFrame(rows, columns=["latitude", "longitude", "weight"], dtype="float64")


def read_documents(db: Connection, kind: str) -> dict[str, Any]:
    """Return every document of a kind, by name, oldest first. A document is anything small that is kept as JSON.

    Args:
        db: The open transaction.
        kind: The kind of document.
    """
    rows = db.execute("SELECT name, json FROM documents WHERE kind = ? ORDER BY rowid", (kind,))
    return {name: json.loads(text) for name, text in rows}


def read_document(db: Connection, kind: str, name: str) -> Any:
    """Return one document, or None if there is none.

    Args:
        db: The open transaction.
        kind: The kind of document.
        name: Its name.
    """
    row = db.execute("SELECT json FROM documents WHERE kind = ? AND name = ?", (kind, name)).fetchone()
    return row and json.loads(row[0])


def write_document(db: Connection, kind: str, name: str, value: Any) -> None:
    """Store a document. One that is there already keeps its place.

    Args:
        db: The open transaction.
        kind: The kind of document.
        name: Its name.
        value: Its content, or None to delete it.
    """
    if value is None:
        db.execute("DELETE FROM documents WHERE kind = ? AND name = ?", (kind, name))
    else:
        upsert = "INSERT INTO documents VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET json = excluded.json"
        db.execute(upsert, (kind, name, json.dumps(value)))


def scenario_names(db: Connection) -> list[str]:
    """Return the saved scenarios' names, in alphabetical order.

    Args:
        db: The open transaction.
    """
    return [name for (name,) in db.execute("SELECT name FROM scenarios ORDER BY name COLLATE NOCASE")]


def read_scenario(db: Connection, name: str) -> Scenario | None:
    """Return a saved scenario, or None if there is none.

    Args:
        db: The open transaction.
        name: Its exact name.
    """
    row = db.execute("SELECT toml FROM scenarios WHERE name = ?", (name,)).fetchone()
    return Scenario.from_toml(row[0]) if row else None


def write_scenario(db: Connection, scenario: Scenario) -> None:
    """Store a scenario, in place of any with its name.

    Args:
        db: The open transaction.
        scenario: The scenario.
    """
    db.execute("REPLACE INTO scenarios VALUES (?, ?)", (scenario.name, scenario.to_toml()))


def delete_scenario(db: Connection, name: str) -> None:
    """Delete a saved scenario.

    Args:
        db: The open transaction.
        name: Its exact name.
    """
    db.execute("DELETE FROM scenarios WHERE name = ?", (name,))
