"""The dispatch desk: an engine whose events are kept in the study, so that everyone sees the same one."""

import itertools
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from sqlite3 import Connection
from typing import Any

import pandas as pd

from perds_core.city.city import City, Roads
from perds_core.desk.view import DeskClock, DeskSession, DeskView, store_session
from perds_core.dispatch import events
from perds_core.dispatch.positioning.context import Move
from perds_core.dispatch.positioning.positioner import Positioner
from perds_core.domain.errors import InputError, PerdsError, ScenarioError
from perds_core.domain.settings import time_zone
from perds_core.parts.scenarios import ScenarioLike
from perds_core.parts.simulations import StudyDispatching
from perds_core.scenario.changes import Change, in_zone
from perds_core.scenario.value import Scenario
from perds_core.store import desk, records

_FASTEST = 600
_LONGEST_STEP_SECONDS = 86_400


_ONLY_FOR_SHOW = {"name", "credit", "tile_url", "tile_credit", "standard"}


def _load_own_roads(db: Connection) -> Roads | None:
    network = desk.read_roads(db)
    return None if network is None else Roads(network)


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
            desk.clear(db)
            store_session(db, session, DeskClock(time=session.start))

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
            settings=self.settings(),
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
        roads = self._own_roads(db) or city.roads
        view = self._desk
        self._desk = None  # until it has caught up
        if not (
            view and view.session.id == session_id and view.engine.city.roads is roads and view.can_catch_up(db, clock)
        ):
            session = DeskSession.model_validate(stored["session"]) if stored else unstarted
            view = DeskView.start(session, clock, city, roads)
        view.catch_up(db, clock, stored.get("recorded"))
        self._desk = view
        return view

    def _own_roads(self, db: Connection | None = None) -> Roads | None:
        return self._fresh("desk's roads", (desk.ROADS_PART,), _load_own_roads, db)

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
                    view.store(db)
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
        view.tell(db, event)

    def report_at_desk(self, where: events.Where, *, type: str, priority: str = "high", **more: Any) -> str:
        """Report an incident under the next free id, which is returned. `more` are fields of `Report`."""
        with self._at_the_desk() as (db, view):
            if (gap_m := view.engine.roads.spot(where).place.gap_m) > view.session.settings.max_gap_m:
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
            view.engine.run_until(view.clock.time)  # so that what is decided meanwhile goes on record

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
        """Whether the study's roads, fleet, rules or settings have changed since the desk started."""
        with self.desk() as view:
            session = view.session
            then, now = (each.model_dump(exclude=_ONLY_FOR_SHOW) for each in (session.settings, self.settings()))
            return (
                self._own_roads() is not None
                or (session.rules, then) != (self.rules(), now)
                or (session.stations, session.units) != self.fleet(Scenario.from_toml(session.scenario_toml))
            )

    def _roads_at_the_desk(self) -> tuple[Change, ...]:
        with self.desk() as view:
            in_order = sorted(view.engine.roads.changes.values(), key=lambda each: each[0])
            changes = tuple(change for _, change, _ in in_order)
            if self._own_roads() is None:
                return changes
        fitting = Scenario()
        for change in changes:
            with suppress(ScenarioError):  # the study's new roads lack it
                self.city().under(wider := fitting.plus(change))
                fitting = wider
        return fitting.changes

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
