"""Maps of demand: hexagons and heat, whose colours mean the same at every zoom."""

import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter

from dashboard.maps import palette
from dashboard.maps.view import Areas, Heat, MapView, Pin, Strokes, Swatch, bounds_around
from dashboard.wording.quantities import calls_a_year
from perds_core.demand.hotspots import Hotspots
from perds_core.network.geometry import Lines
from perds_core.network.hexagons import Grid, width_m
from perds_core.support.arrays import Floats, Ints

CHANGE_COLOURS = {
    "new": palette.UNREACHABLE,
    "growing": palette.VERY_LATE,
    "persistent": palette.SLIGHTLY_LATE,
    "fading": palette.WITHIN,
}
_MOST_PINS = 25
_HEAT_PIXELS = 900


def ladder(top: float) -> list[float]:
    """Six round steps of 1, 2 and 5, up to the last below `top`."""
    power = math.floor(math.log10(max(top, 1e-6)))
    steps = [float(f"{step}e{each}") for each in range(power - 3, power + 1) for step in (1, 2, 5)]
    return [step for step in steps if step <= max(top, 1e-6)][-len(palette.DEMAND) :]


def _swatches(steps: list[float]) -> tuple[Swatch, ...]:
    labels = [f"{low:,g} to {high:,g}" for low, high in pairwise(steps)] + [f"{steps[-1]:,g} or more"]
    return tuple(Swatch(label, colour, "area") for label, colour in zip(labels, palette.DEMAND, strict=True))


def _clear_below(steps: list[float]) -> Swatch:
    return Swatch(f"Under {steps[0]:g}: no colour", palette.PAPER, "area")


def _fill(view: MapView, grid: Grid, row: Ints, swatches: tuple[Swatch, ...]) -> None:
    shown = np.flatnonzero(row >= 0)
    view.areas = Areas(Lines.of(grid.outlines(shown)), row[shown].astype(np.int16), swatches)


def add_hexagons(view: MapView, grid: Grid, values: Floats, top: float, title: str) -> None:
    """A cell below the first step, or with no value, is left clear."""
    steps = ladder(top)
    _fill(view, grid, np.searchsorted(steps, np.nan_to_num(values), "right") - 1, swatches := _swatches(steps))
    size = Swatch(f"In each {round(width_m(grid.resolution), -1):,.0f} m hexagon", palette.PAPER, "dot")
    view.legend[:0], view.legend_title = [*swatches[::-1], _clear_below(steps), size], title


def add_heat(view: MapView, lonlat: Floats, years: float, grid: Grid, top: float) -> None:
    """`top` is the busiest hexagon's calls a year. Each call is spread like a bell curve, half a hexagon wide."""
    across_m = width_m(grid.resolution)
    west, south, east, north = bounds_around(grid.lonlat)
    metres_per_degree = 111_195 * math.cos(math.radians((south + north) / 2))
    # Rows are even in web Mercator, as the browser stretches them.
    low, high, *y = np.degrees(np.arctanh(np.sin(np.radians([south, north, *lonlat[:, 1]])))).tolist()
    step = max(max(east - west, high - low) / _HEAT_PIXELS, across_m / 12 / metres_per_degree)
    xs, ys = np.arange(west, east + step, step), np.arange(low, high + step, step)
    pixel_m = step * metres_per_degree
    density = (
        gaussian_filter(np.histogram2d(y, lonlat[:, 0], (ys, xs))[0], across_m / 2 / pixel_m, mode="constant")
        / years
        / (pixel_m / 1000) ** 2
    )
    steps = ladder(0.7 * top / (math.sqrt(0.75) * (across_m / 1000) ** 2))
    row = (np.searchsorted(steps, density, "right") - 1).astype(np.int16)
    view.heat = Heat(xs, np.degrees(np.arcsin(np.tanh(np.radians(ys)))), row, swatches := _swatches(steps))
    view.legend[:0], view.legend_title = [*swatches[::-1], _clear_below(steps)], "Calls a year in a km²"


def add_changes(view: MapView, found: Hotspots) -> None:
    colours = CHANGE_COLOURS if found.periods else {"": palette.BASE_ROUTE}
    of_rank = np.array([-1, *(list(colours).index(change) for change in found.table["change"])])
    swatches = tuple(
        Swatch(kind.capitalize() or "Too few days to tell", colour, "area") for kind, colour in colours.items()
    )
    _fill(view, found.grid, of_rank[found.cells["rank"]], swatches)
    view.legend[:0], view.legend_title = swatches, "Hotspots"


def add_hotspots(view: MapView, found: Hotspots) -> None:
    rank = found.cells["rank"].to_numpy()
    if borders := [ring for each in found.table.index for ring in found.grid.borders(np.flatnonzero(rank == each))]:
        view.strokes.append(Strokes(Lines.of(borders), palette.INK, 1.5))
        view.legend.append(Swatch("Hotspot, by rank", palette.INK, "pin", "1"))
    for number, row in enumerate(found.table.head(_MOST_PINS).to_dict("records"), 1):
        label = f"{row['name']}\n{calls_a_year(found.days_a_year * row['calls_per_day'])}"
        view.pins.append(Pin((row["latitude"], row["longitude"]), str(number), palette.INK, label, named=number <= 10))
