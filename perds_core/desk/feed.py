"""Calls that come live from another system: each goes into the history and onto the desk, in one transaction."""

import hashlib
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.desk.open_calls import ENDED, OPEN, StudyOpenCalls, mark_ended
from perds_core.dispatch import events
from perds_core.domain.errors import ConflictError, InputError
from perds_core.domain.fleet import Point, service_type
from perds_core.domain.settings import time_zone
from perds_core.network.geometry import lonlat_of
from perds_core.scenario.changes import in_zone
from perds_core.store import records

_FURTHEST_FROM_A_ROAD_M = 200_000
"""A call on a mountain is real, and must not be refused. One in another country has its coordinates swapped."""


class Receipt(NamedTuple):
    id: str
    is_new: bool


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]


class StudyFeed(StudyOpenCalls):
    """Internal: it may change between releases."""

    def submit_call(
        self, fields: Mapping[str, Any], *, call_id: str | None = None, key: str | None = None, is_open: bool = True
    ) -> Receipt:
        """A retry is known by its `call_id`, its `key`, or else by being the same in every field, `time` included."""
        given = self._checked(fields)
        content = _digest((sorted(given.items()), call_id, is_open))
        marks = [f"{kind} {mark}" for kind, mark in (("id", call_id), ("key", key)) if mark]
        marks = marks or ([f"same {content}"] if "time" in given else [])
        with self._with_any_desk() as (db, desk):
            for mark in marks:
                if first := records.read_document(db, "submissions", mark):
                    return self._retried(db, first, content, "id" if mark.startswith("id") else "Idempotency-Key")
            if call_id and (self._has_call(db, call_id) or (desk and call_id in desk.engine.calls)):
                raise ConflictError(f"The study already has another call with the id '{call_id}'.", field="id")
            call_id = call_id or f"A-{uuid.uuid4().hex[:12]}"
            point = self.near_the_roads((given["latitude"], given["longitude"]))
            if desk and is_open:
                self._tell(db, desk, events.Report(call_id, point, given["type"], given["priority"]))
            records.write_document(db, OPEN if is_open else ENDED, call_id, "waiting" if is_open else "recorded")
            self._add_call(db, {"id": call_id, **self._checked({"time": datetime.now(UTC)}), **given})
            for mark in {*marks, f"id {call_id}"}:
                records.write_document(db, "submissions", mark, {"id": call_id, "content": content})
        return Receipt(call_id, True)

    def near_the_roads(self, point: Point) -> Point:
        """That point, unless it is so far away that it must be wrong."""
        if not self.road_report():
            return point
        if (gap_m := self.city().roads.finder.index.snap(lonlat_of([point])).gap_m[0]) > _FURTHEST_FROM_A_ROAD_M:
            raise InputError(
                f"That place is {gap_m / 1000:,.0f} km from the study's roads. Are latitude and longitude swapped?",
                field="latitude",
            )
        return point

    def find_calls(
        self,
        rows: slice = slice(None),
        *,
        call_id: str | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        type: str | None = None,
        priority: str | None = None,
        status: str | None = None,
    ) -> tuple[int, pd.DataFrame]:
        """How many match, and those `rows` of them with their `status` and `units` at the desk."""
        with self._loading:
            table, zone = self.incidents(callers=not self.is_for_viewer), time_zone(self.settings().timezone)
            keep = pd.Series(True, table.index)
            for column, value in (("id", call_id), ("type", type and service_type(type)), ("priority", priority)):
                keep &= True if value is None else table[column] == value
            keep &= table["time"] >= in_zone(since, zone) if since else True
            keep &= table["time"] < in_zone(until, zone) if until else True
            stages, units = self._states(call_id)
            if status:
                listed = table["id"].isin(
                    [key for key, stage in stages.items() if (stage == status) != (status == "recorded")]
                )
                keep &= ~listed if status == "recorded" else listed
            found = np.flatnonzero(keep)[rows]
            # Picking rows copies each whole column of text, so the table is first cut to their span.
            first, last = (found.min(), found.max()) if len(found) else (0, 0)
            page = table.iloc[first : last + 1].iloc[found - first]
        return int(keep.sum()), page.assign(
            status=[stages.get(key, "recorded") for key in page["id"]],
            units=pd.Series([units.get(key, []) for key in page["id"]], page.index, object),
        )

    def _has_call(self, db: Connection, call_id: str) -> bool:
        return bool((self.history(db).incidents["id"] == call_id).any())

    def _retried(self, db: Connection, first: dict[str, str], content: str, known_by: str) -> Receipt:
        if not self._has_call(db, first["id"]):
            raise ConflictError(f"That is call {first['id']}, which has since been deleted.", field=known_by)
        if first["content"] != content:
            raise ConflictError(
                f"That {known_by} was used for call {first['id']}, which had other details. Use a new one for a new "
                "call, or update the first.",
                field=known_by,
            )
        return Receipt(first["id"], False)

    def update_call(self, call_id: str, fields: Mapping[str, Any], outcome: str | None = None) -> None:
        """Change its fields, and perhaps end it as `resolved` or `cancelled`."""
        with self.transaction(), self._with_any_desk() as (db, desk):
            if fields:
                self.edit_incidents({call_id: fields})
            if {"latitude", "longitude"} & fields.keys():
                self.near_the_roads(tuple(self.find_calls(call_id=call_id)[1][["latitude", "longitude"]].iloc[0]))
            stage = self._states(call_id)[0].get(call_id, "recorded")
            if outcome in (None, stage):
                return
            if stage in ("resolved", "cancelled", "recorded"):
                raise ConflictError(f"Call {call_id} is not open: it is {stage}.", field="status")
            if desk and call_id in desk.engine.calls:
                self._tell(db, desk, (events.Resolve if outcome == "resolved" else events.Cancel)(call_id))
            mark_ended(db, call_id, outcome)
