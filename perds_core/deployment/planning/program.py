"""A first roster for any limit, from a mixed-integer program.

The sites are put in the order in which to fill them. The model gives what each further unit in that order is worth at
each level of demand, and HiGHS chooses the shifts that collect most of that.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import isotonic_regression

from perds_core.coverage.expected_cover import Placing
from perds_core.deployment.planning.rosters import HourLimit, Rosters
from perds_core.deployment.siting.solver import minimise
from perds_core.support.arrays import Bools, Floats, Ints

_SECONDS = 20
_GAP = 5e-4
_SCALE = 1e4
"""Keeps the smallest gains well above the solver's tolerances."""


class RosterProgram:
    """Chooses shifts at some of the sites.

    Args:
        rosters: What may be chosen.
        is_open: Which sites may be used.
        limit: The most that it may take.
    """

    def __init__(self, rosters: Rosters, is_open: Bools, limit: HourLimit) -> None:
        self._limit = limit
        self._rosters = rosters
        self._room: Floats = np.where(is_open, rosters.room, 0.0)
        model = rosters.model
        usual = max(round(limit.hours / 168), 1)
        busy = min(float(model.hour_weight @ model.calls.units_busy) / usual, 0.8)
        placing = Placing(model.cover, model.weight, self._room + rosters.fixed.max(axis=0), busy)
        self._order = np.array(placing.nested_order(usual, 2 * usual + 1), np.int64)

        # Hours in which the same shifts are on, at the same level of demand, are one period.
        kinds = np.column_stack(
            [model.level, rosters.hours_on.T, rosters.fixed, rosters.least, rosters.must_be_staffed]
        )
        _, self._hours, period = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
        gains = np.array([self._gains_at(level) for level in range(model.level.max() + 1)])
        self._worth = gains[model.level[self._hours]] * np.bincount(period.ravel(), model.hour_weight)[:, None]
        sites, first = np.unique(self._order, return_index=True)
        self._worth[:, first] += rosters.loss_if_empty[self._hours][:, sites] * np.bincount(period.ravel())[:, None]

    def _gains_at(self, level: int) -> Floats:
        """What each further unit in the order adds, evened out so that none adds more than an earlier one."""
        sites = len(self._room)
        filled = (np.bincount(self._order[:count], minlength=sites) for count in range(len(self._order) + 1))
        shares = [self._rosters.model.share_at(level, units) for units in filled]
        gains = np.array([more - fewer for fewer, more in pairwise(shares)])
        return np.asarray(isotonic_regression(gains, increasing=False).x).clip(0)

    def solve(self) -> Ints | None:
        """Return the best roster by that measure, or None if none is within the limit."""
        limit = self._limit
        rosters = self._rosters
        sites, shifts = rosters.today.shape
        periods = len(self._hours)
        today = rosters.today.ravel()
        # The variables: units by site and shift; places in the order that are filled, by period; units that are not
        # there today; and the count of changes.
        sizes = [today.size, self._worth.size, today.size, 1]
        staffed = rosters.hours_on[:, self._hours].T
        on_duty = sparse.kron(sparse.eye(sites), staffed)
        at_site = self._order == np.arange(sites)[:, None]
        filled = sparse.kron(at_site, sparse.eye(periods))
        fixed = rosters.fixed[self._hours].T
        least = rosters.least[self._hours].T - fixed
        each = sparse.eye(today.size)
        total = np.ones((1, today.size))
        posts = int((rosters.is_new & (self._room > 0)).sum())
        hours = limit.hours - rosters.fixed_hours - limit.post_hours * posts
        constraints: list[tuple[list[Any], Any]] = [  # each is some coefficients, and the most that they may come to
            ([-on_duty, filled, None, None], fixed.ravel()),
            ([-on_duty, None, None, None], -least.ravel()),
            ([-np.tile(staffed, sites), None, None, None], fixed.sum(axis=0) - rosters.must_be_staffed[self._hours]),
            ([sparse.kron(sparse.eye(sites), np.ones((1, shifts))), None, None, None], self._room),
            ([np.tile(np.eye(shifts), sites), None, None, None], rosters.most_on_shift),
            ([np.tile(rosters.shift_hours, sites)[None], None, None, None], [hours + 1e-6]),
            ([each, None, -each, None], today),
            ([None, None, total, [[-1]]], [0]),
            ([-total, None, total, [[-1]]], [-today.sum()]),  # those that are taken away
        ]
        blocks = [[each if each is None else sparse.coo_array(each) for each in row] for row, _ in constraints]
        most_changes = rosters.question.most_changes
        most = np.repeat([len(self._order), 1, np.inf, np.inf if most_changes is None else most_changes], sizes)
        cost = np.concatenate(
            [np.zeros(today.size), -self._worth.T.ravel(), np.zeros(today.size), [rosters.least_gain]]
        )
        bounds = np.concatenate([bound for _, bound in constraints])
        found = minimise(
            _SCALE * cost, sparse.bmat(blocks), (-np.inf, bounds), (0, most), today.size, _SECONDS, gap=_GAP
        )
        return None if found.whole is None else found.whole.reshape(sites, shifts)
