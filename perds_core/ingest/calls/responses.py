"""Reading the units' responses from the rows of a table of calls."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.domain.apparatus import ALS, capability_names
from perds_core.domain.incidents import (
    NO_CAPABILITY,
    RESPONSE_COLUMNS,
    RESPONSE_KEY,
    SECOND_TO_ARRIVE,
    STAGES,
    STORED_DURATIONS,
    History,
    fullest,
    moments,
    positions,
    table_with,
)
from perds_core.ingest.calls.durations import DURATION_FIELDS
from perds_core.ingest.calls.rows import CallRows
from perds_core.ingest.options import ImportOptions
from perds_core.ingest.tables.coordinates import on_the_globe
from perds_core.ingest.tables.places import grid_or_degrees, points_in, unproject
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import squash, words_of

RESPONSE_FIELDS = frozenset({"unit", *STAGES, *DURATION_FIELDS})


class Responses(NamedTuple):
    """The responses in a table's rows.

    Attributes:
        table: Each of them once, with `RESPONSE_COLUMNS`.
        call: For each, the first row of its call.
        in_row: Which rows hold a response that no earlier row does.
        is_new: Which of those the study lacks.
    """

    table: pd.DataFrame
    call: Ints
    in_row: Bools
    is_new: Bools


def read_responses(
    rows: CallRows, ids: "pd.Series[str]", first_row: Ints, unit_types: Any, options: ImportOptions, history: History
) -> Responses:
    """Return the responses in some rows.

    Args:
        rows: The usable rows.
        ids: Each row's call.
        first_row: The first row of each row's call.
        unit_types: The service of each row's unit.
        options: What the user has said about the file.
        history: The calls that the study already has.
    """
    if RESPONSE_FIELDS.isdisjoint(rows.columns):
        no_row = np.zeros(len(rows), np.bool_)
        return Responses(History.empty().responses, np.empty(0, np.int64), no_row, no_row)
    data = {
        "incident": ids,
        "unit": rows.text("unit"),
        "unit_type": unit_types,
        "agency_unit_type": rows.text("unit_type"),
        "from_station": rows.text("from_station"),
        **{f"{name}_seconds": rows.durations[name] for name in STORED_DURATIONS if name in rows.durations},
        **_starts(rows, options),
        **_unit_details(rows),
        **{stage: moments(rows.seconds[stage]) for stage in STAGES if stage in rows.seconds},
    }
    table = table_with(RESPONSE_COLUMNS, data)
    in_row, is_new = _distinct(table, first_row, history)
    if "second_attendance" not in rows.durations:
        own = table if in_row.all() else table[in_row].reset_index(drop=True)
        return Responses(own, first_row[in_row], in_row, is_new)

    seconds = rows.durations["second_attendance"]
    has_second = in_row & ~np.isnan(seconds)
    second = {"incident": ids, "from_station": rows.text("second_from_station"), "attendance_seconds": seconds}
    if "dispatched" in rows.seconds:
        second |= {"dispatched": data["dispatched"], "on_scene": moments(rows.seconds["dispatched"] + seconds)}
    second_table = table_with(RESPONSE_COLUMNS, second | {"unit": SECOND_TO_ARRIVE})
    both = pd.concat([table[in_row], second_table[has_second]], ignore_index=True)
    return Responses(both, np.concatenate([first_row[in_row], first_row[has_second]]), in_row, is_new)


def _unit_details(rows: CallRows) -> dict[str, Any]:
    columns = rows.columns
    details: dict[str, Any] = {"hospital": rows.text("hospital")} if "hospital" in columns else {}
    if "crew" in columns:
        people = rows.table.numbers(columns["crew"])
        details["crew"] = np.where((people > 0) & (people <= 50), people, np.nan)
    if field := next((each for each in ("capabilities", "als") if each in columns), None):
        codes, cells = pd.factorize(rows.text(field))
        details["capabilities"] = pd.array([_capabilities_in(cell, field) for cell in cells], dtype="str").take(codes)
    return details


def _capabilities_in(cell: str, field: str) -> str:
    words = set(words_of(cell))
    if words & {"bls", "basic", "emt"} or squash(cell) in ("false", "no", "n", "f", "0", "nonals"):
        return NO_CAPABILITY
    if field == "als":
        return ALS if squash(cell) in ("true", "yes", "y", "t", "1", ALS) else ""
    return ALS if words & {ALS, "advanced", "paramedic"} and ";" not in cell else ";".join(capability_names(cell))


def _starts(rows: CallRows, options: ImportOptions) -> dict[str, Floats]:
    columns = rows.columns
    if {"start_latitude", "start_longitude"} <= columns.keys():
        xy = grid_or_degrees(rows.table, columns["start_longitude"], columns["start_latitude"])
    elif "start_point" in columns:
        xy = points_in(rows.table, columns["start_point"])
    else:
        return {}
    xy[(xy == 0).all(axis=1)] = np.nan
    lonlat = unproject(xy, options.get("crs"), f"In {rows.table.name}, the units' starting places")
    lonlat = lonlat[:, ::-1].copy() if options.get("swapped") else lonlat
    lonlat[~on_the_globe(lonlat)] = np.nan
    return {"start_longitude": lonlat[:, 0], "start_latitude": lonlat[:, 1]}


def _distinct(responses: pd.DataFrame, call: Any, history: History) -> tuple[Bools, Bools]:
    """Which rows hold a response that no earlier row does, and which of those the study lacks."""
    timed = [*STAGES, *(f"{name}_seconds" for name in STORED_DURATIONS)]
    says_something = (responses["unit"] != "") | responses[timed].notna().any(axis=1)
    unit = pd.factorize(responses["unit"])[0]
    suspects = responses[pd.Index(call * (unit.max() + 1) + unit).duplicated(keep=False)]
    distinct = says_something.to_numpy(copy=True)
    distinct[suspects.index[suspects.duplicated(RESPONSE_KEY)]] = False
    old = history.responses[positions(history.responses["incident"], responses["incident"]) >= 0]
    if not len(old):
        return distinct, distinct
    return distinct, distinct & fullest(pd.concat([old, responses], ignore_index=True))[len(old) :]
