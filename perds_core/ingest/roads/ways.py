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
from perds_core.support.arrays import Floats, Ints, offsets_of, spread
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
        road = classify_way(tags) if "highway" in tags else "river, railway or ferry"
        if isinstance(road, str):
            self.dropped[road] += 1
            return
        before = len(self._nodes)
        self._nodes.extend(nodes)
        self._sizes.append(len(self._nodes) - before)
        self._roads.append(road)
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
        way = spread(np.array(self._sizes, np.int64))[0]
        ids, node = np.unique(np.array(self._nodes, np.int64), return_inverse=True)
        lonlat = locate(ids)
        fresh = np.concatenate([[True], (np.diff(node) != 0) | (np.diff(way) != 0)])[: len(node)]
        way = way[fresh]
        node = node[fresh]

        # A link joins two neighbouring nodes of one way. A way clipped at the extract's edge loses some.
        known = ~np.isnan(lonlat[node, 0])
        linked = np.append((way[:-1] == way[1:]) & known[:-1] & known[1:], False)[: len(node)]
        after_link = np.roll(linked, 1)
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

        segment, step = spread(last - first + 1)
        lines = Lines(lonlat[node[first[segment] + step]], offsets_of(last - first + 1))
        ways = pd.DataFrame(self._roads, columns=Road._fields).assign(name=self._names)
        return ways.iloc[way[first]].assign(start=node[first], end=node[last]), lines, notes
