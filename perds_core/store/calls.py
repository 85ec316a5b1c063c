"""Calls in the study file, as blocks of Parquet.

Overlapping imports each keep their own copy of a call, and the earliest copy is the one that counts. A call that
was fed or typed in gives way to an imported copy, which has the official times, but keeps its caller's details.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from sqlite3 import Connection
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from perds_core.domain.errors import StudyError
from perds_core.domain.incidents import (
    CALLER_COLUMNS,
    INCIDENT_COLUMNS,
    MOMENT,
    RESPONSE_COLUMNS,
    SECOND_TO_ARRIVE,
    History,
    fullest,
    positions,
    table_with,
)
from perds_core.store import imports, records
from perds_core.support.arrays import Bools
from perds_core.support.parallel import in_threads

_DIGESTS = "call block digests"
_BLOCK_ROWS = 100_000
_SMALL_BLOCK_ROWS = 1_000
_MOST_SMALL_BLOCKS = 24
_ARROW_TYPES = {"str": pa.large_string(), "float64": pa.float64(), MOMENT: pa.timestamp("ms", "UTC")}


def _is_blank(column: Any) -> bool:
    if pa.types.is_large_string(column.type):
        return not pc.max(pc.binary_length(column)).as_py()
    return bool(column.null_count == len(column))


def _encode(table: pd.DataFrame) -> bytes:
    return _written(pa.Table.from_pandas(table, preserve_index=False, nthreads=1).replace_schema_metadata())


def _written(arrow: Any) -> bytes:
    sink = pa.BufferOutputStream()
    # A column with nothing in it is left out, and comes back blank.
    arrow = arrow.select(
        [name for name in arrow.column_names if name in ("id", "incident") or not _is_blank(arrow[name])]
    )
    steps = {field.name: "DELTA_BINARY_PACKED" for field in arrow.schema if pa.types.is_timestamp(field.type)}
    few_values = [
        name for name in arrow.column_names if name not in {"id", "incident", "latitude", "longitude", *steps}
    ]
    pq.write_table(
        arrow,
        sink,
        compression="zstd",
        use_dictionary=few_values,
        column_encoding=steps,
        write_statistics=False,
        write_page_checksum=True,
    )
    return bytes(sink.getvalue())


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError):
        raise StudyError("The study's calls are damaged. Restore it from a copy.") from None


def _read(blocks: list[bytes]) -> Any:
    """Some blocks as one Arrow table. A column that a block lacks is null for its rows."""
    with _refusing_damage():
        files = (pq.ParquetFile(pa.BufferReader(block), page_checksum_verification=True) for block in blocks)
        tables = [file.read(use_threads=file.metadata.num_rows > _SMALL_BLOCK_ROWS) for file in files]
    return pa.concat_tables(tables, promote_options="permissive")


def _decode(blocks: list[bytes], columns: dict[str, str]) -> pd.DataFrame:
    if not blocks:
        return table_with(columns)
    joined = _read(blocks).to_pandas()
    blanks = {"str": "", "bool": False}
    filled = {
        name: cells.fillna(blanks[columns[name]]) if columns[name] in blanks else cells
        for name, cells in joined.items()
    }
    return table_with(columns, filled)


def _block(incidents: bytes, responses: bytes) -> History:
    return History(_decode([incidents], INCIDENT_COLUMNS), _decode([responses], RESPONSE_COLUMNS))


def _values(calls: History) -> tuple[int, bool, bytes, bytes]:
    return len(calls), calls.has_generated, _encode(calls.incidents), _encode(calls.responses)


def read_history(db: Connection) -> History:
    """Return all the study's calls, each once.

    Args:
        db: The open transaction.
    """
    rows = db.execute(
        "SELECT import_id, incidents_parquet, responses_parquet FROM call_blocks ORDER BY import_id IS NULL, id"
    ).fetchall()
    incidents = _decode([row[1] for row in rows], INCIDENT_COLUMNS)
    joined = {past.id for past in imports.read_imports(db) if past.is_joined}
    responses = _decode([row[2] for row in rows if row[0] not in joined], RESPONSE_COLUMNS)
    if joined:
        responses = _with_units(responses, _decode([row[2] for row in rows if row[0] in joined], RESPONSE_COLUMNS))
    may_overlap = len({import_id for import_id, _, _ in rows}) > 1
    if may_overlap and (copies := incidents["id"].duplicated()).any():
        incidents = _with_callers_from(incidents[~copies], incidents[copies])
        responses = responses[fullest(responses)].reset_index(drop=True)
    return History(incidents.sort_values("time", kind="stable", ignore_index=True), responses)


def _with_units(summaries: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """A call's own row sums up its first units. Once those are listed one by one, it must not count as another."""

    def has_arrived(responses: pd.DataFrame) -> "pd.Series[bool]":
        return responses["on_scene"].notna() | responses["attendance_seconds"].notna()

    def is_among(listed: pd.DataFrame) -> Bools:
        is_unnamed = summaries["unit"].isin(["", SECOND_TO_ARRIVE]).to_numpy()
        runs, listed_runs = (table["incident"] + "\n" + table["unit"] for table in (summaries, listed))
        return (
            np.where(is_unnamed, positions(summaries["incident"], listed["incident"]), positions(runs, listed_runs))
            >= 0
        )

    is_replaced = np.where(has_arrived(summaries), is_among(units[has_arrived(units)]), is_among(units))
    return pd.concat([summaries[~is_replaced], units], ignore_index=True)


