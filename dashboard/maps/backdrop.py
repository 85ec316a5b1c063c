"""The base map and the user's layers, as the sheets and names that both the browser and a print draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from dashboard.maps import palette
from dashboard.maps.view import Swatch
from perds_core import MapLayer
from perds_core.network import Lines


class Style(NamedTuple):
    """How some features are drawn.

    Attributes:
        colour: Of their outline, line or dot.
        fill: The opacity of an area's inside, from 0 to 1.
        width: Of the line, in pixels; 0 for none.
        dashed: Whether the line is.
        over_roads: Whether they are drawn on top of the roads.
    """

    colour: str
    fill: float = 0
    width: float = 0
    dashed: bool = False
    over_roads: bool = False


class NameStyle(NamedTuple):
    """How a kind of name is written: its size in pixels, and between which zoom levels."""

    size: float
    first_zoom: float
    last_zoom: float
    colour: str = palette.PLACE_NAME


_BASE_STYLES = {
    "park": Style(palette.PARK, fill=1),
    "sea": Style(palette.WATER, fill=1),
    "water": Style(palette.WATER, fill=1),
    "river": Style(palette.WATER, width=2.5),
    "coast": Style(palette.WATER, width=1),
    "railway": Style(palette.RAILWAY, width=1.1, dashed=True),
    "boundary": Style(palette.BOUNDARY, width=1, dashed=True),
}
_NAME_STYLES = {
    "city": NameStyle(15, 0, 14.5),
    "town": NameStyle(13, 10.5, 15.5),
    "district": NameStyle(11.5, 11.25, 16),
    "neighbourhood": NameStyle(11, 13.5, 17),
    "park": NameStyle(10.5, 15, 20, palette.PARK_NAME),
}
"""In the order in which they get room."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """Features that are drawn alike.

    Attributes:
        shape: `area`, `line` or `point`.
        lines: The areas' rings, with holes wound the other way; the lines; or all the points as one line.
        style: How.
    """

    shape: str
    lines: Lines
    style: Style


class Name(NamedTuple):
    """A name on the map."""

    longitude: float
    latitude: float
    text: str
    style: NameStyle


@dataclass(frozen=True, eq=False)
class Backdrop:
    """All that a study's maps show besides its roads and results.

    Attributes:
        sheets: From the bottom up.
        names: The most important first.
        legend: A row for each of the user's layers.
        credit: Whose data it is.
    """

    sheets: Sequence[Sheet]
    names: Sequence[Name]
    legend: Sequence[Swatch]
    credit: str


def _sheets(shapes: Any, style: Style) -> list[Sheet]:
    parts = shapely.get_parts(shapely.get_parts(shapes))  # a collection may hold multi-part shapes
    parts = parts[~shapely.is_empty(parts)]
    points, lines, areas = (parts[shapely.get_dimensions(parts) == each] for each in range(3))
    sheets = []
    if len(areas):
        sheets.append(Sheet("area", Lines.from_shapely(shapely.get_rings(shapely.orient_polygons(areas))), style))
    if len(lines):
        sheets.append(Sheet("line", Lines.from_shapely(lines), style))
    if len(points):
        sheets.append(Sheet("point", Lines.of([shapely.get_coordinates(points)]), style))
    return sheets


def _names(features: Any, style: NameStyle) -> list[Name]:
    named = features[features["name"] != ""]
    shapes = named["geometry"].to_numpy()
    largest_first = np.argsort(-shapely.area(shapes), kind="stable")
    middles = shapely.get_coordinates(shapely.point_on_surface(shapes[largest_first])).round(6).tolist()
    return [Name(x, y, text, style) for (x, y), text in zip(middles, named["name"].iloc[largest_first], strict=True)]


@lru_cache(maxsize=4)
def backdrop_of(layers: tuple[MapLayer, ...]) -> Backdrop:
    """Return a study's layers, ready to draw.

    Args:
        layers: The result of `Study.map_layers`.
    """
    sheets: list[Sheet] = []
    names: list[Name] = []
    legend = []
    for number, layer in enumerate(layers):
        features = layer.features
        if not layer.name:
            for kind, style in _BASE_STYLES.items():
                sheets += _sheets(features["geometry"][features["kind"] == kind].to_numpy(), style)
            for kind, name_style in _NAME_STYLES.items():
                names += _names(features[features["kind"] == kind], name_style)
        elif layer.is_shown:
            colour = palette.OWN_LAYERS[number % len(palette.OWN_LAYERS)]
            own = _sheets(features["geometry"].to_numpy(), Style(colour, fill=0.1, width=1.6, over_roads=True))
            sheets += own
            is_area = features["kind"] == "area"
            names += _names(features[is_area], NameStyle(11, 11, 20, colour))
            names += _names(features[~is_area], NameStyle(10.5, 16.5, 20, colour))
            legend.append(Swatch(layer.name, colour, "dot" if own[0].shape == "point" else "line"))
    return Backdrop(sheets, names, legend, ". ".join(layer.credit for layer in layers if layer.credit))
