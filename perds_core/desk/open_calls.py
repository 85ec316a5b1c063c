"""Keeping the record of each fed call and its life at the desk in step, also when the desk restarts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from datetime import datetime
from sqlite3 import Connection
from typing import Any

import pandas as pd

from perds_core.desk.desk import StudyDesk
from perds_core.desk.view import DeskView
from perds_core.dispatch import events
from perds_core.dispatch.catching_up import corrections, state_as_events
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.parts.scenarios import ScenarioLike
from perds_core.scenario.value import Scenario
from perds_core.store import records

OPEN, ENDED = "open calls", "ended calls"
"""Kinds of document, by call. They outlive a desk, whose own log is cleared when it restarts."""


class StudyOpenCalls(StudyDesk):
    """Internal: it may change between releases."""

    def has_desk(self) -> bool:
        """Not without roads, nor if new roads have broken its scenario. Open calls then wait for the next."""
        try:
            with self.desk():
                return True
        except (MissingDataError, InputError):
            return False

    @contextmanager
    def _with_any_desk(self) -> Iterator[tuple[Connection, DeskView | None]]:
        with self._at_the_desk() if self.has_desk() else self._with_no_desk() as both:
            yield both

    @contextmanager
    def _with_no_desk(self) -> Iterator[tuple[Connection, None]]:
        with self._loading, self._database.write() as db:
            yield db, None

    def _states(self, only: str | None = None) -> tuple[dict[str, str], dict[str, list[str]]]:
        """The status of each fed call, or of just one, and the units on those that are open."""
        with self._database.read() as db:
            if only is None:
                ended, still_open = records.read_documents(db, ENDED), records.read_documents(db, OPEN)
            else:
                ended, still_open = (
                    {only: stage} if (stage := records.read_document(db, kind, only)) else {} for kind in (ENDED, OPEN)
                )
        with self.desk() if still_open and self.has_desk() else nullcontext() as desk:
            live = [desk.engine.calls[key] for key in still_open if key in desk.engine.calls] if desk else []
            return ended | still_open | {call.id: call.stage for call in live}, {call.id: call.units for call in live}

    def _not_open_in_the_history(self) -> list[str]:
        return [
            *super()._not_open_in_the_history(),
            *(key for key, stage in self._states()[0].items() if stage != "waiting"),
        ]

    @contextmanager
    def _editing_calls(
        self, changes: Mapping[str, Mapping[str, Any]], deleted: "pd.Series[str]"
    ) -> Iterator[Connection]:
        """A call that is open at the desk follows its record."""
        with self.transaction(), self._database.write() as db:
            touched = records.read_documents(db, OPEN).keys() & {*changes, *deleted}
            yield db
            with self._with_any_desk() if touched else self._with_no_desk() as (_, desk):
                for key in sorted(touched):
                    if desk and (call := desk.engine.calls.get(key)) and not call.outcome:
                        for event in [events.Cancel(key)] if key in set(deleted) else corrections(call, changes[key]):
                            self._tell(db, desk, event)
            for key in deleted:
                mark_ended(db, key, None)

    def _tell(self, db: Connection, view: DeskView, event: events.Event) -> None:
        """A record follows what is done to its call at the desk."""
        super()._tell(db, view, event)
        if isinstance(event, events.Upgrade) and records.read_document(db, OPEN, event.incident):
            self._rewrite_calls(db, {event.incident: {"priority": view.engine.calls[event.incident].priority}}, [])
        if isinstance(event, events.Resolve | events.Cancel):
            _keep_outcomes(db, view)

    def start_desk(self, *, scenario: ScenarioLike = None, time: datetime | None = None) -> None:
        """Fed calls that are still open wait again on the new desk."""
        with self.transaction():
            with self._with_any_desk() as (db, old):
                if old:
                    _keep_outcomes(db, old)
            super().start_desk(scenario=scenario, time=time)
            with self._at_the_desk() as (db, desk):
                table = self.history().incidents
                for row in table[table["id"].isin(list(records.read_documents(db, OPEN)))].to_dict("records"):
                    place = row["latitude"], row["longitude"]
                    self._tell(db, desk, events.Report(row["id"], place, row["type"], row["priority"]))

    def renew_desk(self) -> None:
        """A new desk with the study's fleet, which carries on from the old one as far as it can."""
        with self.transaction():
            if not self.has_desk():
                self.start_desk()
                return
            with self._at_the_desk() as (db, old):
                _keep_outcomes(db, old)
                carried, speed = list(state_as_events(old.engine, records.read_documents(db, OPEN))), old.clock.speed
                scenario = Scenario.from_toml(old.session.scenario_toml)
            self.start_desk(scenario=scenario)
            with self._at_the_desk() as (db, desk):
                for event in carried:
                    with suppress(InputError):  # its unit or its call has gone
                        self._tell(db, desk, event)
            self.set_desk_clock(speed=speed)


def mark_ended(db: Connection, call_id: str, outcome: str | None) -> None:
    records.write_document(db, OPEN, call_id, None)
    records.write_document(db, ENDED, call_id, outcome)


def _keep_outcomes(db: Connection, desk: DeskView) -> None:
    for key in records.read_documents(db, OPEN):
        if (call := desk.engine.calls.get(key)) and call.outcome:
            mark_ended(db, key, call.outcome)
