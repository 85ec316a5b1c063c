"""Which things are linked to one another, directly or through others."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from perds_core.support.arrays import Ints


def linked_groups(pairs: Ints, count: int) -> Ints:
    """Return a number for each thing, shared by those that are linked, whichever way.

    Args:
        pairs: A row for each link, with the numbers of its two things.
        count: How many things there are.
    """
    matrix = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(matrix.tocsr(), directed=False)[1].astype(np.int64)
