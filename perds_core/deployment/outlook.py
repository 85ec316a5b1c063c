"""The year in which each line of a standard fails as the town grows, and the order in which to build."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import pandas as pd

from perds_core.domain.notes import Note
from perds_core.domain.progress import Progress
from perds_core.history.standards import Target
from perds_core.scenario import changes
from perds_core.scenario.growth import as_in_year
from perds_core.scenario.value import Scenario
from perds_core.support.text import fold

_WORTH_BUILDING = 0.001
"""The least rise in a line's share on time for which a station is said to be needed."""


@dataclass(frozen=True, eq=False)
class LineToProject:
    """One line of a standard, and how to foresee it.

    Attributes:
        target: The line.
        observed: Its share on time in the past calls, or for a mean its seconds; NaN if they cannot tell.
        model: Gives that figure under a scenario, by the roads and the model of busy units.
    """

    target: Target
    observed: float
    model: Callable[[Scenario], float]

    def figure(self, scenario: Scenario) -> float:
        """Return what was observed, plus the change that the model sees.

        Args:
            scenario: The scenario.
        """
        if math.isnan(self.observed):
            return self.model(scenario)
        figure = max(self.observed + self.model(scenario) - self.model(Scenario()), 0)
        return figure if self.target.statistic == "mean" else min(figure, 1)

    def margin(self, scenario: Scenario) -> float:
        """Return by how much it is met, as a share; below zero if it is not.

        Args:
            scenario: The scenario.
        """
        if self.target.statistic == "mean":
            return 1 - self.figure(scenario) / self.target.target_seconds
        return self.figure(scenario) - self.target.share


@dataclass(frozen=True, eq=False)
class Outlook:
    """How a service fares, year by year, under a scenario's growth.

    Attributes:
        standard: The standard's name; blank for the study's own target.
        years: A row for each `year` and line, by its `label`: the `growth` in calls since today, as a share; the line's
            `figure` (a share on time, or for a mean its seconds) and whether it is `met`, with today's stations and
            units; and `figure_if_built` and `met_if_built`, with the scenario's. Each new station then opens in the
            year in which it is needed, and its other changes are made at once.
        lines: A row for each line: its `label`, `statistic`, `goal`, figure `today` and whether that was `observed`;
            and the year in which it first `fails` and `fails_if_built`, or None.
        builds: The scenario's new stations, in the order in which to build them: each one's `id` and `name`, the `line`
            that it helps most and its `gain` on that in the last year, and the year it is `needed_by`, or None.
        notes: What is left out.
    """

    standard: str
    years: pd.DataFrame = field(repr=False)
    lines: pd.DataFrame
    builds: pd.DataFrame
    notes: tuple[Note, ...]

    @property
    def changes_the_fleet(self) -> bool:
        """Whether the scenario has stations to build, or other changes that move a figure."""
        return bool(len(self.builds) or (self.years["figure"] != self.years["figure_if_built"]).any())


def _only_building(scenario: Scenario, built: Sequence[changes.NewStation]) -> Scenario:
    """The scenario less its other new stations. Units that would have moved to those stay where they are."""
    unbuilt: set[str | None] = set()
    not_added = set()
    kept = []
    for change in scenario.changes:
        if isinstance(change, changes.NewStation) and change not in built:
            unbuilt |= {fold(change.id or change.name), fold(change.name)}
        elif fold(getattr(change, "station", "")) in unbuilt or getattr(change, "unit", None) in not_added:
            not_added |= {change.id} if isinstance(change, changes.NewUnit) else set()
        else:
            kept.append(change)
    return Scenario(changes=tuple(kept))


def look_ahead(
    scenario: Scenario,
    lines: Sequence[LineToProject],
    years: range,
    growth_by: Callable[[Scenario], float],
    progress: Progress,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the `years`, `lines` and `builds` of an `Outlook`.

    Args:
        scenario: The growth, and any stations that might be built.
        lines: The standard's lines.
        years: The years to look at.
        growth_by: Gives a scenario's growth in calls, as a share.
        progress: Told how far it has got.
    """
    lines = [replace(line, model=cache(line.model)) for line in lines]

    def in_year(year: int, built: Sequence[changes.NewStation]) -> Scenario:
        return Scenario(changes=as_in_year(_only_building(scenario, built).changes, year))

    waiting = [change for change in scenario.changes if isinstance(change, changes.NewStation)]
    built: list[changes.NewStation] = []
    builds = []
    needed_by: list[int | None] = []
    while waiting:
        progress(0.5 * len(built) / (len(built) + len(waiting)), "Ordering the new stations")
        before = in_year(years[-1], built)
        gains = {
            station: [line.margin(in_year(years[-1], [*built, station])) - line.margin(before) for line in lines]
            for station in waiting
        }
        station = max(waiting, key=lambda each: sum(gains[each]))
        needed_by.append(
            next(
                (year for year in years if _helps(lines, in_year(year, built), in_year(year, [*built, station]))), None
            )
        )
        most = max(gains[station])
        helped = lines[gains[station].index(most)].target.label
        builds.append((station.id or station.name, station.name, helped, most))
        built.append(station)
        waiting.remove(station)

    without_the_fleet = [change for change in scenario.changes if not isinstance(change, changes.FLEET_KINDS)]
    rows = []
    for year in years:
        progress(0.5 + 0.5 * years.index(year) / len(years), f"Working out {year}")
        as_it_is = Scenario(changes=as_in_year(without_the_fleet, year))
        if_built = in_year(year, [each for each, due in zip(built, needed_by, strict=True) if due and due <= year])
        for line in lines:
            figures = [(line.figure(each), line.margin(each) >= 0) for each in (as_it_is, if_built)]
            rows.append((year, line.target.label, growth_by(as_it_is), *figures[0], *figures[1]))
    columns = ["year", "label", "growth", "figure", "met", "figure_if_built", "met_if_built"]
    by_year = pd.DataFrame(rows, columns=columns)
    build_table = pd.DataFrame(builds, columns=["id", "name", "line", "gain"])
    return by_year, _line_table(lines, by_year), build_table.assign(needed_by=pd.Series(needed_by, dtype=object))


def _helps(lines: Sequence[LineToProject], without: Scenario, with_it: Scenario) -> bool:
    """Whether a station raises a line that fails without it."""
    failing = (line for line in lines if line.margin(without) < 0)
    return any(line.margin(with_it) - line.margin(without) >= _WORTH_BUILDING for line in failing)


def _line_table(lines: Sequence[LineToProject], by_year: pd.DataFrame) -> pd.DataFrame:
    def first_failures(column: str) -> "pd.Series[Any]":
        own = (by_year.iloc[row :: len(lines)] for row in range(len(lines)))
        return pd.Series([next(iter(each["year"][~each[column]].tolist()), None) for each in own], dtype=object)

    targets = [line.target for line in lines]
    return pd.DataFrame(
        {
            "label": [target.label for target in targets],
            "statistic": [target.statistic for target in targets],
            "goal": [target.target_seconds if target.statistic == "mean" else target.share for target in targets],
            "today": [line.figure(Scenario()) for line in lines],
            "observed": [not math.isnan(line.observed) for line in lines],
            "fails": first_failures("met"),
            "fails_if_built": first_failures("met_if_built"),
        }
    )
