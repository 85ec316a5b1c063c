"""The exact harm to coverage of closing each road segment."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from perds_core.coverage.first_arrival import Coverage
from perds_core.routing.arrivals import OnFoot, arrivals
from perds_core.routing.tree import TravelTree
from perds_core.support.arrays import Floats, Ints, offsets_of
from perds_core.support.parallel import THREADS, in_threads

if TYPE_CHECKING:
    from perds_core.routing.searches.harm import Callers, Scoring


def segment_harms(base: Coverage) -> pd.DataFrame:
    """Return a row for each segment, closed both ways.

    `delay` is the rise in the mean with the cut off at the ceiling, and `delay_seconds` that over the places still
    reached. The other columns are the weighted sums of `routing.harm.SUMS`.
    """
    from perds_core.routing.searches.harm import SUMS, OnFootToday, harms

    situation = base.situation
    conditions = situation.conditions
    tree = situation.tree(base.type, base.timing.scale)
    on_foot = OnFoot(tree, base.timing.scale)
    today = OnFootToday(on_foot.footways, on_foot.quicker_than_driving(), conditions.crews_walk)

    # A closure takes every segment drawn on the same line, and all the parts of one that a scenario has split.
    group = np.unique(conditions.network.stack[situation.applied.layout.finder.whole], return_inverse=True)[1]
    at_stations = [situation.graph.segments_at(place) for place in tree.sources.each()]
    with_source = np.unique(group[np.concatenate([tree.sources.segment, *at_stations])])
    members = np.argsort(group, kind="stable")
    members = members[~np.isin(group[members], with_source)].astype(np.int64)
    starts = offsets_of(np.bincount(group[members], minlength=group.max() + 1))

    work = partial(
        harms,
        situation.graph.wiring,
        tree.seeds,
        conditions.seconds.ravel(),
        (on_foot.parked[0], tree.node_source, tree.parent),
        starts,
        members,
        _callers(base, tree, on_foot),
        today,
        _scoring(base),
    )
    if not harms.signatures:
        work(np.empty(0, np.int64))  # compiles in the caller's thread, where word of the wait can be shown
    # Neighbours cost about the same, and share what they read, so they are dealt out in runs.
    turn = np.arange(len(starts) - 1) // 64 % THREADS
    found = np.sum(in_threads(work, [np.flatnonzero(turn == each) for each in range(THREADS)]), axis=0)
    for each in with_source.tolist():
        found[each] = _with_a_station(base, tree, np.flatnonzero(group == each))

    is_open = np.isfinite(np.minimum(conditions.seconds[:, 0], conditions.seconds[:, 1]))
    table = pd.DataFrame(found.take(group, axis=0) * is_open[:, None], columns=SUMS, copy=False)
    still_reached = base.total_weight * (1 - base.share_unreachable) - table["cut_off"].to_numpy()
    table["delay"] = table["capped_rise"] / base.total_weight
    table["delay_seconds"] = table["rise"] / np.maximum(still_reached, 1e-9)
    return table


def _callers(base: Coverage, tree: TravelTree, on_foot: OnFoot) -> "Callers":
    from perds_core.routing.searches.harm import Callers

    conditions = tree.conditions
    places = conditions.locate(base.demand.places)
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
        floor=tree.unclosed.kept_reach(base.demand.places).seconds[order],
        weight=base.demand.weight[order],
        seconds=base.arrivals.seconds[order],
        chance=base.on_time[order],
    )


def _scoring(base: Coverage) -> "Scoring":
    from perds_core.routing.searches.harm import Scoring

    timing = base.timing
    spread = (np.empty(0), np.empty(0)) if timing.spread is None else (timing.spread, timing.shares)
    limits = float(base.within_seconds), float(base.ceiling_seconds)
    return Scoring(float(timing.startup_seconds), float(timing.scale), *limits, *spread)


def _with_a_station(base: Coverage, tree: TravelTree, segments: Ints) -> Floats:
    """The sums for a road that a station stands on, whose closure changes where the tree starts."""
    reached = arrivals(tree.closing(segments), base.demand.places, base.timing, usual=True)
    rows = np.flatnonzero(reached.seconds > base.arrivals.seconds + 1e-9)
    before = base.arrivals.seconds[rows]
    after = reached.seconds[rows]
    capped_rise = np.minimum(after, base.ceiling_seconds) - np.minimum(before, base.ceiling_seconds)
    late = base.on_time[rows] - base.timing.chance(after, base.within_seconds)
    cut_off = np.isinf(after)
    rise = np.where(cut_off, 0, after - before)
    walked = np.isin(rows, reached.on_foot)
    on_it = np.isin(tree.conditions.locate(base.demand.places.take(rows)).segment, segments)
    detour = ~(cut_off | walked | on_it)
    parts = np.array([capped_rise, late, cut_off, rise, walked, cut_off & on_it, rise * detour, late * detour])
    return np.asarray((parts * base.demand.weight[rows]).sum(axis=1))
