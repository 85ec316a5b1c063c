"""Where the need is: the weighted places over which coverage is measured."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
import shapely

from perds_core.network.snapping import Places, RoadIndex
from perds_core.support.arrays import Floats, Ints

Weighting = Literal["demand", "population", "incidents", "streets"]

_WORDS: dict[Weighting, tuple[str, str]] = {
    "demand": ("demand points", "demand"),
    "population": ("zone population", "people"),
    "incidents": ("past incidents", "calls"),
    "streets": ("street length", "km of street"),
}


@dataclass(frozen=True, eq=False)
class Demand:
    """The weighted places over which coverage is measured.

    Attributes:
        weighting: What the weights are.
        places: In road order, which keeps look-ups in the processor's cache.
        weight: How much each counts.
        zone: Each one's row in the study's zones, or -1.
    """

    weighting: Weighting
    places: Places
    weight: Floats
    zone: Ints
    count_days: Callable[[], float] | None = None
    """For past calls: gives the days of records that they cover."""
    _beyond: dict[float, float] = field(default_factory=dict, init=False, repr=False)

    @property
    def days(self) -> float | None:
        """The days over which the weights were counted, if they are counts of calls."""
        return self.count_days() if self.count_days else None

    def weight_beyond(self, gap_m: float) -> float:
        """Return the weight of the places that are far from any road.

        Args:
            gap_m: How many metres is far.
        """
        if gap_m not in self._beyond:
            self._beyond[gap_m] = float(self.weight[self.places.gap_m > gap_m].sum())
        return self._beyond[gap_m]

    def take(self, rows: Ints) -> "Demand":
        """Return the demand at some of the places.

        Args:
            rows: Their rows.
        """
        return replace(self, places=self.places.take(rows), weight=self.weight[rows], zone=self.zone[rows])

    @property
    def description(self) -> str:
        """What it is, such as `zone population`."""
        return _WORDS[self.weighting][0]

    @property
    def unit(self) -> str:
        """What its weights count, such as `people`."""
        return _WORDS[self.weighting][1]


def describe_weighting(weighting: Weighting) -> str:
    """Return a weighting in words, such as `zone population`.

    Args:
        weighting: `demand` (points), `population`, `incidents` or `streets`.
    """
    return _WORDS[weighting][0]


def _streets(index: RoadIndex) -> tuple[Places, Floats, Floats]:
    """The middle of each piece of street, as a place and as a position, and its length."""
    network = index.network
    pieces = index.network.pieces
    lived_on = network.has_frontage[pieces.segment] | ~network.has_frontage.any()
    lonlat = network.lines.point_at(pieces.segment[lived_on], pieces.middle[lived_on])
    return index.piece_places.take(lived_on), lonlat, pieces.length_m[lived_on]


def _within(zones: pd.DataFrame, lonlat: Floats) -> tuple[Ints, Ints]:
    """Each (zone, point) pair where the point lies in the zone."""
    order = np.argsort(lonlat[:, 0])
    x, y = lonlat[order].T
    found = []
    for shared in zones["geometry"]:
        outline = copy.copy(shared)  # testing points prepares a shape, which threads must not share
        west, south, east, north = outline.bounds
        first = np.searchsorted(x, west)
        last = np.searchsorted(x, east, "right")
        near = first + np.flatnonzero((y[first:last] >= south) & (y[first:last] <= north))
        found.append(order[near[shapely.intersects_xy(outline, x[near], y[near])]])
    return np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found)


def zone_of(zones: pd.DataFrame, lonlat: Floats) -> Ints:
    """Return the row of the zone that holds each point, or -1. Where zones overlap, the first wins.

    Args:
        zones: The study's zones.
        lonlat: (longitude, latitude) rows, in degrees.
    """
    rows = np.full(len(lonlat), -1)
    if len(zones):
        zone, point = _within(zones, lonlat)
        rows[point[::-1]] = zone[::-1]
    return rows


def by_street_length(index: RoadIndex, zones: pd.DataFrame) -> Demand:
    """Return demand that is even along the streets, in kilometres.

    Args:
        index: The roads.
        zones: The study's zones.
    """
    places, lonlat, length_m = _streets(index)
    return Demand("streets", places, length_m / 1000, zone_of(zones, lonlat))


def by_population(index: RoadIndex, zones: pd.DataFrame) -> Demand:
    """Return each zone's people, spread evenly along its streets. In a zone with none, they are at its middle.

    Args:
        index: The roads.
        zones: The study's zones.
    """
    places, lonlat, length_m = _streets(index)
    population = zones["population"].fillna(0).to_numpy(np.float64)
    zone, piece = _within(zones, lonlat)
    on_bridge = index.network.segments["bridge"].to_numpy()[places.segment]
    lived_in = (population[zone] > 0) & (length_m[piece] > 0) & ~on_bridge[piece]
    order = np.argsort(piece[lived_in], kind="stable")
    zone = zone[lived_in][order]
    piece = piece[lived_in][order]
    street_m = np.bincount(zone, length_m[piece], minlength=len(zones))
    streetless = np.flatnonzero((street_m == 0) & (population > 0))
    middles = shapely.get_coordinates(shapely.point_on_surface(zones["geometry"].to_numpy()[streetless]))
    return Demand(
        "population",
        places.take(piece).followed_by(index.snap(middles)),
        np.concatenate([population[zone] * length_m[piece] / street_m[zone], population[streetless]]),
        np.concatenate([zone, streetless]),
    )


def at_points(weighting: Weighting, index: RoadIndex, zones: pd.DataFrame, points: pd.DataFrame) -> Demand:
    """Return demand at given points.

    Args:
        weighting: `demand` (points), `population`, `incidents` or `streets`.
        index: The roads.
        zones: The study's zones.
        points: A table with `latitude`, `longitude` and `weight`.
    """
    lonlat = points[["longitude", "latitude"]].to_numpy(np.float64)
    places = index.snap(lonlat)
    weight = points["weight"].to_numpy(np.float64)
    order = np.argsort(places.segment, kind="stable")
    return Demand(weighting, places.take(order), weight[order], zone_of(zones, lonlat)[order])
