"""Reading a table of calls, with one row for each call or for each responding unit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from perds_core.domain.clock import time_zone
from perds_core.domain.errors import InputError
from perds_core.domain.incidents import CALLER_COLUMNS, INCIDENT_COLUMNS, History, moments, positions, table_with
from perds_core.domain.progress import Progress
from perds_core.ingest import identity
from perds_core.ingest.calls.quiet_hour import unlikely_quiet_hour
from perds_core.ingest.calls.responses import read_responses
from perds_core.ingest.calls.rows import CallRows
from perds_core.ingest.calls.source import CallFile, CallSource
from perds_core.ingest.calls.time_headers import STAGE_DATES, TIME_FIELDS, stage_of
from perds_core.ingest.calls.times import read_times
from perds_core.ingest.tables.place_columns import PLACE_FIELDS
from perds_core.ingest.tables.places import read_places
from perds_core.ingest.tables.report import ALREADY_THERE, REPEATED
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import count_of

_IN_A_CONTENT_ID = (*TIME_FIELDS, *PLACE_FIELDS, "id")


def read_incidents(source: CallSource, progress: Progress) -> CallFile:
    """Read a table as calls and responses. Rows that add nothing are skipped in the ledger.

    Args:
        source: The table, and how to read it.
        progress: Called with the share done, from 0 to 1, and a short message.

    Raises:
        InputError: If no row is usable, or the study has these calls on another clock.
        AmbiguousFileError: If the file can be read in more than one way.
    """
    ledger = source.ledger
    options = source.options
    history = source.history
    progress(0.3, "Reading places")
    lonlat = read_places(ledger, source.columns, options, source.known, may_lack=True)
    ledger.require_some("calls", "To keep calls that have no place, for the time figures, give --keep-unplaced.")
    progress(0.4, "Reading times")
    times = read_times(ledger, source.columns, source.zone, options.get("day_first"), source.usual_date_order)
    ledger.require_some("calls")
    if stage_of(source.columns.get("time", "")) == "dispatched":
        text = f"Calls are timed from '{source.columns['time']}', which may be later than the call itself."
        ledger.warn("timed-from-dispatch", text)

    progress(0.7, "Matching rows to calls")
    rows = source.rows(times, lonlat)
    ids, first_row = _call_ids(source, rows, [values[ledger.kept] for values in times.as_written.values()])
    translator = source.translator(rows)
    services = translator.services()
    incidents = _incident_table(rows, ids, first_row, services, translator.priorities(services))
    responses = read_responses(rows, ids, first_row, translator.unit_types(), options, history)

    opens_a_call = first_row == np.arange(len(rows))
    is_new_call = opens_a_call & (positions(ids, history.incidents["id"]) < 0)
    says_something = opens_a_call | responses.in_row
    ledger.skip_kept(~says_something, REPEATED)
    ledger.skip_kept(~(is_new_call | responses.is_new)[says_something], ALREADY_THERE)
    if not opens_a_call.all():
        incidents = incidents[opens_a_call].reset_index(drop=True)
    calls = History(incidents, responses.table)
    vars(calls)["incident_row"] = (np.cumsum(opens_a_call) - 1)[responses.call]  # known already, and slow to look up

    if unplaced := int((np.isnan(incidents["latitude"].to_numpy()) & is_new_call[opens_a_call]).sum()):
        text = f"Not on the map: {count_of(unplaced, 'call')} with no usable place, kept for the time figures."
        ledger.warn("not-on-the-map", text)
        ledger.not_on_the_map = unplaced
    quiet_hour = _doubted_quiet_hour(source, calls) if times.on_local_clock else None
    return CallFile(calls, int(is_new_call.sum()), translator.meanings, times, source.zone.key, quiet_hour)


def _doubted_quiet_hour(source: CallSource, calls: History) -> int | None:
    # The first calls give a study that is still on UTC their own zone.
    takes_its_zone = source.known.timezone == "UTC" and not len(source.history)
    shown_in = source.zone if takes_its_zone else time_zone(source.known.timezone)
    quiet_hour = unlikely_quiet_hour(calls.received, shown_in)
    if quiet_hour is not None:
        source.ledger.warn("probably-utc", _probably_utc(quiet_hour, source.options.get("timezone"), shown_in.key))
    return quiet_hour


def _call_ids(source: CallSource, rows: CallRows, times_as_written: list[Floats]) -> tuple["pd.Series[str]", Ints]:
    """Each row's call id, and the first row of its call. A row with no id is known by its contents."""
    history = source.history
    ids = rows.table.identifiers(rows.columns.get("id")).reset_index(drop=True)
    unnamed = (ids == "").to_numpy()
    if unnamed.any():
        parsed = [*(values[unnamed] for values in times_as_written), *(rows.lonlat[unnamed].T * 1e6)]
        headers = [rows.columns[field] for field in _IN_A_CONTENT_ID if field in rows.columns]
        made = identity.content_ids(rows.table.rows(unnamed), parsed, headers)
        ids = made if unnamed.all() else ids.mask(unnamed, made.set_axis(np.flatnonzero(unnamed)))
    if any(_was_read_otherwise(earlier, rows) for earlier in source.known.earlier_columns):
        ids = identity.as_stored(ids, rows.seconds["time"], rows.lonlat, history)
    ids, first_row, reused = identity.distinguish(ids, rows.seconds["time"], rows.lonlat, history)
    _refuse_another_clock(rows.table.name, ids, rows.seconds["time"], history)
    if reused:
        text = f"{count_of(reused, 'row')} had the id of a different call, so the time was added to it."
        source.ledger.note("ids-changed", text)
    return ids, first_row


def _was_read_otherwise(earlier: Mapping[str, str], rows: CallRows) -> bool:
    """Whether an earlier file with these headers had no ids, and gave its rows other ones than they now get."""
    has_these_headers = set(earlier.values()) <= set(rows.table.headers)
    fields = (*_IN_A_CONTENT_ID, *STAGE_DATES)
    return (
        has_these_headers
        and "id" not in earlier
        and any(earlier.get(each) != rows.columns.get(each) for each in fields)
    )


def _incident_table(
    rows: CallRows, ids: "pd.Series[str]", first_row: Ints, services: Any, priorities: Any
) -> pd.DataFrame:
    """A row for every row of the file. The first of a call's rows has the earliest of their times."""
    received = rows.seconds["time"].copy()
    np.minimum.at(received, first_row, rows.seconds["time"])
    lonlat = rows.lonlat
    if np.isnan(lonlat[:, 0]).any():
        lonlat = pd.DataFrame(lonlat).groupby(first_row).transform("first").to_numpy()
    mark = rows.table.find("generated")
    as_written = ("station", "zone", "agency", "disposition", "box", *CALLER_COLUMNS)
    data = {
        "id": ids,
        "time": moments(received),
        "latitude": lonlat[:, 1],
        "longitude": lonlat[:, 0],
        "type": services,
        "priority": priorities,
        "agency_type": rows.text("type"),
        "agency_priority": rows.text("priority"),
        "generated": rows.table.text(mark).str.lower().eq("true").to_numpy() if mark else False,
        **{field: rows.text(field) for field in as_written if field in rows.columns},
    }
    return table_with(INCIDENT_COLUMNS, data)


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
