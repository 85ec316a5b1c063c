"""The week's rhythm, times each cell's share of the calls at that time of day, smoothed over space.

A cell's share leans on its neighbours' and on the prior, and its share in one part of the day leans on its share
overall. How far each leans is whatever best predicts every call from all the others.
"""

import numpy as np
from typing_extensions import override

from perds_core.demand.forecasts.model import ForecastModel
from perds_core.demand.generate import HOURS_IN_WEEK
from perds_core.demand.past import PastCalls
from perds_core.support.arrays import Floats

_LEVEL_HALF_LIFE_HOURS = 14 * 24
_PARTS = 12
_HOURS = (np.arange(HOURS_IN_WEEK) - 4) % HOURS_IN_WEEK  # a night belongs to the day before
_PART_OF_HOUR = _HOURS % 24 // 4 + 6 * ((_HOURS >= 4 * 24 + 16) & (_HOURS < 6 * 24 + 16))
"""Six parts of a working day, and six of the weekend, which runs from Friday evening to Sunday evening."""
_PSEUDO_CALLS = np.geomspace(3, 3e5, 16)[:, None]
_NEIGHBOURS_SHARE = np.array([0, 0.3, 0.6, 0.8, 0.95])[:, None]


def _best(counts: Floats, totals: Floats | float, leaned_on: Floats) -> tuple[float, float]:
    """The highest leave-one-out likelihood, and the pseudo-calls that give it. No count is zero."""
    scores = np.log((counts - 1 + _PSEUDO_CALLS * leaned_on) / (totals - 1 + _PSEUDO_CALLS)) @ counts
    return float(scores.max()), float(_PSEUDO_CALLS[scores.argmax(), 0])


class HourOfWeek(ForecastModel):
    """Knows the week's rhythm, and where calls come from at each time of day."""

    name = "hour-of-week"
    label = "Hour of the week"

    @override
    def expected(self, past: PastCalls, window: Floats) -> Floats:
        weights = past.fading(_LEVEL_HALF_LIFE_HOURS)
        exposure = (weights * past.hours.share * past.profile[past.hours.of_week]).sum()
        calls_an_hour = (weights[past.slot].sum() + 0.5) / exposure
        calls_by_part = calls_an_hour * np.bincount(_PART_OF_HOUR, window * past.profile, _PARTS)
        return np.asarray(calls_by_part @ _shares_by_part(past))


def _overall_shares(past: PastCalls, counts: Floats) -> tuple[Floats, float]:
    """Each cell's share of all calls, and the pseudo-calls with which it leans on its neighbours and the prior."""
    nearby = past.grid.nearby
    calls = len(past.cell)
    neighbours_calls = nearby @ counts - counts + 0.1
    neighbours_prior = nearby @ past.prior - past.prior + 0.1 / max(calls, 1)
    like_neighbours = neighbours_calls / neighbours_prior * past.prior
    guesses = _NEIGHBOURS_SHARE * like_neighbours / like_neighbours.sum() + (1 - _NEIGHBOURS_SHARE) * past.prior
    fits = [_best(counts[counts > 0], calls, guess[counts > 0]) for guess in guesses]
    best = fits.index(max(fits))
    lean = fits[best][1] if calls > 1 else float(_PSEUDO_CALLS[-1, 0])
    return (counts + lean * guesses[best]) / (calls + lean), lean


def _shares_by_part(past: PastCalls) -> Floats:
    """Each cell's share of the calls in each part of the day, as (parts, cells)."""
    cells = len(past.grid)
    part = _PART_OF_HOUR[past.hours.of_week][past.slot]
    counts = np.bincount(part * cells + past.cell, minlength=_PARTS * cells).reshape(_PARTS, cells).astype(np.float64)
    overall, overall_lean = _overall_shares(past, counts.sum(axis=0))
    totals = counts.sum(axis=1)
    when, where = np.nonzero(counts)
    without_own_call = overall[where] - 1 / (len(past.cell) + overall_lean)
    _, lean = _best(counts[when, where], totals[when], without_own_call)
    return np.asarray((counts + lean * overall) / (totals[:, None] + lean))
