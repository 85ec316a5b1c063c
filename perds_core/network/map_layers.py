"""What a map shows besides the roads: the base map of water, parks and names, and the user's own layers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import shapely

from perds_core.support.arrays import Floats

BASE_MAP = ""
"""The name under which the base map is kept."""
PLACE_KINDS = ("city", "town", "district", "neighbourhood")
KEY_PLACE_KINDS = ("hospital", "care home", "school", "nursery", "prison")
_TRUE_TO_DEGREES = 4e-5  # about 4 m


@dataclass(frozen=True, eq=False)
class MapLayer:
    """Some features to draw. They change no figure.

    Attributes:
        name: What it is listed as; blank for the base map.
        features: Each one's `kind`, `name`, and Shapely `geometry` in longitude and latitude. The base map's kinds are
            `sea`, `coast`, `water`, `river`, `park`, `railway` and `boundary`; and for names, `city`, `town`,
            `district` and `neighbourhood`; and for key places, `hospital`, `care home`, `school`, `nursery` and
            `prison`.
        credit: Whose data it is.
        is_shown: Whether maps and their exports draw it.
    """

    name: str
    features: pd.DataFrame = field(repr=False)
    credit: str = ""
    is_shown: bool = True

    def counts(self) -> dict[str, int]:
        """Return how many features it has of each kind."""
        return {str(kind): int(count) for kind, count in self.features["kind"].value_counts().items()}

    def touches(self, lonlat: Floats) -> bool:
        """Return whether any of it lies among some points. Internal.

        Args:
            lonlat: The points, such as a network's junctions.
        """
        box = shapely.box(*lonlat.min(axis=0), *lonlat.max(axis=0))
        return bool(shapely.intersects(self.features["geometry"].to_numpy(), box).any())

    def areas(self, feature: str | None = None) -> list[Any]:
        """Return its polygons, joined where they meet and cut so that none has a hole. Internal.

        Args:
            feature: Only those of this name.
        """
        shapes = self.features["geometry"][(self.features["name"] == feature) | (feature is None)].to_numpy()
        whole = shapely.union_all(shapes[shapely.get_dimensions(shapes) == 2]).simplify(_TRUE_TO_DEGREES)
        return list(_without_holes(whole))


def feature_table(rows: list[tuple[str, str, Any]]) -> pd.DataFrame:
    """Return a layer's features, less those with no shape.

    Args:
        rows: Each one's kind, name and shape.
    """
    table = pd.DataFrame(rows, columns=["kind", "name", "geometry"])
    shapes = table["geometry"].to_numpy()
    shapeless = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    return table.drop(table.index[shapeless]).reset_index(drop=True)


def _without_holes(shape: Any) -> Iterator[Any]:
    parts = shapely.get_parts(shape)
    for polygon in parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]:
        if not polygon.interiors:
            yield polygon
            continue
        west, south, east, north = polygon.bounds
        middle = polygon.interiors[0].centroid.x
        for half in (shapely.box(west, south, middle, north), shapely.box(middle, south, east, north)):
            yield from _without_holes(polygon & half)
