"""A weighted mean of the other models, with the weights that would have done best lately."""

from typing import NamedTuple

import numpy as np
from typing_extensions import override

from perds_core.demand.forecasts.frequency import HistoricalFrequency
from perds_core.demand.forecasts.hour_of_week import HourOfWeek
from perds_core.demand.forecasts.model import ForecastModel
from perds_core.demand.forecasts.sliding_window import SlidingWindow
from perds_core.demand.forecasts.smoothing import ExponentialSmoothing
from perds_core.demand.past import PastCalls
from perds_core.support.arrays import Floats, Ints

_LAST_FEW_HOURS = "last few hours"
MEMBERS: dict[str, ForecastModel] = {
    "hour-of-week": HourOfWeek(),
    "frequency": HistoricalFrequency(),
    "window": SlidingWindow(),
    "smoothing": ExponentialSmoothing(),
    # Too noisy to use alone, but it lets the ensemble follow a hotspot that has just appeared.
    _LAST_FEW_HOURS: ExponentialSmoothing(half_life_hours=1.5, blur=0.5),
}
# Calls credited to each member before any is scored, so that a short record cannot swing the weights.
_HEAD_START = np.array([4, 0.1, 0.1, 0.3, 0.1])
_TRIALS = 36


class Trial(NamedTuple):
    """What each member expected of a past window, knowing only what came before; and the cell of each real call."""

    expected: Floats
    cells: Ints


class EnsembleFit:
    """The ensemble on one history. It remembers its trials, so it must be given one past that only grows."""

    def __init__(self) -> None:
        self._trials: dict[tuple[int, int], Trial] = {}
        self._weighed: tuple[tuple[int, int], ...] = ()
        self._weights = _HEAD_START

    def trials(self, past: PastCalls, window: Floats) -> list[Trial]:
        """Return the latest whole windows of about a window's length, up to a day; the newest first.

        Args:
            past: The calls so far.
            window: The hours to forecast: how long is spent in each hour of the week.
        """
        hours = int(np.clip(round(window.sum()), 1, 24))
        end = len(past) - int(past.hours.share[-1] < 1)
        spans = [(last - hours, last) for last in range(end, hours + min(24, end // 4), -hours)[:_TRIALS]]
        self._trials = {span: self._trials.get(span) or _trial(past, *span) for span in spans}
        return list(self._trials.values())

    def weights(self, past: PastCalls, window: Floats) -> Floats:
        """Return each member's weight, by expectation-maximisation of the Poisson likelihood.

        Older trials count less.

        Args:
            past: The calls so far.
            window: The hours to forecast: how long is spent in each hour of the week.
        """
        trials = self.trials(past, window)
        spans = tuple(self._trials)
        if trials and spans != self._weighed:
            weights = _HEAD_START / _HEAD_START.sum()
            worth = np.exp2(-np.arange(len(trials)) / (_TRIALS / 2))
            at_calls = np.hstack([trial.expected[:, trial.cells] for trial in trials])
            call_worth = np.repeat(worth, [len(trial.cells) for trial in trials])
            totals = worth @ np.array([trial.expected.sum(axis=1) for trial in trials]) + _HEAD_START.sum()
            for _ in range(40):
                weights = (weights * (at_calls @ (call_worth / (weights @ at_calls))) + _HEAD_START) / totals
                weights /= weights.sum()
            self._weighed = spans
            self._weights = weights
        return np.asarray(self._weights if trials else _HEAD_START / _HEAD_START.sum())

    def expected(self, past: PastCalls, window: Floats, *, fresh: bool = True) -> Floats:
        """Return the calls expected in each cell.

        Args:
            past: The calls so far.
            window: The hours to forecast: how long is spent in each hour of the week.
            fresh: Whether the window follows straight on from the past. If not, the last few hours count for nothing;
                and in any case they speak only for the next few.
        """
        reach = fresh * min(6 / window.sum(), 1)
        weights = self.weights(past, window) * [reach if name == _LAST_FEW_HOURS else 1 for name in MEMBERS]
        return np.asarray(
            weights / weights.sum() @ np.array([model.expected(past, window) for model in MEMBERS.values()])
        )

    def dispersion(self, past: PastCalls, window: Floats) -> tuple[float, float]:
        """Return how much more than Poisson the trials varied, in a cell and in total.

        The variance is the mean, plus this times the mean squared.

        Args:
            past: The calls so far.
            window: The hours to forecast: how long is spent in each hour of the week.
        """
        weights = self.weights(past, window)
        excess = np.zeros(2)
        scale = np.full(2, 1e-9)
        for trial in self.trials(past, window):
            mean = weights @ trial.expected
            seen = np.bincount(trial.cells, minlength=len(past.grid))
            excess[0] += ((seen - mean) ** 2 - seen).sum()
            scale[0] += (mean**2).sum()
            excess[1] += (seen.sum() - mean.sum()) ** 2 - seen.sum()
            scale[1] += mean.sum() ** 2
        in_a_cell, in_total = np.clip(excess / scale, 1e-6, 1).tolist()
        return in_a_cell, in_total


class Ensemble(ForecastModel):
    """The default model. Work that forecasts one history many times keeps an `EnsembleFit`, which is quicker."""

    name = "ensemble"
    label = "Blend of all the models"

    @override
    def expected(self, past: PastCalls, window: Floats) -> Floats:
        return EnsembleFit().expected(past, window)


def _trial(past: PastCalls, first: int, last: int) -> Trial:
    known = past.between(0, first)
    later = past.between(first, last)
    return Trial(np.array([model.expected(known, later.hours.window) for model in MEMBERS.values()]), later.cell)
