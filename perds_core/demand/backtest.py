"""Scoring each model on the latest windows, each forecast from only what came before it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import xlogy

from perds_core.demand.forecasts.choice import interval, models
from perds_core.demand.forecasts.ensemble import MEMBERS, Ensemble
from perds_core.demand.past import Past
from perds_core.support.arrays import Floats

TOP_SHARE = 0.05
_MOST_WINDOWS = 112


@dataclass(frozen=True, eq=False)
class Backtest:
    """`scores` has a row for each model. `windows` has each window's `time`, `observed` and `expected` calls."""

    hours: int
    scores: pd.DataFrame
    windows: pd.DataFrame
    weights: pd.DataFrame
    calls_outside: int = 0
    """Held-out calls in cells that were not yet part of the area. No model is scored on them."""


def deviance(observed: Floats, expected: Floats) -> float:
    return float(2 * (xlogy(observed, observed / expected) - observed + expected).sum())


def caught(observed: Floats, expected: Floats) -> float:
    """The calls in the top cells. Cells that tie for the last places share them."""
    places = max(round(TOP_SHARE * len(expected)), 1)
    least = np.partition(expected, -places)[-places]
    above, tied = expected > least, expected == least
    return float(observed[above].sum() + observed[tied].mean() * (places - above.sum()))


def window_starts(hours_on_record: int, hours: int) -> range:
    """Up to the last four weeks or eight windows, but never the first week or the first half of the record."""
    room = hours_on_record - max(7 * 24, hours_on_record // 2)
    count = max(min(room // hours, max(28 * 24 // hours, 8), _MOST_WINDOWS), 0)
    return range(hours_on_record - count * hours, hours_on_record, hours)


def backtest(past: Past, hours: int, progress: Callable[[float, str], None]) -> Backtest:
    ensemble, starts = Ensemble(), window_starts(len(past), hours)
    rows, windows, weights = [], [], []
    for number, first in enumerate(starts):
        progress(number / len(starts), "Testing the models")
        known, later = past.between(0, first), past.between(first, first + hours)
        window, observed = later.hours.window, later.counts()
        forecasts = {name: model(known, window) for name, model in models(ensemble).items()}
        in_a_cell, in_total = ensemble.dispersion(known, window)
        for name, expected in forecasts.items():
            low, high = interval(expected, in_a_cell)
            least, most = interval(expected.sum(keepdims=True), in_total)
            inside = ((low <= observed) & (observed <= high)).mean(), least[0] <= observed.sum() <= most[0]
            rows.append((name, deviance(observed, expected), caught(observed, expected), *inside))
        windows.append((later.hours.starts[0], observed.sum(), forecasts["ensemble"].sum()))
        weights.append(ensemble.weights(known, window))
    table = pd.DataFrame(windows, columns=["time", "observed", "expected"])
    scores = pd.DataFrame(
        rows, columns=["model", "deviance", "share_caught", "cells_in_interval", "totals_in_interval"]
    )
    scores = scores.groupby("model", sort=False).mean()
    scores[["deviance", "share_caught"]] /= max(table["observed"].mean(), 1e-9)
    return Backtest(
        hours,
        scores.rename(columns={"deviance": "deviance_per_call"}),
        table,
        pd.DataFrame(weights, columns=list(MEMBERS)),
    )
