"""Sorting harmful segments by why they matter, and joining each street's consecutive ones into a stretch."""

from collections import deque
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from perds_core.coverage.critical.stretch_names import name_access, name_stretch
from perds_core.coverage.first_arrival import Coverage
from perds_core.network.streets import headings
from perds_core.support.arrays import Bools, Floats

_FIGURES = ["delay_seconds", "lost_cover", "cut_off", "on_foot"]
_COLUMNS = ["name", "latitude", "longitude", "length_m", "segment", "segments"]
_NO_HARM = 1e-9
_LEAST_SHARE_OF_WORST = 0.1
"""A stretch ends at the last segment whose closure does this share of its worst one's harm."""
_LONGEST_LULL = 2
"""It runs on past this many lesser segments in a row."""
_STRAIGHT_ON = np.cos(np.radians(40))
_YARD_NODES = 30
"""A station that can reach fewer junctions than this, and under a quarter of those that it could, is shut in."""


class Stretches:
    """Makes the three lists of `CriticalRoads`.

    Args:
        base: The coverage before any more is closed.
        harms: The table of `segment_harms`.
        zone_names: The study's zones, by row.
    """

    def __init__(self, base: Coverage, harms: pd.DataFrame, zone_names: tuple[str, ...]) -> None:
        self._base = base
        self._harms = harms
        self._zone_names = zone_names
        self._conditions = base.situation.conditions
        self._network = self._conditions.network
        self._adjacency = base.situation.graph.adjacency

    def bottlenecks(self, top: int) -> pd.DataFrame:
        """Return the stretches most of whose harm is a longer drive to other places, so that no doorstep is one.

        Args:
            top: The most rows to return.
        """
        harms = self._harms
        mostly_detours = harms["detour_rise"] > harms["rise"] / 2
        mostly_detours &= harms["detour_lost_cover"] >= harms["lost_cover"] / 2
        return self._listed(mostly_detours.to_numpy() & ~self._is_access, "lost_cover", top)

    def only_ways_in(self, top: int) -> pd.DataFrame:
        """Return the stretches that cut off places other than those on them.

        Args:
            top: The most rows to return.
        """
        beyond = (self._harms["cut_off"] - self._harms["cut_off_on_it"]).to_numpy()
        return self._listed((beyond > _NO_HARM) & ~self._is_access, "cut_off", top)

    def station_access(self, top: int) -> pd.DataFrame:
        """Return each station's own way out, as one stretch.

        Args:
            top: The most rows to return.
        """
        late = self._harms["lost_cover"].to_numpy()
        rise = self._harms["delay"].to_numpy()
        rows = []
        gaps_m = self._base.situation.stations_of(self._base.type)[1].gap_m
        for station, segments, gap_m in zip(self._base.stations, self._access, gaps_m, strict=True):
            if not segments:
                continue
            worst = max(segments, key=lambda segment: (late[segment], rise[segment]))
            if rise[worst] > _NO_HARM:
                name = name_access(self._network.name_of(worst), station.name, gap_m)
                rows.append((*self._row(name, worst, segments), station.id))
        table = self._table(rows, "station")
        return table.sort_values(["lost_cover", "delay_seconds"], ascending=False, ignore_index=True).head(top)

    def _row(self, name: str, worst: int, segments: list[int]) -> tuple[Any, ...]:
        return name, *self._network.middle_of(worst), float(self._network.length_m[segments].sum()), worst, segments

    def _table(self, rows: list[tuple[Any, ...]], *more_columns: str) -> pd.DataFrame:
        table = pd.DataFrame(rows, columns=[*_COLUMNS, *more_columns]).astype({"segment": "int64"})
        table = table.join(self._harms[[*_FIGURES, "delay"]], on="segment")
        return table.assign(
            mean_seconds=self._base.mean_seconds + table["delay"],
            share_unreachable=self._base.share_unreachable + table["cut_off"] / self._base.total_weight,
        )

    def _listed(self, wanted: Bools, by: str, top: int) -> pd.DataFrame:
        harm = self._harms[by].to_numpy()
        delay = self._harms["delay_seconds"].to_numpy()
        candidates = np.flatnonzero(wanted)
        free = wanted.copy()
        rows: list[tuple[Any, ...]] = []
        for worst in candidates[np.lexsort((-delay[candidates], -harm[candidates]))].tolist():
            if not free[worst]:
                continue
            measure = harm if harm[worst] > _NO_HARM else delay
            segments, start = self._grown(worst, free, measure)
            name = name_stretch(self._base, segments, start, worst, self._zone_names)
            rows.append(self._row(name, worst, segments))
            if by == "cut_off":
                self._claim_the_rest_of_the_way(segments, free)
            if len(rows) == top:
                break
        return self._table(rows)

    def _edges_from(self, node: int) -> list[int]:
        edges = self._base.situation.graph.edges_from(node).tolist()
        return [edge for edge in edges if self._network.drivable[edge >> 1]]

    def _grown(self, worst: int, free: Bools, harm: Floats) -> tuple[list[int], int]:
        """Follow the street both ways from its worst segment. Returns its segments in order, and its first node."""
        free[self._network.stack == self._network.stack[worst]] = False
        matters = harm >= _LEAST_SHARE_OF_WORST * harm[worst]
        back = [2 * worst + 1, *self._followed(2 * worst + 1, free, matters)]
        ahead = self._followed(2 * worst, free, matters)
        return [edge >> 1 for edge in [*reversed(back), *ahead]], self._adjacency.tail.item(back[-1] ^ 1)

    def _followed(self, edge: int, free: Bools, matters: Bools) -> list[int]:
        """The street's next edges, up to the last that matters. A few beyond are claimed, so that no row abuts it."""
        onward: list[int] = []
        kept = 0
        while len(onward) - kept <= _LONGEST_LULL and (following := self._continuation(edge, free)) is not None:
            edge = following
            free[self._network.stack == self._network.stack[edge >> 1]] = False
            onward.append(edge)
            kept = len(onward) if matters[edge >> 1] else kept
        return onward[:kept]

    def _continuation(self, edge: int, free: Bools) -> int | None:
        """The next edge of the same street: by its name, or on roads with none, by going straight on."""
        network = self._network
        name = network.name_of(edge >> 1)
        others = [each for each in self._edges_from(self._adjacency.tail.item(edge ^ 1)) if each >> 1 != edge >> 1]
        choices = [each for each in others if free[each >> 1]]
        choices = [each for each in choices if network.name_of(each >> 1) == name]
        if not choices:
            return None
        straightness = {each: -float(self._leaving(edge ^ 1) @ self._leaving(each)) for each in choices}
        best = max(choices, key=straightness.__getitem__)
        is_a_bend = len(others) == 1
        return best if name or is_a_bend or straightness[best] >= _STRAIGHT_ON else None

    def _leaving(self, edge: int) -> Floats:
        """The unit vector in which an edge leaves its first node."""
        forward = headings(self._network, np.array([edge >> 1]), float(edge & 1))[0]
        return np.asarray(-forward if edge & 1 else forward)

    def _claim_the_rest_of_the_way(self, segments: list[int], free: Bools) -> None:
        """Further along the only way in, the same people would be listed again."""
        waiting = list(segments)
        while waiting:
            for node in self._network.ends[waiting.pop()].tolist():
                for other in (edge >> 1 for edge in self._edges_from(node)):
                    if free[other]:
                        free[other] = False
                        waiting.append(other)

    @cached_property
    def _is_access(self) -> Bools:
        mask = np.zeros(len(self._network), np.bool_)
        mask[[segment for segments in self._access for segment in segments]] = True
        whole = self._network.stack[self._base.situation.applied.layout.finder.whole]
        return np.isin(whole, whole[mask])

    @cached_property
    def _access(self) -> list[list[int]]:
        """For each station that is first to any place: its own segment, and any without which it cannot get out."""
        is_first_due = self._base.by_station()["weight"].to_numpy() > 0
        tree = self._base.situation.tree(self._base.type, self._base.timing.scale)
        found: list[list[int]] = []
        for source, own in enumerate(tree.sources.segment.tolist()):
            if not is_first_due[source]:
                found.append([])
                continue
            seeds = slice(2 * source, 2 * source + 2)
            exits = tree.graph.network.ends[own][np.isfinite(tree.seeds.seconds[seeds])].tolist()
            came_by = self._nearest_nodes(exits, 4 * _YARD_NODES, None)
            yard = min(_YARD_NODES, len(came_by) // 4 + 1)
            # Whatever shuts it in lies on every way out, and so on the way to the furthest of those nodes.
            way_out = []
            edge = next(reversed(came_by.values()), -1)
            while edge >= 0:
                way_out.append(edge >> 1)
                edge = came_by[self._adjacency.tail.item(edge)]
            shutting = [each for each in reversed(way_out) if len(self._nearest_nodes(exits, yard, each)) < yard]
            found.append(list(dict.fromkeys([own, *shutting])))
        return found

    def _nearest_nodes(self, starts: list[int], most: int, without: int | None) -> dict[int, int]:
        """About that many nodes that can be driven to, breadth first, each with the edge that led to it or -1."""
        came_by = dict.fromkeys(starts, -1)
        waiting = deque(came_by)
        while waiting and len(came_by) < most:
            for edge in self._edges_from(waiting.popleft()):
                node = self._adjacency.tail.item(edge ^ 1)
                if node not in came_by and edge >> 1 != without and self._conditions.seconds.item(edge) < np.inf:
                    came_by[node] = edge
                    waiting.append(node)
        return came_by
