"""Whether a unit has a crew: its roster, a crew that it shares, and volunteers who may not come."""

import math
from datetime import datetime
from random import Random
from typing import TYPE_CHECKING

from perds_core.dispatch.state import FREE, Job, LiveUnit, Status
from perds_core.domain.rosters import read_turnouts

if TYPE_CHECKING:
    from perds_core.dispatch.engine import Engine

_UNMUSTERED_SECONDS = 3600
"""How long a unit is left alone after its crew did not come."""


class Staffing:
    """The crews of one engine's units.

    Attributes:
        luck: Names the run, so that every scenario meets the same failures to muster. With None, crews always come.

    Args:
        engine: The engine.
    """

    def __init__(self, engine: "Engine") -> None:
        self._engine = engine
        self._is_sharing = False
        self.luck: str | None = None

    def follow_roster(self, unit: LiveUnit, was_on: bool | None = None) -> None:
        """Put a unit on or off shift by the clock, and book the next look. One on a call finishes that first.

        Args:
            unit: The unit.
            was_on: What its roster said at the last look. Until that changes, a dispatcher's word stands.
        """
        engine = self._engine
        roster = unit.details.roster
        local = datetime.fromtimestamp(engine.now, engine.zone)
        is_on = roster.is_on(local)
        if is_on != was_on:
            unit.on_shift = is_on
            if unit.status is Status.OFF_SHIFT if is_on else unit.status in FREE:
                engine.release(unit)
                engine.queue.unpark()
        next_hour = (engine.now // 3600 + 1) * 3600  # the clocks may change then
        engine.at(
            min(max(roster.next_look(local).timestamp(), engine.now + 60), next_hour), self.follow_roster, unit, is_on
        )

    def turnout_seconds(self, job: Job) -> float:
        """Return how long a unit takes to leave its post for a call.

        Args:
            job: Its part in that call.
        """
        details = job.unit.details
        own = read_turnouts(details.turnout)[self._engine.hour_of_week()] if details.turnout else math.nan
        return details.delay_seconds + (job.work.turnout_seconds if math.isnan(own) else float(own))

    def musters(self, job: Job) -> bool:
        """Return whether a unit's crew comes for a call.

        Args:
            job: Its part in that call.
        """
        tries = sum(other.unit is job.unit for other in job.call.jobs)
        draw = Random(f"{self.luck} {job.call.id} {job.unit.details.crew_key} {tries}").random()
        return self.luck is None or draw < job.unit.details.muster_chance

    def fail(self, unit: LiveUnit) -> None:
        """Give up on a crew that has not come, so that its call wants another unit.

        Args:
            unit: The unit.
        """
        engine = self._engine
        engine.withdraw(unit, Status.OUT_OF_SERVICE)
        engine.at(engine.now + _UNMUSTERED_SECONDS, self._try_again, unit, unit.version)

    def _try_again(self, unit: LiveUnit, version: int) -> None:
        if unit.version == version:
            self._engine.release(unit)
            self._engine.queue.unpark()

    def share_the_crew(self, changed: LiveUnit) -> None:
        """Keep the units that share a crew in step: while one is away, the rest have none.

        Args:
            changed: The one whose status has just changed.
        """
        if self._is_sharing:
            return
        self._is_sharing = True
        engine = self._engine
        away = [unit for unit in changed.crewmates if unit.is_away]
        crewed = [unit for unit in away if unit.status not in (Status.NO_CREW, Status.OUT_OF_SERVICE)]
        holder = min(crewed, key=lambda unit: unit.job is None, default=None)
        for unit in changed.crewmates:
            if holder is None and unit.status is Status.NO_CREW:
                engine.release(unit)
                engine.queue.unpark()
                holder = unit if unit.is_away else None
        for unit in changed.crewmates:
            if holder not in (None, unit) and unit.status in FREE:
                engine.stop(unit, Status.NO_CREW)
        self._is_sharing = False
