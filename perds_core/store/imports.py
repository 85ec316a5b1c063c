"""The log of imports, and what is needed to undo each."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Any

Row = tuple[Any, ...]


@dataclass(frozen=True)
class PastImport:
    """An import that can be undone.

    Attributes:
        id: Its number.
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        source: The file's name.
        imported_at: When, as an instant in UTC.
        rows_used: How many rows were used.
        columns: The header that was read for each field.
        follows_study_clock: Whether its calls' times were read in the study's zone, for want of any other.
    """

    id: int
    kind: str
    source: str
    imported_at: datetime
    rows_used: int
    columns: dict[str, str]
    follows_study_clock: bool

    @property
    def is_joined(self) -> bool:
        """Whether it held only the units that were sent, and was joined to calls of earlier imports."""
        return self.kind == "incidents" and "id" in self.columns and not {"time", "date", "year"} & self.columns.keys()


def read_imports(db: Connection) -> list[PastImport]:
    """Return the imports, oldest first.

    Args:
        db: The open transaction.
    """
    return [
        PastImport(number, kind, source, datetime.fromisoformat(at), used, json.loads(columns), bool(follows))
        for number, kind, source, at, used, columns, follows in db.execute("SELECT * FROM imports ORDER BY id")
    ]


def log_import(
    db: Connection, kind: str, source: str, used: int, columns: Mapping[str, str], *, follows: bool = False
) -> int:
    """Record an import, and return its id.

    Args:
        db: The open transaction.
        kind: What it held.
        source: The file's name.
        used: How many rows were used.
        columns: The header that was read for each field.
        follows: Whether its times were read in the study's zone, for want of any other.
    """
    now = datetime.now(UTC).isoformat(timespec="seconds")
    cursor = db.execute(
        "INSERT INTO imports VALUES (NULL, ?, ?, ?, ?, ?, ?)", (kind, source, now, used, json.dumps(columns), follows)
    )
    return int(cursor.lastrowid or 0)


def rows_by_id(db: Connection, table: str) -> dict[str, Row]:
    """Return a table's rows, by their id.

    Args:
        db: The open transaction.
        table: Its name.
    """
    return {row[0]: row for row in db.execute(f"SELECT * FROM {table}")}


def _put(db: Connection, table: str, rows: Sequence[Row]) -> None:
    """An update keeps a row's place in the table. A row from an older format takes the later columns' defaults."""
    names = [column[1] for column in db.execute(f"PRAGMA table_info({table})")]
    updates = ", ".join(f"{name} = excluded.{name}" for name in names[1:])
    given = names[: len(rows[0])] if rows else names
    values = f"({', '.join(given)}) VALUES ({', '.join('?' * len(given))})"
    db.executemany(f"INSERT INTO {table} {values} ON CONFLICT DO UPDATE SET {updates}", rows)


def overwrite(db: Connection, import_id: int, table: str, rows: Sequence[Row], removed: Collection[str]) -> None:
    """Write an import's rows, and keep what they replace so that it can be undone.

    Args:
        db: The open transaction.
        import_id: The import's id.
        table: The table's name.
        rows: The new and changed rows.
        removed: The ids of rows to delete.
    """
    old = rows_by_id(db, table)
    before = [
        (import_id, key, json.dumps(old[key], default=lambda blob: {"hex": blob.hex()}) if key in old else None)
        for key in [*(row[0] for row in rows), *removed]
    ]
    db.executemany("INSERT INTO overwritten VALUES (?, ?, ?)", before)
    db.executemany(f"DELETE FROM {table} WHERE id = ?", [(key,) for key in removed])
    _put(db, table, rows)


def undo(db: Connection, past: PastImport) -> None:
    """Take an import back, and remove it from the log.

    Args:
        db: The open transaction.
        past: The import.
    """
    if past.kind != "incidents":
        before = db.execute("SELECT row_id, row_json FROM overwritten WHERE import_id = ?", (past.id,)).fetchall()
        db.executemany(f"DELETE FROM {past.kind} WHERE id = ?", [(key,) for key, row in before if row is None])
        rows = [json.loads(row, object_hook=lambda blob: bytes.fromhex(blob["hex"])) for _, row in before if row]
        _put(db, past.kind, rows)
    for table, key in (("overwritten", "import_id"), ("call_blocks", "import_id"), ("imports", "id")):
        db.execute(f"DELETE FROM {table} WHERE {key} = ?", (past.id,))
