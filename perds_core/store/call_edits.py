"""Adding, editing and deleting stored calls one by one."""

from collections.abc import Collection, Mapping
from datetime import UTC, tzinfo
from typing import Any

import pandas as pd

from perds_core.domain.clock import in_zone
from perds_core.domain.errors import InputError, NotFoundError
from perds_core.domain.incidents import CALLER_COLUMNS, History, positions
from perds_core.domain.points import check_point
from perds_core.domain.services import check_priority, service_type
from perds_core.store import calls, receipts, retention
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part
from perds_core.support.text import listing

_REQUIRED = ("time", "latitude", "longitude", "type", "priority")
_EDITABLE = (*_REQUIRED, *CALLER_COLUMNS)


def checked_fields(fields: Mapping[str, Any], zone: tzinfo) -> dict[str, Any]:
    """Return some of a call's fields as they are stored.

    Args:
        fields: As a user gave them.
        zone: The time zone of a time that has none.

    Raises:
        InputError: If one cannot be set, is blank or is not allowed.
    """
    if unknown := fields.keys() - set(_EDITABLE):
        raise InputError(f"{listing(unknown)} cannot be set on an incident. These can: {listing(_EDITABLE)}.")
    clean = dict(fields)
    for name in clean.keys() & set(CALLER_COLUMNS):
        clean[name] = "" if pd.isna(clean[name]) else str(clean[name])
    for name in _REQUIRED:
        if name in clean and (pd.isna(clean[name]) or not str(clean[name]).strip()):
            raise InputError(f"An incident needs a {name}.", name)
    check_point(clean.get("latitude", 0), clean.get("longitude", 0))
    if "time" in clean:
        moment = pd.Timestamp(clean["time"]).to_pydatetime()
        if not 1970 < moment.year < 2100:
            raise InputError(f"{moment:%Y-%m-%d} is not a likely date for a call.", "time")
        clean["time"] = pd.Timestamp(in_zone(moment, zone).astimezone(UTC)).floor("ms")
    if "type" in clean:
        clean["type"] = service_type(clean["type"])
    if "priority" in clean:
        clean["priority"] = check_priority(clean["priority"])
    return clean


def add_call(contents: Contents, call_id: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Store one new call, and return what was kept of it: one that is too old keeps no caller's details.

    Args:
        contents: The study's contents.
        call_id: Its id.
        fields: From `checked_fields`.
    """
    has_expired = fields["time"] < retention.cutoff(contents.settings().retention_days)
    kept = {name: value for name, value in fields.items() if not (has_expired and name in CALLER_COLUMNS)}
    call = {"id": call_id, **kept}
    contents.add_call(call)
    return call


def _loses_details(fields: Mapping[str, Any], kept_from: pd.Timestamp) -> bool:
    return fields.get("time", kept_from) < kept_from or any(fields.get(name) == "" for name in CALLER_COLUMNS)


def edit_calls(contents: Contents, changes: Mapping[str, Mapping[str, Any]], delete: Collection[str] = ()) -> None:
    """Change some stored calls, and delete others with their responses.

    Args:
        contents: The study's contents.
        changes: By id, the new fields from `checked_fields`.
        delete: The ids of the calls to delete.

    Raises:
        NotFoundError: If the study lacks any of them.
    """
    edited = pd.Series(list(changes), dtype="str")
    deleted = pd.Series(list(delete), dtype="str")

    def change(block: History, _: int | None) -> History | None:
        rows = positions(edited, block.incidents["id"])
        for call_id, row in zip(edited[rows >= 0], rows[rows >= 0].tolist(), strict=True):
            for field, value in changes[call_id].items():
                block.incidents.loc[row, field] = value
        shorter = calls.without(block, deleted)
        if shorter is not None:
            return shorter
        return block if (rows >= 0).any() else None

    wanted = pd.concat([edited, deleted])
    with contents.database.write(Part.CALLS) as db:
        unknown = wanted[positions(wanted, contents.history().incidents["id"]) < 0]
        if len(unknown):
            raise NotFoundError(f"The study has no incident {listing(unknown)}.")
        calls.rewrite(db, change, wanted)
        before = retention.cutoff(contents.settings().retention_days)
        blanked = [call_id for call_id, fields in changes.items() if _loses_details(fields, before)]
        receipts.erase_callers_of(db, [*blanked, *delete])
        contents.database.mention("Deleted calls" if len(deleted) else "Edited calls")
        if any(fields.keys() & {"time", *CALLER_COLUMNS} for fields in changes.values()):
            retention.erase_expired(contents.database)
