"""Which rosters a plan may choose among, and how good each is.

A *roster* here is a table of the units at each site (rows) on each shift (columns).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from perds_core.deployment.planning.model import RosterModel
from perds_core.deployment.planning.question import PlanQuestion
from perds_core.domain.rosters import read_roster
from perds_core.support.arrays import Bools, Floats, Ints

_LEAST_GAIN = 1e-3
_LEAST_GAIN_OF_LATE = 0.1
_CHANGES_TO_EMPTY = 5
"""Leaving a station with no unit is as much trouble as this many changes."""
_FEWEST_CALLS_A_WEEK = 0.2
"""A zone with fewer has no floor, since one call would decide it."""
_FLOOR_EMPHASIS = 50


def hours_on(shifts: Sequence[str]) -> Ints:
    """Return, by shift and hour of the week, 1 where most of that hour is staffed and else 0.

    Args:
        shifts: Rosters, as units have them.
    """
    staffed = [read_roster(shift).by_hour.mean(axis=0) >= 0.5 for shift in shifts]
    return np.array(staffed, np.int64).reshape(len(shifts), 168)


class HourLimit(NamedTuple):
    """The most that a roster may take.

    Attributes:
        hours: Unit-hours a week, with those of the units that are left alone.
        post_hours: How many of them a new post uses up.
    """

    hours: float
    post_hours: float = 0.0


class RosterScore(NamedTuple):
    """How good a roster is. Higher is better, and an earlier field counts before any later one.

    Attributes:
        within_limit: Minus the unit-hours by which it is over its limit.
        above_floor: Minus the zones' shortfalls from their floor, added up.
        worth: The share on time, less the trouble of the changes.
    """

    within_limit: float
    above_floor: float
    worth: float

    @property
    def limits_kept(self) -> tuple[float, float]:
        """The score without its worth."""
        return self.within_limit, self.above_floor


@dataclass(frozen=True, eq=False)
class Rosters:
    """The rosters that a plan may choose among.

    Attributes:
        model: Gives the share on time.
        shifts: Each column's roster text.
        most_on_shift: How many units may work each. Today's odd shifts are not given to more.
        today: Today's roster, of the units that may change.
        fixed: By hour and site: the units on duty that may not.
        fixed_hours: Their paid hours a week.
        least: By hour and site: the units that must be on duty.
        room: How many of the units that may change each site holds.
        is_new: Which sites are not stations today.
        question: The plan's limits.
    """

    model: RosterModel
    shifts: Sequence[str]
    most_on_shift: Floats
    today: Ints
    fixed: Ints
    fixed_hours: float
    least: Ints
    room: Floats
    is_new: Bools
    question: PlanQuestion

    @cached_property
    def hours_on(self) -> Ints:
        """By shift and hour of the week: 1 where it is staffed."""
        return hours_on(self.shifts)

    @cached_property
    def shift_hours(self) -> Floats:
        """Each shift's hours a week."""
        return np.array([read_roster(shift).hours_a_week for shift in self.shifts])

    @cached_property
    def must_be_staffed(self) -> Bools:
        """The hours of the week that have a unit today."""
        return np.asarray(self.on_duty(self.today).any(axis=1))

    @cached_property
    def _has_floor(self) -> Bools:
        has_calls = self.model.zone_weight * self.model.calls.per_hour.sum() >= _FEWEST_CALLS_A_WEEK
        return np.append(has_calls[:-1], False)

    @cached_property
    def least_gain(self) -> float:
        """The share of the calls that a change must win back to be worth its trouble. It is less in a large fleet."""
        late_per_unit = (1 - self.share(self.today)) / max(int(self.today.sum()), 1)
        return min(max(_LEAST_GAIN_OF_LATE * late_per_unit, 1e-5), _LEAST_GAIN)

    @cached_property
    def loss_if_empty(self) -> Floats:
        """By hour and site: the trouble of leaving it with no unit, where it has one today."""
        return np.where(self.on_duty(self.today) > 0, _CHANGES_TO_EMPTY * self.least_gain / 168, 0.0)

    def trouble(self, roster: Ints) -> float:
        """Return the share of the calls that a roster must win back to be worth its changes.

        Args:
            roster: The roster.
        """
        emptied = self.loss_if_empty[self.on_duty(roster) == 0].sum()
        return self.least_gain * self.changes(roster) + float(emptied)

    def on_duty(self, roster: Ints) -> Ints:
        """Return the units on duty, by hour of the week and site.

        Args:
            roster: The roster.
        """
        return np.ascontiguousarray(self.fixed + (roster @ self.hours_on).T)

    def unit_hours(self, roster: Ints) -> float:
        """Return the paid hours on duty in a week.

        Args:
            roster: The roster.
        """
        return self.fixed_hours + float(roster.sum(axis=0) @ self.shift_hours)

    def new_posts(self, roster: Ints) -> int:
        """Return how many new sites have a unit.

        Args:
            roster: The roster.
        """
        return int(roster[self.is_new].any(axis=1).sum())

    def hours_left(self, roster: Ints, limit: HourLimit) -> float:
        """Return the unit-hours a week that are not used; below zero if it is over the limit.

        Args:
            roster: The roster.
            limit: The limit.
        """
        return round(limit.hours - self.unit_hours(roster) - limit.post_hours * self.new_posts(roster), 6)

    def changes(self, roster: Ints) -> int:
        """Return how many units it moves, adds, removes or gives other hours.

        Args:
            roster: The roster.
        """
        difference = roster - self.today
        return int(max(difference.clip(0).sum(), (-difference).clip(0).sum()))

    def is_allowed(self, roster: Ints) -> bool:
        """Return whether it keeps within the stations' room, the shifts, the posts and changes, and what must stay.

        Args:
            roster: The roster.
        """
        most_changes = self.question.most_changes
        return bool(
            (roster.sum(axis=1) <= self.room).all()
            and (roster.sum(axis=0) <= self.most_on_shift).all()
            and self.new_posts(roster) <= self.question.add
            and (most_changes is None or self.changes(roster) <= most_changes)
            and (self.on_duty(roster) >= self.least).all()
            and self.on_duty(roster)[self.must_be_staffed].any(axis=1).all()
        )

    def share(self, roster: Ints) -> float:
        """Return the model's share on time.

        Args:
            roster: The roster.
        """
        return self.model.share(self.on_duty(roster))

    def shortfalls(self, roster: Ints) -> Floats:
        """Return how far each zone's share on time is below the floor, or 0.

        Args:
            roster: The roster.
        """
        if not self.question.zone_floor:
            return np.zeros(len(self._has_floor))
        below = self.question.zone_floor - self.model.zone_shares(self.on_duty(roster))
        return np.asarray(below.clip(0) * self._has_floor)

    def score(self, roster: Ints, limit: HourLimit) -> RosterScore:
        """Return how good a roster is.

        Args:
            roster: The roster.
            limit: The most that it should take.
        """
        return RosterScore(
            within_limit=min(self.hours_left(roster, limit), 0),
            # Rounded, so that a hair's gain in a zone that cannot be helped does not outweigh everyone else.
            above_floor=-float(np.ceil(self.shortfalls(roster) * 20).sum()) / 20,
            worth=round(self.share(roster) - self.trouble(roster), 9),
        )

    def margins(self, roster: Ints) -> tuple[Floats, Floats]:
        """Estimate what one unit more would gain, and one less would lose, at each site on each shift.

        Args:
            roster: The roster.
        """
        is_short = self.shortfalls(roster) > 0
        emphasis = 1 + _FLOOR_EMPHASIS * is_short / (self.model.zone_weight * len(is_short)).clip(1e-9)
        on_duty = self.on_duty(roster)
        gain, loss = self.model.margins(on_duty, emphasis)
        gain += (on_duty < self.least) + self.loss_if_empty * (on_duty == 0)
        loss += self.loss_if_empty * (on_duty == 1)
        return (self.hours_on @ gain).T, (self.hours_on @ loss).T
