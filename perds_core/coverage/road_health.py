"""What looks wrong in a study's roads: the places where a planner should check the map."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.domain.conventions import local
from perds_core.domain.points import Point
from perds_core.domain.services import HOSPITAL
from perds_core.network.corrections import RoadCorrection
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.joining import near_misses
from perds_core.network.linking import linked_groups
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import NEAR_M
from perds_core.support.arrays import Bools, Ints

FaultKind = Literal["station", "island", "one-way dead end", "near miss"]
NEAR_MISS_M = 5.0
_TOUCHING_M = 0.1


@dataclass(frozen=True, eq=False)
class RoadFault:
    """Something in the roads that may be a mistake in the map.

    Attributes:
        kind: A `station` that cannot get out, an `island`, a `one-way dead end` or a `near miss`.
        point: Where it is.
        text: What is wrong, as a sentence.
        metres: The length of road that it cuts off; for a near miss, the gap.
        cure: The correction that would mend it, where one is plain.
        segments: The roads to draw. Internal.
    """

    kind: FaultKind
    point: Point
    text: str
    metres: float = 0.0
    cure: RoadCorrection | None = None
    segments: tuple[int, ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class RoadHealth:
    """What looks wrong in a study's roads.

    Attributes:
        faults: Stations first; then islands, one-way dead ends and near misses, each with the worst first.
    """

    faults: tuple[RoadFault, ...]

    @property
    def counts(self) -> dict[str, int]:
        """How many faults there are of each kind that has any."""
        return dict(Counter(fault.kind for fault in self.faults))


def road_health(city: City) -> RoadHealth:
    """Look for mistakes in a study's roads.

    Args:
        city: The study in memory.
    """
    network = city.network
    if network.is_schematic:
        return RoadHealth(())
    part = linked_groups(network.ends[network.drivable], network.node_count)[network.ends[:, 0]]
    is_on_an_island = ~network.sizeable(part) & network.on_land
    is_trapped = ~network.sizeable(network.components_by(network.allowed)) & network.on_land & ~is_on_an_island
    faults = (
        *_stations(city),
        *_cut_off(network, is_on_an_island, "island", "joined to no other road"),
        *_cut_off(network, is_trapped, "one-way dead end", "that one-way rules let nobody both enter and leave"),
        *_near_misses(network, is_on_an_island),
    )
    return RoadHealth(faults)


def _cut_off(network: RoadNetwork, wanted: Bools, kind: FaultKind, why: str) -> Iterator[RoadFault]:
    rows = np.flatnonzero(wanted)
    group = linked_groups(network.ends[rows], network.node_count)[network.ends[rows, 0]]
    groups: list[Ints] = [rows[own] for own in pd.Series(rows).groupby(group).indices.values()]
    for segments in sorted(groups, key=lambda each: -network.length_m[each].sum()):
        longest = int(segments[network.length_m[segments].argmax()])
        metres = float(network.length_m[segments].sum())
        point = network.middle_of(longest)
        cure = RoadCorrection(kind="two-way", at=point) if kind != "island" and len(segments) == 1 else None
        text = f"{network.label_of(longest)}: {local().near(metres)} of road {why}."
        yield RoadFault(kind, point, text, metres, cure, tuple(segments.tolist()))


def _near_misses(network: RoadNetwork, is_on_an_island: Bools) -> Iterator[RoadFault]:
    """Those that would join an island come first, and then those on named streets."""
    misses = near_misses(network, NEAR_MISS_M)
    own = misses.arm >> 1
    is_unnamed = (network.segments["name"] == "").to_numpy()[own]
    joins_an_island = is_on_an_island[own] != is_on_an_island[misses.segment]
    seen = set()
    for row in np.lexsort((misses.gap_m, is_unnamed, ~joins_an_island)).tolist():
        segment, other = int(own[row]), int(misses.segment[row])
        if (other, segment) in seen:  # two dead ends that face each other
            continue
        seen.add((segment, other))
        end = network.point_on(segment, misses.arm[row] & 1)
        gap_m = float(misses.gap_m[row])
        cure = RoadCorrection(kind="join", at=end, to=network.point_on(other, misses.fraction[row]))
        how = f"stops {local().near(gap_m, 1)} short of" if gap_m >= _TOUCHING_M else "touches but does not join"
        text = f"{network.label_of(segment)} {how} {network.name_of(other) or 'an unnamed road'}."
        yield RoadFault("near miss", end, text, gap_m, cure, (segment,))


def _stations(city: City) -> Iterator[RoadFault]:
    network = city.network
    stations = [station for station in city.stations if station.type != HOSPITAL]
    places = city.roads.finder.index.snap(lonlat_of([station.point for station in stations])).each()
    ways_out = {}
    for service in {station.type for station in stations}:
        passage = city.under(service=service).conditions.passage
        assert passage is not None
        barred, is_gate = passage.barred, passage.gates > 0
        ways_out[service] = [
            network.sizeable(network.components_by(network.allowed & ~shut[:, None]))
            for shut in (barred, barred | is_gate)
        ]
    for station, place in zip(stations, places, strict=True):
        gets_out, gets_out_freely = (each[place.segment] for each in ways_out[station.type])
        cure = None
        if place.gap_m > NEAR_M:
            trouble = f"is {local().far(place.gap_m)} from the nearest usable road"
        elif not network.connected[place.segment]:
            trouble = "is on roads that are cut off from the rest"
        elif not gets_out:
            trouble = "is behind a limit or a road that its vehicle cannot pass"
        elif not gets_out_freely:
            trouble = f"is behind a gate, which adds {city.settings.roads.gate_seconds:g} s to every run"
            cure = _nearest_gate_opened(network, is_gate, station.point)
        else:
            continue
        yield RoadFault("station", station.point, f"{station.name} {trouble}.", cure=cure, segments=(place.segment,))


def _nearest_gate_opened(network: RoadNetwork, is_gate: Bools, point: Point) -> RoadCorrection:
    gates = np.flatnonzero(is_gate)
    metres = great_circle_m(network.node_lonlat[network.ends[gates, 0]], lonlat_of([point]))
    return RoadCorrection(kind="open", at=network.middle_of(int(gates[metres.argmin()])))
