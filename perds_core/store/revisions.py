"""The parts of a study, and the fingerprint of each one's content.

A write stores a new fingerprint for each part that it touches. Whatever is derived from some parts is keyed by their
fingerprints, so it is worked out again when, and only when, their content differs.
"""

import hashlib
from collections.abc import Iterable
from enum import StrEnum
from sqlite3 import Connection


class Part(StrEnum):
    """A part of the study that is written, and reloaded, as one. The values are stored."""

    SETTINGS = "settings"
    ROADS = "roads"
    FLEET = "fleet"
    ZONES = "zones"
    DEMAND = "demand"
    CALLS = "calls"
    TRAVEL = "travel"
    PLAN = "plan"
    STANDARDS = "standards"
    SCENARIOS = "scenarios"
    NOTES = "notes"
    REPORT = "report"
    COMPARISONS = "comparisons"
    DESK = "desk"
    DESK_ROADS = "desk roads"
    ADDRESSES = "addresses"
    CORRECTIONS = "corrections"
    MAP_LAYERS = "map layers"


def _rows_of(table: str) -> str:
    return f"SELECT * FROM {table} ORDER BY rowid"


def _documents_of(kind: str) -> str:
    return f"SELECT name, json FROM documents WHERE kind = '{kind}' ORDER BY rowid"


_CONTENT: dict[Part, list[str]] = {
    Part.SETTINGS: ["SELECT * FROM settings ORDER BY key"],
    Part.ROADS: [_rows_of("roads"), _rows_of("offered_stations")],
    Part.FLEET: [_rows_of("stations"), _rows_of("units")],
    Part.ZONES: ["SELECT id, name, population, attributes_json, geometry_wkb FROM zones ORDER BY rowid"],
    Part.DEMAND: [_rows_of("demand")],
    Part.CALLS: [_documents_of("meanings")],  # and the blocks of calls
    Part.TRAVEL: [_documents_of("travel")],
    Part.PLAN: [_documents_of("dispatch")],
    Part.STANDARDS: [_documents_of("standards")],
    Part.SCENARIOS: ["SELECT * FROM scenarios ORDER BY name"],
    Part.NOTES: [_documents_of("hotspot notes"), _documents_of("hotspot actions")],
    Part.REPORT: [_documents_of(kind) for kind in ("report", "saved reports", "letterhead")],
    Part.COMPARISONS: ["SELECT name FROM documents WHERE kind = 'comparisons' ORDER BY rowid"],  # none is ever edited
    Part.DESK: [_documents_of("desk"), "SELECT max(id) FROM desk_events"],  # its events are only added to
    Part.DESK_ROADS: [_rows_of("desk_roads")],
    Part.ADDRESSES: [_rows_of("road_addresses"), _rows_of("addresses")],
    Part.MAP_LAYERS: [_rows_of("map_layers")],
    Part.CORRECTIONS: [_documents_of("road corrections")],
}


def read_revisions(db: Connection) -> dict[str, str]:
    """Return the fingerprint of each part that has been written. One from format 1 is random until its next write.

    Args:
        db: The open transaction.
    """
    return dict(db.execute("SELECT part, token FROM revisions"))


def touch(db: Connection, *parts: Part) -> None:
    """Store new fingerprints for parts that have been written.

    Args:
        db: The open transaction.
        *parts: The parts.
    """
    for part in parts:
        digest = hashlib.sha256()
        for query in _CONTENT[part]:
            _add_rows(digest, db.execute(query))
        if part is Part.CALLS:
            from perds_core.store import calls  # pandas is not needed to open a study

            _add_rows(digest, calls.block_digests(db))
        db.execute("REPLACE INTO revisions VALUES (?, ?)", (part.value, digest.hexdigest()[:32]))


def _add_rows(digest: "hashlib._Hash", rows: Iterable[tuple[object, ...]]) -> None:
    for row in rows:
        if isinstance(row[-1], bytes):  # a table's one blob is its last column, and is too large to spell out
            digest.update(row[-1])
            row = row[:-1]
        digest.update(repr(row).encode())
    digest.update(b"end")
