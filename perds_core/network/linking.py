"""Which things are linked to one another, directly or through others."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from perds_core.support.arrays import Floats, Ints


def linked_groups(pairs: Ints, count: int) -> Ints:
    """Return a number for each thing, shared by those that are linked, whichever way.

    Args:
        pairs: A row for each link, with the numbers of its two things.
        count: How many things there are.
    """
    matrix = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(matrix.tocsr(), directed=False)[1].astype(np.int64)


def link_matrix(pairs: Ints, metres: Floats, count: int) -> csr_array:
    """Return links as a matrix for SciPy's undirected searches. Of two between the same things, the shorter counts.

    Args:
        pairs: A row for each link, with the numbers of its two things.
        metres: Each link's length.
        count: How many things there are.
    """
    order = np.argsort(metres, kind="stable")
    ends, shortest = np.unique(np.sort(pairs[order], axis=1), axis=0, return_index=True)
    weights = np.maximum(metres[order[shortest]], 1e-9)
    return csr_array((weights, tuple(ends.T.astype(np.int32))), shape=(count, count))
