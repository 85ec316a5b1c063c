"""A weighted mean of the other models, with the weights that would have done best lately."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from perds_core.demand.forecasts import frequency, hour_of_week, sliding_window, smoothing
from perds_core.demand.past import Past
from perds_core.support.arrays import Floats, Ints

Model = Callable[[Past, Floats], Floats]
MEMBERS: dict[str, Model] = {
    "hour-of-week": hour_of_week.expected,
    "frequency": frequency.expected,
    "window": sliding_window.expected,
    "smoothing": smoothing.expected,
    "last few hours": smoothing.last_few_hours,
}
# Calls credited to each member before any is scored, so that a short record cannot swing the weights.
_HEAD_START = np.array([4, 0.1, 0.1, 0.3, 0.1])
_TRIALS = 36


class Trial(NamedTuple):
    """What each member expected of a past window, knowing only what came before; and the cell of each real call."""

    expected: Floats
    cells: Ints


class Ensemble:
    """It remembers its trials, so it must be given one past that only grows."""

    def __init__(self) -> None:
        self._trials: dict[tuple[int, int], Trial] = {}
        self._weighed: tuple[tuple[int, int], ...] = ()
        self._weights = _HEAD_START

    def trials(self, past: Past, window: Floats) -> list[Trial]:
        """The latest whole windows of about this length, up to a day; the newest first."""
        hours, end = int(np.clip(round(window.sum()), 1, 24)), len(past) - int(past.hours.share[-1] < 1)
        spans = [(last - hours, last) for last in range(end, hours + min(24, end // 4), -hours)[:_TRIALS]]
        self._trials = {span: self._trials.get(span) or _trial(past, *span) for span in spans}
        return list(self._trials.values())

    def weights(self, past: Past, window: Floats) -> Floats:
        """By expectation-maximisation of the Poisson likelihood. Older trials count for less."""
        trials = self.trials(past, window)
        if trials and (spans := tuple(self._trials)) != self._weighed:
            weights = _HEAD_START / _HEAD_START.sum()
            worth = np.exp2(-np.arange(len(trials)) / (_TRIALS / 2))
            at_calls = np.hstack([trial.expected[:, trial.cells] for trial in trials])
            call_worth = np.repeat(worth, [len(trial.cells) for trial in trials])
            totals = worth @ np.array([trial.expected.sum(axis=1) for trial in trials]) + _HEAD_START.sum()
            for _ in range(40):
                weights = (weights * (at_calls @ (call_worth / (weights @ at_calls))) + _HEAD_START) / totals
                weights /= weights.sum()
            self._weighed, self._weights = spans, weights
        return np.asarray(self._weights if trials else _HEAD_START / _HEAD_START.sum())

    def __call__(self, past: Past, window: Floats, *, fresh: bool = True) -> Floats:
        """The last few hours speak only for the next few, and for none unless the past is `fresh`."""
        reach = fresh * min(6 / window.sum(), 1)
        weights = self.weights(past, window) * [reach if name == "last few hours" else 1 for name in MEMBERS]
        return np.asarray(weights / weights.sum() @ np.array([model(past, window) for model in MEMBERS.values()]))

    def dispersion(self, past: Past, window: Floats) -> tuple[float, float]:
        """How much more than Poisson the trials varied, in a cell and in total: variance = mean + this × mean²."""
        weights, excess, scale = self.weights(past, window), np.zeros(2), np.full(2, 1e-9)
        for trial in self.trials(past, window):
            mean, seen = weights @ trial.expected, np.bincount(trial.cells, minlength=len(past.grid))
            excess += ((seen - mean) ** 2 - seen).sum(), (seen.sum() - mean.sum()) ** 2 - seen.sum()
            scale += (mean**2).sum(), mean.sum() ** 2
        in_a_cell, in_total = np.clip(excess / scale, 1e-6, 1).tolist()
        return in_a_cell, in_total


def _trial(past: Past, first: int, last: int) -> Trial:
    known, later = past.between(0, first), past.between(first, last)
    return Trial(np.array([model(known, later.hours.window) for model in MEMBERS.values()]), later.cell)
