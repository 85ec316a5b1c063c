"""A scenario's dated changes as a calendar, and the works that are harmless alone and harmful together."""

from collections import defaultdict
from collections.abc import Callable
from datetime import tzinfo
from functools import cache
from itertools import combinations

import pandas as pd

from perds_core.planning.impact import Impact
from perds_core.scenario.changes import Change, Closure, Traffic
from perds_core.scenario.value import Scenario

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
    """A row for each spell of each job in that period, with `start` and `end` in seconds since 1970."""
    rows = {
        (name, change.kind, max(start, since), min(end, until)): None
        for name, changes in works_of(scenario).items()
        for change in changes
        for start, end in change.spells(since, until, zone)
    }
    return pd.DataFrame(list(rows), columns=["name", "kind", "start", "end"])


def clashes(
    scenario: Scenario, since: float, until: float, zone: tzinfo, impact_of: Callable[[Scenario], Impact]
) -> pd.DataFrame:
    """Each pair that clashes, or else each whole set in force together; the worst first, with when it first happens."""
    works, spells = works_of(scenario), calendar(scenario, since, until, zone)
    others = tuple(change for change in scenario.changes if not isinstance(change, Closure | Traffic))
    jobs = [(name, change) for name, changes in works.items() for change in changes]
    periods = [change.spells(since, until, zone) for _, change in jobs]

    @cache
    def harm(changes: tuple[Change, ...]) -> tuple[float, float, float]:
        impact = impact_of(
            Scenario(changes=(*(each for each in scenario.changes if each in changes or each in others),))
        )
        return impact.changed.mean_seconds, impact.lost_cover, impact.cut_off

    rows: dict[tuple[str, ...], tuple[object, ...]] = {}
    for moment in sorted(set(spells["start"])):
        active: dict[str, tuple[Change, ...]] = defaultdict(tuple)
        for (name, change), own in zip(jobs, periods, strict=True):
            if any(start <= moment < end for start, end in own):
                active[name] += (change,)
        pairs = list(combinations(active, 2)) if len(active) <= _MOST_PAIRED else []
        for names in [*pairs, *([tuple(active)] if len(active) > 2 else [])]:
            if not any(set(known) <= set(names) for known in rows):
                together = [
                    after - before
                    for after, before in zip(
                        harm(tuple(change for name in names for change in active[name])), harm(()), strict=True
                    )
                ]
                alone = sum(max(harm(active[name])[0] - harm(())[0], 0) for name in names)
                if together[0] >= max(_LEAST_DELAY_SECONDS, 2 * alone):
                    rows[names] = (list(names), moment, alone, *together)
    table = pd.DataFrame(
        list(rows.values()), columns=["works", "start", "delay_alone", "delay", "lost_cover", "cut_off"]
    )
    return table.sort_values("delay", ascending=False, ignore_index=True)
