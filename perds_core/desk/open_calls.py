"""The status of calls that came from a live feed. It outlives a desk, whose own log is cleared when it restarts."""

from sqlite3 import Connection

from perds_core.dispatch.engine import Engine
from perds_core.store import records

_OPEN = "open calls"
_ENDED = "ended calls"


def open_ids(db: Connection) -> list[str]:
    """Return the ids of the fed calls that are not known to be over.

    Args:
        db: The open transaction.
    """
    return list(records.read_documents(db, _OPEN))


def is_open(db: Connection, call_id: str) -> bool:
    """Return whether a call was fed in, and is not known to be over.

    Args:
        db: The open transaction.
        call_id: The call's id.
    """
    return bool(records.read_document(db, _OPEN, call_id))


def outcomes(db: Connection, call_id: str | None = None) -> dict[str, str]:
    """Return, by id, how fed calls ended: `resolved`, `cancelled`, or `recorded` for one that was never open.

    Args:
        db: The open transaction.
        call_id: The one call to look up. By default, all.
    """
    if call_id is None:
        return records.read_documents(db, _ENDED)
    outcome = records.read_document(db, _ENDED, call_id)
    return {call_id: outcome} if outcome else {}


def mark_open(db: Connection, call_id: str) -> None:
    """Record that a fed call waits for units.

    Args:
        db: The open transaction.
        call_id: The call's id.
    """
    records.write_document(db, _OPEN, call_id, "waiting")


def mark_ended(db: Connection, call_id: str, outcome: str | None) -> None:
    """Record that a fed call is over.

    Args:
        db: The open transaction.
        call_id: The call's id.
        outcome: How it ended, or None for one that has been deleted.
    """
    records.write_document(db, _OPEN, call_id, None)
    records.write_document(db, _ENDED, call_id, outcome)


def keep_outcomes(db: Connection, engine: Engine) -> None:
    """Record the outcome of each fed call that has ended at the desk.

    Args:
        db: The open transaction.
        engine: The desk's engine.
    """
    for call_id in open_ids(db):
        call = engine.calls.get(call_id)
        if call and call.outcome:
            mark_ended(db, call_id, call.outcome)
