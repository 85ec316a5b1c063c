"""Sharing one desk between threads, visitors and programs: its lock, and keeping its engine in step with the file."""

import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from sqlite3 import Connection

from perds_core.desk.view import DeskClock, DeskSession, DeskView
from perds_core.domain.errors import ConflictError, InputError, MissingDataError, PerdsError
from perds_core.scenario.value import Scenario
from perds_core.store import desk, records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part
from perds_core.support.cache import BoundedCache

_FOLLOWED_PARTS = (Part.ROADS, Part.FLEET, Part.SETTINGS, Part.TRAVEL, Part.PLAN)


@dataclass
class _InMemory:
    lock: threading.RLock = field(default_factory=threading.RLock)
    """It is always taken before the study file's."""
    view: DeskView | None = None
    unstarted: BoundedCache[DeskSession] = field(default_factory=lambda: BoundedCache(1))


class SharedDesk:
    """The way to look at the desk, or act at it.

    Args:
        contents: The study's contents.
        same_as: Another visitor's desk in the same study, whose engine and lock it shares.
    """

    def __init__(self, contents: Contents, same_as: "SharedDesk | None" = None) -> None:
        self._contents = contents
        self._memory: _InMemory = same_as._memory if same_as else _InMemory()

    @contextmanager
    def look(self) -> Iterator[DeskView]:
        """Hold the desk still while the block lasts, and yield it as it is at this moment. Internal.

        Raises:
            MissingDataError: If the study has no roads.
            ConflictError: If the desk's scenario no longer fits them.
        """
        with self._memory.lock:
            unstarted = self._unstarted()
            with self._contents.database.read() as db:
                view = self._caught_up(db, unstarted)
            yield view

    def exists(self) -> bool:
        """Return False without roads, or if new roads have broken the desk's scenario. Open calls then wait."""
        try:
            with self.look():
                return True
        except (MissingDataError, InputError):
            return False

    @contextmanager
    def act(self) -> Iterator[tuple[Connection, DeskView]]:
        """Yield a transaction and the desk, and then store what the desk decided.

        Only one writer at a time, in any program, is between catching up and committing.
        """
        with self._memory.lock:
            unstarted = self._unstarted()
            view = None
            was_refused = False
            try:
                with self._contents.database.write(Part.DESK) as db:
                    view = self._caught_up(db, unstarted)
                    events_before = view.events_seen
                    try:
                        yield db, view
                    except PerdsError:
                        was_refused = view.events_seen == events_before
                        raise
                    view.store(db)
            except BaseException:
                if view and not was_refused:  # the engine may now be ahead of the file
                    self._memory.view = None
                raise

    @contextmanager
    def act_if_any(self) -> Iterator[tuple[Connection, DeskView | None]]:
        """Do as `act`; but where the study can have no desk, yield None in its place."""
        with self._memory.lock, ExitStack() as stack:
            acting: tuple[Connection, DeskView | None]
            try:
                acting = stack.enter_context(self.act())
            except (MissingDataError, InputError):
                acting = stack.enter_context(self._contents.database.write()), None
            yield acting

    @contextmanager
    def transaction(self, *, unchanged: Mapping[str, str] | None = None) -> Iterator[None]:
        """Make the reads and writes inside one step, those at the desk among them. Internal.

        Args:
            unchanged: The revision that some parts must still have, by part.

        Raises:
            ConflictError: If one of those has changed.
        """
        with self._memory.lock:
            before = self._position()
            try:
                with self._contents.database.write():
                    if any(self._contents.revision(part) != seen for part, seen in (unchanged or {}).items()):
                        raise ConflictError(
                            "Someone else has changed this since you began. Discard your edits to see theirs."
                        )
                    yield
            except BaseException:
                if self._position() != before:  # the engine is ahead of the file
                    self._memory.view = None
                raise

    def new_session(self, scenario: Scenario, start: float | None = None) -> DeskSession:
        """Return what a desk would start from, as the study is now.

        Args:
            scenario: The scenario.
            start: Its time, in seconds since 1970. By default, the present minute.
        """
        applied = self._contents.city().under(scenario).applied
        return DeskSession(
            id=uuid.uuid4().hex,
            start=time.time() // 60 * 60 if start is None else start,
            scenario_toml=scenario.to_toml(),
            stations=applied.stations,
            units=applied.units,
            rules=self._contents.rules(),
            settings=self._contents.settings(),
        )

    def _position(self) -> tuple[int, DeskClock] | None:
        view = self._memory.view
        return (view.events_seen, view.clock) if view else None

    def _unstarted(self) -> DeskSession:
        """Until something is done at it, the desk follows the study."""
        revision = self._contents.revision(*_FOLLOWED_PARTS)
        return self._memory.unstarted.get(revision, lambda: self.new_session(Scenario()))

    def _caught_up(self, db: Connection, unstarted: DeskSession) -> DeskView:
        stored_id = desk.session_id(db)
        session_id = stored_id or unstarted.id
        clock = DeskClock(**records.read_document(db, "desk", "clock") or {"time": unstarted.start})
        roads = self._contents.desk_roads() or self._contents.roads()
        assert roads  # or there would be no `unstarted`
        view = self._memory.view
        self._memory.view = None  # until it has caught up
        is_this_desk = view and view.session.id == session_id and view.engine.city.roads is roads
        if not (view and is_this_desk and view.can_catch_up(db, clock)):
            session = DeskSession(**records.read_document(db, "desk", "session")) if stored_id else unstarted
            view = DeskView.start(session, clock, self._contents.city(), roads)
        view.catch_up(db, clock, records.read_document(db, "desk", "recorded"))
        self._memory.view = view
        return view
