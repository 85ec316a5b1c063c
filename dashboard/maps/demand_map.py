"""Maps of demand: hexagons and heat, whose colours mean the same at every zoom."""

import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter

from dashboard.maps import palette
from dashboard.maps.view import Areas, Heat, MapView, Pin, Strokes, Swatch, bounds_around
from dashboard.wording.quantities import calls_a_year
from perds_core import Hotspots
from perds_core.domain import local
from perds_core.network import METRES_PER_DEGREE, Grid, Lines, area_km2, width_m
from perds_core.support import Floats, Ints

CHANGE_COLOURS = {
    "new": palette.UNREACHABLE,
    "growing": palette.VERY_LATE,
    "persistent": palette.SLIGHTLY_LATE,
    "fading": palette.WITHIN,
}
_MOST_PINS = 25
_HEAT_PIXELS = 900


def round_steps(top: float) -> list[float]:
    """Return six steps for a legend, from the series 1, 2, 5, 10 and so on.

    Args:
        top: The value that the last step may not pass.
    """
    power = math.floor(math.log10(max(top, 1e-6)))
    steps = [float(f"{step}e{each}") for each in range(power - 3, power + 1) for step in (1, 2, 5)]
    return [step for step in steps if step <= max(top, 1e-6)][-len(palette.DEMAND) :]


def _swatches(steps: list[float]) -> tuple[Swatch, ...]:
    labels = [f"{low:,g} to {high:,g}" for low, high in pairwise(steps)] + [f"{steps[-1]:,g} or more"]
    return tuple(Swatch(label, colour, "area") for label, colour in zip(labels, palette.DEMAND, strict=True))


def _clear_below(steps: list[float]) -> Swatch:
    return Swatch(f"Under {steps[0]:g}: no {local().words('colour')}", palette.PAPER, "area")


def _fill(view: MapView, grid: Grid, row: Ints, swatches: tuple[Swatch, ...]) -> None:
    shown = np.flatnonzero(row >= 0)
    view.areas = Areas(Lines.of(grid.outlines(shown)), row[shown].astype(np.int16), swatches)


def add_hexagons(view: MapView, grid: Grid, values: Floats, top: float, title: str) -> None:
    """Add hexagons, coloured by a value. One below the first step, or with no value, is left clear.

    Args:
        view: The map.
        grid: The hexagons.
        values: Each hexagon's value.
        top: The value at the top of the scale.
        title: The legend's title.
    """
    steps = round_steps(top)
    swatches = _swatches(steps)
    _fill(view, grid, np.searchsorted(steps, np.nan_to_num(values), "right") - 1, swatches)
    size = Swatch(f"In each {local().near(width_m(grid.resolution), -1)} hexagon", palette.PAPER, "dot")
    view.legend[:0] = [*swatches[::-1], _clear_below(steps), size]
    view.legend_title = title


def _mercator(latitudes: Floats) -> Floats:
    return np.degrees(np.arctanh(np.sin(np.radians(latitudes))))


def add_heat(view: MapView, lonlat: Floats, years: float, grid: Grid, top: float) -> None:
    """Add a heatmap of calls a year in a unit of area. Each call is spread like a bell curve, half a hexagon wide.

    Args:
        view: The map.
        lonlat: (longitude, latitude) rows, in degrees.
        years: How long the calls took to come in.
        grid: The hexagons, which set the area and the spread.
        top: The busiest hexagon's calls a year.
    """
    across_m = width_m(grid.resolution)
    west, south, east, north = bounds_around(grid.lonlat)
    metres_per_degree = METRES_PER_DEGREE * math.cos(math.radians((south + north) / 2))
    # Rows are even in web Mercator, as the browser stretches them.
    low, high = _mercator(np.array([south, north])).tolist()
    step = max(max(east - west, high - low) / _HEAT_PIXELS, across_m / 12 / metres_per_degree)
    xs = np.arange(west, east + step, step)
    ys = np.arange(low, high + step, step)
    pixel_m = step * metres_per_degree
    counts, _, _ = np.histogram2d(_mercator(lonlat[:, 1]), lonlat[:, 0], (ys, xs))
    spread = gaussian_filter(counts, across_m / 2 / pixel_m, mode="constant")
    density = spread / years / (pixel_m / local().unit_m) ** 2
    steps = round_steps(0.7 * top / area_km2(grid.resolution) * local().unit_km2)
    swatches = _swatches(steps)
    row = (np.searchsorted(steps, density, "right") - 1).astype(np.int16)
    view.heat = Heat(xs, np.degrees(np.arcsin(np.tanh(np.radians(ys)))), row, swatches)
    view.legend[:0] = [*swatches[::-1], _clear_below(steps)]
    view.legend_title = f"Calls a year in a {local().area_unit}"


def add_changes(view: MapView, found: Hotspots) -> None:
    """Add the hotspots, coloured by whether they are new, growing, persistent or fading.

    Args:
        view: The map.
        found: The hotspots.
    """
    colours = CHANGE_COLOURS if found.periods else {"": palette.BASE_ROUTE}
    of_rank = np.array([-1, *(list(colours).index(change) for change in found.table["change"])])
    swatches = tuple(
        Swatch(kind.capitalize() or "Too few days to tell", colour, "area") for kind, colour in colours.items()
    )
    _fill(view, found.grid, of_rank[found.cells["rank"]], swatches)
    view.legend[:0] = swatches
    view.legend_title = "Hotspots"


def add_hotspots(view: MapView, found: Hotspots) -> None:
    """Add the hotspots' borders, and a numbered pin on the first few.

    Args:
        view: The map.
        found: The hotspots.
    """
    rank = found.cells["rank"].to_numpy()
    borders = [ring for each in found.table.index for ring in found.grid.borders(np.flatnonzero(rank == each))]
    if borders:
        view.strokes.append(Strokes(Lines.of(borders), palette.INK, 1.5))
        view.legend.append(Swatch("Hotspot, by rank", palette.INK, "pin", "1"))
    for number, row in enumerate(found.table.head(_MOST_PINS).to_dict("records"), 1):
        label = f"{row['name']}\n{calls_a_year(found.days_a_year * row['calls_per_day'])}"
        view.pins.append(Pin((row["latitude"], row["longitude"]), str(number), palette.INK, label))
