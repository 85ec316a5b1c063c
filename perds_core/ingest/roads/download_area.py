"""Which area a download covers, and the tiles that it is fetched in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from perds_core.domain import limits
from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.domain.points import Point, check_point
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.text import count_of

BoundingBox = tuple[float, float, float, float]
"""West, south, east, north."""

_KM_IN_A_DEGREE = 111.2
# OSMnx adds 500 m all round, and cuts anything over 2,500 km² again.
_TILE_KM = 45
_MOST_TILES = 30
_FAR_ISLAND_M = 100_000
_AROUND_A_POINT_M = 5000
_WIDEST_MARGIN_M = 50_000
_WIDEST_CROSSING_DEGREES = 20


@dataclass(frozen=True)
class FoundPlace:
    """The place that OpenStreetMap takes a name to mean.

    Attributes:
        asked: The name.
        name: Its full name, with region and country.
        point: Its middle.
        outline: The area to download, as WKT in degrees.
        notes: How the area differs from the place's boundary.
    """

    asked: str
    name: str
    point: Point
    outline: str
    notes: tuple[Note, ...] = ()

    @property
    def area_km2(self) -> float:
        """The area to download, before any margin."""
        return _area_km2(shapely.from_wkt(self.outline))


def parse_bbox(text: str) -> BoundingBox:
    """Read a bounding box.

    Args:
        text: `WEST,SOUTH,EAST,NORTH` in degrees.

    Raises:
        InputError: If it is not four numbers.
    """
    try:
        west, south, east, north = map(float, text.replace("−", "-").split(","))
    except ValueError:
        raise InputError(f"'{text}' is not a bounding box. Write WEST,SOUTH,EAST,NORTH in degrees.") from None
    return west, south, east, north


def outline_of_box(bbox: BoundingBox) -> Any:
    """Return a box as a shape; as two, if it crosses the antimeridian.

    Args:
        bbox: The box.

    Raises:
        InputError: If it is empty.
    """
    west, south, east, north = bbox
    check_point(south, west)
    check_point(north, east)
    if south < north and west - east > 360 - _WIDEST_CROSSING_DEGREES:
        return shapely.box(west, south, 180, north) | shapely.box(-180, south, east, north)
    if not (west < east and south < north):
        raise InputError(f"The box {bbox} is empty. Its order is west, south, east, north.")
    return shapely.box(*bbox)


def place_among(asked: str, results: Sequence[dict[str, Any]]) -> FoundPlace:
    """Return the best of Nominatim's results.

    A town that is mapped as a point takes a boundary of the same name only if it lies inside it.

    Args:
        asked: The name.
        results: At least one, the best first.
    """
    best = results[0]
    point = float(best["lat"]), float(best["lon"])
    middle = shapely.Point(point[::-1])
    name = str(best.get("display_name", asked))
    for result in results:
        shape = shapely.make_valid(shapely.geometry.shape(result.get("geojson") or middle))
        is_the_same = shape.intersects(middle) and _short_name(result) == _short_name(best)
        if shape.area and (result is best or is_the_same):
            outline, notes = _without_far_islands(shape, middle)
            return FoundPlace(asked, name, point, outline.wkt, notes)
    text = f"{name} is mapped with no boundary, so the area within {_AROUND_A_POINT_M / 1000:g} km of it is taken."
    outline = with_margin(middle, _AROUND_A_POINT_M)
    return FoundPlace(asked, name, point, outline.wkt, (Note.warning("place-is-a-point", text),))


def _short_name(result: dict[str, Any]) -> str:
    return str(result.get("display_name", "")).split(",")[0]


def _without_far_islands(outline: Any, middle: Any) -> tuple[Any, tuple[Note, ...]]:
    parts = shapely.get_parts(outline)
    parts = parts[shapely.area(parts) > 0]
    nearest = shapely.get_coordinates(shapely.shortest_line(parts, middle))[::2]
    metres = great_circle_m(nearest, lonlat_of([(middle.y, middle.x)]))
    is_far = metres > metres.min() + _FAR_ISLAND_M
    text = (
        f"Left out: {count_of(int(is_far.sum()), 'outlying part')} over {_FAR_ISLAND_M // 1000} km from the middle. "
        "Download an island by its own name."
    )
    return shapely.union_all(parts[~is_far]), (Note.warning("far-parts-left-out", text),) * bool(is_far.any())


def with_margin(outline: Any, margin_m: float) -> Any:
    """Return an outline with a margin all round.

    Args:
        outline: A shape in degrees.
        margin_m: The margin's width.

    Raises:
        InputError: If that is negative or too wide.
    """
    if not 0 <= margin_m <= _WIDEST_MARGIN_M:
        raise InputError(f"The margin must be from 0 to {_WIDEST_MARGIN_M:,} metres, not {margin_m:g}.")
    if not margin_m:
        return outline
    narrowing = _narrowing(outline)
    grown = affinity.scale(outline, narrowing, 1, origin=(0, 0)).buffer(margin_m / 1000 / _KM_IN_A_DEGREE)
    return affinity.scale(grown, 1 / narrowing, 1, origin=(0, 0)) & shapely.box(-180, -90, 180, 90)


def _narrowing(outline: Any) -> float:
    """The length of a degree of longitude, against one of latitude."""
    return math.cos(math.radians(outline.centroid.y))


def _area_km2(outline: Any) -> float:
    return float(outline.area) * _KM_IN_A_DEGREE**2 * _narrowing(outline)


def tiles_of(outline: Any, what: str) -> list[Any]:
    """Return convex shapes that cover an outline, each small enough for one request.

    Args:
        outline: A shape in degrees.
        what: The area in words, to begin a message.

    Raises:
        InputError: If it is too large, or would need too many.
    """
    km2 = _area_km2(outline)
    limits.DOWNLOAD_KM2.check(km2, f"{what}, at {km2:,.0f} km²,", "Choose a smaller area, import an extract")
    west, south, east, north = outline.bounds
    height = _TILE_KM / _KM_IN_A_DEGREE
    width = height / _narrowing(outline)
    corners = product(np.arange(west, east, width), np.arange(south, north, height))
    parts = shapely.intersection([shapely.box(x, y, x + width, y + height) for x, y in corners], outline)
    tiles = list(shapely.convex_hull(parts[shapely.area(parts) > 0]))
    if len(tiles) > _MOST_TILES:
        raise InputError(
            f"{what} is so spread out that it needs {len(tiles)} tiles, and the most is {_MOST_TILES}. "
            "Give a bounding box, or import an extract."
        )
    return tiles
