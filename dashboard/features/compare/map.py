"""The map of the change between two variants."""

import numpy as np

from dashboard.maps import palette
from dashboard.maps.coverage_map import road_map
from dashboard.maps.view import Areas, MapView, Swatch
from perds_core import Comparison
from perds_core.city import City
from perds_core.dispatch import CELL_RESOLUTION
from perds_core.network import Grid, Lines

_CHANGES = (
    Swatch("Over 30 s quicker", palette.WELL_WITHIN, "area"),
    Swatch("Quicker", palette.WITHIN, "area"),
    Swatch("No clear change", "#dfe3e8", "area"),
    Swatch("Slower", palette.LATE, "area"),
    Swatch("Over 30 s slower", palette.VERY_LATE, "area"),
)


def change_map(city: City, found: Comparison, variant: int) -> MapView:
    """Return hexagons coloured by how much a variant changes their mean response.

    Args:
        city: The study in memory.
        found: The comparison.
        variant: The variant's position. The reference is 0.
    """
    cells = found.by_place(variant, "cells")
    change = cells["change"].to_numpy()
    steps_from_none = np.sign(change) * np.where(np.abs(change) > 30, 2, 1)
    row = (2 + np.where(cells["clear"], steps_from_none, 0)).astype(np.int16)
    outlines = Grid(CELL_RESOLUTION, cells["place"].to_numpy(np.int64)).outlines(np.arange(len(cells)))

    view = road_map(city)
    view.title = f"Mean response: {found.variants[variant].name} against {found.variants[0].name}"
    view.areas = Areas(Lines.of(outlines), row, _CHANGES)
    view.legend_title = "Mean response"
    view.legend = list(_CHANGES)
    return view
