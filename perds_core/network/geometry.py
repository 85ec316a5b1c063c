"""Distances on the globe, a local flat map, and many polylines held as two arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from scipy.spatial import cKDTree

from perds_core.domain.points import Point
from perds_core.support.arrays import Floats, Ints, expand_counts, offsets_of

EARTH_RADIUS_M = 6_371_009.0
METRES_PER_DEGREE = 111_195.0
"""Of latitude."""


def lonlat_of(points: Sequence[Point] | Floats) -> Floats:
    """Return points as the (longitude, latitude) rows that arrays here use.

    Args:
        points: (latitude, longitude) pairs.
    """
    return np.asarray(points, dtype=np.float64).reshape(-1, 2)[:, ::-1]


def great_circle_m(a: Floats, b: Floats) -> Floats:
    """Return the metres between points, by the haversine formula.

    Args:
        a: (longitude, latitude) rows.
        b: As many rows, or one.
    """
    chord = np.sin(np.radians(b[..., 0] - a[..., 0]) / 2) ** 2
    chord = chord * np.cos(np.radians(a[..., 1])) * np.cos(np.radians(b[..., 1]))
    chord += np.sin(np.radians(b[..., 1] - a[..., 1]) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1))))


def _on_the_sphere(lonlat: Floats) -> Floats:
    east, north = np.radians(lonlat).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def to_the_nearest_m(lonlat: Floats, sites: Floats) -> Floats:
    """Return the metres from each point to the nearest site, by great circle.

    Args:
        lonlat: (longitude, latitude) rows, in degrees.
        sites: (longitude, latitude) rows.
    """
    _, nearest = cKDTree(_on_the_sphere(sites)).query(_on_the_sphere(lonlat), workers=-1)
    return great_circle_m(lonlat, sites[nearest])


@dataclass(frozen=True)
class Plane:
    """A stereographic map in metres. Its scale is true to 0.01% within 125 km of the centre."""

    longitude: float
    latitude: float

    def project(self, lonlat: Floats) -> Floats:
        """Return (east, north) metres from the centre.

        Args:
            lonlat: (longitude, latitude) rows, in degrees.
        """
        east = np.radians(lonlat[..., 0] - self.longitude)
        north = np.radians(lonlat[..., 1])
        sin0 = np.sin(np.radians(self.latitude))
        cos0 = np.cos(np.radians(self.latitude))
        along = np.cos(north) * np.cos(east)
        scale = 2 * EARTH_RADIUS_M / np.maximum(1 + sin0 * np.sin(north) + cos0 * along, 1e-12)
        x = scale * np.cos(north) * np.sin(east)
        return np.stack([x, scale * (cos0 * np.sin(north) - sin0 * along)], axis=-1)


@dataclass(frozen=True, eq=False)
class Lines:
    """Polylines. Line `i` is `coords[offsets[i]:offsets[i + 1]]`, in (longitude, latitude) rows."""

    coords: Floats
    offsets: Ints

    @classmethod
    def of(cls, lines: Sequence[Floats]) -> Self:
        """Gather separate lines.

        Args:
            lines: An array of (longitude, latitude) rows for each.
        """
        coords = np.concatenate(lines) if lines else np.empty((0, 2))
        return cls(coords.astype(np.float64), offsets_of(np.array([len(line) for line in lines], np.int64)))

    @classmethod
    def from_shapely(cls, geometries: Any) -> Self:
        """Gather Shapely lines.

        Args:
            geometries: An array of LineStrings in longitude and latitude.
        """
        return cls(shapely.get_coordinates(geometries), offsets_of(shapely.get_num_coordinates(geometries)))

    def to_shapely(self) -> Any:
        """Return an array of Shapely LineStrings."""
        if not len(self):
            return np.empty(0, dtype=object)
        return shapely.from_ragged_array(shapely.GeometryType.LINESTRING, self.coords, (self.offsets,))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def across_the_antimeridian(self) -> "Lines":
        """Return these lines with a vertex on each side of 180° wherever one crosses it, so that none goes round."""
        jumps = np.flatnonzero(np.abs(np.diff(self.coords[:, 0])) > 180)
        jumps = jumps[~np.isin(jumps + 1, self.offsets)]
        jumps = jumps[np.abs(self.coords[jumps, 0] - self.coords[jumps + 1, 0]) < 360]
        if not len(jumps):
            return self
        before = self.coords[jumps]
        after = self.coords[jumps + 1]
        edge = np.copysign(180, before[:, 0])
        share = (edge - before[:, 0]) / (after[:, 0] + 2 * edge - before[:, 0])
        latitude = before[:, 1] + share * (after[:, 1] - before[:, 1])
        added = np.column_stack([edge, latitude, -edge, latitude]).reshape(-1, 2)
        coords = np.insert(self.coords, np.repeat(jumps + 1, 2), added, axis=0)
        return Lines(coords, self.offsets + 2 * np.searchsorted(jumps, self.offsets))

    def split(self) -> list[Floats]:
        """Return each line's coordinates as an array of its own."""
        return np.split(self.coords, self.offsets[1:-1]) if len(self) else []

    @property
    def firsts(self) -> Floats:
        """Each line's first point."""
        return self.coords[self.offsets[:-1]]

    @property
    def lasts(self) -> Floats:
        """Each line's last point."""
        return self.coords[self.offsets[1:] - 1]

    @cached_property
    def _along_m(self) -> Floats:
        """Distance at each vertex along all the lines in turn."""
        steps = great_circle_m(self.coords[:-1], self.coords[1:])
        steps[self.offsets[1:-1] - 1] = 1.0  # keeps one line's end apart from the next one's start
        return np.concatenate([[0.0], np.cumsum(steps)])

    @cached_property
    def length_m(self) -> Floats:
        """Each line's length on the globe."""
        return self._along_m[self.offsets[1:] - 1] - self._along_m[self.offsets[:-1]]

    def _position(self, index: Ints, fraction: Floats) -> Floats:
        return self._along_m[self.offsets[index]] + fraction * self.length_m[index]

    def point_at(self, index: Ints, fraction: Floats) -> Floats:
        """Return the (longitude, latitude) of a point on each of some lines.

        Args:
            index: Which lines, by number.
            fraction: How far along each, from 0 to 1.
        """
        position = self._position(index, fraction)
        after = np.searchsorted(self._along_m, position)
        after = np.clip(after, self.offsets[index] + 1, self.offsets[index + 1] - 1)
        low = self._along_m[after - 1]
        high = self._along_m[after]
        share = ((position - low) / np.maximum(high - low, 1e-9))[:, None]
        share[high - low < 1e-6] = 1  # as between the two sides of 180°
        return self.coords[after - 1] * (1 - share) + self.coords[after] * share

    def cut(self, index: Ints, start: Floats, stop: Floats) -> "Lines":
        """Return a part of each of some lines.

        Args:
            index: Which lines, by number.
            start: The fraction at which each part begins.
            stop: The fraction at which it ends. If that is the smaller, the part runs backwards.
        """
        low = self._position(index, np.minimum(start, stop)) + 1e-3
        high = self._position(index, np.maximum(start, stop)) - 1e-3
        first = np.searchsorted(self._along_m, low)
        inner = np.maximum(np.searchsorted(self._along_m, high) - first, 0)
        offsets = offsets_of(inner + 2)
        coords = np.empty((offsets[-1], 2))
        coords[offsets[:-1]] = self.point_at(index, start)
        coords[offsets[1:] - 1] = self.point_at(index, stop)
        line, step = expand_counts(inner)
        source = first[line] + np.where(stop[line] < start[line], inner[line] - 1 - step, step)
        coords[offsets[line] + 1 + step] = self.coords[source]
        return Lines(coords, offsets)

    def take(self, index: Ints, backwards: Any = False) -> "Lines":
        """Return some of the lines.

        Args:
            index: Which lines, by number.
            backwards: Whether to turn them round: one flag for all, or one for each.
        """
        counts = np.diff(self.offsets)[index]
        line, step = expand_counts(counts)
        step = np.where(np.broadcast_to(backwards, len(index))[line], counts[line] - 1 - step, step)
        return Lines(self.coords[self.offsets[index][line] + step], offsets_of(counts))

    def with_ends(self, ends: Floats) -> "Lines":
        """Return these lines with their first and last points moved.

        Args:
            ends: (lines, 2, 2): the (longitude, latitude) of each one's start and end.
        """
        coords = self.coords.copy()
        coords[self.offsets[:-1]] = ends[:, 0]
        coords[self.offsets[1:] - 1] = ends[:, 1]
        return Lines(coords, self.offsets)

    def followed_by(self, other: "Lines") -> "Lines":
        """Return these lines and then some more.

        Args:
            other: The lines to add.
        """
        offsets = np.concatenate([self.offsets, other.offsets[1:] + len(self.coords)])
        return Lines(np.concatenate([self.coords, other.coords]), offsets)


def area_m2(outlines: Any) -> Floats:
    """Return the area of each of some small outlines.

    Args:
        outlines: Shapely shapes, in longitude and latitude.
    """
    degree_m = float(great_circle_m(np.zeros((1, 2)), np.array([0.0, 1.0]))[0])
    latitude = shapely.get_y(shapely.centroid(outlines))
    return np.asarray(shapely.area(outlines) * degree_m**2 * np.cos(np.radians(latitude)))
