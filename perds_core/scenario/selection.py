"""Which roads a change means."""

from functools import cached_property

import numpy as np

from perds_core.domain.errors import InputError, ScenarioError
from perds_core.domain.fleet import Point, parse_point
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.snapping import NEAR_M, Place, RoadIndex
from perds_core.network.streets import StreetNames, heading_towards, headings
from perds_core.scenario.changes import RoadChange
from perds_core.support.arrays import Bools, Ints
from perds_core.support.text import fold, suggest

_STUB_M = 5.0


class RoadFinder:
    """Turns places and names into edges of a network."""

    def __init__(self, index: RoadIndex, whole: Ints | None = None) -> None:
        """`whole` gives the segment that each is a part of, in a network that a scenario has split."""
        self.index, self.network = index, index.network
        self.whole = np.arange(len(index.network)) if whole is None else whole
        self._is_split = whole is not None

    @cached_property
    def streets(self) -> StreetNames:
        return StreetNames(self.network)

    def pick(self, point: Point, street: str | None = None) -> Place:
        [place] = self.index.pick(lonlat_of([point]), self._named(street) if street else None).each()
        if place.gap_m > NEAR_M:
            raise ScenarioError(
                f"{point[0]:.5f}, {point[1]:.5f} is {place.gap_m / 1000:,.1f} km from {street or 'any road'}. "
                f"Choose a point within {NEAR_M:.0f} m of it, latitude first."
            )
        return place

    def point_named(self, text: str) -> Point:
        """The point meant by `LAT,LON`, a schematic network's node id, or a street's name (its middle)."""
        network, nodes = self.network, self.network.node_names
        name = (
            text.strip() if text.strip() in nodes else next((each for each in nodes if fold(each) == fold(text)), None)
        )
        if name:
            longitude, latitude = network.node_lonlat[nodes[name]].tolist()
            return latitude, longitude
        if nodes:
            raise InputError(f"There is no node '{text}'.{suggest(text, nodes)}")
        street = np.flatnonzero(self.streets.segments_of(text) if text.strip() else [])
        if not len(street):
            try:
                return parse_point(text)
            except InputError as error:
                raise InputError(f"{error}{suggest(text, self.streets.all)}") from None
        middles = network.lines.point_at(np.asarray(street), np.full(len(street), 0.5))
        return self.point_of(Place(int(street[great_circle_m(middles, middles.mean(axis=0)).argmin()]), 0.5, 0.0))

    def point_of(self, place: Place) -> Point:
        """A point that `pick` takes back to the same segment: on it, and clear of its junctions."""
        margin = min(0.5, 3 / max(self.network.lines.length_m[place.segment], 1e-9))
        fraction = np.clip([place.fraction], margin, 1 - margin)
        longitude, latitude = self.network.lines.point_at(np.array([place.segment]), fraction)[0].tolist()
        return round(latitude, 6), round(longitude, 6)

    def edges(self, change: RoadChange) -> Ints:
        around = None
        if change.at:
            place = self.pick(change.at, change.street)
            lying_together = self.whole[self.network.stack == self.network.stack[place.segment]]
            segment = np.flatnonzero(np.isin(self.whole, lying_together)) if self._is_split else lying_together
            around = place.fraction if len(segment) == 1 else None
        elif change.area:
            segment = self.index.within(lonlat_of(change.area))
            if change.street:
                segment = segment[self._named(change.street)[segment]]
            if not len(segment):
                raise ScenarioError("No such road lies in that area. Its corners are [latitude, longitude].")
        else:
            segment = np.flatnonzero(self._named(change.street or ""))
        chosen = self.network.allowed[segment]
        if change.direction != "both":
            chosen = chosen & heading_towards(headings(self.network, segment, around), change.direction)
            if not chosen.any():
                raise ScenarioError(f"No traffic heads {change.direction} there. Choose another direction.")
        row, side = np.nonzero(chosen)
        return np.asarray(2 * segment[row] + side)

    def junction_edges(self, point: Point) -> Ints:
        """Both directions of every segment at the nearest junction."""
        return np.flatnonzero(self.network.allowed & self._meeting(point).any(axis=1, keepdims=True))

    def stubs_at(self, point: Point) -> list[tuple[int, float]]:
        """Where to cut the roads at a junction, so that closing it leaves the rest of each open from its far end."""
        lengths = self.network.lines.length_m
        return [
            (segment, abs(side - _STUB_M / lengths[segment]))
            for segment, side in np.argwhere(self._meeting(point)).tolist()
            if lengths[segment] > 4 * _STUB_M
        ]

    def _meeting(self, point: Point) -> Bools:
        """Which segment ends are at the nearest node where three or more meet."""
        ends, present = self.network.ends, self.network.drivable
        degree = np.bincount(ends[present].ravel())
        nodes = np.flatnonzero(degree >= min(3, degree.max()))
        distance = great_circle_m(self.network.node_lonlat[nodes], lonlat_of([point]))
        if distance.min() > NEAR_M:
            raise ScenarioError(f"There is no junction within {NEAR_M:.0f} m of {point[0]:.5f}, {point[1]:.5f}.")
        return np.asarray((ends == nodes[distance.argmin()]) & present[:, None])

    def _named(self, street: str) -> Bools:
        named = self.streets.segments_of(street) & self.network.drivable
        if not named.any():
            raise ScenarioError(f"No road is called '{street}'.{suggest(street, self.streets.all)}")
        return named
