"""The exactly nearest point on any of many lines, for many points at once."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from perds_core.support.arrays import Bools, Floats, Ints, expand_counts

_STICK_M = 30.0
_FIRST_TRIED = 5
_MOST_CELLS = 30_000
_A_TIE_M2 = 1e-9


class Nearest(NamedTuple):
    """For each point: its nearest line, the fraction along that line, and the distance in metres."""

    line: Ints
    fraction: Floats
    distance: Floats


class NearestLines:
    """An index of lines. They are cut into short sticks, whose middles go in a k-d tree.

    No stick is nearer than its middle less half its length, which says when enough of them have been tried.

    Args:
        xy: Every line's vertices in turn, in metres.
        offsets: Where each line starts in `xy`, and then the total.
        wanted: Which lines to index.
    """

    def __init__(self, xy: Floats, offsets: Ints, wanted: Bools) -> None:
        # A link joins two consecutive vertices.
        lines = np.flatnonzero(wanted)
        line_of_link, step = expand_counts(np.diff(offsets)[lines] - 1)
        first_vertex = offsets[lines][line_of_link] + step
        link_start = xy[first_vertex]
        link_vector = xy[first_vertex + 1] - link_start
        link_m = np.hypot(*link_vector.T)
        line_m = np.maximum(np.bincount(line_of_link, link_m), 1e-9)[line_of_link]
        before_m = np.cumsum(link_m) - link_m
        before_m -= before_m[np.arange(len(link_m)) - step]

        # Longer sticks keep the tree small where a few lines are very long.
        longest_m = max(_STICK_M, link_m.sum() / (4 * len(link_m) + 10_000))
        sticks_in_link = np.maximum(np.ceil(link_m / longest_m), 1).astype(np.int64)
        link, part = expand_counts(sticks_in_link)
        vector = (link_vector / sticks_in_link[:, None])[link]
        stick_m = (link_m / sticks_in_link)[link]
        start = link_start[link] + part[:, None] * vector

        self._line = lines[line_of_link][link]
        self._reach = stick_m.max() / 2
        self._fraction = (before_m[link] + part * stick_m) / line_m[link]
        self._share = stick_m / line_m[link]
        self._sticks = np.column_stack([start, vector])
        self._tree = cKDTree(start + vector / 2, balanced_tree=False, compact_nodes=False)

    def __call__(self, xy: Floats) -> Nearest:
        """Return the nearest point on any line to each point. Of lines that are equally near, the first wins.

        Args:
            xy: The points, in metres.
        """
        stick = np.empty(len(xy), np.int64)
        along = np.empty(len(xy))
        distance = np.empty(len(xy))
        unsure = np.arange(len(xy))
        to_try = _FIRST_TRIED * (1 if len(xy) > 20 else 4)
        while len(unsure):
            to_try = min(to_try, len(self._line))
            batch_size = _MOST_CELLS // to_try + 1
            still_unsure = []
            for first in range(0, len(unsure), batch_size):
                rows = unsure[first : first + batch_size]
                stick[rows], along[rows], distance[rows], nearest_untried = self._best_of(xy[rows], to_try)
                still_unsure.append(rows[nearest_untried <= distance[rows]])
            if to_try == len(self._line):
                break
            unsure = np.concatenate(still_unsure)
            to_try *= 4
        fraction = np.clip(self._fraction[stick] + along * self._share[stick], 0, 1)
        return Nearest(self._line[stick], fraction, distance)

    def _best_of(self, xy: Floats, count: int) -> tuple[Ints, Floats, Floats, Floats]:
        """The best stick among that many, how far along and away it is, and how near any other could be."""
        to_middles, sticks = self._tree.query(xy, count)
        sticks = np.sort(np.reshape(sticks, (len(xy), count)), axis=1)
        start_x, start_y, dx, dy = np.moveaxis(self._sticks.take(sticks, axis=0), -1, 0)
        x = xy[:, :1] - start_x
        y = xy[:, 1:] - start_y
        along = np.clip((x * dx + y * dy) / (dx * dx + dy * dy + 1e-30), 0, 1)
        squared = (x - along * dx) ** 2 + (y - along * dy) ** 2
        least = squared.min(axis=1)
        is_nearest = squared <= least[:, None] * (1 + 1e-12) + _A_TIE_M2
        best = np.arange(len(xy)), is_nearest.argmax(axis=1)
        furthest_middle = np.reshape(to_middles, (len(xy), count))[:, -1]
        return sticks[best], along[best], np.sqrt(least), furthest_middle - self._reach
