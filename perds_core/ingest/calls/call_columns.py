"""Settling a table's times, and with them whether it holds calls or only the units that were sent to them."""

from perds_core.domain.errors import InputError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.incidents import STAGES, History
from perds_core.ingest.calls.durations import find_durations
from perds_core.ingest.calls.joining import stored_rows
from perds_core.ingest.calls.responses import RESPONSE_FIELDS
from perds_core.ingest.calls.time_headers import TIME_FIELDS
from perds_core.ingest.calls.times import has_call_time
from perds_core.ingest.columns import Columns, find_times
from perds_core.ingest.options import ImportOptions, KnownFacts
from perds_core.ingest.tables.place_columns import place_headers


def settle_times(columns: Columns, options: ImportOptions, known: KnownFacts, history: History) -> bool:
    """Decide the columns of times, and return whether the table is of units, to be joined to the study's calls.

    Args:
        columns: Its other columns, to which these are added.
        options: What the user has said about the file.
        known: What the study already holds.
        history: The calls that the study already has.

    Raises:
        InputError: If it is of units, and the study has none of their calls.
        AmbiguousFileError: If several could be the time of the call, or a duration's unit cannot be told.
    """
    table = columns.table
    is_placed = bool(place_headers(columns.headers))
    could_stand_alone = is_placed or options.get("keep_unplaced")
    share_stored = 0.0
    if "id" in columns.headers and len(history):
        rows = table.some_rows if is_placed else table
        share_stored = float((stored_rows(rows.identifiers(columns.headers["id"]), history) >= 0).mean())

    find_times(columns, of_the_call=bool(could_stand_alone or not share_stored))
    headers = columns.headers
    is_of_units = "id" in headers and not RESPONSE_FIELDS.isdisjoint(headers)
    if could_stand_alone and has_call_time(headers):
        return False
    sent = headers.get("dispatched")
    is_like_earlier_calls = any(earlier.get("time") == sent for earlier in known.earlier_columns if sent)
    if is_of_units and share_stored > 0.5 * is_placed and not is_like_earlier_calls:
        for field in TIME_FIELDS:
            if field not in STAGES:
                columns.verdicts.pop(field, None)
        return True
    if is_of_units and not could_stand_alone and not has_call_time(headers):
        raise InputError(
            f"{table.name} has no columns for a place, so it seems to list the units sent to calls; but the study "
            f"has no call with an id from '{headers['id']}'. Import the file of calls first, or give both files at "
            "once. To keep calls that have no place, for the time figures, give --keep-unplaced."
        )
    if sent and not has_call_time(headers):
        _time_from_dispatch(columns)
    return False


def _time_from_dispatch(columns: Columns) -> None:
    """Some agencies publish only when they dispatched. Their calls then have no time for processing."""
    verdicts = columns.verdicts
    for stage_field, call_field in (("dispatched", "time"), ("dispatched_date", "date")):
        if stage_field in verdicts:
            verdicts[call_field] = verdicts.pop(stage_field)._replace(evidence="the file has no earlier time")
    verdicts["dispatched"] = Verdict("", Ground.DEFAULT, "")
    verdicts |= find_durations(columns.table, columns.spare, columns.taken)
