"""Where calls cluster, whether that is real, and how it is changing."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # it loads `stats` when that is first used

from perds_core.demand.call_grid import CallGrid
from perds_core.demand.call_times import time_calls
from perds_core.demand.cell_size import usual_resolution
from perds_core.demand.getis_ord import discoveries, gi_star, hot_cells
from perds_core.demand.hotspot_trends import Period, burstiness, changes_between
from perds_core.demand.peaks import group_by_peak
from perds_core.demand.place_names import name_place
from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.domain.conventions import local
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.notes import Note
from perds_core.domain.points import Point
from perds_core.domain.settings import Settings
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import CallLog
from perds_core.network.hexagons import Grid, cells_at
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import unused_name

FEWEST_CALLS = 50
_FEWEST_IN_A_HOTSPOT = 10
_COLUMNS = [
    "name",
    "latitude",
    "longitude",
    "cells",
    "calls",
    "calls_per_day",
    "change",
    "trend",
    "call_mix",
    "mean_seconds",
    "share_late",
    "late_per_day",
]


class Counts(NamedTuple):
    """Calls a day in each cell, NaN where hidden; and the place of each call that is not."""

    per_day: Floats
    lonlat: Floats
    days: float


def count_calls(calls: CallGrid, wanted: CallFilter, grid: Grid, hide_below: int) -> Counts:
    """Return the calls a day in each cell.

    Args:
        calls: The study's calls on hexagons.
        wanted: Which calls to look at.
        grid: The hexagons.
        hide_below: Counts under this are left blank, so that no caller can be picked out.
    """
    assert calls.log
    days = calls.log.days_of(wanted)
    exposed = float(calls.log.exposure(wanted).sum()) or 1
    on_record = calls.log.table["local"].dt.normalize().isin(days).to_numpy()
    chosen = np.flatnonzero(calls.log.matching(wanted) & on_record)
    row = calls.rows(grid)[chosen]
    counts = np.bincount(row, minlength=len(grid))
    hidden = (counts > 0) & (counts < hide_below)
    return Counts(
        np.where(hidden, np.nan, counts / exposed),
        calls.log.history.lonlat[chosen[~hidden[row]]],
        exposed,
    )


@dataclass(frozen=True, eq=False)
class Hotspots:
    """The clusters of calls that chance does not explain.

    Attributes:
        table: A row for each hotspot, by rank from 1. Its `trend` is the later period's rate over the earlier one's,
            less 1.
        cells: A row for each hexagon, with its hotspot's `rank` or 0.
        calls: How many calls were looked at.
        days: Over how many days.
        periods: The first and last days of the two periods that were compared, if there were two.
        timed_by: `response` or `attendance` for recorded times, `travel` for modelled ones, or None.
        target_seconds: The target on that clock.
        notes: What a reader should know about holes in the record.
    """

    table: pd.DataFrame
    cells: pd.DataFrame = field(repr=False)
    calls: int
    days: int
    periods: tuple[tuple[date, date], ...]
    timed_by: str | None
    target_seconds: float
    grid: Grid = field(repr=False)
    counts: Counts = field(repr=False)
    hidden: int = 0
    """Hotspots left out for having too few calls to show."""
    notes: tuple[Note, ...] = ()
    span: tuple[date, date] = (date.min, date.max)
    """The first and the last of its days."""
    share_late: float = np.nan
    """Of all its calls. A hotspot is `busy_and_slow` only if its own share is higher by more than chance."""
    days_a_year: float = DAYS_A_YEAR
    """How many of the chosen weekdays a year has, to turn a rate by the day into one by the year."""
    wanted: CallFilter = field(default_factory=CallFilter)
    """Which calls were looked at."""

    def peak_of(self, rank: int) -> Point:
        """Return the (latitude, longitude) of a hotspot's busiest cell.

        Args:
            rank: The hotspot's rank.
        """
        cells = self.cells[self.cells["rank"] == rank].sort_values("calls", na_position="first")
        return cells["latitude"].iloc[-1], cells["longitude"].iloc[-1]

    def ranks_at(self, lonlat: Floats) -> Ints:
        """Return the rank of the hotspot that holds each point, or 0. Internal.

        Args:
            lonlat: (longitude, latitude) rows, in degrees.
        """
        rows = self.grid.rows_of(cells_at(lonlat, self.grid.resolution))
        return np.asarray(self.cells["rank"].to_numpy()[rows] * (rows >= 0))


def _chance_of_being_so_late(own: Floats, others: Floats) -> float:
    """Fisher's one-sided test of one place's calls against all the rest: 1 is late, 0 is not, and NaN is untimed."""
    counts = np.array([[(each == 1).sum(), (each == 0).sum()] for each in (own, others)])
    return float(scipy.stats.fisher_exact(counts, alternative="greater").pvalue)


def _mix(kinds: "pd.Series[str]", hide_below: int) -> str:
    counts = kinds.value_counts().head(3)
    return ", ".join(
        f"{kind} {count / len(kinds):.0%}" for kind, count in counts.items() if count >= max(hide_below, 1)
    )


class _Cluster(NamedTuple):
    cells: Ints
    change: str
    trend: float


def find_hotspots(
    calls: CallGrid,
    settings: Settings,
    wanted: CallFilter,
    against: tuple[date, date] | None,
    scenario: Scenario,
    resolution: int | None,
    hide_below: int,
) -> Hotspots:
    """Find where some calls cluster, and rank the clusters by their late calls.

    Args:
        calls: The study's calls on hexagons.
        settings: The study's settings.
        wanted: Which calls to look at.
        against: The first and last day to judge change against. By default, the period's halves are compared.
        scenario: The scenario under which to model travel, where no times were recorded.
        resolution: The H3 resolution. By default, `usual_resolution`.
        hide_below: Counts under this are left blank, so that no caller can be picked out.

    Raises:
        MissingDataError: If too few calls match.
        InputError: If the days to compare with are not on record, or overlap the others.
    """
    log = calls.log
    assert log
    if resolution is None:
        resolution = usual_resolution(calls)
    grid = calls.area(resolution, fringe=False)  # an empty fringe would make all the rest look busy
    cell_of_call = calls.rows(grid)
    whole, compared = _periods(log, grid, cell_of_call, wanted, against)
    clusters = _clusters(log, grid, cell_of_call, whole, compared)
    shown = [cluster for cluster in clusters if whole.counts[cluster.cells].sum() >= hide_below]
    times = time_calls(calls, np.flatnonzero(whole.calls), settings, scenario)
    late = np.where(np.isnan(times.seconds), np.nan, times.seconds > times.target_seconds)

    table = _ranked_table(calls, grid, cell_of_call, whole, shown, times.seconds, late, hide_below)
    rank = np.zeros(len(grid), np.int64)
    for number, position in enumerate(table.index, 1):
        rank[shown[position].cells] = number
    return Hotspots(
        table=table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank")),
        cells=_cell_table(grid, whole, hide_below).assign(rank=rank),
        calls=int(whole.calls.sum()),
        days=len(whole.days),
        periods=tuple(period.span for period in compared),
        timed_by=times.timed_by,
        target_seconds=times.target_seconds,
        grid=grid,
        counts=count_calls(calls, wanted, grid, hide_below),
        hidden=len(clusters) - len(shown),
        notes=tuple(log.record_notes()),
        span=whole.span,
        share_late=pd.Series(late).mean(),
        days_a_year=DAYS_A_YEAR * (len(set(wanted.weekdays)) or 7) / 7,
        wanted=wanted,
    )


def _periods(
    log: CallLog, grid: Grid, cell_of_call: Ints, wanted: CallFilter, against: tuple[date, date] | None
) -> tuple[Period, list[Period]]:
    """The wanted calls' own period; and the two to compare, the earlier first, or none if it is too short."""
    day = log.table["local"].dt.normalize()

    def period(matching: Bools, exposure: "pd.Series[float]") -> Period:
        own = matching & day.isin(exposure.index).to_numpy()
        return Period(exposure, own, np.bincount(cell_of_call[own], minlength=len(grid)).astype(np.float64))

    if wanted.hours and not log.has_clock:
        raise MissingDataError("The calls have dates and no times of day, so they cannot be split by hour.")
    whole = period(log.matching(wanted), log.exposure(wanted))
    if whole.calls.sum() < FEWEST_CALLS:
        raise MissingDataError(
            f"Too few calls to tell hotspots from chance: {whole.calls.sum():,} match, and it takes at least "
            f"{FEWEST_CALLS}."
        )
    if against is None:
        half = len(whole.days) // 2
        half -= half % (len(set(wanted.weekdays)) or 7)  # whole weeks, so that both hold the same weekdays
        halves = (whole.exposure.iloc[-2 * half : -half], whole.exposure.iloc[-half:]) if half else ()
        return whole, [period(whole.calls, exposure) for exposure in halves]
    then = replace(wanted, first_day=against[0], last_day=against[1])
    other = period(log.matching(then), log.exposure(then))
    if not len(other.days):
        raise InputError(
            f"No day to compare with is on record. The calls run from {local().day(log.days[0])} "
            f"to {local().day(log.days[-1])}."
        )
    if other.days.isin(whole.days).any():
        raise InputError("The two periods overlap. Narrow the dates, so that they leave out those to compare with.")
    return whole, sorted([other, whole], key=lambda each: each.days.min())


