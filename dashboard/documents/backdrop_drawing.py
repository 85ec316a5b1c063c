"""Drawing the base map and the user's layers on Matplotlib axes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from dashboard.maps.backdrop import Sheet
from perds_core.network import Lines
from perds_core.support import Floats


def draw_sheet(axes: Axes, sheet: Sheet, in_frame: Callable[[Floats], Floats]) -> None:
    """Draw some features.

    Args:
        axes: The map.
        sheet: The features, and their style.
        in_frame: Brings longitudes to the map's side of the antimeridian.
    """
    style = sheet.style
    lines = Lines(in_frame(sheet.lines.coords), sheet.lines.offsets)
    order = 1.6 if style.over_roads else 0.5
    if sheet.shape == "point":
        x, y = lines.coords.T
        axes.scatter(x, y, s=4, c=style.colour, linewidths=0, zorder=order, rasterized=True)
        return
    if sheet.shape == "area":
        codes = np.full(len(lines.coords), Path.LINETO)
        codes[lines.offsets[:-1]] = Path.MOVETO
        inside = PathPatch(Path(lines.coords, codes), color=style.colour, alpha=style.fill, linewidth=0, zorder=order)
        inside.set_rasterized(True)
        axes.add_artist(inside)
    if style.width:
        dashes: Any = (0, (4, 2.5)) if style.dashed else "solid"
        edges = LineCollection(lines.split(), colors=style.colour, linewidths=0.6 * style.width, linestyles=[dashes])
        edges.set(zorder=order, rasterized=True)
        axes.add_collection(edges, autolim=False)
