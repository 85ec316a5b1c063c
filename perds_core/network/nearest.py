"""The exactly nearest point on any of many lines, for many points at once."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from perds_core.support.arrays import Bools, Floats, Ints, spread

_STICK_M = 30.0
_FIRST_TRIED, _MOST_CELLS = 5, 30_000
_A_TIE_M2 = 1e-9


class Nearest(NamedTuple):
    line: Ints
    fraction: Floats
    distance: Floats


class NearestLines:
    """Lines are cut into short sticks, whose middles go in a k-d tree.

    No stick is nearer than its middle less half its length, which says when enough of them have been tried.
    """

    def __init__(self, xy: Floats, offsets: Ints, wanted: Bools) -> None:
        lines = np.flatnonzero(wanted)
        row, step = spread(np.diff(offsets)[lines] - 1)
        start, across = xy[first := offsets[lines][row] + step], xy[first + 1] - xy[first]
        length = np.hypot(*across.T)
        before, whole = np.cumsum(length) - length, np.maximum(np.bincount(row, length), 1e-9)[row]
        before -= before[np.arange(len(row)) - step]
        # Longer sticks keep the tree small where a few lines are very long.
        longest = max(_STICK_M, length.sum() / (4 * len(length) + 10_000))
        link, part = spread(parts := np.maximum(np.ceil(length / longest), 1).astype(np.int64))
        across, length = (across / parts[:, None])[link], (length / parts)[link]
        start = start[link] + part[:, None] * across
        self._line, self._reach = lines[row][link], length.max() / 2
        self._fraction, self._share = (before[link] + part * length) / whole[link], length / whole[link]
        self._sticks = np.column_stack([start, across])
        self._tree = cKDTree(start + across / 2, balanced_tree=False, compact_nodes=False)

    def __call__(self, xy: Floats) -> Nearest:
        """Of lines that are equally near, the first."""
        stick, along, distance = np.empty(len(xy), np.int64), np.empty(len(xy)), np.empty(len(xy))
        left, tried = np.arange(len(xy)), _FIRST_TRIED * (1 if len(xy) > 20 else 4)
        while len(left):
            tried, unsure = min(tried, len(self._line)), []
            for first in range(0, len(left), step := _MOST_CELLS // tried + 1):
                rows = left[first : first + step]
                stick[rows], along[rows], distance[rows], untried = self._best_of(xy[rows], tried)
                unsure.append(rows[untried <= distance[rows]])
            left, tried = np.concatenate(unsure) if tried < len(self._line) else left[:0], 4 * tried
        return Nearest(self._line[stick], np.clip(self._fraction[stick] + along * self._share[stick], 0, 1), distance)

    def _best_of(self, xy: Floats, count: int) -> tuple[Ints, Floats, Floats, Floats]:
        """The best stick among that many, how far along and away it is, and how near any other could be."""
        away, sticks = self._tree.query(xy, count)
        sticks = np.sort(np.reshape(sticks, (len(xy), count)), axis=1)
        x, y, dx, dy = np.moveaxis(self._sticks.take(sticks, axis=0), -1, 0)
        x, y = xy[:, :1] - x, xy[:, 1:] - y
        along = np.clip((x * dx + y * dy) / (dx * dx + dy * dy + 1e-30), 0, 1)
        squared = (x - along * dx) ** 2 + (y - along * dy) ** 2
        least = squared.min(axis=1)
        best = np.arange(len(xy)), (squared <= least[:, None] * (1 + 1e-12) + _A_TIE_M2).argmax(axis=1)
        return sticks[best], along[best], np.sqrt(least), np.reshape(away, (len(xy), count))[:, -1] - self._reach
