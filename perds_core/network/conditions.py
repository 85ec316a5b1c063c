"""The roads as they are on a given day: what is closed, slowed or newly built."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from perds_core.arrays import Floats
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Places


class Split(NamedTuple):
    """Segment `part` stands in for `whole` between two fractions, because a change begins or ends there."""

    whole: int
    start: float
    stop: float
    part: int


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

    @cached_property
    def metres(self) -> Floats:
        """Like `seconds`, for routing by distance."""
        lengths = self.network.length_m[:, None] if self.length_m is None else self.length_m
        return np.where(np.isfinite(self.seconds), lengths, np.inf)

    def gap_seconds(self, gap_m: Floats) -> Floats:
        return np.where(gap_m <= self.max_gap_m, gap_m * (3.6 / self.off_road_kmh), np.inf)

    def locate(self, places: Places) -> Places:
        """Places snapped on the base network, renumbered for this one. They do not move."""
        if not self.splits:
            return places
        moved = np.flatnonzero(np.isin(places.segment, [split.whole for split in self.splits]))
        segment, fraction = places.segment[moved], places.fraction[moved]
        for split in self.splits:
            on_it = np.flatnonzero(segment == split.whole)
            inside = on_it[fraction[on_it] <= split.stop]  # the parts come in order
            segment[inside] = split.part
            fraction[inside] = (fraction[inside] - split.start) / (split.stop - split.start)
        located = Places(places.segment.copy(), places.fraction.copy(), places.gap_m)
        located.segment[moved], located.fraction[moved] = segment, fraction
        return located
