"""A desk in memory: what it started from, and its engine, kept in step with the study file."""

import time
from dataclasses import dataclass, field, replace
from functools import cache
from sqlite3 import Connection
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from perds_core.city.city import City
from perds_core.city.roads import Roads
from perds_core.dispatch import event_handlers, events
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.positioning.positioner import Positioner
from perds_core.dispatch.record import DecisionRecord
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.starting import new_engine
from perds_core.dispatch.state import Decision
from perds_core.domain.errors import ConflictError, InputError, PerdsError
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.settings import Settings, explain
from perds_core.scenario.changes import ROAD_KINDS
from perds_core.scenario.value import Scenario
from perds_core.store import desk, records

_DECISION = TypeAdapter(Decision)


class DeskSession(BaseModel):
    """What the desk started from. It has its own copy of the fleet, rules and settings, so its past never changes."""

    id: str
    start: float
    scenario_toml: str
    stations: tuple[Station, ...]
    units: tuple[Unit, ...]
    rules: Rules
    settings: Settings


class DeskClock(BaseModel):
    """The desk's clock. It read `time` at the real moment `since`, and runs at `speed` times real time."""

    time: float
    since: float = 0
    speed: float = 0

    def now(self) -> float:
        """Return the desk's time at this real moment, in seconds since 1970."""
        return self.time + self.speed * max(time.time() - self.since, 0)


@cache
def _adapter(kind: str) -> TypeAdapter[events.Event]:
    return TypeAdapter(events.KINDS[kind])


@dataclass
class DeskView:
    """A desk in memory.

    Attributes:
        session: What it started from.
        engine: Its units and calls.
        clock: Its clock.
        record: Its decisions.
        events_seen: The id of the last stored event that the engine has had.
        skipped: Why any stored events did not fit, as at a desk from format 1 whose roads were replaced.
        positioner: Recommends moves, once any have been asked for.
    """

    session: DeskSession
    engine: Engine
    clock: DeskClock
    record: DecisionRecord
    events_seen: int = 0
    skipped: list[str] = field(default_factory=list)
    positioner: Positioner | None = None

    @classmethod
    def start(cls, session: DeskSession, clock: DeskClock, city: City, roads: Roads) -> "DeskView":
        """Return a desk before its first event.

        Args:
            session: What the desk started from.
            clock: The desk's clock.
            city: The study in memory, whose demand it uses.
            roads: The roads that it started on.

        Raises:
            ConflictError: If its scenario no longer fits the study's roads.
        """
        own_city = replace(
            city,
            roads=roads,
            settings=session.settings,
            model=session.rules.model,
            stations=session.stations,
            units=session.units,
            demands=city.demands if roads is city.roads else city.demands.on(roads),
        )
        changes = Scenario.from_toml(session.scenario_toml).changes
        roads_only = Scenario(changes=tuple(change for change in changes if isinstance(change, ROAD_KINDS)))
        try:
            city.under(roads_only)  # routes are found on the study's roads, as the desk's scenario leaves them
            engine = new_engine(own_city, session.rules, roads_only, session.start)
        except PerdsError as error:
            raise ConflictError(f"The desk's scenario no longer fits the roads. Start a new desk. {error}") from None
        engine.automatic = False
        engine.record = DecisionRecord()
        return cls(session, engine, clock, engine.record)

    def can_catch_up(self, db: Connection, clock: DeskClock) -> bool:
        """Return False if the file was restored, or another program acted at a moment that this engine has passed.

        Args:
            db: The open transaction.
            clock: The desk's clock.
        """
        news = desk.read_events(db, self.events_seen)
        passed = (news and news[0][1] < self.engine.now) or clock.now() < self.engine.now - 1e-3
        return not passed and desk.last_event(db) >= self.events_seen

    def catch_up(self, db: Connection, clock: DeskClock, recorded: dict[str, Any] | None) -> None:
        """Go through what has happened since this view last looked.

        Args:
            db: The open transaction.
            clock: The desk's clock.
            recorded: How far the stored decisions reach, as `store` left it.
        """
        if recorded:
            decided = desk.read_decisions(db, len(self.record.made))
            decisions = [(count, _DECISION.validate_python(fields)) for count, fields in decided]
            self.record.expect(decisions, (recorded["events"], recorded["time"]))
        for event_id, moment, kind, text in desk.read_events(db, self.events_seen):
            self.events_seen = event_id
            self.engine.run_until(moment)
            self.record.events += 1
            try:
                event_handlers.apply(self.engine, _adapter(kind).validate_json(text))
            except PerdsError as error:
                self.skipped.append(str(error))
            self.engine.settle()
        self.clock = clock
        self.engine.run_until(clock.now())

    def tell(self, db: Connection, event: events.Event) -> None:
        """Apply an event now, and store it. One that is refused changes nothing.

        Args:
            db: The open transaction.
            event: The event.

        Raises:
            InputError: If the event has a field that cannot be used.
        """
        kind = event.stored_as
        text = _adapter(kind).dump_json(event, warnings=False).decode()
        try:
            event = _adapter(kind).validate_json(text)
        except ValidationError as error:
            raise InputError(f"In the {kind} event, {explain(error)}.") from None
        self.record.events += 1
        try:
            event_handlers.apply(self.engine, event)
        except PerdsError:
            self.record.events -= 1
            raise
        self.engine.settle()
        self.events_seen = -1  # so that a failure to store it is not taken for a refusal
        self.events_seen = desk.add_event(db, self.engine.now, kind, text)

    def store(self, db: Connection) -> None:
        """Write the session, the clock, and the decisions that have been made since the last write.

        Args:
            db: The open transaction.
        """
        stored = records.read_document(db, "desk", "recorded")
        known = stored["decisions"] if stored else 0
        desk.add_decisions(db, known, [(count, each._asdict()) for count, each in self.record.made[known:]])
        decisions = max(known, len(self.record.made))
        recorded = {"events": self.record.events, "time": self.engine.now, "decisions": decisions}
        records.write_document(db, "desk", "recorded", recorded)
        if stored is None:
            store_session(db, self.session, self.clock)
        records.write_document(db, "desk", "clock", self.clock.model_dump())


def store_session(db: Connection, session: DeskSession, clock: DeskClock) -> None:
    """Write what a desk started from, and its clock.

    Args:
        db: The open transaction.
        session: What the desk started from.
        clock: The desk's clock.
    """
    records.write_document(db, "desk", "session", session.model_dump(mode="json"))
    records.write_document(db, "desk", "clock", clock.model_dump())
