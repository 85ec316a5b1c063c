"""Where calls cluster, whether that is real, and how it is changing."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # it loads `stats` when that is first used
from scipy.special import betainc

from perds_core.demand.call_grid import CallGrid
from perds_core.demand.getis_ord import discoveries, gi_star, hot_cells
from perds_core.demand.place_names import name_place
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import DAYS_A_YEAR, Point
from perds_core.domain.settings import Settings
from perds_core.history.calibration.clocks import study_target
from perds_core.history.call_log import CallFilter, plausible
from perds_core.network.hexagons import Grid
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Bools, Floats, Ints

FEWEST_CALLS, _FEWEST_IN_A_HOTSPOT = 50, 10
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
    assert calls.log
    days, exposed = calls.log.days_of(wanted), float(calls.log.exposure(wanted).sum()) or 1
    chosen = np.flatnonzero(calls.log.matching(wanted) & calls.log.table["local"].dt.normalize().isin(days).to_numpy())
    row = grid.rows_of(calls.cells(grid.resolution)[chosen])
    counts = np.bincount(row, minlength=len(grid))
    hidden = (counts > 0) & (counts < hide_below)
    return Counts(
        np.where(hidden, np.nan, counts / exposed),
        calls.log.history.lonlat[chosen[~hidden[row]]],
        exposed,
    )


@dataclass(frozen=True, eq=False)
class Hotspots:
    """`table` has a row for each hotspot, by rank from 1; `cells` has one for each cell, with its `rank` or 0.

    `trend` is the later period's rate over the earlier one's, less 1. `timed_by` is `response` or `attendance` for
    recorded times, `travel` for modelled travel from the nearest station, or None.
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
    notes: tuple[str, ...] = ()
    span: tuple[date, date] = (date.min, date.max)
    """The first and the last of its days."""
    share_late: float = np.nan
    """Of all its calls. A hotspot is `busy_and_slow` only if its own share is higher by more than chance."""
    days_a_year: float = DAYS_A_YEAR
    """How many of the chosen weekdays a year has, to turn a rate by the day into one by the year."""

    def peak_of(self, rank: int) -> Point:
        """The middle of that hotspot's busiest cell."""
        cells = self.cells[self.cells["rank"] == rank].sort_values("calls", na_position="first")
        return cells["latitude"].iloc[-1], cells["longitude"].iloc[-1]


@dataclass(frozen=True, eq=False)
class _Period:
    exposure: "pd.Series[float]"
    calls: Bools
    counts: Floats

    @property
    def days(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.exposure.index)

    @property
    def length(self) -> float:
        """In whole days' worth of calls."""
        return float(self.exposure.sum()) or 1


def usual_resolution(calls: CallGrid) -> int:
    """The finest at which a cell with calls has ten on average."""
    return next(
        (each for each in (9, 8) if len(calls.times) >= 10 * len(np.unique(calls.cells(each)))),
        7 if len(np.unique(calls.cells(7))) > 60 else 8,
    )


def _groups(hot: Bools, height: Floats, grid: Grid) -> Ints:
    """Each hot cell joins the peak that it reaches by stepping uphill, so that a wide centre splits into its parts."""
    peak, nearby = np.arange(len(grid)), grid.nearby
    for cell in np.flatnonzero(hot):
        around = nearby.indices[nearby.indptr[cell] : nearby.indptr[cell + 1]]
        peak[cell] = max(around[hot[around]], key=lambda other: (height[other], other))
    while (peak[peak] != peak).any():
        peak = peak[peak]
    return np.where(hot, peak, -1)


def _burstiness(periods: list[_Period], own: Bools, day: "pd.Series[pd.Timestamp]") -> float:
    """How many times more those calls vary from day to day than a steady rate would make them; at least 1."""
    misfit = 0.0
    for period in periods:
        seen = day[own & period.calls].value_counts().reindex(period.days, fill_value=0)
        due = period.exposure * seen.sum() / period.length
        misfit += ((seen - due) ** 2 / due)[due > 0].sum()
    return max(misfit / max(sum(len(period.days) - 1 for period in periods if (own & period.calls).any()), 1), 1)


