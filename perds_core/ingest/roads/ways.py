"""Cutting OpenStreetMap ways into road segments."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from perds_core.domain.fleet import Station
from perds_core.domain.notes import Note
from perds_core.ingest.roads.ferries import crossing_seconds, with_ferries_landed
from perds_core.ingest.roads.obstacles import with_obstacles
from perds_core.ingest.roads.result import OSM_CREDIT, RoadImport, check_edges, no_roads
from perds_core.ingest.roads.turns import banned_turns
from perds_core.network.barriers import Obstacle, classify_node
from perds_core.network.columns import FERRY
from perds_core.network.geometry import Lines
from perds_core.network.restrictions import EXEMPT, Member, Restriction, classify_restriction
from perds_core.network.roads import RoadNetwork
from perds_core.network.rules import NOT_A_HIGHWAY, Road, classify_way
from perds_core.support.arrays import Floats, Ints, expand_counts, offsets_of
from perds_core.support.text import count_of


class WayCollector:
    """Takes ways, obstacles and turn restrictions one at a time, keeps what the rules allow, and counts the rest."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        self._roads: list[Road] = []
        self._names: list[str] = []
        self._ids = array("q")
        self._sizes = array("q")
        self._nodes = array("q")
        self._crossing_seconds: dict[int, float] = {}
        self._obstacles: dict[int, Obstacle] = {}
        self._restrictions: list[Restriction] = []
        self._not_modelled: Counter[str] = Counter()

    def add(self, way_id: int, tags: Mapping[str, str], nodes: Iterable[int]) -> None:
        """Take one way.

        Args:
            way_id: Its id.
            tags: Its tags.
            nodes: The ids of its nodes, in order.
        """
        road_or_reason = classify_way(tags)
        if isinstance(road_or_reason, str):
            self.dropped[road_or_reason] += 1
            return
        before = len(self._nodes)
        self._nodes.extend(nodes)
        self._sizes.append(len(self._nodes) - before)
        self._ids.append(way_id)
        self._roads.append(road_or_reason)
        if not len(self._roads) % 50_000:  # each way makes an edge at least, so a country is refused early
            check_edges(len(self._roads), "This road network")
        self._names.append((tags.get("name") or tags.get("ref") or "").strip())
        if road_or_reason.status == FERRY:
            self._crossing_seconds[way_id] = crossing_seconds(tags.get("duration", ""))

    def add_node(self, node_id: int, tags: Mapping[str, str]) -> None:
        """Take a node that may be an obstacle.

        Args:
            node_id: Its id.
            tags: Its tags.
        """
        if obstacle := classify_node(tags):
            self._obstacles[node_id] = obstacle

    def add_restriction(self, tags: Mapping[str, str], members: Sequence[Member]) -> None:
        """Take a relation that restricts turns.

        Args:
            tags: Its tags.
            members: Its members.
        """
        restriction_or_reason = classify_restriction(tags, members)
        if isinstance(restriction_or_reason, Restriction):
            self._restrictions.append(restriction_or_reason)
        elif restriction_or_reason != EXEMPT:
            self._not_modelled[restriction_or_reason] += 1

    def finish(self, source: str, locate: Callable[[Ints], Floats], facilities: Iterable[Station]) -> RoadImport:
        """Return the ways as a network.

        Args:
            source: What to call the file or place in messages.
            locate: Gives the (longitude, latitude) of node ids, with NaN for those that the extract lacks.
            facilities: The stations and hospitals that were found.

        Raises:
            InputError: If none of them is a road.
        """
        segments, lines, notes = self._cut_at_junctions(source, locate)
        node_ids = segments[["start", "end"]].to_numpy()
        way_ids = segments["way"].to_numpy()
        turns, unplaced = banned_turns(
            self._restrictions, way_ids, node_ids, segments[["forward", "backward"]].to_numpy()
        )
        network = RoadNetwork.build(self._with_ferry_speeds(segments, lines), lines, OSM_CREDIT, turns)
        if not network.on_land.any():
            raise no_roads(source, self.dropped + Counter({NOT_A_HIGHWAY: len(set(way_ids))}))

        at_one = np.isin(node_ids, list(self._obstacles))
        own = zip(network.ends[at_one].tolist(), node_ids[at_one].tolist(), strict=True)
        network = with_obstacles(network, {node: self._obstacles[node_id] for node, node_id in own})
        landed = with_ferries_landed(network)
        self.dropped += Counter({NOT_A_HIGHWAY: len(network) - len(landed)})
        return RoadImport(
            source,
            landed,
            self.dropped,
            tuple(facilities),
            notes,
            turn_restrictions=len(self._restrictions) - unplaced.total(),
            turns_not_modelled=self._not_modelled + unplaced,
        )

    def _with_ferry_speeds(self, segments: pd.DataFrame, lines: Lines) -> pd.DataFrame:
        if not self._crossing_seconds:
            return segments
        way_m = pd.Series(lines.length_m).groupby(segments["way"].to_numpy()).transform("sum").to_numpy()
        kmh = 3.6 * way_m / segments["way"].map(self._crossing_seconds).to_numpy()
        return segments.assign(
            **{key: np.where(kmh > 0, kmh, segments[key]) for key in ("forward_kmh", "backward_kmh")}
        )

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
        junction |= np.isin(ids, list(self._obstacles))[node]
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
        ways = pd.DataFrame(self._roads, columns=Road._fields).assign(
            name=self._names, way=np.array(self._ids, np.int64)
        )
        return ways.iloc[way[first]].assign(start=ids[node[first]], end=ids[node[last]]), lines, notes
