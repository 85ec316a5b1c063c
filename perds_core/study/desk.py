"""The dispatch desk: an engine whose events are kept in the study, so that everyone sees the same one."""

import itertools
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from sqlite3 import Connection
from typing import Any

import pandas as pd
from pydantic import BaseModel, TypeAdapter, ValidationError

from perds_core.dispatch import events, orders
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.positioning.outlook import Move
from perds_core.dispatch.positioning.positioner import Positioner
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.starting import new_engine
from perds_core.errors import ConflictError, InputError, PerdsError
from perds_core.model import Station, Unit
from perds_core.planning.city import City
from perds_core.scenario.changes import ROAD_KINDS, Change, in_zone
from perds_core.scenario.value import Scenario
from perds_core.settings import explain, time_zone
from perds_core.store import records
from perds_core.study.dispatching import StudyDispatching
from perds_core.study.scenarios import ScenarioLike

_FASTEST = 600
_LONGEST_STEP_SECONDS = 86_400


class DeskSession(BaseModel):
    """What the desk started from. It has its own copy of the fleet and the rules, so its past never changes."""

    id: str
    start: float
    scenario_toml: str
    stations: tuple[Station, ...]
    units: tuple[Unit, ...]
    rules: Rules


class DeskClock(BaseModel):
    """It read `time` at the real moment `since`, and runs at `speed` times real time; 0 is paused."""

    time: float
    since: float = 0
    speed: float = 0

    def now(self) -> float:
        return self.time + self.speed * max(time.time() - self.since, 0)


@dataclass
class DeskView:
    """`skipped` explains stored events that no longer fit, as after a new import of roads."""

    session: DeskSession
    engine: Engine
    clock: DeskClock
    events_seen: int = 0
    skipped: list[str] = field(default_factory=list)
    positioner: Positioner | None = None


