"""The roads as they are on a given day: what is closed, slowed or newly built."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from perds_core.network.passage import Passage
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Places
from perds_core.support.arrays import Bools, Floats


class Split(NamedTuple):
    """Segment `part` stands in for `whole` between two fractions, because a change begins or ends there."""

    whole: int
    start: float
    stop: float
    part: int


class Walking(NamedTuple):
    """How far and how fast a crew goes on foot when a closure stops its vehicle."""

    limit_m: float
    kmh: float

    def pace(self, scale: float) -> float:
        """Return the road seconds that a metre on foot is worth.

        Args:
            scale: How many times its road time the run takes, which does not apply to the walk.
        """
        return 3.6 / self.kmh / scale


NO_WALKING = Walking(0.0, 4.5)
NO_DELAY_SECONDS = 1e-6
"""A closure that adds less than this has only changed the order of a sum."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """Travel times over a network. Segments keep their numbers from the base network; new ones come after."""

    network: RoadNetwork
    seconds: Floats
    """(segments, 2); infinite where closed."""
    off_road_kmh: float
    max_gap_m: float
    splits: tuple[Split, ...] = ()
    length_m: Floats | None = None
    """(segments, 2), where some lengths differ from the network's."""
    walking: Walking = NO_WALKING
    unclosed: "Conditions | None" = None
    """The same roads and traffic with no closure; None if nothing is closed."""
    impassable: Bools | None = None
    """For each segment, whether a closure on it stops people on foot too."""
    passage: Passage | None = None
    """The vehicle's rules, which `seconds` already follows. With None, it obeys banned turns and has no other."""

    @property
    def turn_seconds(self) -> float:
        """What a banned turn costs; infinite if it is never taken."""
        return self.passage.turn_seconds if self.passage else np.inf

    @cached_property
    def moved_segments(self) -> frozenset[int]:
        """The segments whose places `locate` may change."""
        stranded = np.flatnonzero(self.passage.stranded).tolist() if self.passage else []
        return frozenset([*stranded, *(split.whole for split in self.splits)])

    def closing(self, closed: Bools, impassable: Bools | None = None) -> "Conditions":
        """Return these conditions with more edges closed.

        Args:
            closed: (segments, 2): the directions that vehicles may no longer drive.
            impassable: (segments, 2): those of them that cannot be passed on foot either.
        """
        if not closed.any():
            return self
        barred = self.impassable
        if impassable is not None and impassable.any():
            newly_barred = impassable[:, 0] | impassable[:, 1]
            barred = newly_barred if barred is None else barred | newly_barred
        seconds = self.seconds.copy()
        seconds[closed] = np.inf
        return replace(self, seconds=seconds, unclosed=self.unclosed or self, impassable=barred)

    @property
    def crews_walk(self) -> bool:
        """Whether any place might be reached on foot."""
        return self.unclosed is not None and self.walking.limit_m > 0

    @cached_property
    def foot_metres(self) -> Floats:
        """Each segment's length on foot, either way; infinite where nobody can pass."""
        if self.unclosed is not None and self.impassable is None:
            return self.unclosed.foot_metres
        lengths = self.network.length_m if self.length_m is None else self.length_m.min(axis=1)
        passable = self.network.on_land
        if self.impassable is not None:
            open_one_way = np.isfinite(self.seconds).any(axis=1)
            passable = passable & (open_one_way | ~self.impassable)
        return np.where(passable, lengths, np.inf)

    @cached_property
    def metres(self) -> Floats:
        """Each edge's length, as (segments, 2); infinite where closed."""
        lengths = self.network.length_m[:, None] if self.length_m is None else self.length_m
        return np.where(np.isfinite(self.seconds), lengths, np.inf)

    @cached_property
    def off_road_pace(self) -> float:
        """The road seconds that each metre between a place and its road takes."""
        return 3.6 / self.off_road_kmh

    def gap_seconds(self, gap_m: Floats) -> Floats:
        """Return the road seconds to cross each gap; infinite beyond `max_gap_m`.

        Args:
            gap_m: The metres from each place to its road.
        """
        return np.where(gap_m <= self.max_gap_m, gap_m * self.off_road_pace, np.inf)

    def locate(self, places: Places) -> Places:
        """Return places as this vehicle finds them on this network.

        A scenario may have split their segments, and a vehicle that cannot get to a road stops short of it.

        Args:
            places: Places snapped on the base network.
        """
        renumbered = self._on_split_segments(places)
        return self.passage.to_the_kerb(renumbered) if self.passage else renumbered

    def _on_split_segments(self, places: Places) -> Places:
        if not self.splits:
            return places
        moved = np.flatnonzero(np.isin(places.segment, [split.whole for split in self.splits]))
        segment = places.segment[moved]
        fraction = places.fraction[moved]
        for split in self.splits:
            on_it = np.flatnonzero(segment == split.whole)
            inside = on_it[fraction[on_it] <= split.stop]  # the parts come in order
            segment[inside] = split.part
            fraction[inside] = (fraction[inside] - split.start) / (split.stop - split.start)
        located = Places(places.segment.copy(), places.fraction.copy(), places.gap_m)
        located.segment[moved] = segment
        located.fraction[moved] = fraction
        return located