def _changes(
    earlier: _Period, later: _Period, members: list[Ints], hot: list[Bools], burstiness: Floats
) -> list[tuple[str, float]]:
    """A hotspot is persistent unless its own rate changed by more than chance, or it would flicker at the threshold."""
    before, after = (np.array([period.counts[cells].sum() for cells in members]) for period in (earlier, later))
    share, first, second = later.length / (earlier.length + later.length), before / burstiness, after / burstiness
    # The binomial's two tails, for counts that need not be whole.
    tails = betainc(first + 1e-9, second + 1, 1 - share), betainc(second + 1e-9, first + 1, share)
    real = discoveries(2 * np.minimum(*tails))
    with np.errstate(divide="ignore", invalid="ignore"):
        trends = after / later.length / (before / earlier.length) - 1
    return [
        ("persistent" if not changed else "fading" if trend < 0 else "growing" if hot[0][cells].any() else "new", trend)
        for cells, changed, trend in zip(members, real, trends.tolist(), strict=True)
    ]


def _chance_of_being_so_late(own: Floats, others: Floats) -> float:
    """Fisher's one-sided test of one place's calls against all the rest: 1 is late, 0 is not, and NaN is untimed."""
    counts = np.array([[(each == 1).sum(), (each == 0).sum()] for each in (own, others)])
    return float(scipy.stats.fisher_exact(counts, alternative="greater").pvalue)


def _mix(kinds: "pd.Series[str]", hide_below: int) -> str:
    counts = kinds.value_counts().head(3)
    return ", ".join(
        f"{kind} {count / len(kinds):.0%}" for kind, count in counts.items() if count >= max(hide_below, 1)
    )


def find_hotspots(
    calls: CallGrid,
    wanted: CallFilter,
    against: tuple[date, date] | None,
    resolution: int,
    hide_below: int,
    timer: Callable[[Ints], tuple[str | None, Floats, float]],
) -> Hotspots:
    """Change is judged against the dates in `against`, or else between the two halves of the period.

    `timer` gives those calls' times, with what they are and their target.
    """
    log, grid = calls.log, calls.area(resolution, fringe=False)  # an empty fringe would make all the rest look busy
    assert log
    row, day = grid.rows_of(calls.cells(resolution)), log.table["local"].dt.normalize()

    def period(matching: Bools, exposure: "pd.Series[float]") -> _Period:
        own = matching & day.isin(exposure.index).to_numpy()
        return _Period(exposure, own, np.bincount(row[own], minlength=len(grid)).astype(np.float64))

    if wanted.hours and not log.has_clock:
        raise MissingDataError("The calls have dates and no times of day, so they cannot be split by hour.")
    whole = period(log.matching(wanted), log.exposure(wanted))
    if whole.calls.sum() < FEWEST_CALLS:
        raise MissingDataError(
            f"Too few calls to tell hotspots from chance: {whole.calls.sum():,} match, and it takes at least "
            f"{FEWEST_CALLS}."
        )
    if against:
        other = replace(wanted, first_day=against[0], last_day=against[1])
        compared = sorted([period(log.matching(other), log.exposure(other)), whole], key=lambda each: each.days.min())
        if not all(len(each.days) for each in compared):
            raise InputError(
                f"No day to compare with is on record. The calls run from {log.days[0].date()} to "
                f"{log.days[-1].date()}."
            )
        if compared[0].days.isin(compared[1].days).any():
            raise InputError("The two periods overlap. Narrow the dates, so that they leave out those to compare with.")
    else:
        half = len(whole.days) // 2
        half -= half % (len(set(wanted.weekdays)) or 7)  # whole weeks, so that both hold the same weekdays
        halves = (whole.exposure.iloc[-2 * half : -half], whole.exposure.iloc[-half:]) if half else ()
        compared = [period(whole.calls, each) for each in halves]
    hot = [hot_cells(each.counts, grid.nearby) for each in (*compared, whole)]
    height = np.max([gi_star(each.counts, grid.nearby) for each in (*compared, whole)], axis=0)
    group = _groups(np.any(hot, axis=0), height, grid)
    members = [np.flatnonzero(group == peak) for peak in np.unique(group[group >= 0])]
    changes = [("", np.nan)] * len(members)
    if compared and members:
        burstiness = np.array([_burstiness(compared, group[row] == group[cells[0]], day) for cells in members])
        changes = _changes(compared[0], compared[1], members, hot, burstiness)

    chosen = np.flatnonzero(whole.calls)
    timed_by, seconds, target = timer(chosen)
    late, kinds = np.where(np.isnan(seconds), np.nan, seconds > target), _kinds(log.table.iloc[chosen])
    rows, kept, chances, too_small = [], [], [], 0
    for cells, (change, trend) in zip(members, changes, strict=True):
        own = group[row[chosen]] == group[cells[0]]
        # A cell can be hot by its neighbours alone, which does not make it a hotspot.
        busy = any(
            each.counts[cells].sum() >= max(_FEWEST_IN_A_HOTSPOT, each.counts.mean() * len(cells))
            for each in (*compared, whole)
        )
        if not busy or (change in ("persistent", "") and not hot[-1][cells].any()):
            continue
        if own.sum() < hide_below:
            too_small += 1
            continue
        middle, rate = (
            np.average(grid.lonlat[cells], axis=0, weights=whole.counts[cells] + 1e-9),
            own.sum() / whole.length,
        )
        share_late = pd.Series(late[own]).mean()
        rows.append(
            (
                name_place(calls, chosen[own], middle),
                middle[1],
                middle[0],
                len(cells),
                own.sum(),
                rate,
                change,
                trend,
                _mix(kinds[own], hide_below),
                pd.Series(seconds[own]).mean(),
                share_late,
                rate * share_late,
            )
        )
        kept.append(cells)
        chances.append(_chance_of_being_so_late(late[own], late[~own]))
    table = pd.DataFrame(rows, columns=_COLUMNS).assign(busy_and_slow=discoveries(np.array(chances)))
    table = table.sort_values(["late_per_day", "calls"], ascending=False, kind="stable")
    repeat = table.groupby("name").cumcount()
    table["name"] = [
        f"{name} ({number + 1})" if number else name for name, number in zip(table["name"], repeat, strict=True)
    ]
    rank = np.zeros(len(grid), np.int64)
    for number, position in enumerate(table.index, 1):
        rank[kept[position]] = number
    every = pd.DataFrame(
        {
            "h3": grid.names,
            "latitude": grid.lonlat[:, 1],
            "longitude": grid.lonlat[:, 0],
            "calls": whole.counts,
            "calls_per_day": whole.counts / whole.length,
            "z": gi_star(whole.counts, grid.nearby),
            "hot": hot[-1],
            "rank": rank,
        }
    )
    hidden = (whole.counts > 0) & (whole.counts < hide_below)
    every.loc[hidden, ["calls", "calls_per_day"]] = np.nan
    every["z"] = np.nan if hidden.any() else every["z"]  # the scores would give the hidden counts away
    spans = tuple((each.days[0].date(), each.days[-1].date()) for each in compared)
    ranked = table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))
    return Hotspots(
        ranked,
        every,
        len(chosen),
        len(whole.days),
        spans,
        timed_by,
        target,
        grid,
        count_calls(calls, wanted, grid, hide_below),
        too_small,
        tuple(log.record_notes()),
        (whole.days[0].date(), whole.days[-1].date()),
        pd.Series(late).mean(),
        DAYS_A_YEAR * (len(set(wanted.weekdays)) or 7) / 7,
    )


