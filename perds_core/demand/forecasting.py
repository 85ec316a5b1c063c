"""A study's forecast for one window, and the models' track record."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from perds_core.demand.backtest import Backtest, score_models, window_starts
from perds_core.demand.call_grid import CallGrid
from perds_core.demand.forecasts import FORECAST_MODELS
from perds_core.demand.forecasts.ensemble import Ensemble, EnsembleFit
from perds_core.demand.forecasts.frequency import HistoricalFrequency
from perds_core.demand.forecasts.hour_of_week import HourOfWeek
from perds_core.demand.forecasts.intervals import forecast_interval
from perds_core.demand.forecasts.model import ForecastModel, checked_forecast
from perds_core.demand.past import PastCalls, hours_between
from perds_core.demand.place_names import name_place
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.incidents import moments
from perds_core.domain.notes import Note
from perds_core.domain.progress import Progress, no_progress
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import CallLog
from perds_core.network.hexagons import Grid
from perds_core.support.arrays import Bools
from perds_core.support.text import count_of, listing

FEWEST_CALLS = 30
FEWEST_DAYS = 2
_LONGEST_HOURS = 366 * 24


@dataclass(frozen=True, eq=False)
class Forecast:
    """The calls to expect in one window.

    Attributes:
        start: When the window starts, on the study's clock.
        hours: Its length.
        model: The model's name.
        expected: The calls expected in all.
        low: The bottom of their 90% interval.
        high: Its top.
        cells: A row for each hexagon: `h3`, `latitude`, `longitude`, `expected`, `low` and `high`.
        by_type: The same rows, with a column of expected calls for each service.
        notes: What it rests on, and what it leaves out.
    """

    start: pd.Timestamp
    hours: float
    model: str
    expected: float
    low: float
    high: float
    cells: pd.DataFrame = field(repr=False)
    by_type: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...]
    grid: Grid = field(repr=False)


def _require_enough(calls: int, hours: float, purpose: str, fewest_days: int) -> None:
    if calls < FEWEST_CALLS or hours < 24 * fewest_days - 12:
        raise MissingDataError(
            f"There is too little history {purpose}: {count_of(calls, 'call')} over {hours / 24:.1f} days. "
            f"It needs at least {FEWEST_CALLS} calls and {fewest_days} days."
        )


def _calls_of(log: CallLog, service: str | None) -> Bools:
    wanted = log.matching(CallFilter(types=[service] if service else ()))
    if not wanted.any():
        raise InputError(f"No call is of type '{service}'. The services are {listing(log.table['type'].unique())}.")
    return wanted


def forecast_calls(
    calls: CallGrid, service: str | None, start: float | None, hours: float, resolution: int, model: str | ForecastModel
) -> Forecast:
    """Forecast one window, from the calls before it alone.

    Args:
        calls: The study's calls on hexagons.
        service: The calls' service or the agency's own type, or None for all calls.
        start: When the window starts, in seconds since 1970. By default, where the record ends.
        hours: Its length.
        resolution: The H3 resolution. A higher one has smaller cells.
        model: A model, or its name.

    Raises:
        MissingDataError: If there is too little history before it.
    """
    assert calls.log
    wanted = _calls_of(calls.log, service)
    if not 0 < hours <= _LONGEST_HOURS:
        raise InputError(f"A forecast must cover more than 0 hours and at most {_LONGEST_HOURS:,}, not {hours:g}.")
    model = FORECAST_MODELS.find(model)
    zone = calls.log.timezone
    if start is None:
        start = float(calls.hours_before(np.inf).starts[-1] + 3600)
    wanted = wanted & (calls.times < start)
    hours_known = calls.hours_before(start).share.sum()
    _require_enough(int(wanted.sum()), hours_known, "before that time to forecast from", FEWEST_DAYS)

    grid = calls.area(resolution, start)
    past = calls.past(grid, start, wanted)
    window = hours_between(start, start + 3600 * hours, zone).window
    waited_hours = (start - past.hours.starts[-1]) / 3600 - 1
    ensemble = EnsembleFit()
    if type(model) is Ensemble:
        # What happened in the record's last few hours says nothing about a window that starts days later.
        expected = ensemble.expected(past, window, fresh=waited_hours < 3)
    else:
        expected = checked_forecast(model, past, window)
    in_a_cell, in_total = ensemble.dispersion(past, window)
    low, high = forecast_interval(expected, in_a_cell)
    [least], [most] = forecast_interval(expected.sum(keepdims=True), in_total)

    services = calls.log.table["type"]
    mix = {}
    for each in services[wanted].unique():
        own = calls.past(grid, start, wanted & (services == each).to_numpy())
        mix[each] = HourOfWeek().expected(own, window)
    by_type = pd.DataFrame(mix)
    return Forecast(
        start=moments(np.array([start])).tz_convert(zone)[0],
        hours=hours,
        model=model.name,
        expected=float(expected.sum()),
        low=float(least),
        high=float(most),
        cells=grid.table().assign(expected=expected, low=low, high=high),
        by_type=by_type.mul(expected / by_type.sum(axis=1), axis=0),
        notes=(*_notes(past, waited_hours, model), *calls.log.record_notes()),
        grid=grid,
    )


def busiest_cells(calls: CallGrid, found: Forecast, count: int) -> pd.DataFrame:
    """Return a forecast's busiest cells, each with a `name` from its latest calls, and the `chance_of_any` call.

    Args:
        calls: The study's calls on hexagons.
        found: The forecast.
        count: How many.
    """
    rows = np.argsort(-found.cells["expected"].to_numpy())[:count]
    cells = calls.cells(found.grid.resolution)
    names = [
        name_place(
            calls, np.flatnonzero(cells == found.grid.ids[row])[-40:], found.grid.lonlat[row], with_crossing=False
        )
        for row in rows
    ]
    table = found.cells.iloc[rows].assign(name=names)[["name", "expected", "low", "high"]]
    return table.assign(chance_of_any=-np.expm1(-table["expected"]))


def _notes(past: PastCalls, waited_hours: float, model: ForecastModel) -> list[Note]:
    days = past.hours.share.sum() / 24
    notes = [Note.info("calls-used", f"From {count_of(len(past.cell), 'call')} over {days:,.0f} days.")]
    if days < 27:
        text = "With under four weeks of history, the pattern of the week is rough."
        notes.append(Note.warning("short-history", text))
    padding = 0.5 * len(past.grid) / max(len(past.cell), 1)
    if isinstance(model, HistoricalFrequency) and padding > 0.05:
        text = f"The half call that this model adds to each cell raises its total by {padding:.0%}."
        notes.append(Note.warning("forecast-padded", text))
    if waited_hours > 14 * 24:
        text = (
            f"The history ends {waited_hours / 24:,.0f} days before this window; seasons and growth are not modelled."
        )
        notes.append(Note.warning("old-history", text))
    return notes


def backtest_models(
    calls: CallGrid,
    service: str | None,
    hours: int,
    resolution: int,
    own_models: Sequence[ForecastModel] = (),
    progress: Progress = no_progress,
) -> Backtest:
    """Score every model on the latest windows, each forecast from only what came before it.

    Args:
        calls: The study's calls on hexagons.
        service: The calls' service or the agency's own type, or None for all calls.
        hours: The length of each window, from 1 to 168.
        resolution: The H3 resolution. A higher one has smaller cells.
        own_models: Models to score beside the built-in ones.
        progress: Called with the share done, from 0 to 1, and a short message.

    Raises:
        MissingDataError: If there is too little history.
    """
    assert calls.log
    wanted = _calls_of(calls.log, service)
    if not 1 <= hours <= 168:
        raise InputError("A backtest's windows are from 1 to 168 hours long.")
    models = dict(FORECAST_MODELS) | {model.name: model for model in map(FORECAST_MODELS.find, own_models)}
    record = calls.hours_before(np.inf)
    _require_enough(int(wanted.sum()), record.share.sum(), "to test the models", 8 + int(np.ceil(hours / 24)))
    first = record.starts[window_starts(len(record.starts), hours)[0]]
    calls_before = int((wanted & (calls.times < first)).sum())
    _require_enough(calls_before, (record.starts < first).sum(), "before the held-out days", FEWEST_DAYS)
    grid = calls.area(resolution, first)
    found = score_models(calls.past(grid, np.inf, wanted), hours, list(models.values()), progress)
    outside = wanted & (calls.times >= first) & (calls.rows(grid) < 0)
    times = moments(found.windows["time"].to_numpy()).tz_convert(calls.log.timezone)
    return replace(found, windows=found.windows.assign(time=times), calls_outside=int(outside.sum()))
