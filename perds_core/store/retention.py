"""Erasing callers' details once they are older than the study keeps them."""

import json
from datetime import UTC, datetime

import pandas as pd

from perds_core.store import calls, receipts
from perds_core.store.database import Database
from perds_core.store.revisions import Part
from perds_core.support.text import count_of


def cutoff(days: int) -> pd.Timestamp:
    """Return the time before which a call keeps no caller's details.

    Args:
        days: The `retention_days` setting. At 0, no call is that old.
    """
    return pd.Timestamp(datetime.now(UTC)) - pd.Timedelta(days=days) if days else pd.Timestamp("1800", tz=UTC)


def erase_expired(database: Database) -> int:
    """Erase the details that are due, from every copy of each call, and return how many calls had any.

    Nothing is written if none is due. SQLite overwrites what it frees, so they leave the file itself.

    Args:
        database: The study file.
    """
    with database.read() as db:
        days = db.execute("SELECT json FROM settings WHERE key = 'retention_days'").fetchone()
        if not (days and json.loads(days[0])):
            return 0
        before = cutoff(json.loads(days[0]))
        if not (calls.blocks_with_callers(db, before) or receipts.has_callers(db, before)):
            return 0
    with database.write(Part.CALLS) as db:
        erased = sum(calls.erase_callers(db, block, before) for block in calls.blocks_with_callers(db, before))
        receipts.erase_callers(db, before)
        database.mention(f"Erased the callers' details of {count_of(erased, 'call')}")
    return erased
