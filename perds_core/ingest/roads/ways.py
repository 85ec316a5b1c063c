"""Cutting OpenStreetMap ways into road segments."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from perds_core.domain.fleet import Station
from perds_core.domain.notes import Note
from perds_core.ingest.roads.result import OSM_CREDIT, RoadImport, check_edges, no_roads
from perds_core.network.geometry import Lines
from perds_core.network.roads import RoadNetwork
from perds_core.network.rules import Road, classify_way
from perds_core.support.arrays import Floats, Ints, expand_counts, offsets_of
from perds_core.support.text import count_of


class WayCollector:
    """Takes ways one at a time, keeps those that the rules allow, and counts the rest."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        self._roads: list[Road] = []
        self._names: list[str] = []
        self._sizes = array("q")
        self._nodes = array("q")

    def add(self, tags: Mapping[str, str], nodes: Iterable[int]) -> None:
        """Take one way.

        Args:
            tags: Its tags.
            nodes: The ids of its nodes, in order.
        """
        road_or_reason = classify_way(tags) if "highway" in tags else "river, railway or ferry"
        if isinstance(road_or_reason, str):
            self.dropped[road_or_reason] += 1
            return
        before = len(self._nodes)
        self._nodes.extend(nodes)
        self._sizes.append(len(self._nodes) - before)
        self._roads.append(road_or_reason)
        if not len(self._roads) % 50_000:  # each way makes an edge at least, so a country is refused early
            check_edges(len(self._roads), "This road network")
        self._names.append((tags.get("name") or tags.get("ref") or "").strip())

    def finish(self, source: str, locate: Callable[[Ints], Floats], facilities: Iterable[Station]) -> RoadImport:
        """Return the ways as a network.

        Args:
            source: What to call the file or place in messages.
            locate: Gives the (longitude, latitude) of node ids, with NaN for those that the extract lacks.
            facilities: The stations and hospitals that were found.
        """
        segments, lines, notes = self._cut_at_junctions(source, locate)
        network = RoadNetwork.build(segments, lines, OSM_CREDIT)
        return RoadImport(source, network, self.dropped, tuple(facilities), notes)

    def _cut_at_junctions(
        self, source: str, locate: Callable[[Ints], Floats]
    ) -> tuple[pd.DataFrame, Lines, list[Note]]:
        """The segments, their shapes, and any note. The arrays have a row for each mention of a node by a way."""
        way, _ = expand_counts(np.array(self._sizes, np.int64))
        ids, node = np.unique(np.array(self._nodes, np.int64), return_inverse=True)
        lonlat = locate(ids)

        # A way may name the same node twice running.
        is_repeat = np.zeros(len(node), np.bool_)
        is_repeat[1:] = (node[1:] == node[:-1]) & (way[1:] == way[:-1])
        way = way[~is_repeat]
        node = node[~is_repeat]

        # A link joins two neighbouring nodes of one way. A way clipped at the extract's edge loses some.
        known = ~np.isnan(lonlat[node, 0])
        linked = np.zeros(len(node), np.bool_)
        linked[:-1] = (way[:-1] == way[1:]) & known[:-1] & known[1:]
        after_link = np.roll(linked, 1)

        # A segment runs from a junction, or the start of some links, to the next junction or their end.
        junction = np.bincount(node[linked | after_link], minlength=len(ids))[node] > 1
        first = np.flatnonzero(linked & (junction | ~after_link))
        last = np.flatnonzero(after_link & (junction | ~linked))

        check_edges(len(first), source)
        used = np.unique(way[first])
        if lost := len(self._roads) - len(used):
            self.dropped["its nodes are not in the file"] += lost
        if not len(first):
            raise no_roads(source, self.dropped)
        clipped = len(np.intersect1d(way[~known], used))
        text = f"{count_of(clipped, 'way')} ran past the edge of the extract and now end there."
        notes = [Note.info("ways-clipped", text)] if clipped else []

        segment, step = expand_counts(last - first + 1)
        lines = Lines(lonlat[node[first[segment] + step]], offsets_of(last - first + 1))
        ways = pd.DataFrame(self._roads, columns=Road._fields).assign(name=self._names)
        return ways.iloc[way[first]].assign(start=node[first], end=node[last]), lines, notes
