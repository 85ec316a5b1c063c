"""Which roads and stations the service can least afford to lose."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from perds_core.coverage.critical.segment_harms import segment_harms
from perds_core.coverage.critical.stretches import Stretches
from perds_core.coverage.first_arrival import Coverage
from perds_core.coverage.impact import Impact
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Point
from perds_core.support.arrays import Floats

HARMS = ("delay", "lost_cover", "cut_off")


@dataclass(frozen=True, eq=False)
class CriticalRoads:
    """The harm of closing each road segment, both ways, to the `base` coverage.

    `bottlenecks`, `only_ways_in` and `station_access` each return a table of stretches of road, the worst first:
    `name`, `length_m`, and the figures for closing the one segment at `latitude` and `longitude`. Those are
    `delay_seconds`, `lost_cover`, `cut_off` and `on_foot`, with the last three in the coverage's own weights.
    """

    base: Coverage
    _figures: pd.DataFrame = field(repr=False)
    _zone_names: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def harms(self) -> pd.DataFrame:
        """By segment: the rise in the mean with the cut off at the ceiling, the weight made late, and that cut off."""
        return self._figures[list(HARMS)]

    @cached_property
    def _stretches(self) -> Stretches:
        return Stretches(self.base, self._figures, self._zone_names)

    def bottlenecks(self, top: int = 20) -> pd.DataFrame:
        """Return up to `top` roads whose loss sends units the long way round, by how many that makes late."""
        return self._stretches.bottlenecks(_checked_count(top))

    def only_ways_in(self, top: int = 20) -> pd.DataFrame:
        """Return up to `top` roads whose loss cuts off the places beyond them, by how many."""
        return self._stretches.only_ways_in(_checked_count(top))

    def station_access(self, top: int = 20) -> pd.DataFrame:
        """Return up to `top` roads whose loss shuts a `station` in, by how many that makes late."""
        return self._stretches.station_access(_checked_count(top))

    def ranked(self, top: int = 20, by: str = "delay") -> pd.DataFrame:
        """Return the `top` roads of any kind by one of `harms`. A row's figures are for its worst `segment`."""
        _check(by)
        _checked_count(top)
        network, harm = self.base.situation.conditions.network, self.harms[by].to_numpy()
        order, taken, rows = np.lexsort((-self.harms["delay"].to_numpy(), -harm)), harm <= 1e-12, []
        for worst in order[: (~taken).sum()].tolist():
            if not taken[worst]:
                members = self._bottleneck(worst, harm, taken)
                longitude, latitude = network.lines.point_at(np.array([worst]), np.array([0.5]))[0].tolist()
                rows.append(
                    (
                        self._name(members, (latitude, longitude)),
                        latitude,
                        longitude,
                        float(network.length_m[members].sum()),
                        worst,
                        members,
                    )
                )
                if len(rows) == top:
                    break
        table = pd.DataFrame(rows, columns=["name", "latitude", "longitude", "length_m", "segment", "segments"])
        table = table.join(self.harms, on="segment")
        table["streets"] = [list(filter(None, dict.fromkeys(map(network.name_of, own)))) for own in table["segments"]]
        figures = self._figures.iloc[table["segment"].to_numpy(np.int64)]
        return table.assign(
            cut_off_on_it=figures["cut_off_on_it"].to_numpy(),
            mean_seconds=self.base.mean_seconds + table["delay"],
            share_unreachable=self.base.share_unreachable + table["cut_off"] / self.base.total_weight,
            delay_seconds=figures["delay_seconds"].to_numpy(),
        )

    def _bottleneck(self, worst: int, harm: Floats, taken: np.ndarray) -> list[int]:
        """Its neighbours along the same street, and any others that do nearly as much harm."""
        network, (first, edges, _) = self.base.situation.conditions.network, self.base.situation.graph.wiring
        names, members = network.segments["name"].cat.codes.to_numpy(), [worst]
        taken[worst], named = True, bool(network.name_of(worst))
        for segment in members:  # it grows as it is read
            for node in network.ends[segment].tolist():
                for other in (edges[first[node] : first[node + 1]] >> 1).tolist():
                    least = 0.1 if named and names[other] == names[worst] else 0.7
                    if not taken[other] and harm[other] >= least * harm[worst]:
                        taken[other] = True
                        members.append(other)
        return members

    def _name(self, members: list[int], middle: Point) -> str:
        network, (first, edges, _) = self.base.situation.conditions.network, self.base.situation.graph.wiring
        if name := network.name_of(members[0]):
            return name
        beside = [
            other
            for node in network.ends[members].ravel().tolist()
            for other in edges[first[node] : first[node + 1]] >> 1
        ]
        near = next(filter(None, map(network.name_of, [*members, *beside])), "")
        return (
            f"Unnamed road by {near}"
            if near
            else network.label_of(members[0], "Unnamed road at {:.4f}, {:.4f}".format(*middle))
        )


def _check(by: str) -> None:
    if by not in HARMS:
        raise InputError("Rank by delay, lost_cover or cut_off.")


def _checked_count(top: int) -> int:
    if top < 1:
        raise InputError("Ask for one road or more.")
    return top


def critical_roads(base: Coverage, zone_names: tuple[str, ...]) -> CriticalRoads:
    """Close every segment in turn. `zone_names` help to name the roads that have no name."""
    return CriticalRoads(base, segment_harms(base), zone_names)


def critical_stations(base: Coverage, without: Callable[[str], Coverage], by: str) -> pd.DataFrame:
    _check(by)
    rows = []
    for station in base.stations:
        impact = Impact(base, without(station.id), ())
        after = impact.changed
        rows.append(
            (
                station.id,
                station.name,
                after.mean_seconds - base.mean_seconds,
                impact.lost_cover,
                impact.cut_off,
                after.mean_seconds,
                after.share_unreachable,
                impact.delay_seconds,
            )
        )
    table = pd.DataFrame(rows, columns=["id", "name", *HARMS, "mean_seconds", "share_unreachable", "delay_seconds"])
    return table.sort_values(list(dict.fromkeys([by, "delay"])), ascending=False, kind="stable", ignore_index=True)
