"""Improving a roster by the model itself: take a unit or two away, and put their hours where they do more good."""

from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np

from perds_core.deployment.planning.rosters import HourLimit, Rosters, RosterScore
from perds_core.domain.progress import Progress
from perds_core.support.arrays import Ints

_WIDTHS = (1, 3, 12, 48)
"""How many ways of using freed hours are tried. The search widens while it finds nothing, until its effort is spent."""


def _with(roster: Ints, cell: int, more: int) -> Ints:
    changed = roster.copy()
    changed.flat[cell] += more
    return changed


class RosterSearch:
    """Looks for the best roster within a limit. The same question always gives the same answer.

    Args:
        rosters: What may be chosen.
        limit: The most that it may take.
        effort: How many more times the model may be solved.
        progress: Told the share of that effort that is spent.
    """

    def __init__(self, rosters: Rosters, limit: HourLimit, effort: int, progress: Progress) -> None:
        self._rosters = rosters
        self._limit = limit
        self._effort = effort
        self._progress = progress
        self._began = rosters.model.solved
        self._scored = 0

    @property
    def _spent(self) -> float:
        return (self._rosters.model.solved - self._began + self._scored) / self._effort

    def _score(self, roster: Ints) -> RosterScore:
        self._scored += 1
        return self._rosters.score(roster, self._limit)

    def improved(self, roster: Ints) -> Ints:
        """Return the best roster that is found from a start.

        Args:
            roster: An allowed roster, which may be over the limit.
        """
        roster = self._trimmed(roster)
        score = self._score(roster)
        for width in _WIDTHS:
            has_improved = True
            while has_improved and self._spent < 1:
                before = score
                roster, score = self._sweep(roster, score, width)
                has_improved = score > before
        return roster

    def _sweep(self, roster: Ints, score: RosterScore, width: int) -> tuple[Ints, RosterScore]:
        """Try each way of freeing hours once, and keep whatever helps."""
        for cells in self._ways_to_free(roster, width):
            rest = roster - np.bincount(cells, minlength=roster.size).reshape(roster.shape)
            if self._spent >= 1:
                break
            if (rest < 0).any():
                continue
            for tried in self._refilled(rest, width):
                if self._rosters.is_allowed(tried) and (new_score := self._score(tried)) > score:
                    roster = tried
                    score = new_score
        return roster, score

    def _trimmed(self, roster: Ints) -> Ints:
        """Take away the units that do least for their hours, until it is within the limit or no more may go."""
        rosters = self._rosters
        while rosters.hours_left(roster, self._limit) < 0:
            fewer = (_with(roster, cell, -1) for cell in self._weakest_first(roster))
            found = next((each for each in fewer if rosters.is_allowed(each)), None)
            if found is None:
                break
            roster = found
        return roster

    def _weakest_first(self, roster: Ints) -> list[int]:
        loss = self._rosters.margins(roster)[1] / self._rosters.shift_hours
        return sorted(np.flatnonzero(roster).tolist(), key=lambda cell: loss.flat[cell])

    def _ways_to_free(self, roster: Ints, width: int) -> Iterator[Ints]:
        """The cells from which to take a unit: none, each one, all of a new post's, and pairs of the weakest."""
        weakest = self._weakest_first(roster)
        units = [cell for cell in weakest for _ in range(roster.flat[cell])]
        shifts = roster.shape[1]
        posts = [[cell for cell in units if cell // shifts == site] for site in np.flatnonzero(self._rosters.is_new)]
        pairs = dict.fromkeys(combinations(units[: 2 + width], 2))
        for cells in ([], *([cell] for cell in weakest), *(post for post in posts if len(post) > 1), *pairs):
            yield np.array(cells, np.int64)

    def _additions(self, roster: Ints) -> Iterator[tuple[int, int]]:
        """Each way of adding a unit within the limit, as cells: the best by the hour first, and the best in all."""
        self._progress(min(self._spent, 1), "")
        rosters = self._rosters
        is_opening = rosters.is_new & ~roster.any(axis=1)
        hours = rosters.shift_hours + self._limit.post_hours * is_opening[:, None]
        fits = hours <= rosters.hours_left(roster, self._limit) + 1e-6
        fits &= (roster.sum(axis=1) < rosters.room)[:, None] & (roster.sum(axis=0) < rosters.most_on_shift)
        fits[is_opening] &= rosters.new_posts(roster) < rosters.question.add
        is_a_change = roster >= rosters.today
        if (roster - rosters.today).clip(0).sum() == rosters.question.most_changes:
            fits &= ~is_a_change
        if not fits.any():
            return
        gain = rosters.margins(roster)[0] - rosters.least_gain * (is_a_change - 0.5)
        cells = np.flatnonzero(fits & (gain > 0))
        by_hour = cells[np.argsort(-(gain / hours).flat[cells], kind="stable")]
        in_all = cells[np.argsort(-gain.flat[cells], kind="stable")]
        yield from zip(by_hour.tolist(), in_all.tolist(), strict=True)

    def _refilled(self, roster: Ints, width: int) -> Iterator[Ints]:
        """The roster as it is; and then with each of the best few additions, and whatever more its hours allow."""
        if self._rosters.hours_left(roster, self._limit) < 0 or width > 1:
            yield roster
        for cell in dict.fromkeys(chain.from_iterable(islice(self._additions(roster), width))):
            fuller = _with(roster, cell, 1)
            while best := next(self._additions(fuller), None):
                if width > 1:
                    yield fuller
                fuller = _with(fuller, best[0], 1)
            yield fuller
