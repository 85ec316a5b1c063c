"""Choosing the hexagons on which to look for hotspots."""

import numpy as np

from perds_core.demand.call_grid import CallGrid
from perds_core.demand.getis_ord import gi_star, hot_cells
from perds_core.demand.peaks import group_by_peak
from perds_core.network.hexagons import area_km2

_A_BLOCK = 10
"""The H3 resolution whose cells are about a block across."""
_WIDEST_KM2 = 2.5
_LARGEST_SHARE = 0.15
_MOST_CELLS_TO_PART = 7000
"""Each becomes seven."""


def usual_resolution(calls: CallGrid) -> int:
    """Return the H3 resolution that suits a study's calls.

    It starts from the finest at which a cell with calls has ten on average. While one hotspot is a whole district, and
    a tenth of the calls would still lie in cells with ten or more, it goes finer, down to a block.

    Args:
        calls: The study's calls on hexagons.
    """
    resolution = _with_ten_calls_a_cell(calls)
    while resolution < _A_BLOCK and _has_a_blob(calls, resolution) and _can_be_parted(calls, resolution):
        resolution += 1
    return resolution


def _with_ten_calls_a_cell(calls: CallGrid) -> int:
    for resolution in (9, 8):
        if len(calls.times) >= 10 * len(np.unique(calls.cells(resolution))):
            return resolution
    return 7 if len(np.unique(calls.cells(7))) > 60 else 8


def _has_a_blob(calls: CallGrid, resolution: int) -> bool:
    grid = calls.area(resolution, fringe=False)
    counts = np.bincount(calls.rows(grid), minlength=len(grid)).astype(np.float64)
    hot = hot_cells(counts, grid.nearby)
    group = group_by_peak(hot, gi_star(counts, grid.nearby), counts, grid)[hot]
    widest_km2 = np.bincount(group).max(initial=0) * area_km2(resolution)
    most_calls = np.bincount(group, counts[hot]).max(initial=0)
    return bool(widest_km2 > _WIDEST_KM2 or most_calls > _LARGEST_SHARE * counts.sum())


def _can_be_parted(calls: CallGrid, resolution: int) -> bool:
    if len(calls.area(resolution, fringe=False)) > _MOST_CELLS_TO_PART:
        return False
    counts = np.unique(calls.cells(resolution + 1), return_counts=True)[1]
    return bool(counts[counts >= 10].sum() >= counts.sum() / 10)
