"""Calls in the study file, as blocks of Parquet.

Overlapping imports each keep their own copy of a call, and the earliest copy is the one that counts. A call that
was fed or typed in gives way to an imported copy, which has the official times, but keeps its caller's details.
"""

from collections.abc import Callable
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
    RESPONSE_COLUMNS,
    History,
    fullest,
    positions,
    table_with,
)
from perds_core.support.parallel import in_threads

_BLOCK_ROWS = 100_000
_SMALL_BLOCK_ROWS = 1_000


def _is_blank(column: Any) -> bool:
    if pa.types.is_large_string(column.type):
        return not pc.max(pc.binary_length(column)).as_py()
    return bool(column.null_count == len(column))


def _encode(table: pd.DataFrame) -> bytes:
    sink = pa.BufferOutputStream()
    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1).replace_schema_metadata()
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


def _decode(blocks: list[bytes], columns: dict[str, str]) -> pd.DataFrame:
    if not blocks:
        return table_with(columns)
    try:
        tables = [pq.ParquetFile(pa.BufferReader(block), page_checksum_verification=True).read() for block in blocks]
    except (pa.ArrowException, OSError):
        raise StudyError("The study's calls are damaged. Restore it from a copy.") from None
    joined = pa.concat_tables(tables, promote_options="permissive").to_pandas()
    return table_with(
        columns, {name: cells.fillna("") if columns[name] == "str" else cells for name, cells in joined.items()}
    )


def _block(incidents: bytes, responses: bytes) -> History:
    return History(_decode([incidents], INCIDENT_COLUMNS), _decode([responses], RESPONSE_COLUMNS))


def _values(calls: History) -> tuple[int, bool, bytes, bytes]:
    return len(calls), calls.has_generated, _encode(calls.incidents), _encode(calls.responses)


def read_history(db: Connection) -> History:
    rows = db.execute(
        "SELECT import_id, incidents_parquet, responses_parquet FROM call_blocks ORDER BY import_id IS NULL, id"
    ).fetchall()
    incidents = _decode([row[1] for row in rows], INCIDENT_COLUMNS)
    responses = _decode([row[2] for row in rows], RESPONSE_COLUMNS)
    if len({row[0] for row in rows}) > 1 and (copies := incidents["id"].duplicated()).any():
        later, incidents = incidents[copies], incidents[~copies]
        for column in CALLER_COLUMNS:
            if len(given := later[later[column] != ""]):
                row = positions(incidents["id"], given["id"])
                lacking = (row >= 0) & (incidents[column] == "")
                incidents[column] = incidents[column].mask(
                    lacking, pd.Series(given[column].array.take(row), incidents.index)
                )
        responses = responses[fullest(responses)].reset_index(drop=True)
    return History(incidents.sort_values("time", kind="stable", ignore_index=True), responses)


def count(db: Connection) -> int:
    total, imports = db.execute(
        "SELECT total(incidents), count(DISTINCT ifnull(import_id, 0)) FROM call_blocks"
    ).fetchone()
    if imports <= 1:
        return int(total)
    blocks = [
        pq.ParquetFile(pa.BufferReader(block)).read(["id"])
        for (block,) in db.execute("SELECT incidents_parquet FROM call_blocks")
    ]
    return len(pa.concat_tables(blocks, promote_options="permissive")["id"].unique())


def has_calls(db: Connection, *, generated: bool = False) -> bool:
    return bool(
        db.execute("SELECT count(*) FROM call_blocks WHERE incidents > 0 AND generated >= ?", (generated,)).fetchone()[
            0
        ]
    )


def add_calls(db: Connection, calls: History, import_id: int) -> None:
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


def add_single(db: Connection, incidents: pd.DataFrame) -> None:
    """Calls that come one at a time share a block until it fills."""
    query = "SELECT id, incidents_parquet, responses_parquet FROM call_blocks WHERE import_id IS NULL AND incidents < ?"
    row = db.execute(query, (_SMALL_BLOCK_ROWS,)).fetchone()
    old = _block(*row[1:]) if row else History.empty()
    grown = History(pd.concat([old.incidents, incidents], ignore_index=True), old.responses)
    db.execute("REPLACE INTO call_blocks VALUES (?, NULL, ?, ?, ?, ?)", (row[0] if row else None, *_values(grown)))


def rewrite(
    db: Connection, change: Callable[[History, int | None], History | None], holding: "pd.Series[str] | None" = None
) -> None:
    """`change` gets each block and its import, and returns the new block or None to leave it.

    With `holding`, it gets only the blocks that have one of those ids.
    """
    for block, import_id in db.execute("SELECT id, import_id FROM call_blocks").fetchall():
        row = db.execute(
            "SELECT incidents_parquet, responses_parquet FROM call_blocks WHERE id = ?", (block,)
        ).fetchone()
        if holding is not None:
            ids = pq.ParquetFile(pa.BufferReader(row[0])).read(["id"])["id"].to_pandas()
            if (positions(ids, holding) < 0).all():
                continue
        if (changed := change(_block(*row), import_id)) is not None:
            db.execute("REPLACE INTO call_blocks VALUES (?, ?, ?, ?, ?, ?)", (block, import_id, *_values(changed)))


def without(calls: History, ids: "pd.Series[str]") -> History | None:
    gone = positions(calls.incidents["id"], ids) >= 0
    return History(calls.incidents[~gone], calls.responses[~gone[calls.incident_row]]) if np.any(gone) else None
