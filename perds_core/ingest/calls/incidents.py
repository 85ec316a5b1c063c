"""Reading a table of calls, with one row for each call or for each responding unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.domain.clock import time_zone
from perds_core.domain.errors import InputError
from perds_core.domain.incidents import (
    CALLER_COLUMNS,
    INCIDENT_COLUMNS,
    RESPONSE_COLUMNS,
    RESPONSE_KEY,
    STAGES,
    History,
    fullest,
    moments,
    positions,
    table_with,
)
from perds_core.domain.progress import Progress
from perds_core.ingest import identity
from perds_core.ingest.calls.quiet_hour import unlikely_quiet_hour
from perds_core.ingest.calls.rows import CallRows
from perds_core.ingest.calls.time_columns import TIME_FIELDS, stage_of
from perds_core.ingest.calls.times import Times, read_times
from perds_core.ingest.calls.translation import translate
from perds_core.ingest.options import ImportOptions, KnownFacts, Meanings
from perds_core.ingest.tables.coordinates import on_the_globe
from perds_core.ingest.tables.place_columns import PLACE_FIELDS
from perds_core.ingest.tables.places import grid_or_degrees, read_places, unproject
from perds_core.ingest.tables.report import ALREADY_THERE, REPEATED, RowLedger
from perds_core.ingest.tables.table import Table
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import count_of

_RESPONSE_FIELDS = {"unit", "attendance_seconds", "response_seconds", *STAGES}


@dataclass(frozen=True, eq=False)
class CallFile:
    """A table of calls, read and not yet stored.

    Attributes:
        calls: Its calls, with those that the study already has, so that undoing an earlier import does not lose them.
        new_incidents: How many the study does not have.
        meanings: What its words were taken to mean.
        times: Its times, and how they were read.
        timezone: The name of the zone in which they were read.
    """

    calls: History
    new_incidents: int
    meanings: Meanings
    times: Times
    timezone: str
    unlikely_quiet_hour: int | None = None
    """The quietest hour as the study will show it, where that suggests that the file's times are in UTC."""


def read_incidents(
    ledger: RowLedger,
    columns: Mapping[str, str],
    options: ImportOptions,
    known: KnownFacts,
    history: History,
    progress: Progress,
) -> CallFile:
    """Read a table as calls and responses. Rows that add nothing are skipped in the ledger.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        options: What the user has said about the file.
        known: What the study already holds.
        history: The calls that the study already has.
        progress: Called with the share done, from 0 to 1, and a short message.

    Raises:
        InputError: If no row is usable, or the study has these calls on another clock.
        AmbiguousFileError: If the file can be read in more than one way.
    """
    ledger.private = [columns[field] for field in CALLER_COLUMNS if field in columns]
    progress(0.3, "Reading places")
    lonlat = read_places(ledger, columns, options, known.centre)
    ledger.require_some("calls")
    progress(0.4, "Reading times")
    zone = time_zone(options.get("timezone") or known.timezone)
    times = read_times(ledger, columns, zone, options.get("day_first"), known.day_first)
    ledger.require_some("calls")
    if stage_of(columns.get("time", "")) == "dispatched":
        text = f"Calls are timed from '{columns['time']}', which may be later than the call itself."
        ledger.warn("timed-from-dispatch", text)

    progress(0.7, "Matching rows to calls")
    kept = slice(None) if ledger.kept.all() else ledger.kept
    seconds = {field: values[kept] for field, values in times.seconds.items()}
    rows = CallRows(ledger.table.rows(ledger.kept), columns, seconds, lonlat[kept])
    if "response_seconds" in columns and "on_scene" not in seconds:
        seconds["on_scene"] = seconds["time"] + rows.numbers("response_seconds")
    ids, first_row = _call_ids(ledger, rows, [values[kept] for values in times.as_written.values()], history)
    words, translated = translate(ledger, rows, options, known)
    received = seconds["time"].copy()
    np.minimum.at(received, first_row, seconds["time"])

    opens_a_call = first_row == np.arange(len(rows))
    is_new_call = opens_a_call & (positions(ids, history.incidents["id"]) < 0)
    incidents = _incident_table(rows, ids, received, translated)
    responses = _read_responses(rows, ids, first_row, translated["unit_type"], options, history)
    says_something = opens_a_call | responses.in_row
    ledger.skip_kept(~says_something, REPEATED)
    ledger.skip_kept(~(is_new_call | responses.is_new)[says_something], ALREADY_THERE)
    if not opens_a_call.all():
        incidents = incidents[opens_a_call].reset_index(drop=True)
    calls = History(incidents, responses.table)
    vars(calls)["incident_row"] = (np.cumsum(opens_a_call) - 1)[responses.call]  # known already, and slow to look up

    # The first calls give a study that is still on UTC their own zone.
    shown_in = zone if known.timezone == "UTC" and not len(history) else time_zone(known.timezone)
    quiet_hour = unlikely_quiet_hour(received[opens_a_call], shown_in) if times.on_local_clock else None
    if quiet_hour is not None:
        ledger.warn("probably-utc", _probably_utc(quiet_hour, options.get("timezone"), shown_in.key))
    return CallFile(calls, int(is_new_call.sum()), words, times, zone.key, quiet_hour)


