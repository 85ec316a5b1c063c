"""Scoring each model on the latest windows, each forecast from only what came before it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import xlogy

from perds_core.demand.forecasts.ensemble import MEMBERS, Ensemble, EnsembleFit
from perds_core.demand.forecasts.intervals import forecast_interval
from perds_core.demand.forecasts.model import ForecastModel, checked_forecast
from perds_core.demand.past import PastCalls
from perds_core.domain.progress import Progress
from perds_core.support.arrays import Floats

TOP_SHARE = 0.05
_MOST_WINDOWS = 112


@dataclass(frozen=True, eq=False)
class Backtest:
    """How each model would have done.

    Attributes:
        hours: The length of each window.
        scores: A row for each model: `deviance_per_call`, the `share_caught` in its top cells, and the shares of cells
            and of totals that fell in its interval.
        windows: Each window's `time`, and its `observed` and `expected` calls.
        weights: The ensemble's weights in each window.
    """

    hours: int
    scores: pd.DataFrame
    windows: pd.DataFrame
    weights: pd.DataFrame
    calls_outside: int = 0
    """Held-out calls in cells that were not yet part of the area. No model is scored on them."""


def deviance(observed: Floats, expected: Floats) -> float:
    """Return a forecast's Poisson deviance. Lower is better.

    Args:
        observed: The calls in each cell.
        expected: The calls that were forecast in each cell.
    """
    return float(2 * (xlogy(observed, observed / expected) - observed + expected).sum())


def caught(observed: Floats, expected: Floats) -> float:
    """Return the calls that fell in the cells where most were forecast.

    Cells that tie for the last places share them.

    Args:
        observed: The calls in each cell.
        expected: The calls that were forecast in each cell.
    """
    places = max(round(TOP_SHARE * len(expected)), 1)
    least = np.partition(expected, -places)[-places]
    above = expected > least
    tied = expected == least
    return float(observed[above].sum() + observed[tied].mean() * (places - above.sum()))


def window_starts(hours_on_record: int, hours: int) -> range:
    """Return the first hour of each window to test.

    They cover up to the last four weeks or eight windows, but never the first week or the first half of the record.

    Args:
        hours_on_record: The length of the history.
        hours: The length of a window.
    """
    room = hours_on_record - max(7 * 24, hours_on_record // 2)
    count = max(min(room // hours, max(28 * 24 // hours, 8), _MOST_WINDOWS), 0)
    return range(hours_on_record - count * hours, hours_on_record, hours)


def score_models(past: PastCalls, hours: int, models: Sequence[ForecastModel], progress: Progress) -> Backtest:
    """Score some models on the latest windows of a history.

    Args:
        past: The whole history.
        hours: The length of each window.
        models: The models.
        progress: Called with the share done, from 0 to 1, and a short message.
    """
    ensemble = EnsembleFit()
    starts = window_starts(len(past), hours)
    rows = []
    windows = []
    weights = []

    for number, first in enumerate(starts):
        progress(number / len(starts), "Testing the models")
        known = past.between(0, first)
        later = past.between(first, first + hours)
        window = later.hours.window
        observed = later.counts()
        by_ensemble = ensemble.expected(known, window)
        dispersion = ensemble.dispersion(known, window)
        for model in models:
            expected = by_ensemble if type(model) is Ensemble else checked_forecast(model, known, window)
            inside = _in_interval(observed, expected, *dispersion)
            rows.append((model.name, deviance(observed, expected), caught(observed, expected), *inside))
        windows.append((later.hours.starts[0], observed.sum(), by_ensemble.sum()))
        weights.append(ensemble.weights(known, window))

    totals = pd.DataFrame(windows, columns=["time", "observed", "expected"])
    columns = ["model", "deviance_per_call", "share_caught", "cells_in_interval", "totals_in_interval"]
    scores = pd.DataFrame(rows, columns=columns).groupby("model", sort=False).mean()
    scores[["deviance_per_call", "share_caught"]] /= max(totals["observed"].mean(), 1e-9)
    return Backtest(hours, scores, totals, pd.DataFrame(weights, columns=list(MEMBERS)))


def _in_interval(observed: Floats, expected: Floats, in_a_cell: float, in_total: float) -> tuple[float, bool]:
    """The share of cells that fell in their intervals, and whether the total fell in its own."""
    low, high = forecast_interval(expected, in_a_cell)
    [least], [most] = forecast_interval(expected.sum(keepdims=True), in_total)
    return ((low <= observed) & (observed <= high)).mean(), least <= observed.sum() <= most
