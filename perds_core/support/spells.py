"""Spells of time, as rows of a start and an end."""

import numpy as np

from perds_core.support.arrays import Bools, Floats


def merged(*tables: Floats) -> Floats:
    """Return the time that any of some spells covers, as spells in order that do not touch.

    Args:
        *tables: Rows of spells, which may overlap.
    """
    spells = np.concatenate(tables)
    spells = spells[np.argsort(spells[:, 0], kind="stable")]
    reached = np.maximum.accumulate(spells[:, 1])
    is_first = spells[:, 0] > np.append(-np.inf, reached[:-1])
    return np.column_stack([spells[is_first, 0], reached[np.roll(is_first, -1)]])


def total_length(*tables: Floats) -> float:
    """Return how much time any of some spells covers.

    Args:
        *tables: Rows of spells, which may overlap.
    """
    return float(np.diff(merged(*tables)).sum())


def within(spells: Floats, times: Floats) -> Bools:
    """Return which times fall in a spell, counting neither of its ends.

    Args:
        spells: From `merged`.
        times: The times.
    """
    edges = spells.ravel()
    return np.asarray(
        (np.searchsorted(edges, times, "left") % 2 == 1) & (np.searchsorted(edges, times, "right") % 2 == 1)
    )
