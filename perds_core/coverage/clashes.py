"""Finding the works that are harmless alone and harmful together."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime
from functools import cache
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from perds_core.city.city import City
from perds_core.coverage.first_arrival import CoverageQuestion
from perds_core.coverage.roadworks import WorksHarm, harm_meter, works_of, works_period
from perds_core.domain.clock import time_zone
from perds_core.domain.incidents import moments
from perds_core.scenario.changes import Change
from perds_core.scenario.value import Scenario

# Harm is worth a flag from a second on the mean, and works clash when together they do twice the sum of their own.
_LEAST_DELAY_SECONDS = 1
_MOST_PAIRED = 40
_COLUMNS = ["works", "start", "delay_alone", *WorksHarm._fields, "delay_seconds_alone", "cut_off_alone"]


class _Clash(NamedTuple):
    names: tuple[str, ...]
    together: WorksHarm
    apart: list[WorksHarm]

    @property
    def delay_alone(self) -> float:
        return sum(max(harm.delay, 0) for harm in self.apart)


def find_clashes(
    city: City, scenario: Scenario, question: CoverageQuestion, since: datetime | None, until: datetime | None
) -> pd.DataFrame:
    """Find the works that are in force together, and then do at least twice the harm that they do apart.

    Args:
        city: The study in memory.
        scenario: The scenario.
        question: The service, the kind of run, the target and the weighting.
        since: The start of the period to search. By default, the scenario's first date.
        until: Its end. By default, the scenario's last date.

    Returns:
        A row for each group, the worst first: its `works`, the `start` of its first clash, its harm as in `WorksHarm`,
        and the sums of the works' own harms, whose names end in `_alone`.
    """
    city.under(scenario)  # so that a mistake in it is reported by its number in the whole
    zone = time_zone(city.settings.timezone)
    period = works_period(scenario, since, until, zone)
    harm_of = cache(harm_meter(city, scenario, question))
    changes = [(name, change) for name, own in works_of(scenario).items() for change in own]
    spells = [change.spells(*period, zone) for _, change in changes]

    found: dict[tuple[str, ...], tuple[object, ...]] = {}
    for moment in sorted({max(start, period[0]) for own in spells for start, _ in own}):
        in_force: dict[str, tuple[Change, ...]] = defaultdict(tuple)
        for (name, change), own in zip(changes, spells, strict=True):
            if any(start <= moment < end for start, end in own):
                in_force[name] += (change,)
        for clash in _clashes_among(in_force, harm_of, known=found):
            seconds_alone = sum(harm.delay_seconds for harm in clash.apart)
            cut_off_alone = sum(harm.cut_off for harm in clash.apart)
            row = list(clash.names), moment, clash.delay_alone, *clash.together, seconds_alone, cut_off_alone
            found[clash.names] = row
    table = pd.DataFrame(list(found.values()), columns=_COLUMNS)
    table["start"] = moments(table["start"].to_numpy(float)).tz_convert(zone)
    return table.sort_values("delay", ascending=False, ignore_index=True)


def _clashes_among(
    in_force: dict[str, tuple[Change, ...]],
    harm_of: Callable[[tuple[Change, ...]], WorksHarm],
    known: Collection[tuple[str, ...]],
) -> Iterator[_Clash]:
    """A group that holds a `known` clash is not one of its own."""

    def harm(names: Sequence[str]) -> WorksHarm:
        return harm_of(tuple(change for name in names for change in in_force[name]))

    for names in _suspects(list(in_force), lambda names: harm(names).delay):
        if any(set(group) <= set(names) for group in known):
            continue
        clash = _Clash(names, harm(names), [harm([name]) for name in names])
        if clash.together.delay >= max(_LEAST_DELAY_SECONDS, 2 * clash.delay_alone):
            yield clash


def _suspects(jobs: list[str], delay: Callable[[Sequence[str]], float]) -> Iterator[tuple[str, ...]]:
    """Every pair, if there are few enough; then each smallest group behind harm that the jobs do not do apart."""
    if len(jobs) <= _MOST_PAIRED:
        yield from combinations(jobs, 2)

    def excess(names: list[str]) -> float:
        return delay(names) - sum(delay([name]) for name in names)

    def without_bystanders(group: list[str], least: float) -> list[str]:
        for name in sorted(group, key=lambda each: -delay([each])):
            fewer = [each for each in group if each != name]
            if excess(fewer) >= least:
                group = fewer
        return group

    while len(jobs) > 1 and (whole := excess(jobs)) >= _LEAST_DELAY_SECONDS / 2:
        group = without_bystanders(jobs, max(whole / len(jobs), _LEAST_DELAY_SECONDS / 2))
        yield tuple(without_bystanders(group, _LEAST_DELAY_SECONDS / 2))
        yield tuple(group)
        jobs = [each for each in jobs if each != group[-1]]
