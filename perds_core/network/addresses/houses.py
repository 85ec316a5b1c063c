"""Where house numbers and blocks are along their streets."""

import numpy as np
import pandas as pd
import shapely

from perds_core.network.geometry import Lines, great_circle_m
from perds_core.support.arrays import Floats, Ints, expand_counts

_IN_A_RANGE = 0.97
_WRONG_SIDE = 0.96
_BETWEEN_NEIGHBOURS = 0.92
_BESIDE_A_KNOWN_HOUSE = 0.85
_NEIGHBOURS_M = 250
_NEXT_DOORS = 6
_WIDEST_RANGE = 10_000
_LONGEST_BLOCK_M = 1200
_STREET_STRIDE = 100_000


class Houses:
    """Every known house and range, as a span of numbers along a line.

    Args:
        entries: Those with a number, with each one's street as a number in `street`.
    """

    def __init__(self, entries: pd.DataFrame) -> None:
        is_range = entries["line"].notna()
        ranges = entries[is_range & (entries["high"] - entries["low"] < _WIDEST_RANGE)]
        houses = entries[~is_range].sort_values(["street", "low"], kind="stable")
        gaps, gap_ends = _between_neighbours(houses)
        points = houses[["longitude", "latitude"]].to_numpy()
        ends = np.concatenate([np.stack([points, points], axis=1), gap_ends])
        self._lines = Lines(ends.reshape(-1, 2), 2 * np.arange(len(ends) + 1))
        if len(ranges):
            self._lines = self._lines.followed_by(Lines.from_shapely(shapely.from_wkb(ranges["line"].to_numpy())))

        spans = pd.concat([houses.assign(quality=1.0), gaps, ranges.assign(quality=_IN_A_RANGE)], ignore_index=True)
        self._low, self._high, self._step, street = spans[["low", "high", "step", "street"]].to_numpy(np.int64).T
        self._quality = spans["quality"].to_numpy()
        self._towns = spans["town"].to_numpy(object)

        # Spans are looked up by street and hundred.
        span, further = expand_counts(self._high // 100 - self._low // 100 + 1)
        keys = street[span] * _STREET_STRIDE + self._low[span] // 100 + further
        order = np.argsort(keys, kind="stable")
        self._keys = keys[order]
        self._span_of_key = span[order]

    def find(self, asked: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each place where each house or block may be.

        Args:
            asked: Rows of `street`, `first` and `last` number, and the `quality` of the street's name.

        Returns:
            Those rows, with a `longitude`, `latitude` and `town`, and the `quality` of the whole.
        """
        street, first, last = asked[["street", "first", "last"]].to_numpy(np.int64).T
        start = np.searchsorted(self._keys, street * _STREET_STRIDE + first // 100)
        stop = np.searchsorted(self._keys, street * _STREET_STRIDE + last // 100, side="right")
        row, further = expand_counts(stop - start)
        span = self._span_of_key[start[row] + further]
        is_block = (last > first)[row]
        found = [
            self._houses(row[~is_block], span[~is_block], first),
            self._blocks(row[is_block], span[is_block], first, last),
        ]
        row, span, lonlat, quality = (np.concatenate(parts) for parts in zip(*found, strict=True))
        rows = asked.iloc[row]
        return rows.assign(
            longitude=lonlat[:, 0], latitude=lonlat[:, 1], town=self._towns[span], quality=rows["quality"] * quality
        )

    def _houses(self, row: Ints, span: Ints, numbers: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        number = numbers[row]
        is_near = (number >= self._low[span] - _NEXT_DOORS) & (number <= self._high[span] + _NEXT_DOORS)
        row, span, number = row[is_near], span[is_near], number[is_near]
        nearest = np.clip(number, self._low[span], self._high[span])
        is_own_side = (number - self._low[span]) % self._step[span] == 0
        within = self._quality[span] * np.where(is_own_side, 1, _WRONG_SIDE)
        beside = _BESIDE_A_KNOWN_HOUSE - 0.001 * np.abs(number - nearest)
        return row, span, self._point_of(span, nearest), np.where(number == nearest, within, beside)

    def _blocks(self, row: Ints, span: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """A block is at the span nearest its middle. Spans that lie far from that are given too, as its rivals."""
        low = np.maximum(first[row], self._low[span])
        high = np.minimum(last[row], self._high[span])
        overlaps = low <= high
        row, span, low, high = row[overlaps], span[overlaps], low[overlaps], high[overlaps]
        lonlat = self._point_of(span, (low + high) / 2)
        weight = high - low + 1.0
        _, block = np.unique(row, return_inverse=True)
        middle = np.column_stack([np.bincount(block, axis * weight) / np.bincount(block, weight) for axis in lonlat.T])
        metres = great_circle_m(lonlat, middle[block])
        order = np.lexsort((metres, block))
        is_nearest = np.diff(block[order], prepend=-1) > 0
        is_furthest = np.roll(is_nearest, -1)
        kept = order[is_nearest | (is_furthest & (metres[order] > _LONGEST_BLOCK_M / 2))]
        return row[kept], span[kept], lonlat[kept], np.full(len(kept), _IN_A_RANGE)

    def _point_of(self, span: Ints, number: Floats | Ints) -> Floats:
        """Each number has an equal frontage, and is at the middle of it."""
        if not len(span):
            return np.empty((0, 2))
        step = self._step[span]
        return self._lines.point_at(
            span, (number - self._low[span] + step / 2) / (self._high[span] - self._low[span] + step)
        )


def _between_neighbours(houses: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
    """The numbers that are missing between two known houses on one side of a street, and where those two are."""
    houses = houses.assign(side=houses["low"] % 2).sort_values(["street", "town", "side", "low"], kind="stable")
    street, side, low, high = houses[["street", "side", "low", "high"]].to_numpy(np.int64).T
    lonlat = houses[["longitude", "latitude"]].to_numpy()
    missing = low[1:] - high[:-1]
    is_gap = (street[1:] == street[:-1]) & (side[1:] == side[:-1]) & (missing > 2) & (missing <= 100)
    before = np.flatnonzero(is_gap & (great_circle_m(lonlat[1:], lonlat[:-1]) <= _NEIGHBOURS_M))
    gaps = houses.iloc[before].assign(low=low[before], high=low[before + 1], step=2, quality=_BETWEEN_NEIGHBOURS)
    return gaps, np.stack([lonlat[before], lonlat[before + 1]], axis=1)
