"""Drawing a `MapView` on Matplotlib axes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Polygon
from matplotlib.transforms import Bbox

from dashboard.documents.backdrop_drawing import draw_sheet
from dashboard.maps import palette
from dashboard.maps.backdrop import Backdrop
from dashboard.maps.payload import piece_ranks
from dashboard.maps.view import Areas, Bounds, Dots, Heat, MapView, Pin, Strokes
from perds_core.domain import local
from perds_core.network import METRES_PER_DEGREE, Lines, lonlat_of
from perds_core.support import Floats

_MOST_NAMED_PINS = 15

_MOST_PLACE_NAMES = 120
_SCREEN_DPI = 110
DOTS = (0, (0.8, 0.8))
_HALO = [patheffects.withStroke(linewidth=2.2, foreground="white")]


def write(surface: Any, x: float, y: float, text: str, **style: Any) -> Any:
    """Write text as it is, and return it. Matplotlib would read `$…$` in a name as mathematics.

    Args:
        surface: A figure or its axes.
        x: Where, across the surface.
        y: Where, up it.
        text: The text.
        **style: Matplotlib's text properties.
    """
    return surface.text(x, y, text, parse_math=False, **({"color": palette.INK} | style))


class _Labels:
    """What has been written on a map, so that nothing is written over it."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self.taken = [axes.transAxes.transform_bbox(Bbox.from_bounds(0, 0, 0.25, 0.08))]  # the scale bar

    def write(self, x: float, y: float, text: str, **style: Any) -> None:
        label = write(
            self.axes, x, y, text, **{"ha": "center", "va": "center", "path_effects": _HALO, "zorder": 4} | style
        )
        box = label.get_window_extent()
        if box.count_overlaps(self.taken) or self.axes.bbox.count_contains(box.corners()) < 4:
            label.remove()
        else:
            self.taken.append(box)

    def claims(self, pin: Pin) -> bool:
        """Whether there is room for a pin, which then has it."""
        radius = 4.5 * self.axes.figure.dpi / 72
        x, y = self.axes.transData.transform(pin.point[::-1])
        box = Bbox.from_extents(x - radius, y - radius, x + radius, y + radius)
        has_room = not box.count_overlaps(self.taken[1:])
        self.taken += [box] * has_room
        return has_room


def draw_map(axes: Axes, view: MapView, bounds: Bounds, backdrop: Backdrop) -> None:
    """Draw a map.

    Args:
        axes: Where to draw it.
        view: The map.
        bounds: The part to show, which is widened to fill the axes without stretching it.
        backdrop: The base map and the user's layers.
    """
    west, south, east, north = bounds
    squeeze = math.cos(math.radians((south + north) / 2))
    shape = axes.bbox.width / axes.bbox.height
    height = max(north - south, (east - west) * squeeze / shape)
    width = height * shape / squeeze
    west = (west + east - width) / 2
    south = (south + north - height) / 2
    frame = (west, south, west + width, south + height)
    width_m = width * squeeze * METRES_PER_DEGREE
    axes.set(xlim=(west, west + width), ylim=(south, south + height), xticks=[], yticks=[], facecolor=palette.PAPER)
    axes.spines[:].set_color("#c5ccd5")

    for sheet in backdrop.sheets:
        draw_sheet(axes, sheet, lambda lonlat: _in_frame(lonlat, frame))
    labels = _Labels(axes)
    _draw_pins(labels, view, frame)
    _name_places(labels, backdrop, frame)
    _draw_roads(labels, view, frame, width_m)
    if view.areas:
        _draw_areas(axes, view.areas)
    if view.heat:
        _draw_heat(axes, view.heat)
    if view.dots:
        _draw_dots(axes, replace(view.dots, lonlat=_in_frame(view.dots.lonlat, frame)))
    for outline in view.outlines:
        axes.add_patch(Polygon(outline.corners, fc=outline.colour + "14", ec=outline.colour, linestyle="--", zorder=2))
    for strokes in view.strokes:
        _draw_strokes(
            axes, replace(strokes, lines=Lines(_in_frame(strokes.lines.coords, frame), strokes.lines.offsets))
        )
    for (y, x), caption in view.captions:
        write(axes, x + width / 100, y + height / 100, caption, size=7, path_effects=_HALO, zorder=4, clip_on=True)
    if view.to_scale:
        _draw_scale_bar(axes, width_m)