def _call_ids(
    ledger: RowLedger, rows: CallRows, times_as_written: list[Floats], history: History
) -> tuple["pd.Series[str]", Ints]:
    """Each row's call id, and the first row of its call. A row with no id is known by its contents."""
    ids = rows.table.identifiers(rows.columns.get("id")).reset_index(drop=True)
    unnamed = (ids == "").to_numpy()
    if unnamed.any():
        parsed = [*(values[unnamed] for values in times_as_written), *(rows.lonlat[unnamed].T * 1e6)]
        headers = [rows.columns[field] for field in (*TIME_FIELDS, *PLACE_FIELDS, "id") if field in rows.columns]
        made = identity.content_ids(rows.table.rows(unnamed), parsed, headers)
        ids = made if unnamed.all() else ids.mask(unnamed, made.set_axis(np.flatnonzero(unnamed)))
    ids, first_row, reused = identity.distinguish(ids, rows.seconds["time"], rows.lonlat, history)
    _refuse_another_clock(rows.table.name, ids, rows.seconds["time"], history)
    if reused:
        text = f"{count_of(reused, 'row')} had the id of a different call, so the time was added to it."
        ledger.note("ids-changed", text)
    return ids, first_row


def _incident_table(
    rows: CallRows, ids: "pd.Series[str]", received: Floats, translated: dict[str, Any]
) -> pd.DataFrame:
    """A row for every row of the file."""
    mark = rows.table.find("generated")
    data = {
        "id": ids,
        "time": moments(received),
        "latitude": rows.lonlat[:, 1],
        "longitude": rows.lonlat[:, 0],
        "type": translated["type"],
        "priority": translated["priority"],
        "agency_type": rows.text("type"),
        "agency_priority": rows.text("priority"),
        "generated": rows.table.text(mark).str.lower().eq("true").to_numpy() if mark else False,
        **{field: rows.text(field) for field in ("station", "zone", *CALLER_COLUMNS) if field in rows.columns},
    }
    return table_with(INCIDENT_COLUMNS, data)


class _Responses(NamedTuple):
    table: pd.DataFrame
    call: Ints
    """For each response, the first row of its call."""
    in_row: Bools
    """Which rows hold a response that no earlier row does."""
    is_new: Bools
    """Which of those the study lacks."""


