"""What can be done at the dispatch desk. Its events are kept in the study, so that everyone sees the same desk."""

import itertools
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from sqlite3 import Connection

import pandas as pd

from perds_core.desk import open_calls
from perds_core.desk.shared import SharedDesk
from perds_core.desk.view import DeskClock, DeskView, store_session
from perds_core.dispatch import events
from perds_core.dispatch.catching_up import state_as_events
from perds_core.dispatch.positioning import STRATEGIES
from perds_core.dispatch.positioning.context import Move
from perds_core.dispatch.positioning.positioner import Positioner
from perds_core.domain.clock import in_zone
from perds_core.domain.conventions import local
from perds_core.domain.errors import InputError, ScenarioError
from perds_core.scenario.fleet import fleet_under
from perds_core.scenario.value import Scenario, ScenarioLike
from perds_core.store import desk as stored_desk
from perds_core.store.call_edits import edit_calls
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part

_FASTEST = 600
_LONGEST_STEP_SECONDS = 86_400
_NOT_THE_DESKS = {
    "name",
    "credit",
    "tile_url",
    "tile_credit",
    "standard",
    "exclude",
    "display",
    "retention_days",
    "costs",
}


class Desk:
    """The dispatch desk of one study.

    Args:
        contents: The study's contents.
        shared: Its lock and engine.
        find_scenario: Gives the scenario that a name or a path means.
    """

    def __init__(
        self, contents: Contents, shared: SharedDesk, find_scenario: Callable[[ScenarioLike], Scenario]
    ) -> None:
        self._contents = contents
        self._shared = shared
        self._find_scenario = find_scenario

    def start_desk(self, *, scenario: ScenarioLike = None, time: datetime | None = None) -> None:
        """Clear the desk, and start it again, paused, with every unit at home. Fed calls that are open wait again.

        Args:
            scenario: The roads and fleet to start with. By default, the base.
            time: What its clock reads. By default, the present minute.
        """
        with self._shared.transaction():
            with self._shared.act_if_any() as (db, old):
                if old:
                    open_calls.keep_outcomes(db, old.engine)
            start = in_zone(time, self._contents.zone()).timestamp() if time else None
            session = self._shared.new_session(self._find_scenario(scenario), start)
            with self._contents.database.write(Part.DESK) as db:
                stored_desk.clear(db)
                store_session(db, session, DeskClock(time=session.start))
            with self._shared.act() as (db, view):
                incidents = self._contents.history().incidents
                for row in incidents[incidents["id"].isin(open_calls.open_ids(db))].to_dict("records"):
                    place = row["latitude"], row["longitude"]
                    self.tell(db, view, events.Report(row["id"], place, row["type"], row["priority"]))

    def renew(self) -> None:
        """Start a new desk with the study's fleet, which carries on from the old one as far as it can."""
        with self._shared.transaction():
            if not self._shared.exists():
                self.start_desk()
                return
            with self._shared.act() as (db, old):
                open_calls.keep_outcomes(db, old.engine)
                carried = list(state_as_events(old.engine, set(open_calls.open_ids(db))))
            self.start_desk(scenario=Scenario.from_toml(old.session.scenario_toml))
            with self._shared.act() as (db, view):
                for event in carried:
                    with suppress(InputError):  # its unit or its call has gone
                        self.tell(db, view, event)
            self.set_desk_clock(speed=old.clock.speed)

    def tell_desk(self, *told: events.Event) -> None:
        """Apply events at the desk now, and keep them.

        Args:
            *told: The events, in order.

        Raises:
            InputError: If one is refused, such as sending a busy unit. Nothing has then changed.
        """
        with self._shared.act() as (db, view):
            for event in told:
                self.tell(db, view, event)

    def tell(self, db: Connection, view: DeskView, event: events.Event) -> None:
        """Apply one event inside `SharedDesk.act`. A fed call's record follows what is done to it.

        Args:
            db: The open transaction.
            view: The desk, caught up.
            event: The event.
        """
        view.tell(db, event)
        if isinstance(event, events.Upgrade) and open_calls.is_open(db, event.incident):
            edit_calls(self._contents, {event.incident: {"priority": view.engine.calls[event.incident].priority}})
        if isinstance(event, events.Resolve | events.Cancel):
            open_calls.keep_outcomes(db, view.engine)

    def report_at_desk(
        self,
        where: events.Where,
        *,
        type: str,
        priority: str = "high",
        units: Mapping[str, int] | None = None,
        weights: Mapping[str, float] | None = None,
        on_scene_seconds: float | None = None,
    ) -> str:
        """Report a call at the desk under the next free id, and return that id.

        Args:
            where: A (latitude, longitude), or text that names a place.
            type: The call's service.
            priority: `critical`, `high`, `medium` or `low`.
            units: How many units it wants from each service, in place of the response plan's.
            weights: How much each service matters to it, from 0 to 1.
            on_scene_seconds: How long units stay. By default, until they are cleared.

        Raises:
            InputError: If the place is too far from any road.
        """
        if isinstance(where, str) and (book := self._contents.address_book()):
            where = book.sure_point(where) or where  # so that it stays put when the addresses change
        with self._shared.act() as (db, view):
            gap_m = view.engine.roads.location(where).place.gap_m
            if gap_m > view.session.settings.max_gap_m:
                raise InputError(
                    f"That place is {local().far(gap_m)} from any road, so no unit could reach it. Is "
                    "its latitude given first?"
                )
            past_ids = self._contents.history().incidents["id"]
            taken = {*view.engine.calls, *past_ids[past_ids.str.startswith("I")]}
            ids = (f"I{number}" for number in itertools.count(len(view.engine.calls) + 1))
            call_id = next(each for each in ids if each not in taken)
            needs = dict(units or {}), dict(weights or {})
            self.tell(db, view, events.Report(call_id, where, type, priority, *needs, on_scene_seconds))
        return call_id

    def set_desk_clock(self, *, speed: float | None = None, step_seconds: float = 0) -> None:
        """Run, pause or step the desk's clock.

        Args:
            speed: How many times real time it runs at, up to 600; 0 pauses it. By default, as it is.
            step_seconds: How far to step forwards at once, up to a day.

        Raises:
            InputError: If the speed or the step is out of range.
        """
        if not (0 <= (speed or 0) <= _FASTEST and 0 <= step_seconds <= _LONGEST_STEP_SECONDS):
            raise InputError(f"The clock runs at 0 to {_FASTEST} times real time, and steps forwards by up to a day.")
        with self._shared.act() as (_, view):
            new_speed = view.clock.speed if speed is None else speed
            view.clock = DeskClock(time=view.engine.now + step_seconds, since=time.time(), speed=new_speed)
            view.engine.run_until(view.clock.time)  # so that what is decided meanwhile goes on record

    def advise_moves(self, service: str, strategy: str) -> tuple[list[Move], pd.DataFrame]:
        """Return the moves that a strategy recommends for the free units now, and how each zone would fare.

        Args:
            service: The service, such as `ambulance`.
            strategy: Its name.
        """
        chosen = STRATEGIES.find(strategy)
        with self._shared.look() as view:
            view.positioner = view.positioner or Positioner(view.engine, chosen, self._contents.call_grid())
            view.positioner.strategy = chosen
            return view.positioner.advise(service)

    def desk_is_outdated(self) -> bool:
        """Return whether the study's roads, fleet, rules or settings have changed since the desk started."""
        contents = self._contents
        with self._shared.look() as view:
            session = view.session
        if contents.desk_roads() is not None or session.rules != contents.rules():
            return True
        if session.settings.model_dump(exclude=_NOT_THE_DESKS) != contents.settings().model_dump(
            exclude=_NOT_THE_DESKS
        ):
            return True
        fleet = fleet_under(Scenario.from_toml(session.scenario_toml), contents.stations(), contents.units())
        return (session.stations, session.units) != fleet

    def roads(self) -> Scenario:
        """Return the closures and traffic in force at the desk now, less any that the study's new roads lack."""
        with self._shared.look() as view:
            in_order = sorted(view.engine.roads.changes.values(), key=lambda entry: entry[0])
        changes = tuple(change for _, change, _ in in_order)
        if self._contents.desk_roads() is None:
            return Scenario(changes=changes)
        fitting = Scenario()
        for change in changes:
            with suppress(ScenarioError):
                self._contents.city().under(fitting.plus(change))
                fitting = fitting.plus(change)
        return fitting