def _clusters(log: CallLog, grid: Grid, cell_of_call: Ints, whole: Period, compared: list[Period]) -> list[_Cluster]:
    """The groups of cells that are hot over the whole period, or that have changed."""
    periods = [*compared, whole]
    hot = [hot_cells(period.counts, grid.nearby) for period in periods]
    height = np.max([gi_star(period.counts, grid.nearby) for period in periods], axis=0)
    group = group_by_peak(np.any(hot, axis=0), height, whole.counts, grid)
    peaks = np.unique(group[group >= 0])
    members = [np.flatnonzero(group == peak) for peak in peaks]
    changes = [("", np.nan)] * len(members)
    if compared and members:
        day = log.table["local"].dt.normalize()
        bursts = np.array([burstiness(compared, group[cell_of_call] == peak, day) for peak in peaks])
        changes = changes_between(compared[0], compared[1], members, hot[0], bursts)

    clusters = []
    for cells, (change, trend) in zip(members, changes, strict=True):
        # A cell can be hot by its neighbours alone, which does not make it a hotspot.
        is_busy = any(
            period.counts[cells].sum() >= max(_FEWEST_IN_A_HOTSPOT, period.counts.mean() * len(cells))
            for period in periods
        )
        has_changed = change not in ("persistent", "")
        if is_busy and (has_changed or hot[-1][cells].any()):
            clusters.append(_Cluster(cells, change, trend))
    return clusters


