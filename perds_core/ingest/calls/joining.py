"""Joining a table of the units that were sent to the calls that a study already has."""

import numpy as np
import pandas as pd

from perds_core.domain.incidents import STAGES, History, positions
from perds_core.ingest.calls.responses import read_responses
from perds_core.ingest.calls.source import CallFile, CallSource
from perds_core.ingest.calls.times import read_stage_times
from perds_core.ingest.identity import first_with_same
from perds_core.ingest.tables.report import ALREADY_THERE, REPEATED, RowLedger
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import count_of

_NO_CALL = "its call is not in the study"
_LATEST_SECONDS = 7 * 86_400
_EARLIEST_SECONDS = -86_400


def _keys(ids: "pd.Series[str]") -> "pd.Series[str]":
    """Ids without the zeros that a spreadsheet drops, and without the time that was added to one used twice."""
    return ids.str.replace(r"^0+(.)|@\d{8}T\d{6}$", r"\1", regex=True).reset_index(drop=True)


def stored_rows(ids: "pd.Series[str]", history: History) -> Ints:
    """Return the row in the study's calls that has each id, or -1.

    Args:
        ids: Calls' ids, as a file has them.
        history: The calls that the study already has.
    """
    rows = positions(ids, history.incidents["id"])
    if (rows < 0).any() and len(history):
        rows = np.where(rows < 0, positions(_keys(ids), _keys(history.incidents["id"])), rows)
    return rows


def join_units(source: CallSource) -> CallFile:
    """Read a table as responses to the study's calls. Rows that add nothing are skipped in the ledger.

    Args:
        source: The table, and how to read it.

    Raises:
        InputError: If no row is for a call that the study has.
        AmbiguousFileError: If the file can be read in more than one way.
    """
    ledger = source.ledger
    history = source.history
    file_ids = ledger.table.identifiers(source.columns["id"])
    call = stored_rows(file_ids, history)
    ledger.skip(call < 0, _NO_CALL)
    ledger.require_some("responses", "Import the file of calls first, or give both files at once.")

    day_first = source.options.get("day_first")
    received = np.where(call < 0, np.nan, history.received[call])
    times = read_stage_times(ledger, source.columns, received, source.zone, day_first, source.usual_date_order)
    began = np.fmin.reduce([received * np.nan, *(times.seconds[stage] for stage in STAGES if stage in times.seconds)])
    call = _nearest_with_its_id(call, began, history)
    times.seconds["time"] = history.received[call]
    delay = began - times.seconds["time"]
    ledger.skip((delay < _EARLIEST_SECONDS) | (delay > _LATEST_SECONDS), "the call with its id is on another day")
    ledger.require_some("responses", "Check that the two files cover the same period.")
    _doubt_the_clock(ledger, delay[ledger.kept])

    rows = source.rows(times, history.lonlat[call])
    call = call[ledger.kept]
    ids = history.incidents["id"].iloc[call].reset_index(drop=True)
    translator = source.translator(rows)
    responses = read_responses(rows, ids, first_with_same(ids), translator.unit_types(), source.options, history)
    ledger.skip_kept(~responses.in_row, REPEATED)
    ledger.skip_kept(~responses.is_new[responses.in_row], ALREADY_THERE)

    incidents = history.without_callers.incidents.iloc[np.unique(call)].reset_index(drop=True)
    ledger.note("joined", f"These are the units sent to {count_of(len(incidents), 'call')} that the study has.")
    added = int(responses.is_new.sum())
    return CallFile(History(incidents, responses.table), added, translator.meanings, times, source.zone.key)


def _nearest_with_its_id(call: Ints, began: Floats, history: History) -> Ints:
    """Ids restart each year, so of the calls that share one, a response is to the nearest in time."""
    if not history.incidents["id"].str.contains("@", regex=False).any():
        return call
    key = pd.factorize(_keys(history.incidents["id"]))[0]
    calls = pd.DataFrame({"key": key, "time": history.received, "call": np.arange(len(history))}).sort_values("time")
    timed = np.flatnonzero(~np.isnan(began) & (call >= 0))
    rows = pd.DataFrame({"key": key[call[timed]], "time": began[timed], "row": timed}).sort_values("time")
    nearest = pd.merge_asof(rows, calls, on="time", by="key", direction="nearest")
    call = call.copy()
    call[nearest["row"]] = nearest["call"]
    return call


def _doubt_the_clock(ledger: RowLedger, delay: Floats) -> None:
    known = delay[~np.isnan(delay)]
    # However long some calls queue, the quickest are answered at once.
    if len(known) and np.percentile(known, 5) > 3300:
        text = f"Nearly all these units were sent {np.percentile(known, 5) / 3600:.0f} h or more after their calls."
        ledger.warn("another-clock", f"{text} Check that both files are read in the right time zone.")
