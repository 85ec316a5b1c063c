"""Which roads a change means."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from perds_core.domain.conventions import local
from perds_core.domain.errors import InputError, ScenarioError
from perds_core.domain.points import Point, parse_point
from perds_core.network.addresses.book import AddressBook, point_or_address
from perds_core.network.addresses.parsing import stretch_in
from perds_core.network.addresses.stretches import segments_between, segments_of, street_called
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.snapping import NEAR_M, Place, RoadIndex
from perds_core.network.streets import StreetNames, heading_towards, headings, other_carriageway
from perds_core.scenario.changes import Change, RemovedJunction, RoadChange
from perds_core.support.arrays import Bools, Ints
from perds_core.support.text import fold, suggest

_STUB_M = 5.0


class RoadFinder:
    """Turns places and names into edges of a network.

    Args:
        index: The network's spatial index.
        whole: The segment that each is a part of, in a network that a scenario has split.
    """

    def __init__(self, index: RoadIndex, whole: Ints | None = None) -> None:
        self.index = index
        self.network = index.network
        self.whole = np.arange(len(index.network)) if whole is None else whole
        self._is_split = whole is not None

    @cached_property
    def streets(self) -> StreetNames:
        """The network's street names."""
        return StreetNames(self.network)

    @cached_property
    def _street_book(self) -> AddressBook:
        return AddressBook(self.network)

    def pick(self, point: Point, street: str | None = None) -> Place:
        """Return the nearest place on a road.

        Args:
            point: A (latitude, longitude), in degrees.
            street: The street that it must be on, if any.

        Raises:
            ScenarioError: If no such road is within `NEAR_M`.
        """
        [place] = self.index.pick(lonlat_of([point]), self._named(street) if street else None).each()
        if place.gap_m > NEAR_M:
            raise ScenarioError(
                f"{point[0]:.5f}, {point[1]:.5f} is {local().far(place.gap_m)} from {street or 'any road'}. "
                f"Choose a point within {local().near(NEAR_M)} of it, latitude first."
            )
        return place

    def point_named(self, text: str, addresses: AddressBook | None = None) -> Point:
        """Return the point that a user's text means.

        Args:
            text: `LAT,LON`, an address, a crossing, a place, a street (for its middle), or a schematic network's node
                id.
            addresses: The study's. Without them, only streets and crossings are known.

        Raises:
            InputError: If it is none of those.
        """
        if self.network.node_names:
            return self._node_named(text)
        street = np.flatnonzero(self.streets.segments_of(text) if text.strip() else [])
        if not len(street) and (spelt := self._full_name(text)):
            street = np.flatnonzero(self.streets.segments_of(spelt))
        if not len(street):
            return point_or_address(text, addresses or self._street_book)
        middles = self.network.lines.point_at(np.asarray(street), np.full(len(street), 0.5))
        most_central = street[great_circle_m(middles, middles.mean(axis=0)).argmin()]
        return self.point_of(Place(int(most_central), 0.5, 0.0))

    def roads_named(self, text: str, addresses: AddressBook | None = None) -> dict[str, Any]:
        """Return the field, `at` or `street`, by which a change names the roads that a user's text means.

        Args:
            text: `LAT,LON`, an address, a street, or `Main St from 1st Ave to 3rd Ave`.
            addresses: The study's. Without them, only streets and crossings are known.
        """
        with suppress(InputError):
            return {"at": parse_point(text)}
        is_a_street = self.streets.segments_of(text).any() or stretch_in(text) or self._full_name(text)
        point = None if is_a_street else (addresses or self._street_book).sure_point(text)
        return {"at": point} if point else {"street": text or None}

    def _full_name(self, text: str) -> str | None:
        """The street that some text abbreviates."""
        if not any(map(str.isalpha, text)):
            return None
        streets = self._street_book.streets
        return next((streets.labels[street] for street, quality in streets.matching(text) if quality == 1), None)

    def _node_named(self, text: str) -> Point:
        nodes = self.network.node_names
        if text.strip() in nodes:
            return self.network.node_point(nodes[text.strip()])
        for name, node in nodes.items():
            if fold(name) == fold(text):
                return self.network.node_point(node)
        raise InputError(f"There is no node '{text}'.{suggest(text, nodes)}")

    def point_of(self, place: Place) -> Point:
        """Return a point that `pick` takes back to the same segment: on it, and clear of its junctions.

        Args:
            place: A place on that segment.
        """
        margin = min(0.5, 3 / max(self.network.lines.length_m[place.segment], 1e-9))
        latitude, longitude = self.network.point_on(place.segment, np.clip(place.fraction, margin, 1 - margin))
        return round(latitude, 6), round(longitude, 6)

    def edges_of(self, change: Change) -> Ints:
        """Return the edges that any kind of change closes, reopens or slows. For most kinds there are none.

        Args:
            change: One of a scenario's changes.
        """
        if isinstance(change, RoadChange):
            return self.edges(change)
        if isinstance(change, RemovedJunction):
            return self.junction_edges(change.at)
        return np.empty(0, np.int64)

    def edges(self, change: RoadChange) -> Ints:
        """Return the edges that a closure, reopening or traffic change names.

        Args:
            change: One of a scenario's changes.

        Raises:
            ScenarioError: If it names none.
        """
        around = None
        if change.at:
            place = self.pick(change.at, change.street)
            opposite = other_carriageway(self.index, place, self.whole[place.segment]) if change.divided else None
            stacks = [self.network.stack[each.segment] for each in (place, opposite) if each]
            lying_together = self.whole[np.isin(self.network.stack, stacks)]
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
        """Return both directions of every segment at the junction nearest a point.

        Args:
            point: A (latitude, longitude), in degrees.
        """
        return np.flatnonzero(self.network.allowed & self._meeting(point).any(axis=1, keepdims=True))

    def stubs_at(self, point: Point) -> list[tuple[int, float]]:
        """Return where to cut the roads at the junction nearest a point, as segments and fractions.

        Closing only the stubs leaves the rest of each road open from its far end.

        Args:
            point: A (latitude, longitude), in degrees.
        """
        lengths = self.network.lines.length_m
        return [
            (segment, abs(side - _STUB_M / lengths[segment]))
            for segment, side in np.argwhere(self._meeting(point)).tolist()
            if lengths[segment] > 4 * _STUB_M
        ]

    def _meeting(self, point: Point) -> Bools:
        """Which segment ends are at the nearest node where three or more meet."""
        ends = self.network.ends
        present = self.network.drivable
        degree = np.bincount(ends[present].ravel())
        nodes = np.flatnonzero(degree >= min(3, degree.max()))
        distance = great_circle_m(self.network.node_lonlat[nodes], lonlat_of([point]))
        if distance.min() > NEAR_M:
            raise ScenarioError(
                f"There is no junction within {local().near(NEAR_M)} of {point[0]:.5f}, {point[1]:.5f}."
            )
        return np.asarray((ends == nodes[distance.argmin()]) & present[:, None])

    def _named(self, street: str) -> Bools:
        named = self.streets.segments_of(street) & self.network.drivable
        if named.any():
            return named
        if stretch := stretch_in(street):
            return segments_between(self.network, self._street_book, *stretch)
        if full_name := self._full_name(street):
            return segments_of(self.network, self._street_book, street_called(self._street_book, full_name))
        raise ScenarioError(f"No road is called '{street}'.{suggest(street, self.streets.all)}")
