"""A scenario's dated changes as a calendar, and the works that are harmless alone and harmful together."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from perds_core.coverage.impact import Impact
from perds_core.scenario.changes import Change, Closure, Traffic
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats

# Harm is worth a flag from a second on the mean, and works clash when together they do twice the sum of their own.
_LEAST_DELAY_SECONDS = 1
_MOST_PAIRED = 40


def works_of(scenario: Scenario) -> dict[str, list[Closure | Traffic]]:
    """Changes with one `name` are one job."""
    works = defaultdict(list)
    for change in scenario.changes:
        if isinstance(change, Closure | Traffic):
            works[change.name or change.describe()].append(change)
    return works


def calendar(scenario: Scenario, since: float, until: float, zone: tzinfo) -> pd.DataFrame:
    """A row for each spell of each job in that period, with `start` and `end` in seconds since 1970.

    One that `goes_on` is cut off at the period's end, and has a later end or none.
    """
    rows = {
        (name, change.kind, max(start, since), min(end, until), end > until): None
        for name, changes in works_of(scenario).items()
        for change in changes
        for start, end in change.spells(since, until, zone)
    }
    return pd.DataFrame(list(rows), columns=["name", "kind", "start", "end", "goes_on"])


def harms(scenario: Scenario, impact_of: Callable[[Scenario], Impact]) -> pd.DataFrame:
    """What each job does by itself while it is in force, the worst first."""
    others = tuple(change for change in scenario.changes if not isinstance(change, Closure | Traffic))
    usual, rows = impact_of(Scenario(changes=others)), []
    for name, changes in works_of(scenario).items():
        own = Impact(usual.changed, impact_of(Scenario(changes=(*others, *changes))).changed, ())
        rows.append(
            (name, own.changed.mean_seconds - own.base.mean_seconds, own.lost_cover, own.cut_off, own.delay_seconds)
        )
    table = pd.DataFrame(rows, columns=["name", "delay", "lost_cover", "cut_off", "delay_seconds"])
    return table.sort_values("delay", ascending=False, kind="stable", ignore_index=True)


def _suspects(jobs: list[str], delay: Callable[[Sequence[str]], float]) -> Iterator[tuple[str, ...]]:
    """Every pair, if there are few enough; then each smallest group behind harm that the jobs do not do apart."""
    if len(jobs) <= _MOST_PAIRED:
        yield from combinations(jobs, 2)

    def excess(names: list[str]) -> float:
        return delay(names) - sum(delay([name]) for name in names)

    def without_bystanders(group: list[str], least: float) -> list[str]:
        for name in sorted(group, key=lambda each: -delay([each])):
            if excess(fewer := [each for each in group if each != name]) >= least:
                group = fewer
        return group

    while len(jobs) > 1 and (whole := excess(jobs)) >= _LEAST_DELAY_SECONDS / 2:
        group = without_bystanders(jobs, max(whole / len(jobs), _LEAST_DELAY_SECONDS / 2))
        yield tuple(without_bystanders(group, _LEAST_DELAY_SECONDS / 2))
        yield tuple(group)
        jobs = [each for each in jobs if each != group[-1]]


def clashes(
    scenario: Scenario, since: float, until: float, zone: tzinfo, impact_of: Callable[[Scenario], Impact]
) -> pd.DataFrame:
    """Each group that clashes, the worst first, with when it first happens."""
    works, spells = works_of(scenario), calendar(scenario, since, until, zone)
    others = tuple(change for change in scenario.changes if not isinstance(change, Closure | Traffic))
    jobs = [(name, change) for name, changes in works.items() for change in changes]
    periods = [change.spells(since, until, zone) for _, change in jobs]

    usual = impact_of(Scenario(changes=others)).changed

    @cache
    def harm(changes: tuple[Change, ...]) -> tuple[float, float, float, float]:
        in_force = tuple(each for each in scenario.changes if each in changes or each in others)
        impact = Impact(usual, impact_of(Scenario(changes=in_force)).changed, ())
        return impact.changed.mean_seconds - usual.mean_seconds, impact.lost_cover, impact.cut_off, impact.delay_seconds

    rows: dict[tuple[str, ...], tuple[object, ...]] = {}
    for moment in sorted(set(spells["start"])):
        active: dict[str, tuple[Change, ...]] = defaultdict(tuple)
        for (name, change), own in zip(jobs, periods, strict=True):
            if any(start <= moment < end for start, end in own):
                active[name] += (change,)

        def added(names: Sequence[str], active: dict[str, tuple[Change, ...]] = active) -> Floats:
            return np.array(harm(tuple(change for name in names for change in active[name])))

        for names in _suspects(list(active), lambda names: added(names)[0]):
            alone = sum(max(added([name])[0], 0) for name in names)
            is_new = not any(set(known) <= set(names) for known in rows)
            if is_new and added(names)[0] >= max(_LEAST_DELAY_SECONDS, 2 * alone):
                _, _, cut_off_alone, seconds_alone = np.sum([added([name]) for name in names], axis=0)
                rows[names] = (list(names), moment, alone, *added(names), seconds_alone, cut_off_alone)
    together = ["delay", "lost_cover", "cut_off", "delay_seconds"]
    columns = ["works", "start", "delay_alone", *together, "delay_seconds_alone", "cut_off_alone"]
    table = pd.DataFrame(list(rows.values()), columns=columns)
    return table.sort_values("delay", ascending=False, ignore_index=True)
