"""Maps of calls, which stay light however many there are."""

from dataclasses import replace

import numpy as np

from dashboard.maps import palette
from dashboard.maps.coverage_map import add_stations, road_map
from dashboard.maps.view import Bounds, Dots, MapView, Swatch, bounds_around
from dashboard.wording.quantities import clock
from perds_core import Study
from perds_core.support import Floats

_MOST_DOTS = 6000
_CELLS_ACROSS = 110


def backdrop(study: Study, lonlat: Floats) -> MapView:
    """Return a map of the roads and faint stations, to draw calls on.

    Args:
        study: The open study.
        lonlat: Points to frame the map on, in a study with no roads.
    """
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
    """The rows of the points in view, with a margin so that a small pan shows no empty edge."""
    low = np.array(bounds[:2])
    high = np.array(bounds[2:])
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
    count = np.bincount(key)
    x = np.bincount(key, lonlat[:, 0])
    y = np.bincount(key, lonlat[:, 1])
    timed = np.bincount(key, known)
    total = np.bincount(key, np.where(known, values, 0))
    used = count > 0
    with np.errstate(invalid="ignore"):
        mean = total[used] / timed[used]
    radius = 1.3 + 3.4 * np.sqrt(np.minimum(count[used] / np.quantile(count[used], 0.98), 1.6))
    return np.column_stack([x[used], y[used]]) / count[used, None], mean, radius


def add_calls(view: MapView, lonlat: Floats, seconds: Floats | None, target: float, bounds: Bounds) -> None:
    """Add calls to a map as dots. If too many are in view, near ones are gathered into one.

    Args:
        view: The map.
        lonlat: (longitude, latitude) rows, in degrees.
        seconds: Each call's time, by which to colour it; NaN or None where it is not known.
        target: The seconds allowed.
        bounds: The part of the map that is in view.
    """
    if seconds is None:
        seconds = np.full(len(lonlat), np.nan)
    any_timed = not np.isnan(seconds).all()
    shown = _in_view(lonlat, bounds)
    lonlat = lonlat[shown]
    seconds = seconds[shown]
    radius = np.full(len(shown), 4.0 if len(shown) < 500 else 2.6)
    are_gathered = len(shown) > _MOST_DOTS
    if are_gathered:
        lonlat, seconds, radius = _gathered(lonlat, seconds, bounds)

    limits = target * np.array([0.5, 1, 1.5])
    half, full, late = map(clock, limits)
    bands = [
        Swatch(f"Up to {half}", palette.WELL_WITHIN, "dot"),
        Swatch(f"{half} to {full}", palette.WITHIN, "dot"),
        Swatch(f"{full} to {late}", palette.LATE, "dot"),
        Swatch(f"Over {late}", palette.VERY_LATE, "dot"),
    ]
    untimed = Swatch("Not timed", palette.BASE_ROUTE, "dot") if any_timed else Swatch("Calls", palette.CALLS, "dot")
    row = np.where(np.isnan(seconds), 0, 1 + np.searchsorted(limits, seconds)).astype(np.int16)
    order = np.argsort(row, kind="stable")
    view.dots = Dots(lonlat[order], row[order], radius[order], (untimed, *bands))

    legend = [*bands] if any_timed else []
    if not any_timed or (row == 0).any():
        legend.append(untimed)
    if are_gathered:
        legend.append(Swatch("Larger dots hold more calls; zoom in for each", palette.PAPER, "dot"))
    view.legend[:0] = legend
    view.legend_title = f"{'Mean time' if are_gathered else 'Time'} (min:s)" if any_timed else ""
