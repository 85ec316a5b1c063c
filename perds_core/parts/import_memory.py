"""What a study remembers about how its files were read: answers, layouts and the meanings of agencies' words."""

import hashlib
from sqlite3 import Connection
from typing import Any, cast

from perds_core.ingest import fields
from perds_core.ingest.layouts.catalogue import built_in_layouts, layout_named
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.options import ImportOptions, Kind
from perds_core.ingest.reading import Reading
from perds_core.ingest.tables.table import Table
from perds_core.parts.keywords import given
from perds_core.store import records
from perds_core.support.text import squash

REMEMBERED = ("crs", "timezone", "swapped", "encoding", "urgent_first", "keep_unplaced")
_ANSWERS = "layouts"
_OWN_LAYOUTS = "own layouts"


def _name_for(kind: Kind, table: Table) -> str:
    return f"{kind}:{hashlib.sha256(' '.join(sorted(map(squash, table.headers))).encode()).hexdigest()[:16]}"


def last_answers(db: Connection, kind: Kind, table: Table) -> dict[str, Any]:
    """Return the options that were last used for a file with the same headers.

    Args:
        db: An open transaction.
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        table: The table.
    """
    return records.read_document(db, _ANSWERS, _name_for(kind, table)) or {}


def with_last_answers(db: Connection, kind: Kind, table: Table, options: ImportOptions) -> ImportOptions:
    """Return some options, filled in from those last used for a file with the same headers.

    Args:
        db: An open transaction.
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        table: The table.
        options: What the user has said about the file.
    """
    last = last_answers(db, kind, table)
    merged: dict[str, Any] = {key: last.get(key) for key in REMEMBERED}
    merged |= given(**options)
    merged["columns"] = (last.get("columns") or {}) | fields.chosen_columns(kind, options.get("columns", {}))
    return cast(ImportOptions, merged)


def encodings_answered(db: Connection) -> set[str]:
    """Return each encoding that the user has given for a file.

    Args:
        db: An open transaction.
    """
    return {answers["encoding"] for answers in records.read_documents(db, _ANSWERS).values() if answers.get("encoding")}


def own_layouts(db: Connection) -> tuple[Layout, ...]:
    """Return the layouts that the user has brought to the study, oldest first.

    Args:
        db: An open transaction.
    """
    return tuple(map(Layout.model_validate, records.read_documents(db, _OWN_LAYOUTS).values()))


def remember(db: Connection, kind: Kind, reading: Reading, options: ImportOptions) -> None:
    """Store the user's answers about a file, and any layout that they brought.

    Args:
        db: An open transaction.
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        reading: The file, as it was read.
        options: What the user has said about the file.
    """
    answers = {key: options.get(key) for key in (*REMEMBERED, "columns")}
    answers["day_first"] = reading.call_file.times.day_first if reading.call_file else None
    records.write_document(db, _ANSWERS, _name_for(kind, reading.ledger.table), answers)
    if wanted := options.get("layout"):
        layout = layout_named(wanted, own_layouts(db))
        if layout not in built_in_layouts().values():
            records.write_document(db, _OWN_LAYOUTS, layout.name, layout.model_dump(mode="json"))
