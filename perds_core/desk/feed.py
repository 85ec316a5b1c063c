"""Calls that come live from another system: each goes into the history and onto the desk, in one transaction."""

import uuid
from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.desk import open_calls
from perds_core.desk.desk import Desk
from perds_core.desk.shared import SharedDesk
from perds_core.dispatch import events
from perds_core.dispatch.catching_up import corrections
from perds_core.domain.clock import in_zone
from perds_core.domain.errors import ConflictError, InputError
from perds_core.domain.incidents import CALLER_COLUMNS
from perds_core.domain.points import Point
from perds_core.domain.services import service_type
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.store.call_edits import add_call, checked_fields, edit_calls
from perds_core.store.contents import Contents
from perds_core.store.receipts import Earlier, Submission
from perds_core.store.revisions import Part

_FURTHEST_FROM_A_ROAD_M = 200_000
"""A call on a mountain is real, and must not be refused. One in another country has its coordinates swapped."""


class Receipt(NamedTuple):
    """A submitted call's `id`, whether it `is_new` or was a retry, and the `call` as `find_calls` gives it."""

    id: str
    is_new: bool
    call: Mapping[Any, Any]


class Feed:
    """Keeps each fed call's record and its life at the desk in step.

    Args:
        contents: The study's contents.
        shared: The desk's lock and engine.
        desk: The desk.
    """

    def __init__(self, contents: Contents, shared: SharedDesk, desk: Desk) -> None:
        self._contents = contents
        self._shared = shared
        self._desk = desk

    def submit_call(
        self, fields: Mapping[str, Any], *, call_id: str | None = None, key: str | None = None, is_open: bool = True
    ) -> Receipt:
        """Add a call to the history and, if it is open, to the desk.

        A retry is known by its id, its key, or else by being the same in every field, `time` included.

        Args:
            fields: Some of the call's fields: `time`, `latitude`, `longitude`, `type`, `priority` and the caller's
                details.
            call_id: Its id in the sender's system.
            key: The sender's idempotency key.
            is_open: Whether it still wants units.

        Raises:
            ConflictError: If the id or key was used for another call.
        """
        zone = self._contents.zone()
        given = checked_fields(fields, zone)
        submission = Submission(given, call_id, key, is_open=is_open)
        with self._shared.act_if_any() as (db, view):
            if earlier := submission.earlier(db):
                return self._retried(earlier)
            if call_id and (self._contents.has_call(call_id) or (view and call_id in view.engine.calls)):
                raise ConflictError(f"The study already has another call with the id '{call_id}'.", field="id")

            call_id = call_id or f"A-{uuid.uuid4().hex[:12]}"
            point = self.near_the_roads((given["latitude"], given["longitude"]))
            at_the_desk: dict[str, Any] = {"status": "waiting" if is_open else "recorded", "units": []}
            if not is_open:
                open_calls.mark_ended(db, call_id, "recorded")
            else:
                if view:
                    self._desk.tell(db, view, events.Report(call_id, point, given["type"], given["priority"]))
                    live = view.engine.calls[call_id]
                    at_the_desk = {"status": live.stage, "units": live.units}
                open_calls.mark_open(db, call_id)
            stored = add_call(self._contents, call_id, checked_fields({"time": datetime.now(UTC)}, zone) | given)
            submission.keep(db, call_id, stored["time"], keeps_callers=given.keys() <= stored.keys())
        blanks = dict.fromkeys(CALLER_COLUMNS, "") | {"generated": False}
        return Receipt(call_id, True, blanks | stored | at_the_desk | {"time": stored["time"].tz_convert(zone)})

    def near_the_roads(self, point: Point) -> Point:
        """Return a point, having checked that it is not so far from the roads that it must be wrong.

        Args:
            point: A (latitude, longitude), in degrees.

        Raises:
            InputError: If it is.
        """
        roads = self._contents.roads()
        if (
            roads is None
            or great_circle_m(roads.network.node_lonlat[:1], lonlat_of([point]))[0] < _FURTHEST_FROM_A_ROAD_M
        ):
            return point
        [gap_m] = roads.finder.index.snap(lonlat_of([point])).gap_m
        if gap_m > _FURTHEST_FROM_A_ROAD_M:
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
        """Find calls in the history. A filter that is None lets every call through.

        Args:
            rows: Which of the matches to return.
            call_id: The call's id.
            since: The earliest time.
            until: The time before which they came.
            type: Their service.
            priority: `critical`, `high`, `medium` or `low`.
            status: Their stage at the desk, their outcome, or `recorded`.

        Returns:
            How many match; and those rows, with their `status` and their `units` at the desk.
        """
        zone = self._contents.zone()
        # Statuses are read second, so that a call which arrives meanwhile is left out, and not shown as recorded.
        table = self._contents.history().incidents
        stages, units = self.statuses(call_id)
        keep = pd.Series(True, table.index)
        for column, value in (("id", call_id), ("type", type and service_type(type)), ("priority", priority)):
            if value is not None:
                keep &= table[column] == value
        if since:
            keep &= table["time"] >= in_zone(since, zone)
        if until:
            keep &= table["time"] < in_zone(until, zone)
        if status == "recorded":
            keep &= ~table["id"].isin([key for key, stage in stages.items() if stage != status])
        elif status:
            keep &= table["id"].isin([key for key, stage in stages.items() if stage == status])

        found = np.flatnonzero(keep)[rows]
        # Picking rows copies each whole column of text, so the table is first cut to their span.
        first, last = (found.min(), found.max()) if len(found) else (0, 0)
        page = table.iloc[first : last + 1].iloc[found - first]
        if self._contents.database.for_viewer:
            page = page.drop(columns=list(CALLER_COLUMNS))
        return int(keep.sum()), page.assign(
            time=page["time"].dt.tz_convert(zone),
            status=[stages.get(key, "recorded") for key in page["id"]],
            units=pd.Series([units.get(key, []) for key in page["id"]], page.index, object),
        )

    def statuses(self, call_id: str | None = None) -> tuple[dict[str, str], dict[str, list[str]]]:
        """Return, by id, the status of each fed call, and the units on those that are open.

        Args:
            call_id: The one call to look up. By default, all.
        """
        with self._contents.database.read() as db:
            stages = open_calls.outcomes(db, call_id)
            if call_id is None:
                still_open = open_calls.open_ids(db)
            else:
                still_open = [call_id] if open_calls.is_open(db, call_id) else []
        stages |= dict.fromkeys(still_open, "waiting")
        if not (still_open and self._shared.exists()):
            return stages, {}
        with self._shared.look() as view:
            live = [view.engine.calls[key] for key in still_open if key in view.engine.calls]
            return stages | {call.id: call.stage for call in live}, {call.id: call.units for call in live}

    def update_call(self, call_id: str, fields: Mapping[str, Any], outcome: str | None = None) -> None:
        """Change a call's fields, and perhaps end it.

        Args:
            call_id: The call's id.
            fields: Some of the call's fields: `time`, `latitude`, `longitude`, `type`, `priority` and the caller's
                details.
            outcome: `resolved` or `cancelled`, to end it.

        Raises:
            ConflictError: If it is to be ended, and is not open.
        """
        with self._shared.transaction(), self._shared.act_if_any() as (db, view):
            if fields:
                self.edit_incidents({call_id: fields})
            if {"latitude", "longitude"} & fields.keys():
                _, edited = self.find_calls(call_id=call_id)
                self.near_the_roads((edited["latitude"].iloc[0], edited["longitude"].iloc[0]))
            stage = self.statuses(call_id)[0].get(call_id, "recorded")
            if outcome in (None, stage):
                return
            if stage in ("resolved", "cancelled", "recorded"):
                raise ConflictError(f"Call {call_id} is not open: it is {stage}.", field="status")
            if view and call_id in view.engine.calls:
                ending = events.Resolve if outcome == "resolved" else events.Cancel
                self._desk.tell(db, view, ending(call_id))
            open_calls.mark_ended(db, call_id, outcome)
            self._contents.database.mention("Ended calls", Part.CALLS)

    def edit_incidents(
        self, changes: Mapping[str, Mapping[str, Any]] | None = None, *, delete: Collection[str] = ()
    ) -> None:
        """Change some calls, and delete others with their responses, all or nothing.

        A call that is open at the desk follows its record.

        Args:
            changes: By id, new values for any of `time`, `latitude`, `longitude`, `type`, `priority`, `caller_name`,
                `phone` and `message`.
            delete: The ids of the calls to delete.

        Raises:
            InputError: If the study lacks one of the calls, or a value is not allowed.
        """
        zone = self._contents.zone()
        checked = {call_id: checked_fields(fields, zone) for call_id, fields in (changes or {}).items()}
        deleted = set(delete)
        with self._shared.transaction(), self._contents.database.write() as db:
            open_and_touched = set(open_calls.open_ids(db)) & {*checked, *deleted}
            edit_calls(self._contents, checked, delete)
            if open_and_touched:
                self._follow_at_the_desk(sorted(open_and_touched), checked, deleted)
            for call_id in deleted:
                open_calls.mark_ended(db, call_id, None)

    def _follow_at_the_desk(
        self, call_ids: list[str], changes: Mapping[str, Mapping[str, Any]], deleted: set[str]
    ) -> None:
        with self._shared.act_if_any() as (db, view):
            for call_id in call_ids:
                call = view.engine.calls.get(call_id) if view else None
                if view is None or call is None or call.outcome:
                    continue
                told = [events.Cancel(call_id)] if call_id in deleted else corrections(call, changes[call_id])
                for event in told:
                    self._desk.tell(db, view, event)

    def _retried(self, earlier: Earlier) -> Receipt:
        if not self._contents.has_call(earlier.id):
            raise ConflictError(f"That is call {earlier.id}, which has since been deleted.", field=earlier.known_by)
        if not earlier.is_the_same:
            raise ConflictError(
                f"That {earlier.known_by} was used for call {earlier.id}, which had other details. Use a new one for a "
                "new call, or update the first.",
                field=earlier.known_by,
            )
        [call] = self.find_calls(call_id=earlier.id)[1].to_dict("records")
        return Receipt(earlier.id, False, call)