def _kinds(table: pd.DataFrame) -> "pd.Series[str]":
    """The agency's own types where it has them."""
    own = table["agency_type"].astype("str")
    return own.where(own != "", table["type"].astype("str"))


def call_timer(
    calls: CallGrid, settings: Settings, scenario: Scenario
) -> Callable[[Ints], tuple[str | None, Floats, float]]:
    def timer(rows: Ints) -> tuple[str | None, Floats, float]:
        assert calls.log
        seconds, city = plausible(calls.log.table["total_seconds"].to_numpy()[rows]), calls.city
        if np.isfinite(seconds).mean() > 0.1:
            return "response", seconds, settings.call_to_arrival_seconds
        attendance = plausible(calls.log.table["attendance_seconds"].to_numpy()[rows])
        if np.isfinite(attendance).mean() > 0.1:
            return "attendance", attendance, study_target("attendance", settings)
        if not (city and city.stations):
            return None, seconds * np.nan, settings.call_to_arrival_seconds
        situation, types = city.under(scenario), calls.log.table["type"].to_numpy()[rows]
        sample = np.arange(len(rows)) % (len(rows) // 50_000 + 1) == 0
        for kind in set(types):
            service = kind if situation.stations_of(kind)[0] else city.service(None, situation)
            places = situation.index.snap(calls.log.history.lonlat[rows[sample & (types == kind)]])
            drive = situation.from_stations(service, places, city.timing(service)).seconds
            seconds[sample & (types == kind)] = np.minimum(drive, city.settings.ceiling_seconds)
        return "travel", np.where(sample, seconds, np.nan), city.settings.target_seconds

    return timer
