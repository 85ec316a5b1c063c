"""Array type aliases and small array helpers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def offsets_of(counts: Ints) -> Ints:
    """Return where each run starts when runs are laid end to end, and then their total length.

    Args:
        counts: The length of each run.
    """
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def expand_counts(counts: Ints) -> tuple[Ints, Ints]:
    """Number the items of runs that are laid end to end.

    Args:
        counts: The length of each run.

    Returns:
        Each item's run, and its position in that run.
    """
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - offsets_of(counts)[run]


def share_of(share: Floats, whole: Floats) -> Floats:
    """Return `share * whole`, where a share of zero is zero even of an infinite whole.

    Args:
        share: Fractions from 0 to 1.
        whole: Times or lengths, which are infinite on a closed road.
    """
    return np.multiply(share, whole, out=np.zeros(whole.shape), where=share > 0)
