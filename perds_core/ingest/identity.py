"""Telling which rows are the same call, within a file and against the study."""

import hashlib
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from perds_core.domain.incidents import History, moments, positions
from perds_core.ingest.tables.table import Table, as_arrow
from perds_core.network.geometry import great_circle_m
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import squash

_BATCH = 100_000


def content_ids(table: Table, parsed: Sequence[Floats], parsed_headers: Collection[str]) -> "pd.Series[str]":
    """Return an id for each row, equal only for wholly identical rows.

    These are stored, so the recipe must never change.

    Args:
        table: The table.
        parsed: Numbers that stand in for some columns, so that a row matches itself in a file saved another way.
        parsed_headers: The columns that they stand in for.
    """
    others = sorted((header for header in table.headers if header not in parsed_headers), key=squash)
    ids: list[str] = []
    for start in range(0, len(table), _BATCH):
        rows = table.rows(slice(start, start + _BATCH))
        parts = [
            pa.array(np.nan_to_num(values[start : start + _BATCH], posinf=0, neginf=0).round().astype(np.int64))
            for values in parsed
        ]
        parts += [pc.utf8_lower(pa.array(rows.identifiers(header))) for header in others]
        joined = pc.binary_join_element_wise(*(pc.cast(part, pa.string()) for part in parts), "\x1f")
        ids += ["~" + hashlib.blake2b(row, digest_size=8).hexdigest() for row in joined.cast(pa.binary()).to_pylist()]
    return pd.Series(ids, dtype="str")


def as_stored(ids: "pd.Series[str]", seconds: Floats, lonlat: Floats, history: History) -> "pd.Series[str]":
    """Return ids, with that of a stored call for each row at its very time and place, if it is known by its contents.

    The same row has other contents when other columns of it are read, and must not become a second call.

    Args:
        ids: Each row's id.
        seconds: Each row's time, in seconds since 1970.
        lonlat: (longitude, latitude) rows, in degrees.
        history: The calls that the study already has.
    """

    def keyed(own_ids: "pd.Series[str]", times: Floats, places: Floats) -> pd.DataFrame:
        calls = pd.DataFrame(np.column_stack([times, places * 1e6]).round(), columns=["time", "x", "y"])
        calls = calls.assign(id=own_ids.array).drop_duplicates("id")
        return calls.assign(turn=calls.groupby(["time", "x", "y"], dropna=False).cumcount())

    stored = history.incidents["id"]
    is_spare = stored.str.startswith("~").to_numpy() & (positions(stored, ids) < 0)
    is_new = positions(ids, stored) < 0
    old = keyed(stored[is_spare], history.received[is_spare], history.lonlat[is_spare])
    new = keyed(ids[is_new], seconds[is_new], lonlat[is_new])
    pairs = new.merge(old, on=["time", "x", "y", "turn"], suffixes=("", "_stored"))
    return ids.map(pairs.set_index("id")["id_stored"]).fillna(ids).astype("str") if len(pairs) else ids


def first_with_same(texts: "pd.Series[str]") -> Ints:
    """Return, for each row, the first row that has the same text.

    Args:
        texts: A column of ids.
    """
    cells = as_arrow(texts)
    before = cells[:-1]
    after = cells[1:]
    # Exports are usually in order of their ids, and comparing neighbours is many times quicker than hashing.
    if any(pc.all(in_order(before, after)).as_py() for in_order in (pc.less_equal, pc.greater_equal)):
        opens = np.append(True, pc.not_equal(before, after).to_numpy(zero_copy_only=False))
        return np.asarray(np.flatnonzero(opens)[np.cumsum(opens) - 1])
    codes = pc.dictionary_encode(cells).indices.to_numpy()
    opens = np.append(True, np.diff(np.maximum.accumulate(codes)) > 0)
    return np.asarray(np.flatnonzero(opens)[codes])


def _same_call(seconds: Floats, lonlat: Floats, other_seconds: Floats, other_lonlat: Floats) -> Bools:
    """Given the same id: allow for a corrected place, or for a corrected time, but not for both."""
    apart = np.abs(seconds - other_seconds)
    same = apart <= 86_400
    moved = same & (np.abs(lonlat[:, 0] - other_lonlat[:, 0]) + np.abs(lonlat[:, 1] - other_lonlat[:, 1]) > 0)
    same[moved] = great_circle_m(lonlat[moved], other_lonlat[moved]) <= np.where(apart[moved] <= 600, 5000, 500)
    return same


def distinguish(
    ids: "pd.Series[str]", seconds: Floats, lonlat: Floats, history: History
) -> tuple["pd.Series[str]", Ints, int]:
    """Give each call an id of its own.

    Ids restart each year, and some are only row numbers. One that is used for another call gets its time added.

    Args:
        ids: Each row's id in the file.
        seconds: Each row's time, in seconds since 1970.
        lonlat: (longitude, latitude) rows, in degrees.
        history: The calls that the study already has.

    Returns:
        The ids, the first row with each, and how many were changed.
    """
    ids = ids.reset_index(drop=True)
    old = positions(ids, history.incidents["id"])
    first = first_with_same(ids)
    reused = np.zeros(len(ids), np.bool_)
    stored = np.flatnonzero(old >= 0)
    repeated = np.flatnonzero((old < 0) & (first != np.arange(len(ids))))
    reused[stored] = ~_same_call(
        seconds[stored], lonlat[stored], history.received[old[stored]], history.lonlat[old[stored]]
    )
    reused[repeated] = ~_same_call(
        seconds[repeated], lonlat[repeated], seconds[first[repeated]], lonlat[first[repeated]]
    )
    if reused.any():
        stamps = pc.strftime(pa.array(moments(seconds[reused]).as_unit("s")), "@%Y%m%dT%H%M%S").to_pandas()
        ids = ids.mask(reused, (ids[reused] + stamps.to_numpy()))
        first = first_with_same(ids)
    return ids, first, int(reused.sum())
