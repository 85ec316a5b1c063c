"""What tells a retry from a new call: a few bytes for each call that was fed in, kept as long as the study is."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from itertools import count
from sqlite3 import Connection
from typing import Any, NamedTuple

import pandas as pd

from perds_core.domain.incidents import CALLER_COLUMNS
from perds_core.store import records

_FORMAT_1 = "submissions"


def _digest(value: object, size: int) -> bytes:
    return hashlib.sha256(repr(value).encode()).digest()[:size]


def _day(moment: pd.Timestamp) -> int:
    return int(moment.timestamp() // 86_400)


class Earlier(NamedTuple):
    """A call that was submitted before: its `id`, whether this `is_the_same`, and what it is `known_by`."""

    id: str
    is_the_same: bool
    known_by: str


class Submission:
    """One try at submitting a call.

    Args:
        fields: Its checked fields.
        call_id: Its id in the sender's system, if it has one.
        key: The sender's idempotency key, if there is one.
        is_open: Whether it still wants units.
    """

    def __init__(self, fields: Mapping[str, Any], call_id: str | None, key: str | None, *, is_open: bool) -> None:
        self._marks = {
            by: f"{kind} {mark}" for kind, by, mark in (("id", "id", call_id), ("key", "Idempotency-Key", key)) if mark
        }
        self._is_known_by_its_fields = not self._marks and "time" in fields
        self._whole = _digest((sorted(fields.items()), call_id, is_open), 16).hex()
        # The caller's details have a digest of their own, which is erased with them: it could confirm a guess.
        callers = {name: fields[name] for name in CALLER_COLUMNS if name in fields}
        self._callers = _digest(callers, 6) if callers else b""
        self._rest = sorted((name, value) for name, value in fields.items() if name not in callers), call_id, is_open
        self._content = _digest(self._rest, 6)

    def earlier(self, db: Connection) -> Earlier | None:
        """Return the call that this one's id, key or fields have been used for, if any.

        Args:
            db: The open transaction.
        """
        for known_by, mark in self._marks.items():
            if found := self._look_up(db, mark, known_by) or self._look_up_in_format_1(db, mark, known_by):
                return found
        if not self._is_known_by_its_fields:
            return None
        # Two callers may report one fire in the same second, so such calls are numbered.
        for number in count():
            mark = f"same {self._rest} {number}"
            if (found := self._look_up(db, mark, "Idempotency-Key")) is None:
                self._marks = {"": mark}
                break
            if found.is_the_same:
                return found
        return self._look_up_in_format_1(db, f"same {self._whole}", "Idempotency-Key")

    def _look_up(self, db: Connection, mark: str, known_by: str) -> Earlier | None:
        row = db.execute(
            "SELECT call_id, content, callers FROM receipts WHERE mark = ?", (_digest(mark, 12),)
        ).fetchone()
        if row is None:
            return None
        call_id, content, callers = row
        is_the_same = content == self._content and callers in (None, self._callers)
        return Earlier(call_id or mark.removeprefix("id "), is_the_same, known_by)

    def _look_up_in_format_1(self, db: Connection, mark: str, known_by: str) -> Earlier | None:
        first = records.read_document(db, _FORMAT_1, mark)
        return Earlier(first["id"], first["content"] == self._whole, known_by) if first else None

    def keep(self, db: Connection, call_id: str, time: pd.Timestamp, *, keeps_callers: bool) -> None:
        """Store what a retry will be known by. It follows `earlier`.

        Args:
            db: The open transaction.
            call_id: The id that the call was given.
            time: The call's time.
            keeps_callers: False if it is already too old for its caller's details to be kept.
        """
        callers = self._callers if keeps_callers else None
        for known_by, mark in (self._marks | {"id": f"id {call_id}"}).items():  # an id is never used again
            row = _digest(mark, 12), None if known_by == "id" else call_id, self._content, callers
            db.execute("INSERT INTO receipts VALUES (?, ?, ?, ?, ?)", (*row, _day(time) if callers else None))


def has_callers(db: Connection, before: pd.Timestamp) -> bool:
    """Return whether any digest of a caller's details is due to be erased.

    Args:
        db: The open transaction.
        before: The time before which a call keeps none.
    """
    return db.execute("SELECT 1 FROM receipts WHERE day < ?", (_day(before),)).fetchone() is not None


def erase_callers(db: Connection, before: pd.Timestamp) -> None:
    """Erase those digests. A retry of such a call is still known, by its other fields.

    Args:
        db: The open transaction.
        before: The time before which a call keeps none.
    """
    db.execute("UPDATE receipts SET callers = NULL, day = NULL WHERE day <= ?", (_day(before),))


def erase_callers_of(db: Connection, call_ids: Sequence[str]) -> None:
    """Erase the digests of some calls' callers, whose details a user has removed.

    Args:
        db: The open transaction.
        call_ids: The calls.
    """
    if not call_ids:
        return
    erase = "UPDATE receipts SET callers = NULL, day = NULL WHERE day IS NOT NULL AND"
    db.executemany(f"{erase} mark = ?", [(_digest(f"id {call_id}", 12),) for call_id in call_ids])
    db.execute(f"{erase} call_id IN (SELECT value FROM json_each(?))", (json.dumps(list(call_ids)),))
