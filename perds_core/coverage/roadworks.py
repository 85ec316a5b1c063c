"""A scenario's dated changes as jobs of work: their calendar, and the harm that each does."""

from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

import pandas as pd

from perds_core.city.city import City
from perds_core.coverage.first_arrival import CoverageQuestion, measure_coverage
from perds_core.coverage.impact import Impact, measure_impact, rise_in_the_mean
from perds_core.domain.clock import in_zone
from perds_core.domain.errors import InputError
from perds_core.domain.incidents import moments
from perds_core.scenario.changes import Change, Closure, RoadChange, Traffic
from perds_core.scenario.value import Scenario

_DAY_SECONDS = 86_400
_LONGEST_PERIOD_SECONDS = 3660 * _DAY_SECONDS


class WorksHarm(NamedTuple):
    """What some works do to coverage.

    Attributes:
        delay: The rise in mean seconds, with those cut off counted at the ceiling.
        lost_cover: The weight that is no longer within the target.
        cut_off: The weight that can no longer be reached.
        delay_seconds: The mean rise over the places that are still reached.
    """

    delay: float
    lost_cover: float
    cut_off: float
    delay_seconds: float


def works_of(scenario: Scenario) -> dict[str, list[Closure | Traffic]]:
    """Return a scenario's closures and traffic by job. Changes with one `name` are one job.

    Args:
        scenario: The scenario.
    """
    works = defaultdict(list)
    for change in scenario.changes:
        if isinstance(change, Closure | Traffic):
            works[change.name or change.describe()].append(change)
    return works


def works_period(
    scenario: Scenario, since: datetime | None, until: datetime | None, zone: tzinfo
) -> tuple[float, float]:
    """Return the start and end of the period to look at, in seconds since 1970.

    Args:
        scenario: The scenario.
        since: Its start. By default, the scenario's first date.
        until: Its end. By default, a day after the scenario's last date, and at least a week on.
        zone: The study's time zone.

    Raises:
        InputError: If it ends before it starts, or is over ten years long.
    """
    now = datetime.now(UTC).timestamp() // 3600 * 3600
    dates = []
    for change in scenario.changes:
        if not isinstance(change, RoadChange):
            continue
        dates += [in_zone(moment, zone).timestamp() for moment in (change.start, change.end) if moment]
        if change.end and not change.start:  # it is under way already
            dates.append(min(now, dates[-1] - _DAY_SECONDS))
    first = in_zone(since, zone).timestamp() if since else min(dates, default=now)
    if until:
        last = in_zone(until, zone).timestamp()
    else:
        last = max([first + 7 * _DAY_SECONDS, *dates]) + _DAY_SECONDS
        last = min(last, first + _LONGEST_PERIOD_SECONDS)
    if not 0 < last - first <= _LONGEST_PERIOD_SECONDS:
        raise InputError("The period must end after it starts, and within ten years.")
    return first, last


def works_calendar(scenario: Scenario, since: datetime | None, until: datetime | None, zone: tzinfo) -> pd.DataFrame:
    """List each spell of each job in a period.

    Args:
        scenario: The scenario.
        since: The period's start. By default, the scenario's first date.
        until: Its end. By default, the scenario's last date.
        zone: The study's time zone.

    Returns:
        `name`, `kind`, `start` and `end`. A spell that `goes_on` is cut off at the period's end.
    """
    first, last = works_period(scenario, since, until, zone)
    spells = [
        (name, change.kind, max(start, first), min(end, last), end > last)
        for name, changes in works_of(scenario).items()
        for change in changes
        for start, end in change.spells(first, last, zone)
    ]
    table = pd.DataFrame(list(dict.fromkeys(spells)), columns=["name", "kind", "start", "end", "goes_on"])
    for column in ("start", "end"):
        table[column] = moments(table[column].to_numpy(float)).tz_convert(zone)
    return table


def harm_meter(
    city: City, scenario: Scenario, question: CoverageQuestion, *, works_last: bool = False
) -> Callable[[tuple[Change, ...]], WorksHarm]:
    """Return a function that measures the harm of some of a scenario's works, given all its other changes.

    Args:
        city: The study in memory.
        scenario: The scenario.
        question: The service, the kind of run, the target and the weighting.
        works_last: Whether to apply the works after the other changes, and not in the scenario's own order.
    """
    others = tuple(change for change in scenario.changes if not isinstance(change, Closure | Traffic))
    usual = measure_impact(city, Scenario(changes=others), question).changed

    def harm_of(works: tuple[Change, ...]) -> WorksHarm:
        if works_last:
            changes = (*others, *works)
        else:
            changes = tuple(change for change in scenario.changes if change in works or change in others)
        impact = Impact(usual, measure_coverage(city, Scenario(changes=changes), question), ())
        return WorksHarm(rise_in_the_mean(impact), impact.lost_cover, impact.cut_off, impact.delay_seconds)

    return harm_of


def works_harms(city: City, scenario: Scenario, question: CoverageQuestion) -> pd.DataFrame:
    """Return what each job does by itself while it is in force: its `name` and a `WorksHarm`, the worst first.

    Args:
        city: The study in memory.
        scenario: The scenario.
        question: The service, the kind of run, the target and the weighting.
    """
    harm_of = harm_meter(city, scenario, question, works_last=True)
    rows = [(name, *harm_of(tuple(changes))) for name, changes in works_of(scenario).items()]
    table = pd.DataFrame(rows, columns=["name", *WorksHarm._fields])
    return table.sort_values("delay", ascending=False, kind="stable", ignore_index=True)
