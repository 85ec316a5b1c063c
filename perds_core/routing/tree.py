"""Driving time to everywhere from the nearest of several sources."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse.csgraph import dijkstra

from perds_core.network.conditions import Conditions
from perds_core.network.snapping import Places
from perds_core.routing.graph import Graph, Seeds
from perds_core.support.arrays import Bools, Floats, Ints, share_of


@dataclass(frozen=True, eq=False)
class Reach:
    """For each place: the road seconds to drive there (infinite if never), and the first source (-1 if none)."""

    seconds: Floats
    source: Ints


class TravelTree:
    """The drives to everywhere from the nearest of several sources. `Router.tree` makes one.

    Args:
        graph: The network's graph.
        conditions: Each edge's travel time, with closures and traffic.
        sources: Places snapped on the base network, as are all places given to it.
        like: A tree under other conditions. If its sources are the same, it is repaired and not regrown.
        lead: Road seconds added to every drive from each source. They may be negative.
        unclosed: The same tree with no closure, if it is at hand.
    """

    def __init__(
        self,
        graph: Graph,
        conditions: Conditions,
        sources: Places,
        like: "TravelTree | None" = None,
        *,
        lead: Floats | None = None,
        unclosed: "TravelTree | None" = None,
    ) -> None:
        self.graph = graph
        self.conditions = conditions
        self._snapped_sources = sources
        self._unclosed = unclosed
        self._lead = np.zeros(len(sources)) if lead is None else lead
        self.sources = sources = conditions.locate(sources)
        self.source_seconds = self._lead + conditions.gap_seconds(sources.gap_m)
        """When each source's vehicle is on the road."""
        forward, backward = conditions.seconds[sources.segment].T
        to_start = share_of(sources.fraction, backward)
        to_end = share_of(1 - sources.fraction, forward)
        self.seeds = Seeds(
            graph.junctions.nodes_of_each(sources, leaving=True).ravel(),
            (np.column_stack([to_start, to_end]) + self.source_seconds[:, None]).ravel(),
            np.repeat(np.arange(len(sources)), 2),
        )
        self.arc_seconds = graph.arc_seconds(conditions)
        self._like = like if like and self._is_near(like) else None
        self.node_seconds, self.node_source, self.parent = self._repaired(self._like) if self._like else self._grown()
        self._kept: WeakKeyDictionary[Places, Reach] = WeakKeyDictionary()

    @property
    def unclosed(self) -> "TravelTree":
        """The tree from the same sources with no road closed."""
        if self.conditions.unclosed is None:
            return self
        if self._unclosed is None:
            self._unclosed = TravelTree(
                self.graph, self.conditions.unclosed, self._snapped_sources, self._like, lead=self._lead
            )
        return self._unclosed

    def from_one(self, source: int) -> "TravelTree":
        """Return the tree from just one of the sources.

        Args:
            source: Its row.
        """
        return TravelTree(self.graph, self.conditions, self._snapped_sources.take([source]), lead=self._lead[[source]])

    def closing(self, segments: Ints) -> "TravelTree":
        """Return this tree with more roads closed both ways.

        Args:
            segments: Their numbers.
        """
        closed = np.zeros(self.conditions.seconds.shape, np.bool_)
        closed[segments] = True
        conditions = self.conditions.closing(closed)
        return TravelTree(self.graph, conditions, self._snapped_sources, self, lead=self._lead, unclosed=self.unclosed)

    def is_no_quicker_than(self, other: "TravelTree") -> bool:
        """Return whether this is another tree with some roads slower or closed, and none quicker.

        Args:
            other: The other tree.
        """
        return (
            self._is_near(other)
            and bool((self.seeds.seconds >= other.seeds.seconds).all())
            and bool((self.arc_seconds >= other.arc_seconds).all())
        )

    def _is_near(self, other: "TravelTree") -> bool:
        """When most sources start sooner or later, as in traffic everywhere, growing is quicker than repairing."""
        return (
            other.graph is self.graph
            and other.conditions.passage is self.conditions.passage
            and np.array_equal(other.seeds.node, self.seeds.node)
            and 2 * int((other.seeds.seconds != self.seeds.seconds).sum()) <= len(self.seeds.seconds)
        )

    def _grown(self) -> tuple[Floats, Ints, Ints]:
        """SciPy grows it, so that a first answer need not wait for Numba to load."""
        nodes = len(self.graph.junctions.junction)
        if not len(self.sources):
            return np.full(nodes, np.inf), np.full(nodes, -1), np.full(nodes, -1)
        heads = self.seeds.node.reshape(-1, 2)
        costs = self.seeds.seconds.reshape(-1, 2)
        earliest = min(self._lead.min(), 0)  # SciPy takes no negative weight
        seconds, parent, origin = dijkstra(
            self.graph.matrix(self.arc_seconds, heads, costs - earliest),
            indices=nodes + np.arange(len(heads)),
            min_only=True,
            return_predecessors=True,
        )
        return seconds[:nodes] + earliest, origin[:nodes].astype(np.int64) - nodes, parent[:nodes].astype(np.int64)

    def _repaired(self, like: "TravelTree") -> tuple[Floats, Ints, Ints]:
        from perds_core.routing.searches.repair import repair

        old = like.arc_seconds
        new = self.arc_seconds
        tree = like.node_seconds.copy(), like.node_source.copy(), like.parent.copy()
        later = np.flatnonzero(self.seeds.seconds > like.seeds.seconds)
        repair(self.graph.arcs, self.seeds, later, old, new, np.flatnonzero(old != new), tree)
        return tree

    def reach(self, places: Places) -> Reach:
        """Return the drive to each of some places, and the source that gets there first.

        Args:
            places: Places snapped on the base network.
        """
        conditions = self.conditions
        places = conditions.locate(places)
        gap = conditions.gap_seconds(places.gap_m)
        seconds, source = self._through_a_junction(places)
        seconds += gap
        self.try_without_a_junction(places, gap, seconds, source)
        source[np.isinf(seconds)] = -1
        return Reach(seconds, source)

    def kept_reach(self, places: Places) -> Reach:
        """Return `reach`, worked out once for these places. The caller must not write over it.

        Args:
            places: Places snapped on the base network.
        """
        if places not in self._kept:
            self._kept[places] = self.reach(places)
        return self._kept[places]

    def reach_usual(self, places: Places) -> Reach:
        """Return `reach` for places that are timed in every scenario.

        A repaired tree times only those that may differ.

        Args:
            places: Places snapped on the base network.
        """
        like = self._like
        if like is None:
            kept = self.kept_reach(places)
            return Reach(kept.seconds.copy(), kept.source.copy())
        moved = (self.node_seconds != like.node_seconds) | (self.node_source != like.node_source)
        rows = self.rows_that_may_differ(places, moved, like)
        found = like.reach_usual(places)
        again = self.reach(places.take(rows))
        found.seconds[rows] = again.seconds
        found.source[rows] = again.source
        return found

    def rows_that_may_differ(self, places: Places, moved: Bools, like: "TravelTree") -> Ints:
        """Return the rows of the places whose times may differ from another tree's.

        Args:
            places: Places snapped on the base network.
            moved: The nodes whose times differ. It is written over.
            like: The other tree, on the same graph.
        """
        first_extra = self.graph.network.node_count
        moved[self.graph.junctions.junction[first_extra:][moved[first_extra:]]] = True
        edges = moved.take(self.graph.adjacency.tail) | (self.conditions.seconds != like.conditions.seconds).ravel()
        differs = edges[::2] | edges[1::2]
        differs[self.sources.segment] = True
        differs[like.sources.segment] = True
        return np.flatnonzero(differs.take(self.conditions.locate(places).segment))

    def last_stretches(self, places: Places) -> tuple[Ints, Floats]:
        """Return the two nodes by which each place is reached, and the road seconds on from each, as (places, 2).

        Args:
            places: Places on this network.
        """
        seconds = self.conditions.seconds
        edge = 2 * places.segment
        beyond = np.empty((2, len(places)))
        beyond[0] = share_of(places.fraction, seconds.take(edge))
        beyond[1] = share_of(1 - places.fraction, seconds.take(edge + 1))
        return self.graph.junctions.nodes_of_each(places, leaving=False), beyond.T

    def _through_a_junction(self, places: Places) -> tuple[Floats, Ints]:
        nodes, beyond = self.last_stretches(places)
        start, end = nodes.T
        by_start = self.node_seconds.take(start) + beyond[:, 0]
        by_end = self.node_seconds.take(end) + beyond[:, 1]
        return np.minimum(by_start, by_end), self.node_source.take(np.where(by_start <= by_end, start, end))

    def sharing_a_segment(self, places: Places) -> tuple[Ints, Ints]:
        """Return the rows of each place and source that are on one segment.

        Args:
            places: Places already located on this tree's network.
        """
        has_source = np.zeros(len(self.conditions.network), np.bool_)
        has_source[self.sources.segment] = True
        nearby = np.flatnonzero(has_source[places.segment])
        row, origin = np.nonzero(places.segment[nearby, None] == self.sources.segment)
        return nearby[row], origin

    def try_without_a_junction(self, places: Places, gap: Floats, seconds: Floats, source: Ints) -> None:
        """Improve on the tree for places on the same segment as a source.

        Args:
            places: Places already located on this tree's network.
            gap: The road seconds across each one's gap.
            seconds: Each one's road seconds so far, which are overwritten where the direct way is quicker.
            source: Each one's source so far, overwritten likewise.
        """
        place, origin, direct = self.drives_without_a_junction(places, gap)
        np.minimum.at(seconds, place, direct)
        won = direct == seconds[place]
        source[place[won]] = origin[won]

    def drives_without_a_junction(self, places: Places, gap: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the rows of each place and source that are on one segment, and the road seconds between them.

        Args:
            places: Places on this network.
            gap: The road seconds from each place's road to the place.
        """
        sources = self.sources
        place, origin = self.sharing_a_segment(places)
        if not len(place):
            return place, origin, np.empty(0)
        share = places.fraction[place] - sources.fraction[origin]
        direct = share_of(np.abs(share), self.conditions.seconds[places.segment[place], (share < 0).astype(int)])
        direct += self.source_seconds[origin] + gap[place]
        at_the_source = (share == 0) & (places.gap_m[place] == sources.gap_m[origin]) & np.isfinite(direct)
        direct[at_the_source] = self._lead[origin[at_the_source]]
        return place, origin, direct
