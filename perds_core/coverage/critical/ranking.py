"""Which roads and stations the service can least afford to lose."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.coverage.critical.segment_harms import segment_harms
from perds_core.coverage.critical.stretches import Stretches
from perds_core.coverage.first_arrival import Coverage, CoverageQuestion, coverage_in, measure_coverage
from perds_core.coverage.impact import Impact, rise_in_the_mean
from perds_core.domain.errors import InputError
from perds_core.domain.points import Point
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Bools, Floats

HARMS = ("delay", "lost_cover", "cut_off")


@dataclass(frozen=True, eq=False)
class CriticalRoads:
    """The harm of closing each road segment, both ways.

    `bottlenecks`, `only_ways_in` and `station_access` each return a table of stretches of road, the worst first:
    `name`, `length_m`, and the figures for closing the one segment at `latitude` and `longitude`. Those are
    `delay_seconds`, `lost_cover`, `cut_off` and `on_foot`, with the last three in the coverage's own weights.

    Attributes:
        base: The coverage before any more is closed.
    """

    base: Coverage
    _figures: pd.DataFrame = field(repr=False)
    _zone_names: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def harms(self) -> pd.DataFrame:
        """A row for each segment, with its `delay`, `lost_cover` and `cut_off`.

        `delay` is the rise in mean seconds, with those cut off counted at the ceiling.
        """
        return self._figures[list(HARMS)]

    @cached_property
    def _stretches(self) -> Stretches:
        return Stretches(self.base, self._figures, self._zone_names)

    def bottlenecks(self, top: int = 20) -> pd.DataFrame:
        """Return the roads whose loss sends units the long way round, by how many that makes late.

        Args:
            top: The most rows to return.
        """
        return self._stretches.bottlenecks(_checked_count(top))

    def only_ways_in(self, top: int = 20) -> pd.DataFrame:
        """Return the roads whose loss cuts off the places beyond them, by how many.

        Args:
            top: The most rows to return.
        """
        return self._stretches.only_ways_in(_checked_count(top))

    def station_access(self, top: int = 20) -> pd.DataFrame:
        """Return the roads whose loss shuts a `station` in, by how many that makes late.

        Args:
            top: The most rows to return.
        """
        return self._stretches.station_access(_checked_count(top))

    def ranked(self, top: int = 20, by: str = "delay") -> pd.DataFrame:
        """Return the worst roads of any kind. A row's figures are for its worst `segment`.

        Args:
            top: The most rows to return.
            by: `delay`, `lost_cover` or `cut_off`.
        """
        _check(by)
        _checked_count(top)

        network = self.base.situation.conditions.network
        harm = self.harms[by].to_numpy()
        worst_first = np.lexsort((-self.harms["delay"].to_numpy(), -harm))

        # Each stretch grows from the worst segment that is not yet in one.
        taken = harm <= 1e-12
        rows = []
        for worst in worst_first[: (~taken).sum()].tolist():
            if taken[worst]:
                continue
            members = self._with_neighbours(worst, harm, taken)
            middle = network.middle_of(worst)
            length_m = float(network.length_m[members].sum())
            rows.append((self._name(members, middle), *middle, length_m, worst, members))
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

    def _segments_beside(self, segment: int) -> list[int]:
        graph = self.base.situation.graph
        return [edge >> 1 for node in graph.network.ends[segment].tolist() for edge in graph.edges_from(node).tolist()]

    def _with_neighbours(self, worst: int, harm: Floats, taken: Bools) -> list[int]:
        """A segment, its neighbours along the same street, and any others that do nearly as much harm."""
        name_of = self.base.situation.conditions.network.name_of
        street = name_of(worst)
        members = [worst]
        taken[worst] = True
        for segment in members:  # it grows as it is read
            for other in self._segments_beside(segment):
                least_share = 0.1 if street and name_of(other) == street else 0.7
                if not taken[other] and harm[other] >= least_share * harm[worst]:
                    taken[other] = True
                    members.append(other)
        return members

    def _name(self, members: list[int], middle: Point) -> str:
        network = self.base.situation.conditions.network
        if name := network.name_of(members[0]):
            return name
        beside = [other for segment in members for other in self._segments_beside(segment)]
        if near := next(filter(None, map(network.name_of, [*members, *beside])), ""):
            return f"Unnamed road by {near}"
        return network.label_of(members[0], "Unnamed road at {:.4f}, {:.4f}".format(*middle))


def _check(by: str) -> None:
    if by not in HARMS:
        raise InputError("Rank by delay, lost_cover or cut_off.")


def _checked_count(top: int) -> int:
    if top < 1:
        raise InputError("Ask for one road or more.")
    return top


def find_critical_roads(city: City, scenario: Scenario, question: CoverageQuestion) -> CriticalRoads:
    """Close every road segment in turn, on top of a scenario, and measure the harm.

    Args:
        city: The study in memory.
        scenario: The scenario.
        question: The service, the kind of run, the target and the weighting.
    """
    base = measure_coverage(city, scenario, question)
    return CriticalRoads(base, segment_harms(base), city.demands.zone_names)


def find_critical_stations(city: City, scenario: Scenario, question: CoverageQuestion, by: str) -> pd.DataFrame:
    """Close every station of a service in turn, on top of a scenario, and measure the harm.

    Args:
        city: The study in memory.
        scenario: The scenario.
        question: The service, the kind of run, the target and the weighting.
        by: What to rank them by: `delay`, `lost_cover` or `cut_off`.

    Returns:
        A row for each, the worst first: `id`, `name`, those three, and the `mean_seconds`, `share_unreachable` and
        `delay_seconds` without it.
    """
    base = measure_coverage(city, scenario, question)
    _check(by)
    rows = []
    for station in base.stations:
        situation = city.under(scenario.add("close_station", station=station.id), question.at)
        after = coverage_in(city, situation, base.type, question)
        impact = Impact(base, after, ())
        harms = rise_in_the_mean(impact), impact.lost_cover, impact.cut_off
        rows.append(
            (station.id, station.name, *harms, after.mean_seconds, after.share_unreachable, impact.delay_seconds)
        )
    table = pd.DataFrame(rows, columns=["id", "name", *HARMS, "mean_seconds", "share_unreachable", "delay_seconds"])
    return table.sort_values(list(dict.fromkeys([by, "delay"])), ascending=False, kind="stable", ignore_index=True)
