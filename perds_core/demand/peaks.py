"""Parting the hot cells into hotspots, one for each peak."""

import h3.api.basic_int as h3
import numpy as np
from scipy.special import gammainc

from perds_core.network.hexagons import Grid, area_km2
from perds_core.support.arrays import Bools, Floats, Ints

_A_FEW_BLOCKS_KM2 = 0.3
_LEAST_RISE = 1.5
"""How many times as busy as the cells round it a cell must be, to be a peak of its own."""
_BY_CHANCE = 0.001
_CELLS_APART = 3


def group_by_peak(hot: Bools, height: Floats, counts: Floats, grid: Grid) -> Ints:
    """Return the row of the peak that each hot cell belongs to, and -1 for the other cells.

    Args:
        hot: Which cells are busier than chance allows.
        height: Each cell's score, which is smoothed over its neighbours.
        counts: Each cell's own calls.
        grid: The hexagons.
    """
    group = _uphill(hot, height, grid)
    peaks, sizes = np.unique(group[hot], return_counts=True)
    # Smoothing runs a city centre's busy corners together, so a wide hill is parted again by the counts themselves.
    for peak in peaks[sizes * area_km2(grid.resolution) > _A_FEW_BLOCKS_KM2]:
        cells = np.flatnonzero(group == peak)
        spikes = _spikes(cells, counts, grid)
        if len(spikes) > 1:
            steps = np.array([_steps(grid, spike, cells) for spike in spikes])
            group[cells] = np.array(spikes)[steps.argmin(axis=0)]
    return group


def _uphill(hot: Bools, height: Floats, grid: Grid) -> Ints:
    """Each hot cell joins the peak that it reaches by stepping uphill."""
    peak = np.arange(len(grid))
    nearby = grid.nearby
    for cell in np.flatnonzero(hot):
        around = nearby.indices[nearby.indptr[cell] : nearby.indptr[cell + 1]]
        peak[cell] = max(around[hot[around]], key=lambda other: (height[other], other))
    while (peak[peak] != peak).any():
        peak = peak[peak]
    return np.where(hot, peak, -1)


def _steps(grid: Grid, start: int, cells: Ints) -> list[int]:
    return [h3.grid_distance(int(grid.ids[start]), cell) for cell in grid.ids[cells].tolist()]


def _spikes(cells: Ints, counts: Floats, grid: Grid) -> list[int]:
    """The busiest cell, and the others that stand clear of their neighbours and of each other."""
    nearby = grid.nearby[cells]
    own = counts[cells]
    around = (nearby @ counts - own) / np.maximum(nearby.sum(axis=1) - 1, 1)
    stands_out = (own >= _LEAST_RISE * around) & (gammainc(np.maximum(own, 1), around) < _BY_CHANCE) & (own > 0)
    order = np.argsort(-own, kind="stable")
    spikes = [int(cells[order[0]])]
    for cell in cells[order[stands_out[order]]].tolist():
        if min(_steps(grid, cell, np.array(spikes))) >= _CELLS_APART:
            spikes.append(cell)
    return spikes
