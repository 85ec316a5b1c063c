"""A study's forecast for one window, and the models' track record."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from perds_core.demand import backtest
from perds_core.demand.call_grid import CallGrid
from perds_core.demand.forecasts.choice import interval, model_name, models
from perds_core.demand.forecasts.ensemble import Ensemble
from perds_core.demand.past import Past, hours_between
from perds_core.demand.place_names import name_place
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.incidents import moments
from perds_core.network.hexagons import Grid
from perds_core.support.arrays import Bools
from perds_core.support.text import count_of

FEWEST_CALLS, FEWEST_DAYS = 30, 2
_LONGEST_HOURS = 366 * 24


@dataclass(frozen=True, eq=False)
class Forecast:
    """`cells` has `h3`, `latitude`, `longitude`, `expected`, and a 90% interval from `low` to `high`.

    `by_type` has the same rows, and a column of expected calls for each type.
    """

    start: pd.Timestamp
    hours: float
    model: str
    expected: float
    low: float
    high: float
    cells: pd.DataFrame = field(repr=False)
    by_type: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]
    grid: Grid = field(repr=False)


def _require_enough(calls: int, hours: float, purpose: str, fewest_days: int) -> None:
    if calls < FEWEST_CALLS or hours < 24 * fewest_days - 12:
        raise MissingDataError(
            f"There is too little history {purpose}: {count_of(calls, 'call')} over {hours / 24:.1f} days. "
            f"It needs at least {FEWEST_CALLS} calls and {fewest_days} days."
        )


def forecast(
    calls: CallGrid, wanted: Bools, start: float | None, hours: float, resolution: int, model: str
) -> Forecast:
    """From the calls before `start` alone. With none given, it starts where the record ends."""
    assert calls.log
    if not 0 < hours <= _LONGEST_HOURS:
        raise InputError(f"A forecast must cover more than 0 hours and at most {_LONGEST_HOURS:,}, not {hours:g}.")
    zone, name, ensemble = calls.log.timezone, model_name(model), Ensemble()
    start = float(calls.hours_before(np.inf).starts[-1] + 3600) if start is None else start
    _require_enough(
        int((wanted & (calls.times < start)).sum()),
        calls.hours_before(start).share.sum(),
        "before that time to forecast from",
        FEWEST_DAYS,
    )
    grid, window = calls.area(resolution, start), hours_between(start, start + 3600 * hours, zone).window
    past = calls.past(grid, start, wanted)
    # What happened in the record's last few hours says nothing about a window that starts days later.
    waited = (start - past.hours.starts[-1]) / 3600 - 1
    expected = ensemble(past, window, fresh=waited < 3) if name == "ensemble" else models(ensemble)[name](past, window)
    in_a_cell, in_total = ensemble.dispersion(past, window)
    low, high = interval(expected, in_a_cell)
    cells = pd.DataFrame(
        {
            "h3": grid.names,
            "latitude": grid.lonlat[:, 1],
            "longitude": grid.lonlat[:, 0],
            "expected": expected,
            "low": low,
            "high": high,
        }
    )

    types = calls.log.table["type"]
    split = models(ensemble)["hour-of-week"]
    by_type = pd.DataFrame(
        {
            kind: split(calls.past(grid, start, wanted & (types == kind).to_numpy()), window)
            for kind in types[wanted & (calls.times < start)].unique()
        }
    )
    least, most = interval(expected.sum(keepdims=True), in_total)
    return Forecast(
        moments(np.array([start])).tz_convert(zone)[0],
        hours,
        name,
        float(expected.sum()),
        float(least[0]),
        float(most[0]),
        cells,
        by_type.mul(expected / by_type.sum(axis=1), axis=0),
        (*_notes(past, waited, name), *calls.log.record_notes()),
        grid,
    )


def busiest_cells(calls: CallGrid, found: Forecast, count: int) -> pd.DataFrame:
    """Each with a `name` from its latest calls, and the `chance_of_any` call."""
    rows, cells = np.argsort(-found.cells["expected"].to_numpy())[:count], calls.cells(found.grid.resolution)
    names = [
        name_place(calls, np.flatnonzero(cells == found.grid.ids[row])[-40:], found.grid.lonlat[row]) for row in rows
    ]
    table = found.cells.iloc[rows].assign(name=names)[["name", "expected", "low", "high"]]
    return table.assign(chance_of_any=-np.expm1(-table["expected"]))


def _notes(past: Past, waited_hours: float, model: str) -> tuple[str, ...]:
    days = past.hours.share.sum() / 24
    notes = [f"From {count_of(len(past.cell), 'call')} over {days:,.0f} days."]
    notes += ["With under four weeks of history, the pattern of the week is rough."] if days < 27 else []
    if model == "frequency" and (padding := 0.5 * len(past.grid) / max(len(past.cell), 1)) > 0.05:
        notes.append(f"The half call that this model adds to each cell raises its total by {padding:.0%}.")
    if waited_hours > 14 * 24:
        notes.append(
            f"The history ends {waited_hours / 24:,.0f} days before this window; seasons and growth are not modelled."
        )
    return tuple(notes)


def track_record(
    calls: CallGrid, wanted: Bools, hours: int, resolution: int, progress: Callable[[float, str], None]
) -> backtest.Backtest:
    assert calls.log
    if not 1 <= hours <= 168:
        raise InputError("A backtest's windows are from 1 to 168 hours long.")
    record = calls.hours_before(np.inf)
    _require_enough(int(wanted.sum()), record.share.sum(), "to test the models", 8 + int(np.ceil(hours / 24)))
    first = record.starts[backtest.window_starts(len(record.starts), hours)[0]]
    _require_enough(
        int((wanted & (calls.times < first)).sum()),
        (record.starts < first).sum(),
        "before the held-out days",
        FEWEST_DAYS,
    )
    grid = calls.area(resolution, first)
    found = backtest.backtest(calls.past(grid, np.inf, wanted), hours, progress)
    outside = wanted & (calls.times >= first) & (grid.rows_of(calls.cells(resolution)) < 0)
    times = moments(found.windows["time"].to_numpy()).tz_convert(calls.log.timezone)
    return replace(found, windows=found.windows.assign(time=times), calls_outside=int(outside.sum()))
