"""The week's rhythm, times each cell's share of the calls at that time of day, smoothed over space.

A cell's share leans on its neighbours' and on the prior, and its share in one part of the day leans on its share
overall. How far each leans is whatever best predicts every call from all the others.
"""

import numpy as np

from perds_core.demand.generate import HOURS_IN_WEEK
from perds_core.demand.past import Past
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


def expected(past: Past, window: Floats) -> Floats:
    cells, nearby, calls = len(past.grid), past.grid.nearby, len(past.cell)
    part = _PART_OF_HOUR[past.hours.of_week]
    by_part = (
        np.bincount(part[past.slot] * cells + past.cell, minlength=_PARTS * cells)
        .reshape(_PARTS, cells)
        .astype(np.float64)
    )
    counts = by_part.sum(axis=0)
    around = (nearby @ counts - counts + 0.1) / (nearby @ past.prior - past.prior + 0.1 / max(calls, 1)) * past.prior
    guesses = _NEIGHBOURS_SHARE * around / around.sum() + (1 - _NEIGHBOURS_SHARE) * past.prior
    (_, lean), row = max(
        (_best(counts[counts > 0], calls, guess[counts > 0]), -row) for row, guess in enumerate(guesses)
    )
    lean = lean if calls > 1 else float(_PSEUDO_CALLS[-1, 0])
    shares = (counts + lean * guesses[-row]) / (calls + lean)

    totals, (when, where) = by_part.sum(axis=1), np.nonzero(by_part)
    _, lean = _best(by_part[when, where], totals[when], shares[where] - 1 / (calls + lean))
    shares = (by_part + lean * shares) / (totals[:, None] + lean)

    weights = past.fading(_LEVEL_HALF_LIFE_HOURS)
    level = (weights[past.slot].sum() + 0.5) / (weights * past.hours.share * past.profile[past.hours.of_week]).sum()
    return np.asarray(level * np.bincount(_PART_OF_HOUR, window * past.profile, _PARTS) @ shares)
