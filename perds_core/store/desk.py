"""The desk in the study file: what it was told, what it decided, and the roads that it started on."""

import json
from collections.abc import Iterable
from sqlite3 import Connection
from typing import Any

from perds_core.network.roads import RoadNetwork
from perds_core.store import records
from perds_core.store.revisions import Part, touch
from perds_core.store.road_format import decode_roads


def clear(db: Connection) -> None:
    """Remove the desk's events, decisions and roads.

    Args:
        db: The open transaction.
    """
    for table in ("desk_events", "desk_decisions", "desk_roads"):
        db.execute(f"DELETE FROM {table}")
    records.write_document(db, "desk", "recorded", None)
    touch(db, Part.DESK_ROADS)


def session_id(db: Connection) -> str | None:
    """Return the id of the desk that is under way, or None, without reading its fleet.

    Args:
        db: The open transaction.
    """
    query = "SELECT json_extract(json, '$.id') FROM documents WHERE kind = 'desk' AND name = 'session'"
    return next((str(found) for (found,) in db.execute(query)), None)


def read_events(db: Connection, after: int) -> list[tuple[int, float, str, str]]:
    """Return the id, time, stored name and JSON of each later event, in order.

    Args:
        db: The open transaction.
        after: The id of the last event that is known already.
    """
    return db.execute("SELECT id, time, kind, json FROM desk_events WHERE id > ? ORDER BY id", (after,)).fetchall()


def last_event(db: Connection) -> int:
    """Return the id of the latest event, or 0.

    Args:
        db: The open transaction.
    """
    return int(db.execute("SELECT ifnull(max(id), 0) FROM desk_events").fetchone()[0])


def add_event(db: Connection, time: float, kind: str, text: str) -> int:
    """Store an event, and return its id.

    Args:
        db: The open transaction.
        time: When it happened, in seconds since 1970.
        kind: Its `stored_as` name.
        text: Its fields, as JSON.
    """
    return db.execute("INSERT INTO desk_events VALUES (NULL, ?, ?, ?)", (time, kind, text)).lastrowid or 0


def read_decisions(db: Connection, first: int) -> list[tuple[int, dict[str, Any]]]:
    """Return the later decisions, as pairs: how many events had happened by then, and the decision's fields.

    Args:
        db: The open transaction.
        first: How many are known already.
    """
    rows = db.execute("SELECT events, json FROM desk_decisions WHERE id >= ? ORDER BY id", (first,))
    return [(events, json.loads(text)) for events, text in rows]


def add_decisions(db: Connection, first: int, decisions: Iterable[tuple[int, dict[str, Any]]]) -> None:
    """Store more decisions.

    Args:
        db: The open transaction.
        first: How many are stored already.
        decisions: As `read_decisions` returns them.
    """
    rows = [(number, events, json.dumps(fields)) for number, (events, fields) in enumerate(decisions, first)]
    db.executemany("INSERT INTO desk_decisions VALUES (?, ?, ?)", rows)


def keep_roads(db: Connection) -> None:
    """Before the study's roads are replaced, leave a desk that is under way with those that it started on.

    Args:
        db: The open transaction.
    """
    if records.read_document(db, "desk", "session"):
        db.execute("INSERT OR IGNORE INTO desk_roads SELECT 1, credit, segments_parquet FROM roads")
        touch(db, Part.DESK_ROADS)


def read_roads(db: Connection) -> RoadNetwork | None:
    """Return the desk's own roads, or None while they are the study's.

    Args:
        db: The open transaction.
    """
    row = db.execute("SELECT segments_parquet, credit FROM desk_roads").fetchone()
    return decode_roads(*row) if row else None
