"""The log of who changed what, and when. It names parts of the study, and never holds what a call says."""

import time
from collections.abc import Sequence
from sqlite3 import Connection

_STREAMS = {"calls", "desk"}
_GATHERED_SECONDS = 600
"""A feed, or a dispatcher, writes every few seconds. So long a run of those is one entry."""
_LATEST_LOOKED_AT = 50


def add(db: Connection, who: str, parts: Sequence[str], subject: str) -> None:
    """Log a write, in its own transaction.

    Args:
        db: The open transaction.
        who: Who made it.
        parts: The parts of the study that it changed.
        subject: What it was about, such as a scenario's name; or blank.
    """
    now = int(time.time())
    entry = who, ", ".join(sorted(parts)), subject
    if _STREAMS.issuperset(parts):
        gathered = db.execute(
            "UPDATE changes SET last_at = ?, times = times + 1 WHERE id > (SELECT max(id) FROM changes) - ? "
            "AND first_at > ? AND (who, parts, subject) = (?, ?, ?)",
            (now, _LATEST_LOOKED_AT, now - _GATHERED_SECONDS, *entry),
        )
        if gathered.rowcount:
            return
    db.execute("INSERT INTO changes VALUES (NULL, ?, ?, ?, ?, ?, 1)", (now, now, *entry))


def read(db: Connection, most: int) -> list[tuple[int, int, str, str, str, int]]:
    """Return the latest entries first: when each began and ended, who, the parts, the subject, and how many writes.

    Args:
        db: The open transaction.
        most: How many.
    """
    query = "SELECT first_at, last_at, who, parts, subject, times FROM changes ORDER BY id DESC LIMIT ?"
    return db.execute(query, (most,)).fetchall()