def _draw_areas(axes: Axes, areas: Areas) -> None:
    fills = [areas.swatches[row].colour for row in areas.row]
    shapes = PolyCollection(areas.rings.split(), facecolors=fills, linewidths=0, alpha=palette.AREA_OPACITY, zorder=1.5)
    axes.add_collection(shapes)


def _draw_heat(axes: Axes, heat: Heat) -> None:
    bands = ListedColormap([swatch.colour for swatch in heat.swatches])
    axes.pcolormesh(
        heat.longitudes,
        heat.latitudes,
        np.ma.masked_less(heat.row, 0),
        cmap=bands,
        vmin=-0.5,
        vmax=bands.N - 0.5,
        alpha=palette.AREA_OPACITY,
        zorder=1.5,
        rasterized=True,
    )


def _draw_dots(axes: Axes, dots: Dots) -> None:
    colours = np.array([swatch.colour for swatch in dots.swatches])[dots.row]
    x, y = dots.lonlat.T
    axes.scatter(x, y, s=(1.3 * dots.radius) ** 2, c=colours, alpha=0.8, linewidths=0, rasterized=True, zorder=2)


def _draw_strokes(axes: Axes, strokes: Strokes) -> None:
    lines = strokes.lines.split()
    points = strokes.width * 0.6
    dashes: Any = "solid"
    if strokes.dotted:
        dashes = DOTS
    elif strokes.dashed:
        dashes = (0, (1.6, 1.2))
    axes.add_collection(LineCollection(lines, colors="white", linewidths=points * 1.7, capstyle="round", zorder=3))
    axes.add_collection(LineCollection(lines, colors=strokes.colour, linewidths=points, linestyles=[dashes], zorder=3))


def _draw_pins(labels: _Labels, view: MapView, frame: Bounds) -> None:
    """Later pins are on top, so they get room first. One with none is drawn as a dot."""
    west, south, east, north = frame
    pins = [*view.pins, *(view.motion.still() if view.motion else ())]
    pins = [replace(pin, point=(pin.point[0], _in_frame(lonlat_of([pin.point]), frame).item(0))) for pin in pins]
    pins = [pin for pin in pins if west < pin.point[1] < east and south < pin.point[0] < north]
    pins.sort(key=lambda pin: not pin.faded)
    shown = []
    for pin in reversed(pins):
        if labels.claims(pin):
            _draw_pin(labels.axes, pin)
            shown.append(pin)
        else:
            labels.axes.plot(*pin.point[::-1], "o", ms=4.5, color=pin.colour, mec="white", mew=0.5, zorder=6.5)
    named = [pin for pin in shown if pin.named]
    for pin in named if len(named) <= _MOST_NAMED_PINS else ():
        name = pin.label.split("\n")[0].removesuffix(" (invented)")
        labels.write(pin.point[1], pin.point[0] - (north - south) * 0.014, name, size=6, va="top", zorder=7)


def _name_places(labels: _Labels, backdrop: Backdrop, frame: Bounds) -> None:
    west, south, east, north = frame
    zoom = math.log2(360 / (east - west) * labels.axes.bbox.width * _SCREEN_DPI / labels.axes.figure.dpi / 256)
    names = [name for name in backdrop.names if name.style.first_zoom <= zoom <= name.style.last_zoom]
    lonlat = _in_frame(np.array([name[:2] for name in names]).reshape(-1, 2), frame)
    inside = np.flatnonzero(((lonlat > (west, south)) & (lonlat < (east, north))).all(axis=1))
    for row in inside[:_MOST_PLACE_NAMES]:
        style = names[row].style
        x, y = lonlat[row]
        labels.write(x, y, names[row].text, size=0.6 * style.size, color=style.colour, weight="bold")


def _in_frame(lonlat: Floats, frame: Bounds) -> Floats:
    """A map across the antimeridian runs on past 180°."""
    return np.asarray(lonlat + np.round(((frame[0] + frame[2]) / 2 - lonlat) / 360) * [360, 0])