def _read_responses(
    rows: CallRows, ids: "pd.Series[str]", first_row: Ints, unit_types: Any, options: ImportOptions, history: History
) -> _Responses:
    if not _RESPONSE_FIELDS & rows.columns.keys():
        no_row = np.zeros(len(rows), np.bool_)
        return _Responses(History.empty().responses, np.empty(0, np.int64), no_row, no_row)
    data = {
        "incident": ids,
        "unit": rows.text("unit"),
        "unit_type": unit_types,
        "agency_unit_type": rows.text("unit_type"),
        "from_station": rows.text("from_station"),
        "attendance_seconds": rows.numbers("attendance_seconds"),
        **_starts(rows.table, rows.columns, options),
        **{stage: moments(rows.seconds[stage]) for stage in STAGES if stage in rows.seconds},
    }
    table = table_with(RESPONSE_COLUMNS, data)
    in_row, is_new = _distinct_responses(table, first_row, history)
    # London gives the second engine to arrive in more columns of the same row.
    second = table.assign(
        unit="(second to arrive)",
        from_station=rows.text("second_from_station"),
        attendance_seconds=rows.numbers("second_attendance_seconds"),
    )
    has_second = in_row & second["attendance_seconds"].notna().to_numpy()
    if has_second.any() or not in_row.all():
        table = pd.concat([table[in_row], second[has_second]], ignore_index=True)
    return _Responses(table, np.concatenate([first_row[in_row], first_row[has_second]]), in_row, is_new)


def _probably_utc(quiet_hour: int, file_zone: str | None, study_zone: str) -> str:
    doubt = f"The quietest hour is {quiet_hour:02}:00"
    set_zone = "set the study's own time zone (perds settings STUDY timezone=ZONE)"
    if file_zone == "UTC" and study_zone == "UTC":
        return f"{doubt}, so the hours are shown in UTC, and not local time. To mend that, {set_zone}."
    if file_zone == "UTC":
        return f"{doubt}, which is unusual. Check that the file's times are really in UTC."
    steps = f"undo this import, {set_zone}," if study_zone == "UTC" else "undo this import,"
    return f"{doubt}, so the times are probably in UTC. If so, {steps} and import it again with --timezone UTC."


def _refuse_another_clock(name: str, ids: "pd.Series[str]", seconds: Floats, history: History) -> None:
    stored_row = positions(ids, history.incidents["id"])
    is_stored = stored_row >= 0
    if not is_stored.any():
        return
    apart = abs(np.median(seconds[is_stored] - history.received[stored_row[is_stored]]))
    if apart >= 1800:
        raise InputError(
            f"The study already has calls from {name}, {apart / 3600:g} hours apart from these, so they were read "
            "in another time zone. Set the study's time zone, which corrects them; or undo their import first."
        )


def _starts(table: Table, columns: Mapping[str, str], options: ImportOptions) -> dict[str, Floats]:
    if not {"start_latitude", "start_longitude"} <= columns.keys():
        return {}
    xy = grid_or_degrees(table, columns["start_longitude"], columns["start_latitude"])
    xy[(xy == 0).all(axis=1)] = np.nan
    lonlat = unproject(xy, options.get("crs"), f"In {table.name}, the units' starting places")
    lonlat = lonlat[:, ::-1].copy() if options.get("swapped") else lonlat
    lonlat[~on_the_globe(lonlat)] = np.nan
    return {"start_longitude": lonlat[:, 0], "start_latitude": lonlat[:, 1]}


def _distinct_responses(responses: pd.DataFrame, call: Any, history: History) -> tuple[Bools, Bools]:
    """Which rows hold a response that no earlier row does, and which of those the study lacks."""
    says_something = (responses["unit"] != "") | responses[[*STAGES, "attendance_seconds"]].notna().any(axis=1)
    unit = pd.factorize(responses["unit"])[0]
    suspects = responses[pd.Index(call * (unit.max() + 1) + unit).duplicated(keep=False)]
    distinct = says_something.to_numpy(copy=True)
    distinct[suspects.index[suspects.duplicated(RESPONSE_KEY)]] = False
    old = history.responses[positions(history.responses["incident"], responses["incident"]) >= 0]
    if not len(old):
        return distinct, distinct
    return distinct, distinct & fullest(pd.concat([old, responses], ignore_index=True))[len(old) :]
