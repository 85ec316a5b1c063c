"""The units that could meet a need, gathered by where and when they set out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perds_core.city.situation import Situation
from perds_core.domain.fleet import Unit
from perds_core.domain.requirements import Need
from perds_core.routing.nearest_few import NearestFew, Ranking
from perds_core.routing.travel_model import Timing
from perds_core.support.arrays import Ints, expand_counts, offsets_of

_SPARE_STARTS = 2
"""Past a closure, a station that is usually too far may get there first on foot."""
_SPARE_STARTS_IF_BUSY = 6


@dataclass(frozen=True, eq=False)
class Muster:
    """Some units by their *start*: a station, and how late they leave it. `of` makes one.

    Attributes:
        need: What they are wanted for.
        starts: Each start's station id and seconds of delay.
        units: By start.
        first: A start's units are `units[first[start]:first[start + 1]]`.
    """

    need: Need
    starts: tuple[tuple[str, float], ...]
    units: tuple[Unit, ...]
    first: Ints

    @classmethod
    def of(cls, need: Need, fleet: Sequence[Unit], usual_turnout_seconds: float, hour: int | None = None) -> "Muster":
        """Gather the units that fit a need. Of those that share a crew, the one that brings most stands for all.

        Args:
            need: The need.
            fleet: Every unit.
            usual_turnout_seconds: A crew whose own turnout is longer starts late by the difference.
            hour: The hour of the week, from 0 on Monday; or None for the mean of all.
        """
        by_crew: dict[object, Unit] = {}
        for unit in fleet:
            rival = by_crew.get(unit.crew_key)
            if need.share_of(unit) > (need.share_of(rival) if rival else 0):
                by_crew[unit.crew_key] = unit
        by_start: dict[tuple[str, float], list[Unit]] = {}
        for unit in by_crew.values():
            late = 0.0
            if unit.turnout or unit.delay_seconds:
                by_hour = unit.later_by(usual_turnout_seconds)
                late = float(by_hour.mean() if hour is None else by_hour[hour])
            by_start.setdefault((unit.station, late), []).append(unit)
        starts = tuple(sorted(by_start))
        units = tuple(unit for start in starts for unit in by_start[start])
        return cls(need, starts, units, offsets_of(np.array([len(by_start[start]) for start in starts], np.int64)))

    @cached_property
    def shares(self) -> Ints:
        """How much of the need each unit makes up."""
        return np.array([self.need.share_of(unit) for unit in self.units], np.int64)

    @cached_property
    def start_shares(self) -> Ints:
        """How much each start does; and last, 0 for no start."""
        return np.append(np.diff(offsets_of(self.shares)[self.first]), 0)

    def nearest(self, situation: Situation, timing: Timing, *, if_busy: bool) -> NearestFew:
        """Return the drives from as many of the nearest starts as the need may take.

        Args:
            situation: The city under a scenario.
            timing: The kind of run.
            if_busy: Whether some units may be away, so that further ones matter.
        """
        at_worst = int(np.searchsorted(np.cumsum(np.sort(self.start_shares[:-1])), self.need.amount)) + 1
        depth = at_worst + (_SPARE_STARTS_IF_BUSY if if_busy else _SPARE_STARTS)
        return situation.nearest_few(self.starts, timing.scale, max(min(depth, len(self.starts)), 1))

    def completing_column(self, ranking: Ranking) -> Ints:
        """Return the column at which each place's need is met with every unit in quarters; or the number of columns.

        Args:
            ranking: Of these starts.
        """
        column = np.zeros(len(ranking.source), np.int64)
        arrived = np.zeros(len(column), np.int64)
        for source in ranking.source.T:
            arrived += self.start_shares.take(source)
            column += arrived < self.need.amount
        return column

    def unit_order(self, ranking: Ranking) -> tuple[Ints, Ints]:
        """Return each place's units from the soonest, and then -1; and the ranking's column for each.

        Args:
            ranking: Of these starts.
        """
        counts = np.append(np.diff(self.first), 0)[ranking.source]
        cell, step = expand_counts(counts.ravel())
        row, column = np.divmod(cell, counts.shape[1])
        position = (np.cumsum(counts, axis=1) - counts).ravel()[cell] + step
        order = np.full((len(counts), max(int(counts.sum(axis=1).max(initial=0)), 1)), -1)
        columns = np.zeros(order.shape, np.int64)
        order[row, position] = self.first[ranking.source.ravel()[cell]] + step
        columns[row, position] = column
        return order, columns
