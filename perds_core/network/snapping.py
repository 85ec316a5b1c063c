"""Placing points on road segments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from perds_core.arrays import Bools, Floats, Ints
from perds_core.network.geometry import Lines, Plane, great_circle_m
from perds_core.network.roads import RoadNetwork

NEAR_M = 500.0
"""How much further than the nearest road a better road may be. Also the gap beyond which a place is reported."""
_AT_JUNCTION_M = 1.0


class Place(NamedTuple):
    """A point on a segment, `fraction` of the way from its start, reached over `gap_m` off the road."""

    segment: int
    fraction: float
    gap_m: float


@dataclass(frozen=True, eq=False)
class Places:
    """Many places. One at fraction 0 or 1 is at the junction itself, and can use every road that meets there."""

    segment: Ints
    fraction: Floats
    gap_m: Floats

    def __len__(self) -> int:
        return len(self.segment)

    def take(self, index: Ints | Bools | list[int]) -> "Places":
        return Places(self.segment[index], self.fraction[index], self.gap_m[index])

    def each(self) -> list[Place]:
        return list(map(Place, self.segment.tolist(), self.fraction.tolist(), self.gap_m.tolist()))

    def followed_by(self, other: "Places") -> "Places":
        return Places(
            np.concatenate([self.segment, other.segment]),
            np.concatenate([self.fraction, other.fraction]),
            np.concatenate([self.gap_m, other.gap_m]),
        )


class RoadIndex:
    """Finds segments by position. All arguments are (longitude, latitude) rows."""

    def __init__(self, network: RoadNetwork, earlier: "RoadIndex | None" = None) -> None:
        """`earlier` indexes a network that this one only adds to."""
        self.network = network
        self.plane: Plane = earlier.plane if earlier else network.plane
        done = earlier.flat_lines if earlier else np.empty(0, object)
        lines = network.lines.take(np.arange(len(done), len(network))) if earlier else network.lines
        self.flat_lines: Any = np.concatenate(
            [done, Lines(self.plane.project(lines.coords), lines.offsets).to_shapely()]
        )

    @cached_property
    def _any(self) -> shapely.STRtree:
        return shapely.STRtree(np.where(self.network.drivable, self.flat_lines, None))

    @cached_property
    def _ordinary(self) -> shapely.STRtree:
        return self._tree_of(self.network.connected & self.network.has_frontage)

    @cached_property
    def _connected(self) -> shapely.STRtree:
        return self._tree_of(self.network.connected)

    @cached_property
    def piece_places(self) -> Places:
        """The middle of each piece of road.

        A cut-off street is usually a gap in the mapping, so its doors are reached as any call there would be.
        """
        network, pieces = self.network, self.network.pieces
        places = Places(pieces.segment.copy(), pieces.middle.copy(), np.zeros(len(pieces.segment)))
        stray = (~network.connected & network.has_frontage)[pieces.segment]
        near = self.snap(network.lines.point_at(pieces.segment[stray], pieces.middle[stray]))
        places.segment[stray], places.fraction[stray], places.gap_m[stray] = near.segment, near.fraction, near.gap_m
        return places

    def _tree_of(self, wanted: Bools) -> shapely.STRtree:
        return shapely.STRtree(np.where(wanted, self.flat_lines, None)) if wanted.any() else self._any

    def snap(self, lonlat: Floats) -> Places:
        """Where stations and calls join the roads.

        An ordinary street wins over a motorway or tunnel, and those over a cut-off fragment, unless that
        would lengthen the gap by more than `NEAR_M`.
        """
        points = self._points(lonlat)
        if self.network.is_schematic:
            return self.at_nodes(_nearest(shapely.STRtree(self._points(self.network.node_lonlat)), points)[0])
        segment, gap = _nearest(self._ordinary, points)
        far = np.flatnonzero(gap > NEAR_M)
        if len(far):
            closest, closest_gap = _nearest(self._any, points[far])
            connected, connected_gap = _nearest(self._connected, points[far])
            fallback = np.where(connected_gap <= closest_gap + NEAR_M, connected, closest)
            segment[far] = np.where(gap[far] <= closest_gap + NEAR_M, segment[far], fallback)
        return self._places(lonlat, points, segment)

    def at_nodes(self, nodes: Ints) -> Places:
        edge = self._an_edge_from[nodes]
        return Places(edge >> 1, (edge & 1).astype(np.float64), np.zeros(len(nodes)))

    @cached_property
    def _an_edge_from(self) -> Ints:
        edges = np.flatnonzero(np.repeat(self.network.drivable, 2))
        found = np.zeros(self.network.node_count, np.int64)
        found[self.network.ends.ravel()[edges]] = edges
        return found

    def pick(self, lonlat: Floats, among: Bools | None = None) -> Places:
        """The nearest segment of any class, as a click means it."""
        points = self._points(lonlat)
        segment, _ = _nearest(self._any if among is None else self._tree_of(among), points)
        return self._places(lonlat, points, segment)

    def _area(self, corners: Floats) -> Any:
        """Its outline may cross itself."""
        return shapely.make_valid(shapely.Polygon(self.plane.project(corners)))

    def crossings(self, corners: Floats, margin_m: float) -> list[tuple[int, float]]:
        """Each segment that a polygon's outline crosses, with the fraction; but not within `margin_m` of an end."""
        area = self._area(corners)
        crossed = self._any.query(area, predicate="crosses")
        parts, row = shapely.get_parts(shapely.intersection(self.flat_lines[crossed], area), return_index=True)
        lines, segment = np.repeat(self.flat_lines[crossed[row]], 2), np.repeat(crossed[row], 2)
        ends = np.column_stack([shapely.get_point(parts, 0), shapely.get_point(parts, -1)]).ravel()
        along, length = shapely.line_locate_point(lines, ends), shapely.length(lines)
        inner = (along > margin_m) & (along < length - margin_m)
        return list(zip(segment[inner].tolist(), (along[inner] / length[inner]).round(6).tolist(), strict=True))

    def within(self, corners: Floats) -> Ints:
        """Segments with more than a touch inside a polygon."""
        area = self._area(corners)
        near = np.sort(self._any.query(area, predicate="intersects")).astype(np.int64)
        partly = ~shapely.covers(area, self.flat_lines[near])
        inside_m = shapely.length(shapely.intersection(self.flat_lines[near[partly]], area))
        return np.setdiff1d(near, near[partly][inside_m < 0.5])

    def _points(self, lonlat: Floats) -> Any:
        return shapely.points(self.plane.project(lonlat))

    def _places(self, lonlat: Floats, points: Any, segment: Ints) -> Places:
        length = self.network.lines.length_m[segment]
        along = shapely.line_locate_point(self.flat_lines[segment], points)
        fraction = np.clip(along / np.maximum(shapely.length(self.flat_lines[segment]), 1e-9), 0, 1)
        gap = great_circle_m(lonlat, self.network.lines.point_at(segment, fraction))
        at_junction = np.minimum(fraction, 1 - fraction) * length < _AT_JUNCTION_M
        return Places(segment, np.where(at_junction, np.round(fraction), fraction), gap)


def _nearest(tree: shapely.STRtree, points: Any) -> tuple[Ints, Floats]:
    found, distance = tree.query_nearest(points, return_distance=True, all_matches=False)
    return found[1].astype(np.int64), distance
