"""The calls added one by one since the history was read. They join its table only when that is next wanted."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.domain.incidents import CALLER_COLUMNS, INCIDENT_COLUMNS, History, table_with
from perds_core.support.arrays import Ints

_MOST_WAITING = 2000


class CallIds:
    """The ids of a history's calls and of those added since, for looking one up without a scan.

    Args:
        ids: The history's.
    """

    def __init__(self, ids: "pd.Series[str]") -> None:
        self._ids = ids
        self.added: set[str] = set()

    @cached_property
    def _hashes(self) -> Ints:
        return np.sort(np.fromiter(map(hash, self._ids), np.int64, len(self._ids)))

    def __contains__(self, call_id: str) -> bool:
        position = self._hashes.searchsorted(hash(call_id))
        is_likely = hash(call_id) in self._hashes[position : position + 1]
        return call_id in self.added or bool(is_likely and (self._ids == call_id).any())


class Added(NamedTuple):
    """Some `calls` on top of the history `before`, with the `ids` and the fingerprint of them all."""

    revision: str | None
    before: History
    calls: tuple[Mapping[str, Any], ...]
    ids: CallIds


class AddedCalls:
    """Keeps a history and the calls since.

    A write that is undone leaves a fingerprint here that the file does not have, so nothing stale is ever used.
    """

    def __init__(self) -> None:
        self._state: Added | None = None

    def restart(self, revision: str | None, history: History) -> Added:
        """Start from a history that has just been read, and return that state.

        Args:
            revision: Its fingerprint.
            history: The history.
        """
        self._state = state = Added(revision, history, (), CallIds(history.incidents["id"]))
        return state

    def follow(self, revision: str | None, load: Callable[[], History]) -> Added:
        """Return the calls as the file has them, starting afresh unless this is in step with it.

        Args:
            revision: The fingerprint of the study's calls.
            load: Returns them all.
        """
        state = self._state
        if state is None or state.revision != revision or len(state.calls) >= _MOST_WAITING:
            return self.restart(revision, load())
        return state

    def add(self, state: Added, call: Mapping[str, Any], revision: str | None) -> None:
        """Note a call.

        Args:
            state: What `follow` returned.
            call: Its `id`, and its checked fields.
            revision: The fingerprint of the study's calls with it.
        """
        state.ids.added.add(call["id"])
        self._state = state._replace(revision=revision, calls=(*state.calls, call))

    def history(self, revision: str | None) -> History | None:
        """Return the whole history, or None if this is not in step with the file.

        Args:
            revision: The fingerprint of the study's calls.
        """
        state = self._state
        if state is None or state.revision != revision:
            return None
        if not state.calls:
            return state.before
        rows = pd.DataFrame([dict.fromkeys(CALLER_COLUMNS, "") | dict(call) for call in state.calls])
        joined = state.before.with_incidents(table_with(INCIDENT_COLUMNS, {str(name): rows[name] for name in rows}))
        if self._state is state:
            self._state = state._replace(before=joined, calls=())
        return joined
