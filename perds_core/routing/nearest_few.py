"""The few sources that are soonest at each place, in order."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from perds_core.network.conditions import NO_DELAY_SECONDS
from perds_core.network.snapping import Places
from perds_core.routing.arrivals import OnFoot
from perds_core.routing.graph import Seeds
from perds_core.routing.travel_model import Timing
from perds_core.routing.tree import TravelTree
from perds_core.support.arrays import Floats, Ints


class Ranking(NamedTuple):
    """A row for each place, with its sources from the soonest. A column with no source has -1 and infinity.

    Attributes:
        seconds: When each arrives.
        source: Which each is.
        on_foot: The rows of the places whose soonest source ends on foot.
    """

    seconds: Floats
    source: Ints
    on_foot: Ints = np.empty(0, np.int64)


class NearestFew:
    """The drives to everywhere from each of the few nearest of a tree's sources.

    Args:
        tree: Gives the sources and the conditions.
        depth: How many to keep for each place.
        like: The same under other conditions. If these are nowhere quicker, it is repaired.
    """

    def __init__(self, tree: TravelTree, depth: int, like: "NearestFew | None" = None) -> None:
        from perds_core.routing.searches import several

        self.tree = tree
        self._depth = depth
        self._like = like if like and like._depth == depth and tree.is_no_quicker_than(like.tree) else None
        self._kept: WeakKeyDictionary[Places, Ranking] = WeakKeyDictionary()
        self._unclosed = like if like and like.tree is tree.unclosed and like._depth == depth else None
        shape = len(tree.node_seconds), depth
        self._has_lost = np.zeros(shape[0], np.bool_)
        if self._like:
            old = self._like.tree
            self._seconds: Floats = self._like._seconds.copy()
            self._source: Ints = self._like._source.copy()
            slower = np.flatnonzero(tree.arc_seconds > old.arc_seconds)
            later = Seeds._make(part[tree.seeds.seconds > old.seeds.seconds] for part in old.seeds)
            self._has_lost = several.forget(
                tree.graph.arcs, old.arc_seconds, slower, later, self._seconds, self._source
            )
        else:
            self._seconds = np.full(shape, np.inf)
            self._source = np.full(shape, -1, np.int32)
        gaps = np.flatnonzero(self._has_lost)
        several.spread(tree.graph.arcs, tree.arc_seconds, tree.seeds, gaps, self._seconds, self._source)

    def _driven(self, places: Places) -> Ranking:
        from perds_core.routing.searches import several

        tree = self.tree
        places = tree.conditions.locate(places)
        gap = tree.conditions.gap_seconds(places.gap_m)
        ends, beyond = tree.last_stretches(places)
        seconds, source = several.rank_places(self._seconds, self._source, ends, beyond + gap[:, None])
        several.offer_each(seconds, source, *tree.drives_without_a_junction(places, gap))
        return Ranking(seconds, source)

    def _kept_driven(self, places: Places) -> Ranking:
        if places not in self._kept:
            self._kept[places] = self._driven(places)
        return self._kept[places]

    def rank(self, places: Places, timing: Timing) -> Ranking:
        """Return the median travel time from each place's soonest sources, by the same rules as `arrivals`.

        Args:
            places: Places snapped on the base network. Their times with no change are kept.
            timing: The kind of run.
        """
        kept = (self._like or self)._kept_driven(places)
        found = Ranking(kept.seconds.copy(), kept.source.copy())
        rows = np.arange(len(places))
        if self._like:
            rows = self.tree.rows_that_may_differ(places, self._has_lost.copy(), self._like.tree)
            found.seconds[rows], found.source[rows], _ = self._driven(places.take(rows))
        if self.tree.conditions.crews_walk:
            rows = rows if self._like is self._unclosed else np.arange(len(places))
            found = found._replace(on_foot=self._walk(places, rows, found, timing.scale))
        timing.turn_into_median(found.seconds)
        return found

    def _walk(self, places: Places, rows: Ints, found: Ranking, scale: float) -> Ints:
        """Let each source that a closure delays go on foot, where that is quicker. Returns `Ranking.on_foot`."""
        from perds_core.routing.searches import several

        self._unclosed = self._unclosed or NearestFew(self.tree.unclosed, self._depth)
        usual = self._unclosed._kept_driven(places)
        at, column = np.nonzero(several.delayed(usual[:2], found[:2], rows, NO_DELAY_SECONDS))
        late_source = usual.source[rows[at], column]
        soonest_driven = found.seconds[rows, 0]
        on_foot = OnFoot(self.tree, scale)

        def walked(source: int, own: Ints) -> Floats:
            return on_foot.reach_from(source, several.seconds_of(self._seconds, self._source, source), places.take(own))

        for source in np.flatnonzero(np.bincount(late_source)).tolist():
            own = rows[at[late_source == source]]
            times = np.maximum(walked(source, own), usual.seconds[own, column[late_source == source]])
            several.offer_each(found.seconds, found.source, own, np.full(len(own), source), times)
        if self._depth < len(self.tree.sources):  # a source that is usually too far may now be among the soonest
            later = rows[found.seconds[rows, -1] > usual.seconds[rows, -1] + NO_DELAY_SECONDS]
            near = self._source[on_foot.nodes_near(places.take(later))]
            for source in np.flatnonzero(np.bincount(near[near >= 0])).tolist():
                own = later[(usual.source[later] != source).all(axis=1)]
                times = walked(source, own)
                if (matters := times < found.seconds[own, -1] - NO_DELAY_SECONDS).any():
                    own = own[matters]
                    floors = self.tree.unclosed.from_one(source).reach(places.take(own)).seconds
                    offered = np.full(len(own), source)
                    several.offer_each(found.seconds, found.source, own, offered, np.maximum(times[matters], floors))
        return np.asarray(rows[found.seconds[rows, 0] < soonest_driven - NO_DELAY_SECONDS])