def _draw_roads(labels: _Labels, view: MapView, frame: Bounds, width_m: float) -> None:
    axes = labels.axes
    if view.network is None:
        return
    pieces = view.network.pieces
    rank = piece_ranks(view.network)
    firsts = _in_frame(pieces.lines.firsts, frame)
    inside = ((firsts > np.array(frame[:2]) - 0.003) & (firsts < np.array(frame[2:]) + 0.003)).all(axis=1)
    row = view.streets.row if view.streets else np.full(len(rank), -1)
    colours = [*(swatch.colour for swatch in (view.streets.swatches if view.streets else ())), palette.PLAIN_ROAD]
    growth = 0.55 * min(max((20_000 / width_m) ** 0.45, 0.6), 4)
    for minor, each in np.unique(np.column_stack([-rank, row])[inside], axis=0).tolist():
        lines = pieces.lines.take(np.flatnonzero(inside & (rank == -minor) & (row == each)))
        # One broken line per style is many times quicker than one line per piece; rasterised, a PDF stays small.
        x, y = np.insert(_in_frame(lines.coords, frame), lines.offsets[1:-1], np.nan, axis=0).T
        thickness = palette.ROAD_WIDTHS[-minor] * growth
        axes.plot(x, y, color=colours[each], linewidth=thickness, solid_capstyle="round", rasterized=True, zorder=1)
    if width_m < 8000:
        _name_streets(labels, view, np.flatnonzero(inside), rank)


def _name_streets(labels: _Labels, view: MapView, inside: Any, rank: Any) -> None:
    """The longest main streets in view, each on its middle piece, where there is room."""
    assert view.network is not None
    pieces = view.network.pieces
    names = view.network.segments["name"].iloc[pieces.segment[inside]].set_axis(inside)
    streets = [group.index.to_numpy() for name, group in names.groupby(names, observed=True) if name]
    for street in sorted(streets, key=lambda own: (rank[own].min(), -len(own)))[:60]:
        middles = pieces.lines.firsts[street]
        piece = street[np.linalg.norm(middles - middles.mean(axis=0), axis=1).argmin()]
        ends = pieces.lines.coords[[pieces.lines.offsets[piece], pieces.lines.offsets[piece + 1] - 1]]
        dx, dy = np.diff(labels.axes.transData.transform(ends), axis=0)[0]
        angle = (math.degrees(math.atan2(dy, dx)) + 90) % 180 - 90
        labels.write(ends[:, 0].mean(), ends[:, 1].mean(), names[piece], size=5.5, rotation=angle)


def _draw_pin(axes: Axes, pin: Pin) -> None:
    y, x = pin.point
    size, order = (7.5, 5) if pin.faded else (11, 6)
    axes.plot(x, y, "o", ms=size, color=pin.colour, mec="white", mew=0.8, alpha=0.6 if pin.faded else 1, zorder=order)
    write(
        axes,
        x,
        y,
        pin.letter,
        color="white",
        size=size * (0.55 if len(pin.letter) < 3 else 0.4),
        weight="bold",
        ha="center",
        va="center_baseline",
        zorder=order,
    )
    if pin.badge and not pin.faded:
        disc = {"boxstyle": "circle,pad=0.15", "facecolor": palette.INK, "linewidth": 0}
        axes.annotate(
            pin.badge,
            (x, y),
            (5.5, 5.5),
            textcoords="offset points",
            size=4.5,
            color="white",
            ha="center",
            va="center",
            bbox=disc,
            zorder=order,
        )


def _draw_scale_bar(axes: Axes, width_m: float) -> None:
    is_short = width_m / 5 < local().unit_m
    unit, unit_m = (local().short_unit, local().short_unit_m) if is_short else (local().unit, local().unit_m)
    room = width_m / 5 / unit_m
    power = 10 ** math.floor(math.log10(room))
    length = max(step * power for step in (1, 2, 5) if step * power <= room)
    length_m = length * unit_m
    left = 0.03
    right = 0.03 + length_m / width_m
    axes.plot(
        [left, left, right, right],
        [0.045, 0.033, 0.033, 0.045],
        color=palette.INK,
        lw=1.2,
        transform=axes.transAxes,
        zorder=8,
    )
    label = f"{length:g} {unit.removesuffix('s') if length == 1 else unit}"
    style = {"transform": axes.transAxes, "size": 8, "ha": "center", "zorder": 8}
    style["bbox"] = {"facecolor": palette.PAPER, "linewidth": 0, "pad": 1}
    write(axes, (left + right) / 2, 0.048, label, **style)
    write(axes, 0.97, 0.94, "↑\nN", **style)
