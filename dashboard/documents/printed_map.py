"""A snapshot as an A4 page in PNG or PDF, or as a figure for a report, drawn with no browser."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dashboard.documents.fonts import picture_fonts
from dashboard.documents.map_drawing import DOTS, draw_map, write
from dashboard.documents.snapshot import Snapshot
from dashboard.maps import palette
from dashboard.maps.view import Swatch

_PAGE_INCHES = (11.69, 8.27)
_FIGURE_INCHES = (7.4, 4.15)
_SIDE = 0.745
_GREY = "#55606d"
# Matplotlib's settings and fonts are shared by every thread.
_DRAWING = threading.Lock()


@contextmanager
def drawing() -> Iterator[None]:
    """Hold Matplotlib for one thread, with PERDS's fonts. All drawing is done inside this."""
    settings: Any = {
        "font.family": picture_fonts(),
        "pdf.fonttype": 42,
        "agg.path.chunksize": 20_000,
        "text.parse_math": False,
    }
    with _DRAWING, rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render_print(snapshot: Snapshot, file_format: Literal["png", "pdf"]) -> bytes:
    """Return a map as an A4 page.

    Args:
        snapshot: The map, with its words.
        file_format: `png` or `pdf`.
    """
    output = io.BytesIO()
    with drawing():
        dots = 180 if file_format == "png" else 260
        _page(snapshot).savefig(output, format=file_format, dpi=dots, metadata={"Title": snapshot.view.title})
    return output.getvalue()


def render_figure(snapshot: Snapshot) -> bytes:
    """Return a map and its legend as a PNG, in type that can be read in a document or on a slide.

    Args:
        snapshot: The map. Its words are left for the document to set.
    """
    output = io.BytesIO()
    with drawing():
        page = Figure(figsize=_FIGURE_INCHES)
        _draw_maps(page, snapshot, left=0.002, bottom=0.035, top=0.997)
        _legend(page, snapshot, 0.99, columns=25, size=8)
        write(page, 0.002, 0.008, textwrap.shorten(snapshot.view.credit, 170), size=5.5, color=_GREY)
        page.savefig(output, format="png", dpi=200)
    return output.getvalue()


def _draw_maps(page: Figure, snapshot: Snapshot, *, left: float, bottom: float, top: float) -> None:
    """On paper, the two sides of a swipe lie side by side."""
    view = snapshot.view
    sides = {"": view}
    if view.streets_before:
        sides = {"Before": replace(view, streets=view.streets_before, strokes=[], outlines=[]), "After": view}
    gap = 0.006
    width = (_SIDE - 0.015 - left + gap) / len(sides)
    for position, (label, side) in enumerate(sides.items()):
        axes = page.add_axes((left + position * width, bottom, width - gap, top - bottom))
        draw_map(axes, side, snapshot.bounds, snapshot.backdrop)
        write(axes, 0.03, 0.955, label, transform=axes.transAxes, weight="bold", zorder=9)


def _legend(page: Figure, snapshot: Snapshot, top: float, *, columns: int, size: float) -> float:
    """Returns where the next paragraph starts."""
    view = snapshot.view
    if view.legend:
        top = _paragraph(page, top, view.legend_title or "Legend", columns - 4, size=size + 1, weight="bold")
    for swatch in view.legend:
        _sample(page, swatch, top - 0.55 * size / 72 / page.get_figheight())
        top = _paragraph(page, top, swatch.label, columns, size=size, indent=0.032)
    return top


def _page(snapshot: Snapshot) -> Figure:
    page = Figure(figsize=_PAGE_INCHES)
    write(page, 0.03, 0.95, textwrap.shorten(snapshot.view.title, 85), size=16, weight="bold")
    write(page, 0.03, 0.92, textwrap.shorten(snapshot.subtitle, 170), size=9.5, color=_GREY)
    write(page, 0.03, 0.066, textwrap.fill(snapshot.footnote, 235, max_lines=5), size=6.2, color=_GREY, va="top")
    _draw_maps(page, snapshot, left=0.03, bottom=0.075, top=0.9)
    y = _paragraph(page, 0.9, snapshot.headline, 31, size=10.5, weight="bold") - 0.012
    y = _legend(page, snapshot, y, columns=44, size=7)
    y -= 0.015
    for number, line in enumerate(snapshot.details):
        if y < 0.125 and number < len(snapshot.details) - 1:
            _paragraph(page, y, f"… and {len(snapshot.details) - number} more, listed in the HTML export.", 54, size=7)
            break
        y = _paragraph(page, y, line, 54, size=7)
    return page


def _paragraph(
    page: Figure, top: float, text: str, columns: int, *, size: float, indent: float = 0, **style: str
) -> float:
    """Write in the side column, and return where the next paragraph starts."""
    lines = textwrap.wrap(text, columns, max_lines=6)
    write(page, _SIDE + indent, top, "\n".join(lines), size=size, va="top", **style)
    return top - (len(lines) * size * 1.25 + 2.2) / 72 / page.get_figheight()


def _sample(page: Figure, swatch: Swatch, y: float) -> None:
    if swatch.shape in ("pin", "dot"):
        size = 9 if swatch.shape == "pin" else 5
        page.add_artist(Line2D([_SIDE + 0.01], [y], marker="o", markersize=size, color=swatch.colour))
        write(
            page,
            _SIDE + 0.01,
            y,
            swatch.letter,
            size=5.5,
            color="white",
            weight="bold",
            ha="center",
            va="center_baseline",
        )
    else:
        dashes: Any = {"dashed": (0, (1.6, 0.8)), "dotted": DOTS}.get(swatch.shape, "solid")
        width = 8 if swatch.shape == "area" else 3
        page.add_artist(
            Line2D(
                [_SIDE, _SIDE + 0.02],
                [y, y],
                linewidth=width,
                linestyle=dashes,
                color=swatch.colour,
                alpha=palette.AREA_OPACITY if swatch.shape == "area" else 1,
                solid_capstyle="butt",
            )
        )
