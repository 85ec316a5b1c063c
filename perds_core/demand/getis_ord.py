"""Which cells are busier than chance allows: Getis and Ord's Gi* (1995), with Benjamini and Hochberg's control."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammainc, ndtr

from perds_core.support.arrays import Bools, Floats

FALSE_DISCOVERY_RATE = 0.05


def gi_star(counts: Floats, nearby: csr_array) -> Floats:
    """Return a z-score for each cell together with its neighbours.

    Args:
        counts: The calls in each cell.
        nearby: 1 for each cell and itself, and for each pair that touch.
    """
    cells = len(counts)
    sizes = nearby.sum(axis=1)
    spread = counts.std() * np.sqrt(sizes * (cells - sizes) / max(cells - 1, 1))
    return np.asarray(np.divide(nearby @ counts - counts.mean() * sizes, spread, out=np.zeros(cells), where=spread > 0))


def discoveries(p_values: Floats) -> Bools:
    """Return which of many tests are significant, at `FALSE_DISCOVERY_RATE`.

    Args:
        p_values: Each test's.
    """
    ordered = np.sort(p_values)
    passing = ordered[ordered <= FALSE_DISCOVERY_RATE * np.arange(1, len(ordered) + 1) / max(len(ordered), 1)]
    return np.asarray(p_values <= passing.max(initial=-1))


def hot_cells(counts: Floats, nearby: csr_array) -> Bools:
    """Return which cells are busier than chance allows.

    Gi* takes counts to be normal, which flatters small ones, so a cell must pass an exact Poisson test too.

    Args:
        counts: The calls in each cell.
        nearby: 1 for each cell and itself, and for each pair that touch.
    """
    totals = nearby @ counts
    by_chance = np.where(totals > 0, gammainc(np.maximum(totals, 1), counts.mean() * nearby.sum(axis=1)), 1)
    return discoveries(np.maximum(ndtr(-gi_star(counts, nearby)), by_chance))
