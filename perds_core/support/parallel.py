"""Using several cores for work that Arrow, NumPy and Numba do outside Python's lock."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
THREADS = min(os.cpu_count() or 1, 4)
"""Each holds a column's worth of working memory, so there are never many."""


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Return the result of `work` for each item, in order, using up to `THREADS` threads.

    Args:
        work: A function that releases Python's lock for most of its time.
        items: Its arguments.
    """
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(work, items))
