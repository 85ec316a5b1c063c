"""Drive-time polygons: all that a unit from one place reaches within some minutes, or some road miles."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator

from perds_core.city.situation import Situation
from perds_core.network.geometry import area_m2
from perds_core.network.snapping import Places
from perds_core.support.arrays import Floats

FURTHEST_FROM_A_ROAD_M = 200.0
"""Further off than this, a place is left outside, so that a polygon does not spread over water."""
_CELLS_ACROSS = 320
_SMALLEST_CELL_M = 15.0
_SMALLEST_HOLE_M2 = 40_000
_DEGREE_M = 111_195


def reach_polygons(situation: Situation, measure: Callable[[Places], Floats], limits: Sequence[float]) -> list[Any]:
    """Return the area within each limit, as a Shapely shape in longitude and latitude. It may be empty.

    Args:
        situation: The city under a scenario.
        measure: Gives the seconds, or the metres, to some places.
        limits: In the same unit.
    """
    index = situation.index
    pieces = index.network.pieces
    is_reached = measure(index.piece_places) <= max(limits)
    if not is_reached.any():
        return [shapely.Polygon() for _ in limits]
    reached = index.network.lines.point_at(pieces.segment[is_reached], pieces.middle[is_reached])
    reached[:, 0] -= 360 * np.round((reached[:, 0] - reached[0, 0]) / 360)  # all on one side of the antimeridian

    # Each cell of a grid is timed as a call there would be.
    degree_m = _DEGREE_M * np.array([np.cos(np.radians(reached[:, 1].mean())), 1])
    margin = 2 * FURTHEST_FROM_A_ROAD_M / degree_m
    low = reached.min(axis=0) - margin
    high = reached.max(axis=0) + margin
    cell_m = max(((high - low) * degree_m).max() / _CELLS_ACROSS, _SMALLEST_CELL_M)
    x, y = (np.arange(low[axis], high[axis], cell_m / degree_m[axis]) for axis in (0, 1))
    places = index.snap(np.column_stack([np.tile((x + 180) % 360 - 180, len(y)), np.repeat(y, len(x))]))
    values = measure(places).reshape(len(y), len(x))
    off_road = places.gap_m.reshape(values.shape) / max(FURTHEST_FROM_A_ROAD_M, cell_m)
    return [_inside(x, y, np.maximum(values / limit, off_road).clip(max=1.5)) for limit in limits]


def _inside(x: Floats, y: Floats, share_of_limit: Floats) -> Any:
    outlines, offsets, *_ = contour_generator(x, y, share_of_limit, fill_type="OuterOffset").filled(-1, 1)
    polygons = []
    for vertices, starts in zip(outlines, offsets, strict=True):
        shell, *holes = np.split(np.asarray(vertices), np.asarray(starts)[1:-1])
        # The inside of a block is further than its streets, but is not left out.
        is_large = area_m2(np.array([shapely.Polygon(hole) for hole in holes], object)) > _SMALLEST_HOLE_M2
        polygons.append(shapely.Polygon(shell, list(compress(holes, is_large))))
    whole = (
        shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))
        if polygons
        else shapely.Polygon()
    )
    return whole.simplify((y[1] - y[0]) / 5)
