"""Placing points on road segments."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from perds_core.network.geometry import Lines, Plane, great_circle_m
from perds_core.network.nearest import Nearest, NearestLines
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.parallel import in_threads

NEAR_M = 500.0
"""How much further than the nearest road a better road may be. Also the gap beyond which a place is reported."""
_AT_JUNCTION_M = 1.0
# A place is on a bridge only if it is this near to the deck, with no street that near on the ground.
_ON_A_DECK_M = 10.0
_UNDER_A_DECK_M = 100.0
_WORTH_THREADS = 4000
_STRIP_DEGREES = 0.005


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
        """Return some of the places.

        Args:
            index: Their rows, or a mask.
        """
        return Places(self.segment[index], self.fraction[index], self.gap_m[index])

    def each(self) -> list[Place]:
        """Return the places one by one."""
        return list(map(Place, self.segment.tolist(), self.fraction.tolist(), self.gap_m.tolist()))

    @classmethod
    def of(cls, place: Place) -> "Places":
        """Return a single place as arrays.

        Args:
            place: The place.
        """
        return cls(*map(np.atleast_1d, place))

    def followed_by(self, other: "Places") -> "Places":
        """Return these places and then some more.

        Args:
            other: The places to add.
        """
        return Places(
            np.concatenate([self.segment, other.segment]),
            np.concatenate([self.fraction, other.fraction]),
            np.concatenate([self.gap_m, other.gap_m]),
        )


class RoadIndex:
    """Finds segments by position.

    Args:
        network: The road network.
        earlier: The index of a network that this one only adds to, whose work it reuses.
    """

    def __init__(self, network: RoadNetwork, earlier: "RoadIndex | None" = None) -> None:
        """`earlier` indexes a network that this one only adds to."""
        self.network = network
        self.plane: Plane = earlier.plane if earlier else network.plane
        self._earlier = earlier

    @cached_property
    def _xy(self) -> Floats:
        known = self._earlier._xy if self._earlier else np.empty((0, 2))
        return np.concatenate([known, self.plane.project(self.network.lines.coords[len(known) :])])

    @cached_property
    def _flat_lines(self) -> Any:
        done = self._earlier._flat_lines if self._earlier else np.empty(0, object)
        rest = Lines(self._xy, self.network.lines.offsets).take(np.arange(len(done), len(self.network)))
        return np.concatenate([done, rest.to_shapely()])

    @cached_property
    def _shapes(self) -> shapely.STRtree:
        return shapely.STRtree(np.where(self.network.drivable, self._flat_lines, None))

    @cached_property
    def _any(self) -> NearestLines:
        return self._among(self.network.on_land)

    @cached_property
    def _ordinary(self) -> NearestLines:
        return self._among(self.network.connected & self.network.has_frontage & ~self._is_elevated)

    @cached_property
    def _is_elevated(self) -> Bools:
        return self.network.segments["elevated"].to_numpy(np.bool_)

    @cached_property
    def _decks(self) -> NearestLines | None:
        decks = self.network.connected & self.network.has_frontage & self._is_elevated
        return self._among(decks) if decks.any() else None

    @cached_property
    def _connected(self) -> NearestLines:
        return self._among(self.network.connected & self.network.on_land)

    @cached_property
    def piece_places(self) -> Places:
        """The middle of each piece of road.

        A cut-off street is usually a gap in the mapping, so its doors are reached as any call there would be.
        """
        network = self.network
        pieces = self.network.pieces
        places = Places(pieces.segment.copy(), pieces.middle.copy(), np.zeros(len(pieces.segment)))
        stray = (~network.connected & network.has_frontage)[pieces.segment]
        near = self.snap(network.lines.point_at(pieces.segment[stray], pieces.middle[stray]))
        places.segment[stray] = near.segment
        places.fraction[stray] = near.fraction
        places.gap_m[stray] = near.gap_m
        return places

    def _among(self, wanted: Bools) -> NearestLines:
        return NearestLines(self._xy, self.network.lines.offsets, wanted) if wanted.any() else self._any

    def snap(self, lonlat: Floats) -> Places:
        """Return where stations and calls join the roads.

        An ordinary street wins over a motorway, bridge or tunnel, and those over a cut-off fragment, unless that would
        lengthen the gap by more than `NEAR_M`.

        Args:
            lonlat: (longitude, latitude) rows, in degrees.
        """
        if len(lonlat) < _WORTH_THREADS:
            return self._snap(lonlat)
        self._snap(lonlat[:1])  # builds the index once
        # Strip by strip, each point finds its part of the index still in the processor's cache.
        order = np.argsort(np.floor(lonlat[:, 1] / _STRIP_DEGREES) * 360 + lonlat[:, 0])
        part_count = 2 * (len(lonlat) // 50_000 + 1)
        parts = in_threads(self._snap, np.array_split(lonlat.take(order, axis=0), part_count))
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        return Places(*(np.concatenate([getattr(part, each.name) for part in parts])[back] for each in fields(Places)))

    def _snap(self, lonlat: Floats) -> Places:
        """Snap to an ordinary street. Where that is far off, any connected road will do, and then any road at all."""
        xy = self.plane.project(lonlat)
        if self.network.is_schematic:
            _, nodes = cKDTree(self.plane.project(self.network.node_lonlat)).query(xy)
            return self.at_nodes(np.asarray(nodes))
        found = self._ordinary(xy)
        if self._decks is not None:
            clear = np.flatnonzero(found.distance > _UNDER_A_DECK_M)
            deck = self._decks(xy[clear])
            is_on_it = deck.distance <= _ON_A_DECK_M
            for own, of_deck in zip(found, deck, strict=True):
                own[clear[is_on_it]] = of_deck[is_on_it]
        far = np.flatnonzero(found.distance > NEAR_M)
        if len(far):
            closest = self._any(xy[far])
            connected = self._connected(xy[far])
            good_enough = closest.distance + NEAR_M
            ordinary = found.distance[far]
            for own, of_closest, of_connected in zip(found, closest, connected, strict=True):
                fallback = np.where(connected.distance <= good_enough, of_connected, of_closest)
                own[far] = np.where(ordinary <= good_enough, own[far], fallback)
        return self._places(lonlat, found)

    def at_nodes(self, nodes: Ints) -> Places:
        """Return places that are exactly at junctions.

        Args:
            nodes: The junctions' numbers.
        """
        edge = self._an_edge_from[nodes]
        return Places(edge >> 1, (edge & 1).astype(np.float64), np.zeros(len(nodes)))

    @cached_property
    def _an_edge_from(self) -> Ints:
        edges = np.flatnonzero(np.repeat(self.network.drivable, 2))
        found = np.zeros(self.network.node_count, np.int64)
        found[self.network.ends.ravel()[edges]] = edges
        return found

    def pick(self, lonlat: Floats, among: Bools | None = None) -> Places:
        """Return the nearest point on a road of any class, as a click means it.

        Args:
            lonlat: (longitude, latitude) rows, in degrees.
            among: Which segments may be picked. By default, all.
        """
        find_nearest = self._any if among is None else self._among(among)
        return self._places(lonlat, find_nearest(self.plane.project(lonlat)))

    def near(self, lonlat: Floats, within_m: float) -> Places:
        """Return the nearest place on every road that passes near a point.

        Args:
            lonlat: Its (longitude, latitude), in degrees.
            within_m: How near.
        """
        point = shapely.Point(self.plane.project(lonlat))
        segment = self._shapes.query(point, "dwithin", within_m).astype(np.int64)
        lines = self._flat_lines[segment]
        fraction = np.nan_to_num(shapely.line_locate_point(lines, point, normalized=True))
        return Places(segment, fraction, shapely.distance(lines, point))

    def _area(self, corners: Floats) -> Any:
        return shapely.make_valid(shapely.Polygon(self.plane.project(corners)))

    def crossings(self, corners: Floats, margin_m: float) -> list[tuple[int, float]]:
        """Return each segment that a polygon's outline crosses, with the fraction at which it does.

        Args:
            corners: The polygon, as (longitude, latitude) rows. Its outline may cross itself.
            margin_m: Crossings this near to a segment's end are left out.
        """
        area = self._area(corners)
        crossed = self._shapes.query(area, predicate="crosses")
        parts, row = shapely.get_parts(shapely.intersection(self._flat_lines[crossed], area), return_index=True)
        lines = np.repeat(self._flat_lines[crossed[row]], 2)
        segment = np.repeat(crossed[row], 2)
        ends = np.column_stack([shapely.get_point(parts, 0), shapely.get_point(parts, -1)]).ravel()
        along = shapely.line_locate_point(lines, ends)
        length = shapely.length(lines)
        inner = (along > margin_m) & (along < length - margin_m)
        return list(zip(segment[inner].tolist(), (along[inner] / length[inner]).round(6).tolist(), strict=True))

    def within(self, corners: Floats) -> Ints:
        """Return the segments with more than a touch inside a polygon.

        Args:
            corners: The polygon, as (longitude, latitude) rows. Its outline may cross itself.
        """
        area = self._area(corners)
        near = np.sort(self._shapes.query(area, predicate="intersects")).astype(np.int64)
        partly = ~shapely.covers(area, self._flat_lines[near])
        inside_m = shapely.length(shapely.intersection(self._flat_lines[near[partly]], area))
        return np.setdiff1d(near, near[partly][inside_m < 0.5])

    def _places(self, lonlat: Floats, found: Nearest) -> Places:
        segment, fraction, _ = found
        gap = great_circle_m(lonlat, self.network.lines.point_at(segment, fraction))
        at_junction = np.minimum(fraction, 1 - fraction) * self.network.lines.length_m[segment] < _AT_JUNCTION_M
        return Places(segment, np.where(at_junction, np.round(fraction), fraction), gap)