def ids_in(db: Connection, import_id: int) -> "pd.Series[str]":
    """Return the ids of one import's calls.

    Args:
        db: The open transaction.
        import_id: The import's id.
    """
    blocks = db.execute("SELECT incidents_parquet FROM call_blocks WHERE import_id = ?", (import_id,))
    return _decode([block for (block,) in blocks], INCIDENT_COLUMNS)["id"]


def _with_callers_from(incidents: pd.DataFrame, later_copies: pd.DataFrame) -> pd.DataFrame:
    for column in CALLER_COLUMNS:
        given = later_copies[later_copies[column] != ""]
        if len(given):
            row = positions(incidents["id"], given["id"])
            lacking = (row >= 0) & (incidents[column] == "")
            details = pd.Series(given[column].array.take(row), incidents.index)
            incidents[column] = incidents[column].mask(lacking, details)
    return incidents


def has_calls(db: Connection, *, generated: bool = False) -> bool:
    """Return whether the study has any calls.

    Args:
        db: The open transaction.
        generated: Whether only made-up calls count.
    """
    query = "SELECT count(*) FROM call_blocks WHERE incidents > 0 AND generated >= ?"
    return bool(db.execute(query, (generated,)).fetchone()[0])


def has_a_place(db: Connection) -> bool:
    """Return whether any call is on the map, without loading them.

    Args:
        db: The open transaction.
    """
    if db.execute("SELECT 1 FROM call_blocks WHERE import_id IS NULL AND incidents > 0").fetchone():
        return True  # a call that is fed or typed in must have one
    blocks = db.execute("SELECT incidents_parquet FROM call_blocks WHERE incidents > 0")
    # A column with nothing in it is not stored.
    with _refusing_damage():
        return any("latitude" in pq.read_schema(pa.BufferReader(block)).names for (block,) in blocks)


def block_digests(db: Connection) -> list[tuple[int | None, str]]:
    """Return each block's import and the digest of its content. A digest is kept until its block is rewritten.

    Args:
        db: The open transaction.
    """
    known = records.read_documents(db, _DIGESTS)
    digests = []
    for block, import_id in db.execute("SELECT id, import_id FROM call_blocks ORDER BY id").fetchall():
        digest = known.pop(str(block), None)
        if digest is None:
            incidents, responses = _stored_block(db, block)
            digest = hashlib.sha256(incidents + responses).hexdigest()[:32]
            records.write_document(db, _DIGESTS, str(block), digest)
        digests.append((import_id, digest))
    for deleted in known:
        records.write_document(db, _DIGESTS, deleted, None)
    return digests


def _stored_block(db: Connection, block: int) -> tuple[bytes, bytes]:
    query = "SELECT incidents_parquet, responses_parquet FROM call_blocks WHERE id = ?"
    incidents, responses = db.execute(query, (block,)).fetchone()
    return incidents, responses


def _replace_block(db: Connection, block: int | None, import_id: int | None, calls: History) -> None:
    db.execute("REPLACE INTO call_blocks VALUES (?, ?, ?, ?, ?, ?)", (block, import_id, *_values(calls)))
    records.write_document(db, _DIGESTS, str(block), None)


def add_calls(db: Connection, calls: History, import_id: int) -> None:
    """Store an import's calls.

    Args:
        db: The open transaction.
        calls: Calls and their responses.
        import_id: The import's id.
    """
    block = calls.incident_row // _BLOCK_ROWS
    in_order = bool((np.diff(block) >= 0).all())

    def encoded(start: int) -> tuple[object, ...]:
        number = start // _BLOCK_ROWS
        rows = slice(*np.searchsorted(block, [number, number + 1])) if in_order else block == number
        part = History(calls.incidents.iloc[start : start + _BLOCK_ROWS], calls.responses.iloc[rows])
        return import_id, *_values(part)

    db.executemany(
        "INSERT INTO call_blocks VALUES (NULL, ?, ?, ?, ?, ?)", in_threads(encoded, range(0, len(calls), _BLOCK_ROWS))
    )


