"""Whether calls fell after an action at a hotspot, by more than they did in similar places."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import scipy  # it loads `stats` and `spatial` when they are first used

from perds_core.demand.call_grid import CallGrid
from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.history.call_filter import CallFilter
from perds_core.network.hexagons import Grid
from perds_core.support.arrays import Bools, Floats, Ints

_FEWEST_DAYS = 14
_USUAL_DAYS = 56
_LONGEST_DAYS = 364
_SIMILAR_PLACES = 12
_FEWEST_PLACES = 4
_FEWEST_CALLS = 10


@dataclass(frozen=True)
class HotspotAction:
    """Something that a meeting agreed to do at a hotspot.

    Attributes:
        id: Its id.
        name: The hotspot's name at the time.
        text: What is to be done.
        owner: Who is to do it.
        start: The day from which it should have an effect.
        resolution: The H3 resolution of its area.
        cells: That area's H3 ids. It stays as it was, however the hotspots move.
        calls: The calls that the meeting was looking at, with no last day.
    """

    id: str
    name: str
    text: str
    owner: str
    start: date
    resolution: int
    cells: tuple[int, ...]
    calls: CallFilter


@dataclass(frozen=True)
class FollowUp:
    """What has happened since an action. The figures are NaN where it is `too-soon` or has `too-little`.

    Attributes:
        action: The action.
        verdict: `fell` or `rose` against similar places by more than chance; `unclear`; `too-soon`, with under two
            weeks of calls since; or `too-little`, with too few calls or similar places before it.
        days_before: The days on record before its start that count: as many as since, and at least eight weeks, but
            none before the dates that the meeting looked at.
        days_after: Those from its start on, at most a year.
        before_per_year: The rate of calls in its area before.
        after_per_year: The rate after.
        similar_places: How many places of the same size, and the nearest in calls before, it is compared with.
        similar_before_per_year: Their mean rate before.
        similar_change: The change in their rate, such as -0.1 for a fall of a tenth.
        effect: The change in its own rate beyond theirs.
        interval: The 95% interval of that.
    """

    action: HotspotAction
    verdict: str
    days_before: int
    days_after: int
    before_per_year: float = math.nan
    after_per_year: float = math.nan
    similar_places: int = 0
    similar_before_per_year: float = math.nan
    similar_change: float = math.nan
    effect: float = math.nan
    interval: tuple[float, float] = (math.nan, math.nan)


def follow_up(calls: CallGrid, action: HotspotAction, every_action: Sequence[HotspotAction]) -> FollowUp:
    """Compare an action's area, before and after, with similar places.

    A place is picked for action when it is at its busiest, so it tends to quieten by itself. The similar places are
    picked by the same days, so they do too; and they share the season and the trend.

    Args:
        calls: The study's calls on hexagons.
        action: The action.
        every_action: All of the study's. No similar place touches one.
    """
    log = calls.log
    assert log
    wanted = replace(action.calls, first_day=None)
    exposure = log.exposure(wanted)
    since = (pd.DatetimeIndex(exposure.index) - pd.Timestamp(action.start)).days
    is_after = (since >= 0) & (since < _LONGEST_DAYS)
    periods = [exposure[(since < 0) & (since >= -_days_looked_back(action, since[is_after]))], exposure[is_after]]
    days_before, days_after = map(len, periods)
    share_of_the_week = (len(set(action.calls.weekdays)) or 7) / 7
    if days_after < _FEWEST_DAYS * share_of_the_week:
        return FollowUp(action, "too-soon", days_before, days_after)

    grid = calls.area(action.resolution, fringe=False)
    cell_of_call = calls.rows(grid)
    matching = log.matching(wanted)
    day = log.table["local"].dt.normalize()
    before, after = (
        np.bincount(cell_of_call[matching & day.isin(each.index).to_numpy()], minlength=len(grid)).astype(np.float64)
        for each in periods
    )
    own = _rows_of(action, grid)
    if days_before < _FEWEST_DAYS * share_of_the_week or before[own].sum() < _FEWEST_CALLS:
        return FollowUp(action, "too-little", days_before, days_after)
    taken = np.zeros(len(grid), np.bool_)
    taken[np.concatenate([_rows_of(each, grid) for each in every_action])] = True
    similar = _similar_places(grid, before, own, grid.nearby @ taken > 0)  # calls may just move next door
    if len(similar) < _FEWEST_PLACES:
        return FollowUp(action, "too-little", days_before, days_after)

    counts = np.array([[before[place].sum(), after[place].sum()] for place in (own, *similar)])
    rates = counts * DAYS_A_YEAR * share_of_the_week / [each.sum() for each in periods]
    effect, low, high = _effect(counts)
    return FollowUp(
        action=action,
        verdict="fell" if high < 0 else "rose" if low > 0 else "unclear",
        days_before=days_before,
        days_after=days_after,
        before_per_year=float(rates[0, 0]),
        after_per_year=float(rates[0, 1]),
        similar_places=len(similar),
        similar_before_per_year=float(rates[1:, 0].mean()),
        similar_change=float(rates[1:, 1].sum() / rates[1:, 0].sum() - 1),
        effect=effect,
        interval=(low, high),
    )


def _days_looked_back(action: HotspotAction, days_since: pd.Index) -> int:
    """Whole weeks, as many as have passed since. An older record would hide a hotspot that had only just grown."""
    days = max(7 * math.ceil((max(days_since, default=0) + 1) / 7), _USUAL_DAYS)
    looked_at = (action.start - (action.calls.first_day or date.min)).days
    return min(days, looked_at) if looked_at >= _FEWEST_DAYS else days


def _rows_of(action: HotspotAction, grid: Grid) -> Ints:
    """The grid's cells that lie in an action's area, which may be of another resolution."""
    rows = grid.rows_of(Grid(action.resolution, np.array(action.cells, np.int64)).at_resolution(grid.resolution))
    return rows[rows >= 0]


def _similar_places(grid: Grid, before: Floats, own: Ints, taken: Bools) -> list[Ints]:
    """Patches of as many cells as `own`, apart from each other, whose calls before were the nearest to its own."""
    flat = grid.lonlat * [math.cos(math.radians(grid.lonlat[0, 1])), 1]
    middles = np.flatnonzero((before > 0) & ~taken)
    patches = np.reshape(scipy.spatial.KDTree(flat).query(flat[middles], len(own))[1], (len(middles), len(own)))
    unlikeness = np.abs(np.log(before[patches].sum(axis=1) / before[own].sum()))
    taken = taken.copy()
    similar: list[Ints] = []
    for patch in patches[np.argsort(unlikeness, kind="stable")]:
        if len(similar) == _SIMILAR_PLACES:
            break
        if not taken[patch].any():
            similar.append(patch)
            taken[patch] = True
    return similar


def _effect(counts: Floats) -> tuple[float, float, float]:
    """The first place's change over the others', less 1, with its interval. Each row is a place's before and after.

    The interval allows for chance in the counts, and for how much more than that the other places differ.
    """
    steadied = counts + 0.5  # a place may have no call after
    changes = np.log(steadied[:, 1] / steadied[:, 0])
    by_chance = (1 / steadied).sum(axis=1)
    others = len(counts) - 1
    between_places = max(changes[1:].var(ddof=1) - by_chance[1:].mean(), 0)
    pooled = counts[1:].sum(axis=0) + 0.5
    variance = by_chance[0] + (1 / pooled).sum() + between_places * (1 + 1 / others)
    middle = changes[0] - math.log(pooled[1] / pooled[0])
    margin = scipy.stats.t.ppf(0.975, others - 1) * math.sqrt(variance)
    return math.expm1(middle), math.expm1(middle - margin), math.expm1(middle + margin)
