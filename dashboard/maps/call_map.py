"""Maps of calls, which stay light however many there are."""

from dataclasses import replace

import numpy as np

from dashboard.maps import palette
from dashboard.maps.coverage_map import add_stations, road_map
from dashboard.maps.view import Bounds, Dots, MapView, Swatch, bounds_around
from dashboard.wording.quantities import clock
from perds_core import Study
from perds_core.history.calibration.result import Calibration
from perds_core.support.arrays import Floats

MOST_DOTS = 6000
_CELLS_ACROSS = 110


def backdrop(study: Study, lonlat: Floats) -> MapView:
    """The roads and stations. A study with no roads is framed on these points."""
    if study.road_report():
        view = road_map(study.city())
    else:
        view = MapView("", None, bounds_around(lonlat[:: len(lonlat) // 20_000 + 1]))
    add_stations(view, study.stations(), (), None)
    view.pins = [replace(pin, faded=True) for pin in view.pins]
    if len(view.legend) > 2:  # a long legend would cover the calls
        view.legend = [Swatch("Stations, by initial", palette.PLAIN_ROAD, "pin")]
    return view


def _in_view(lonlat: Floats, bounds: Bounds) -> np.ndarray:
    """With a margin, so that a small pan shows no empty edge."""
    low, high = np.array(bounds[:2]), np.array(bounds[2:])
    margin = (high - low) * 0.1
    x, y = lonlat.T
    return np.flatnonzero(
        (x > low[0] - margin[0]) & (x < high[0] + margin[0]) & (y > low[1] - margin[1]) & (y < high[1] + margin[1])
    )


def _gathered(lonlat: Floats, values: Floats, bounds: Bounds) -> tuple[Floats, Floats, Floats]:
    """One dot for each small square: its calls' middle, their mean value, and a radius by their number."""
    squeeze = np.cos(np.radians((bounds[1] + bounds[3]) / 2))
    side = max((bounds[2] - bounds[0]) * squeeze, bounds[3] - bounds[1]) / _CELLS_ACROSS
    cells = np.floor((lonlat - lonlat.min(axis=0)) * [squeeze, 1] / side).astype(np.int64)
    key = cells[:, 0] * (cells[:, 1].max() + 1) + cells[:, 1]
    known = ~np.isnan(values)
    count, x, y, timed, total = (
        np.bincount(key, weights) for weights in (None, *lonlat.T, known, np.where(known, values, 0))
    )
    used = count > 0
    with np.errstate(invalid="ignore"):
        mean = total[used] / timed[used]
    radius = 1.3 + 3.4 * np.sqrt(np.minimum(count[used] / np.quantile(count[used], 0.98), 1.6))
    return np.column_stack([x[used], y[used]]) / count[used, None], mean, radius


def add_calls(view: MapView, lonlat: Floats, seconds: Floats | None, target: float, bounds: Bounds) -> None:
    """Coloured by `seconds` against the target, where any are known."""
    seconds = np.full(len(lonlat), np.nan) if seconds is None else seconds
    timed = not np.isnan(seconds).all()
    shown = _in_view(lonlat, bounds)
    lonlat, seconds, gathered = lonlat[shown], seconds[shown], len(shown) > MOST_DOTS
    radius = np.full(len(shown), 4.0 if len(shown) < 500 else 2.6)
    if gathered:
        lonlat, seconds, radius = _gathered(lonlat, seconds, bounds)
    limits = target * np.array([0.5, 1, 1.5])
    half, full, late = map(clock, limits)
    bands = {
        f"Up to {half}": palette.WELL_WITHIN,
        f"{half} to {full}": palette.WITHIN,
        f"{full} to {late}": palette.LATE,
        f"Over {late}": palette.VERY_LATE,
    }
    untimed = Swatch("Not timed", palette.BASE_ROUTE, "dot") if timed else Swatch("Calls", palette.CALLS, "dot")
    swatches = (untimed, *(Swatch(label, colour, "dot") for label, colour in bands.items()))
    row = np.where(np.isnan(seconds), 0, 1 + np.searchsorted(limits, seconds)).astype(np.int16)
    order = np.argsort(row, kind="stable")
    view.dots = Dots(lonlat[order], row[order], radius[order], swatches)
    size = [Swatch("Larger dots hold more calls; zoom in for each", palette.PAPER, "dot")] if gathered else []
    view.legend[:0] = [*(swatches[1:] if timed else ()), *([untimed] if not timed or (row == 0).any() else []), *size]
    view.legend_title = f"{'Mean time' if gathered else 'Time'} (min:s)" if timed else ""


def residual_map(study: Study, fit: Calibration) -> MapView:
    sample = {key: np.array(values) for key, values in fit.sample.items()}
    lonlat, late = (
        np.column_stack([sample["longitude"], sample["latitude"]]),
        sample["observed_seconds"] - sample["predicted_seconds"],
    )
    swatches = (
        Swatch("Over 90 s quicker", palette.WELL_WITHIN, "dot"),
        Swatch("30 to 90 s quicker", palette.WITHIN, "dot"),
        Swatch("Within 30 s", "#9aa3ad", "dot"),
        Swatch("30 to 90 s slower", palette.LATE, "dot"),
        Swatch("Over 90 s slower", palette.VERY_LATE, "dot"),
    )
    view, order = backdrop(study, lonlat), np.argsort(np.abs(late))
    view.dots = Dots(
        lonlat[order],
        np.searchsorted([-90, -30, 30, 90], late[order]).astype(np.int16),
        np.full(len(late), 3.0),
        swatches,
    )
    view.title, view.legend_title = "Held-out trips against their predicted times", "Real trip was"
    view.legend[:0] = swatches
    return view