def _ranked_table(
    calls: CallGrid,
    grid: Grid,
    cell_of_call: Ints,
    whole: Period,
    clusters: list[_Cluster],
    seconds: Floats,
    late: Floats,
    hide_below: int,
) -> pd.DataFrame:
    """A row for each cluster, the most late calls first, indexed by its position among them."""
    assert calls.log
    chosen = np.flatnonzero(whole.calls)
    cell_of_chosen = cell_of_call[chosen]
    kinds = calls.log.table[["type", "agency_type"]]
    rows = []
    chances = []
    for cells, change, trend in clusters:
        own = np.isin(cell_of_chosen, cells)
        middle = np.average(grid.lonlat[cells], axis=0, weights=whole.counts[cells] + 1e-9)
        per_day = own.sum() / whole.length
        share_late = pd.Series(late[own]).mean()
        row = {
            "name": name_place(calls, chosen[own], middle),
            "latitude": middle[1],
            "longitude": middle[0],
            "cells": len(cells),
            "calls": own.sum(),
            "calls_per_day": per_day,
            "change": change,
            "trend": trend,
            "call_mix": _mix(_kinds(kinds.iloc[chosen[own]]), hide_below),
            "mean_seconds": pd.Series(seconds[own]).mean(),
            "share_late": share_late,
            "late_per_day": per_day * share_late,
        }
        rows.append(row)
        chances.append(_chance_of_being_so_late(late[own], late[~own]))
    table = pd.DataFrame(rows, columns=_COLUMNS).assign(busy_and_slow=discoveries(np.array(chances)))
    table = table.sort_values(["late_per_day", "calls"], ascending=False, kind="stable")
    names: list[str] = []
    for name in table["name"]:
        names.append(unused_name(name, names))
    return table.assign(name=names)


def _cell_table(grid: Grid, whole: Period, hide_below: int) -> pd.DataFrame:
    table = grid.table().assign(
        calls=whole.counts,
        calls_per_day=whole.counts / whole.length,
        z=gi_star(whole.counts, grid.nearby),
        hot=hot_cells(whole.counts, grid.nearby),
    )
    hidden = (whole.counts > 0) & (whole.counts < hide_below)
    if hidden.any():
        table.loc[hidden, ["calls", "calls_per_day"]] = np.nan
        table["z"] = np.nan  # the scores would give the hidden counts away
    return table


def _kinds(table: pd.DataFrame) -> "pd.Series[str]":
    """The agency's own types where it has them."""
    own = table["agency_type"].astype("str")
    return own.where(own != "", table["type"].astype("str"))