@cache
def _no_responses() -> bytes:
    return _encode(table_with(RESPONSE_COLUMNS))


def add_single(db: Connection, call: Mapping[str, Any]) -> None:
    """Store a call that was typed or fed in. It gets a block of its own, which is quick, until there are some to join.

    Args:
        db: The open transaction.
        call: Its `id`, and its checked fields.
    """
    cells = {name: value for name, value in call.items() if value != ""}
    one_row = pa.table({name: pa.array([value], _ARROW_TYPES[INCIDENT_COLUMNS[name]]) for name, value in cells.items()})
    sink = pa.BufferOutputStream()
    pq.write_table(
        one_row,
        sink,
        compression="none",
        use_dictionary=False,
        write_statistics=False,
        write_page_checksum=True,
    )
    db.execute("INSERT INTO call_blocks VALUES (NULL, NULL, 1, 0, ?, ?)", (bytes(sink.getvalue()), _no_responses()))
    small = "FROM call_blocks WHERE import_id IS NULL AND incidents < ? ORDER BY id"
    if db.execute(f"SELECT count(*) {small}", (_SMALL_BLOCK_ROWS,)).fetchone()[0] > _MOST_SMALL_BLOCKS:
        rows = db.execute(f"SELECT id, incidents_parquet {small}", (_SMALL_BLOCK_ROWS,)).fetchall()
        joined = _read([incidents for _, incidents in rows])
        db.executemany("DELETE FROM call_blocks WHERE id = ?", [(block,) for block, _ in rows[1:]])
        update = "UPDATE call_blocks SET incidents = ?, incidents_parquet = ? WHERE id = ?"
        db.execute(update, (len(joined), _written(joined), rows[0][0]))
        records.write_document(db, _DIGESTS, str(rows[0][0]), None)


def blocks_with_callers(db: Connection, before: pd.Timestamp) -> list[int]:
    """Return the ids of the blocks that hold a caller's details for a call before some time.

    Args:
        db: The open transaction.
        before: The time.
    """
    found = []
    for block, incidents in db.execute("SELECT id, incidents_parquet FROM call_blocks"):
        with _refusing_damage():
            file = pq.ParquetFile(pa.BufferReader(incidents))
            if details := [name for name in CALLER_COLUMNS if name in file.schema_arrow.names]:
                table = file.read(["time", *details]).to_pandas()
                if (table.loc[table["time"] < before, details].fillna("") != "").any(axis=None):
                    found.append(block)
    return found


def erase_callers(db: Connection, block: int, before: pd.Timestamp) -> int:
    """Blank the callers' details of a block's calls before some time, and return how many calls had any.

    Args:
        db: The open transaction.
        block: The block's id.
        before: The time.
    """
    [import_id] = db.execute("SELECT import_id FROM call_blocks WHERE id = ?", (block,)).fetchone()
    calls = _block(*_stored_block(db, block))
    details = list(CALLER_COLUMNS)
    erased = (calls.incidents["time"] < before) & (calls.incidents[details] != "").any(axis=1)
    calls.incidents.loc[erased, details] = ""
    _replace_block(db, block, import_id, calls)
    return int(erased.sum())


def rewrite(
    db: Connection, change: Callable[[History, int | None], History | None], holding: "pd.Series[str] | None" = None
) -> None:
    """Edit the stored calls, block by block.

    Args:
        db: The open transaction.
        change: Gets each block and its import's id, and returns the new block, or None to leave it.
        holding: If given, only the blocks that have one of these ids are looked at.
    """
    for block, import_id in db.execute("SELECT id, import_id FROM call_blocks").fetchall():
        row = _stored_block(db, block)
        if holding is not None:
            ids = pq.ParquetFile(pa.BufferReader(row[0])).read(["id"])["id"].to_pandas()
            if (positions(ids, holding) < 0).all():
                continue
        changed = change(_block(*row), import_id)
        if changed is not None:
            _replace_block(db, block, import_id, changed)


def without(calls: History, ids: "pd.Series[str]") -> History | None:
    """Return a block less some calls and their responses, or None if it has none of them.

    Args:
        calls: Calls and their responses.
        ids: Those calls' ids.
    """
    gone = positions(calls.incidents["id"], ids) >= 0
    return History(calls.incidents[~gone], calls.responses[~gone[calls.incident_row]]) if np.any(gone) else None
