"""The exact harm of closing each group of road segments in turn, to the places that a tree serves."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from perds_core.network.snapping import Places
from perds_core.routing.arrivals import OnFoot, arrivals
from perds_core.routing.travel_model import Timing
from perds_core.routing.tree import TravelTree
from perds_core.support.arrays import Floats, Ints, offsets_of
from perds_core.support.parallel import THREADS, in_threads

if TYPE_CHECKING:
    from perds_core.routing.searches.harm import Callers, Scoring


@dataclass(frozen=True, eq=False)
class Served:
    """Weighted places, and how they are served before any more is closed.

    Attributes:
        places: Snapped on the base network.
        weight: How much each counts.
        seconds: Each one's travel time.
        chance: Each one's chance of being reached within the target.
        timing: The kind of run.
        within_seconds: The target.
        ceiling_seconds: The most that any time counts as.
    """

    places: Places
    weight: Floats
    seconds: Floats
    chance: Floats
    timing: Timing
    within_seconds: float
    ceiling_seconds: float


def closure_harms(tree: TravelTree, group: Ints, served: Served) -> pd.DataFrame:
    """Close each group of segments in turn, both ways.

    Args:
        tree: The drives from the sources.
        group: Each segment's group, numbered from 0.
        served: The places that may be harmed.

    Returns:
        A row for each group, with the weighted sums that `searches.harm.SUMS` names.
    """
    from perds_core.routing.searches.harm import SUMS, OnFootToday, Roads, harms  # loading Numba takes a moment

    conditions = tree.conditions
    graph = tree.graph
    junctions = graph.junctions
    on_foot = OnFoot(tree, served.timing.scale)
    at_sources = [tree.graph.segments_at(place) for place in tree.sources.each()]
    with_source = np.unique(group[np.concatenate([tree.sources.segment, *at_sources])])
    members = np.argsort(group, kind="stable")
    members = members[~np.isin(group[members], with_source)].astype(np.int64)
    starts = offsets_of(np.bincount(group[members], minlength=group.max() + 1))

    work = partial(
        harms,
        Roads(graph.adjacency, graph.arcs, junctions.junction, junctions.arc_of_edge, junctions.node_out.ravel()),
        tree.seeds,
        tree.arc_seconds,
        (on_foot.parked[0], tree.node_source, tree.parent),
        starts,
        members,
        _callers(served, tree, on_foot),
        OnFootToday(on_foot.footways, on_foot.quicker_than_driving(), conditions.crews_walk),
        _scoring(served),
    )
    if not harms.signatures:
        work(np.empty(0, np.int64))  # compiles in the caller's thread, where word of the wait can be shown
    # Neighbours cost about the same, and share what they read, so they are dealt out in runs.
    thread = np.arange(len(starts) - 1) // 64 % THREADS
    found = np.sum(in_threads(work, [np.flatnonzero(thread == each) for each in range(THREADS)]), axis=0)
    for each in with_source.tolist():
        found[each] = _closing_a_source(served, tree, np.flatnonzero(group == each))
    return pd.DataFrame(found, columns=SUMS, copy=False)


def _callers(served: Served, tree: TravelTree, on_foot: OnFoot) -> "Callers":
    """The served places in order of their segments, as the compiled search wants them."""
    from perds_core.routing.searches.harm import Callers

    conditions = tree.conditions
    places = conditions.locate(served.places)
    order = np.argsort(places.segment, kind="stable")
    places = places.take(order)
    gap = conditions.gap_seconds(places.gap_m)
    direct = np.full(len(places), np.inf)
    tree.try_without_a_junction(places, gap, direct, np.zeros(len(places), np.int64))
    return Callers(
        first=offsets_of(np.bincount(places.segment, minlength=len(conditions.network))),
        fraction=places.fraction,
        gap_seconds=gap,
        direct=direct,
        direct_walk=on_foot.along_own_segment(places)[0],
        floor=tree.unclosed.kept_reach(served.places).seconds[order],
        weight=served.weight[order],
        seconds=served.seconds[order],
        chance=served.chance[order],
    )


def _scoring(served: Served) -> "Scoring":
    from perds_core.routing.searches.harm import Scoring

    timing = served.timing
    spread = (np.empty(0), np.empty(0)) if timing.spread is None else (timing.spread, timing.shares)
    limits = float(served.within_seconds), float(served.ceiling_seconds)
    return Scoring(float(timing.startup_seconds), float(timing.scale), *limits, *spread)


def _closing_a_source(served: Served, tree: TravelTree, segments: Ints) -> Floats:
    """The sums for a road that a source stands on, whose closure changes where the tree starts."""
    reached = arrivals(tree.closing(segments), served.places, served.timing, usual=True)
    rows = np.flatnonzero(reached.seconds > served.seconds + 1e-9)
    before = served.seconds[rows]
    after = reached.seconds[rows]
    capped_rise = np.minimum(after, served.ceiling_seconds) - np.minimum(before, served.ceiling_seconds)
    late = served.chance[rows] - served.timing.chance(after, served.within_seconds)
    cut_off = np.isinf(after)
    rise = np.where(cut_off, 0, after - before)
    walked = np.isin(rows, reached.on_foot)
    on_it = np.isin(tree.conditions.locate(served.places.take(rows)).segment, segments)
    detour = ~(cut_off | walked | on_it)
    parts = np.array([capped_rise, late, cut_off, rise, walked, cut_off & on_it, rise * detour, late * detour])
    return np.asarray((parts * served.weight[rows]).sum(axis=1))