class StudyDesk(StudyDispatching):
    @property
    def _desk(self) -> DeskView | None:
        """Kept with all else that is loaded, so that every visitor's view of the study shares it."""
        view: DeskView | None = self._loaded.get("desk", ((), None))[1]
        return view

    @_desk.setter
    def _desk(self, view: DeskView | None) -> None:
        self._loaded["desk"] = (), view

    def start_desk(self, *, scenario: ScenarioLike = None, time: datetime | None = None) -> None:
        """Clear the desk, and start it again, paused, with every unit at home."""
        session = self._new_session(self.scenario(scenario), time)
        with self._database.write("desk") as db:
            db.execute("DELETE FROM desk_events")
            _store(db, session, DeskClock(time=session.start))

    def _new_session(self, scenario: Scenario, moment: datetime | None = None) -> DeskSession:
        applied, zone = self.city().under(scenario).applied, time_zone(self.settings().timezone)
        start = in_zone(moment, zone).timestamp() if moment else time.time() // 60 * 60
        return DeskSession(
            id=uuid.uuid4().hex,
            start=start,
            scenario_toml=scenario.to_toml(),
            stations=applied.stations,
            units=applied.units,
            rules=self.rules(),
        )

    @contextmanager
    def desk(self) -> Iterator[DeskView]:
        """The desk at this moment, to look at while the block lasts. Internal: it may change between releases."""
        with self._loading:
            city, unstarted = self.city(), self._unstarted()
            with self._database.read() as db:
                view = self._caught_up(db, city, unstarted)
            yield view

    def _unstarted(self) -> DeskSession:
        """Until something is done at it, the desk follows the study."""
        parts = ("roads", "fleet", "settings", "travel", "plan")
        key = self.revision(*parts)
        if self._loaded.get("unstarted desk", (None,))[0] != (key,):
            self._loaded["unstarted desk"] = (key,), self._new_session(Scenario())
        session: DeskSession = self._loaded["unstarted desk"][1]
        return session

    def _caught_up(self, db: Connection, city: City, unstarted: DeskSession) -> DeskView:
        stored = records.read_documents(db, "desk")
        session_id = stored["session"]["id"] if stored else unstarted.id
        clock = DeskClock.model_validate(stored["clock"]) if stored else DeskClock(time=unstarted.start)
        view, query = self._desk, "SELECT id, time, kind, json FROM desk_events WHERE id > ? ORDER BY id"
        if view and view.session.id == session_id and view.engine.city.roads is city.roads:
            news = db.execute(query, (view.events_seen,)).fetchall()
            restored = db.execute("SELECT ifnull(max(id), 0) FROM desk_events").fetchone()[0] < view.events_seen
            # Another program may have acted at a moment that this engine has already passed.
            passed = (news and news[0][1] < view.engine.now) or clock.now() < view.engine.now - 1e-3
            view = None if restored or passed else view
        else:
            view = None
        if view is None:
            session = DeskSession.model_validate(stored["session"]) if stored else unstarted
            view, news = DeskView(session, _engine_for(session, city), clock), db.execute(query, (0,)).fetchall()
        for view.events_seen, moment, kind, text in news:
            view.engine.run_until(moment)
            try:
                orders.apply(view.engine, _adapter(kind).validate_json(text))
            except PerdsError as error:
                view.skipped.append(str(error))
            view.engine.settle()
        view.clock, self._desk = clock, view
        view.engine.run_until(clock.now())
        return view

    @contextmanager
    def _at_the_desk(self) -> Iterator[tuple[Connection, DeskView]]:
        """Only one writer at a time, in any program, is between catching up and committing."""
        with self._loading:
            city, unstarted = self.city(), self._unstarted()
            view, seen, refused = None, 0, False
            try:
                with self._database.write("desk") as db:
                    view = self._caught_up(db, city, unstarted)
                    seen = view.events_seen
                    try:
                        yield db, view
                    except PerdsError:
                        refused = view.events_seen == seen
                        raise
                    _store(db, view.session, view.clock)
            except BaseException:
                if view and not refused:  # the engine may now be ahead of the file
                    self._desk = None
                raise

    @contextmanager
    def transaction(self, *, unchanged: Mapping[str, str] | None = None) -> Iterator[None]:
        """One that is rolled back may leave the engine ahead of the file."""
        with self._loading:
            before = self._desk and (self._desk.events_seen, self._desk.clock)
            try:
                with super().transaction(unchanged=unchanged):
                    yield
            except BaseException:
                if self._desk and (self._desk.events_seen, self._desk.clock) != before:
                    self._desk = None
                raise

    def tell_desk(self, *told: events.Event) -> None:
        """Apply events now and keep them. If one is refused, such as sending a busy unit, nothing changes."""
        with self._at_the_desk() as (db, view):
            for event in told:
                self._tell(db, view, event)

    def _tell(self, db: Connection, view: DeskView, event: events.Event) -> None:
        kind = type(event).__name__
        text = _adapter(kind).dump_json(event, warnings=False).decode()
        try:
            event = _adapter(kind).validate_json(text)
        except ValidationError as error:
            raise InputError(f"In the {kind} event, {explain(error)}.") from None
        orders.apply(view.engine, event)
        view.engine.settle()
        view.events_seen = -1  # so that a failure to store it is not taken for a refusal
        row = db.execute("INSERT INTO desk_events VALUES (NULL, ?, ?, ?)", (view.engine.now, kind, text))
        view.events_seen = row.lastrowid or 0

    def report_at_desk(self, where: events.Where, *, type: str, priority: str = "high", **more: Any) -> str:
        """Report an incident under the next free id, which is returned. `more` are fields of `Report`."""
        with self._at_the_desk() as (db, view):
            if (gap_m := view.engine.roads.spot(where).place.gap_m) > self.settings().max_gap_m:
                raise InputError(
                    f"That place is {gap_m / 1000:,.1f} km from any road, so no unit could reach it. Is "
                    "its latitude given first?"
                )
            ids, taken = self.history().incidents["id"], view.engine.calls
            names = (f"I{number}" for number in itertools.count(len(taken) + 1))
            past = set(ids[ids.str.startswith("I")])
            incident = next(name for name in names if name not in taken and name not in past)
            self._tell(db, view, events.Report(incident, where, type, priority, **more))
        return incident

    def set_desk_clock(self, *, speed: float | None = None, step_seconds: float = 0) -> None:
        """Run at so many times real time (0 pauses), and step forwards."""
        if not (0 <= (speed or 0) <= _FASTEST and 0 <= step_seconds <= _LONGEST_STEP_SECONDS):
            raise InputError(f"The clock runs at 0 to {_FASTEST} times real time, and steps forwards by up to a day.")
        with self._at_the_desk() as (_, view):
            view.clock = DeskClock(
                time=view.engine.now + step_seconds,
                since=time.time(),
                speed=view.clock.speed if speed is None else speed,
            )

    def moves_at_desk(self, service: str, strategy: str) -> tuple[list[Move], pd.DataFrame]:
        """Recommended moves for the free units now, and how each zone would fare. Internal."""
        with self.desk() as view:
            start = view.engine.started
            view.positioner = view.positioner or Positioner(
                view.engine, strategy, lambda each: self.past_calls(each, start)
            )
            view.positioner.strategy = strategy
            return view.positioner.advise(service)

    def desk_is_outdated(self) -> bool:
        """Whether the study's fleet or rules have changed since the desk started."""
        with self.desk() as view:
            return view.session.rules != self.rules() or (view.session.stations, view.session.units) != self.fleet(
                Scenario.from_toml(view.session.scenario_toml)
            )

    def _roads_at_the_desk(self) -> tuple[Change, ...]:
        with self.desk() as view:
            return tuple(
                change for _, change, _ in sorted(view.engine.roads.changes.values(), key=lambda each: each[0])
            )

    def desk_roads(self) -> Scenario:
        """The closures and traffic in force at the desk now. Internal: it may change between releases."""
        return Scenario(changes=self._roads_at_the_desk())

    def _not_open_in_the_history(self) -> list[str]:
        if not self.road_report():
            return []
        with self.desk() as view:
            return list(view.engine.calls)

    def _waiting_at_the_desk(self) -> list[tuple[Any, ...]]:
        if not self.road_report():
            return []
        with self.desk() as view:
            return [
                (call.id, call.reported, service, call.priority, *call.spot.point, "")
                for call in view.engine.queue.waiting()
                for service, count in call.wanted.items()
                for _ in range(count)
            ]


@cache
def _adapter(kind: str) -> TypeAdapter[events.Event]:
    return TypeAdapter(events.KINDS[kind])


def _engine_for(session: DeskSession, city: City) -> Engine:
    own_city = replace(city, model=session.rules.model, stations=session.stations, units=session.units)
    roads_only = [
        change for change in Scenario.from_toml(session.scenario_toml).changes if isinstance(change, ROAD_KINDS)
    ]
    try:
        engine = new_engine(own_city, session.rules, Scenario(changes=tuple(roads_only)), session.start)
    except PerdsError as error:
        raise ConflictError(f"The desk's scenario no longer fits the roads. Start a new desk. {error}") from None
    engine.automatic = False
    return engine


def _store(db: Connection, session: DeskSession, clock: DeskClock) -> None:
    records.write_document(db, "desk", "session", session.model_dump(mode="json"))
    records.write_document(db, "desk", "clock", clock.model_dump())
