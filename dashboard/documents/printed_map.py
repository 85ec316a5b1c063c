"""A snapshot as an A4 page, in PNG or PDF, drawn with no browser."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any, Literal

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from dashboard.documents.map_drawing import DOTS, draw_map, write
from dashboard.documents.snapshot import Snapshot
from dashboard.maps import palette
from dashboard.maps.view import Swatch

_PAGE_INCHES = (11.69, 8.27)
_SIDE = 0.745
_GREY = "#55606d"
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Arial Unicode MS")
# Matplotlib's settings and fonts are shared by every thread.
_DRAWING = threading.Lock()


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]


@contextmanager
def drawing() -> Iterator[None]:
    """Hold Matplotlib for one thread, with PERDS's fonts. All drawing is done inside this."""
    settings: Any = {
        "font.family": _fonts(),
        "pdf.fonttype": 42,
        "agg.path.chunksize": 20_000,
        "text.parse_math": False,
    }
    with _DRAWING, rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render_print(snapshot: Snapshot, file_format: Literal["png", "pdf"], *, titled: bool = True) -> bytes:
    """Return a map as an A4 page.

    Args:
        snapshot: The map, with its words.
        file_format: `png` or `pdf`.
        titled: False to crop the title off, for a report that gives its own.
    """
    output = io.BytesIO()
    with drawing():
        metadata = {"Title": snapshot.view.title}
        cropped = None if titled else Bbox.from_extents(0, 0, _PAGE_INCHES[0], 0.91 * _PAGE_INCHES[1])
        _page(snapshot).savefig(
            output, bbox_inches=cropped, format=file_format, dpi=180 if file_format == "png" else 260, metadata=metadata
        )
    return output.getvalue()


def _page(snapshot: Snapshot) -> Figure:
    page = Figure(figsize=_PAGE_INCHES)
    view = snapshot.view
    write(page, 0.03, 0.95, textwrap.shorten(view.title, 85), size=16, weight="bold")
    write(page, 0.03, 0.92, textwrap.shorten(snapshot.subtitle, 170), size=9.5, color=_GREY)
    write(page, 0.03, 0.066, textwrap.fill(snapshot.footnote, 235, max_lines=5), size=6.2, color=_GREY, va="top")
    if view.streets_before:  # on paper, the two sides of the swipe lie side by side
        sides = {"Before": replace(view, streets=view.streets_before, strokes=[], outlines=[]), "After": view}
        for left, (label, side) in zip((0.03, 0.383), sides.items(), strict=True):
            axes = page.add_axes((left, 0.075, 0.347, 0.825))
            draw_map(axes, side, snapshot.bounds, snapshot.backdrop)
            write(axes, 0.03, 0.965, label, transform=axes.transAxes, weight="bold", zorder=9)
    else:
        draw_map(page.add_axes((0.03, 0.075, 0.7, 0.825)), view, snapshot.bounds, snapshot.backdrop)

    y = _paragraph(page, 0.9, snapshot.headline, 31, size=10.5, weight="bold") - 0.012
    if view.legend:
        y = _paragraph(page, y, view.legend_title or "Legend", 40, size=8.5, weight="bold")
    for swatch in view.legend:
        _sample(page, swatch, y - 0.007)
        y = _paragraph(page, y, swatch.label, 44, size=7, indent=0.028)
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
    return top - (len(lines) * size * 1.25 + 2.2) / 72 / _PAGE_INCHES[1]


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
