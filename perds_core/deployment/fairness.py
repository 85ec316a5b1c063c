"""Response by group of zones, and which groups a change helps or harms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from perds_core.city.zone_groups import ZoneGroups
from perds_core.coverage.first_arrival import Coverage
from perds_core.coverage.impact import Impact
from perds_core.dispatch.comparison.results import FEWEST_CALLS, Comparison, Outcome
from perds_core.domain.notes import Note
from perds_core.history.performance import Performance, summarise_times
from perds_core.support.arrays import Floats
from perds_core.support.intervals import half_width

FEWEST_PEOPLE = 50


@dataclass(frozen=True, eq=False)
class Fairness:
    """How groups of zones fare. A figure that rests on under 10 calls or 50 people is withheld, as NaN.

    Attributes:
        attribute: What the zones are grouped by.
        type: The service.
        calls: Which past calls are counted, such as `fire calls`.
        past: By `group`: its `zones` and `people`, and of its past `calls` the `share_within` the target, the
            `mean_seconds` and the `p90_seconds`. None if the study has no timed calls.
        change: By `group`, under a scenario: the share on time `before` and `after`, and the `seconds` added to the
            mean. From coverage, it has the amounts that `gain` and `lose` cover. From a simulation, it has the 95%
            `margin` of the change in the share. None if no scenario was given.
        notes: What each table measures, and what is withheld.
    """

    attribute: str
    type: str
    calls: str
    past: pd.DataFrame | None
    change: pd.DataFrame | None
    notes: tuple[Note, ...]


def _withheld(table: pd.DataFrame, count: Floats, fewest: float, kept: Sequence[str] = ("group",)) -> pd.DataFrame:
    """Groups with nothing in them are left out, and those with little have no figures."""
    table = table.astype({name: "float64" for name in table if name not in kept})
    table.loc[count < fewest, [name for name in table if name not in kept]] = np.nan
    return table[count > 0].reset_index(drop=True)


def in_the_past(groups: ZoneGroups, found: Performance, within_seconds: float) -> pd.DataFrame:
    """Return `Fairness.past`.

    Args:
        groups: The groups.
        found: The calls.
        within_seconds: The target.
    """
    seconds = found.seconds(found.main_interval)
    group = groups.of_zone[found.log.zone_rows[found.chosen]]
    zones = np.arange(len(found.log.zones))
    timed = [seconds[(group == number) & ~np.isnan(seconds)] for number in range(len(groups.names))]
    calls = np.array(list(map(len, timed)), np.float64)
    table = pd.DataFrame([summarise_times(own, within_seconds) for own in timed])
    table = table[["share_within", "mean_seconds", "p90_seconds"]]
    table.insert(0, "calls", calls)
    table.insert(0, "people", groups.total(zones, found.log.zones["population"].fillna(0).to_numpy()))
    table.insert(0, "zones", groups.total(zones, np.ones(len(zones))).astype(np.int64))
    table.insert(0, "group", groups.names)
    # A group with zones is listed even with no calls, so that none cannot be told from a few.
    return _withheld(
        table, np.maximum(calls, table["zones"].to_numpy() > 0), FEWEST_CALLS, ("group", "zones", "people")
    )


def by_coverage(groups: ZoneGroups, impact: Impact) -> pd.DataFrame:
    """Return `Fairness.change`, from coverage.

    Args:
        groups: The groups.
        impact: What the scenario does.
    """
    demand = impact.changed.demand
    weight = groups.total(demand.zone, demand.weight)

    def mean(coverage: Coverage, values: Floats) -> Floats:
        total = groups.total(demand.zone, coverage.demand.weight)
        return groups.total(demand.zone, coverage.demand.weight * values) / np.where(total > 0, total, np.nan)

    reached, rise = impact.rises
    table = pd.DataFrame(
        {
            "group": groups.names,
            "before": mean(impact.base, impact.base.on_time),
            "after": mean(impact.changed, impact.changed.on_time),
            "seconds": groups.total(demand.zone, reached * rise) / groups.total(demand.zone, reached).clip(1e-12),
            "gain": groups.total(demand.zone, np.maximum(-impact.more_late, 0)),
            "lose": groups.total(demand.zone, np.maximum(impact.more_late, 0)),
        }
    )
    today = groups.total(demand.zone, impact.base.demand.weight)
    fewer = np.where(today > 0, np.minimum(today, weight), weight)
    return _withheld(table, fewer, {"people": FEWEST_PEOPLE, "calls": FEWEST_CALLS}.get(demand.unit, 0))


def by_simulation(groups: ZoneGroups, zone_names: Sequence[str], comparison: Comparison, variant: int) -> pd.DataFrame:
    """Return `Fairness.change`, from paired runs.

    Args:
        groups: The groups.
        zone_names: The study's zones, by row.
        comparison: The runs.
        variant: The position of the variant to set against the reference.
    """
    row_of = {name: row for row, name in enumerate(zone_names)}

    def sums(outcomes: Sequence[Outcome]) -> Floats:
        """Calls, seconds and calls on time; each by run and group."""
        by_run = np.zeros((len(outcomes), len(groups.names), 3))
        for run, outcome in enumerate(outcomes):
            for name, own in outcome.zones.items():
                by_run[run, groups.of_zone[row_of.get(name, -1)]] += own
        return by_run.transpose(2, 0, 1)

    def ratio(amounts: Floats, calls: Floats) -> tuple[Floats, Floats]:
        """A figure for each group; and each run's pull on it, from which its error follows."""
        figure = amounts.sum(axis=0) / calls.sum(axis=0).clip(1)
        return figure, (amounts - figure * calls) / calls.mean(axis=0).clip(1e-12)

    (calls, seconds, on_time), (new_calls, new_seconds, new_on_time) = (
        sums(comparison.outcomes[each]) for each in (0, variant)
    )
    before, pull = ratio(on_time, calls)
    after, new_pull = ratio(new_on_time, new_calls)
    table = pd.DataFrame(
        {
            "group": groups.names,
            "before": before,
            "after": after,
            "seconds": ratio(new_seconds, new_calls)[0] - ratio(seconds, calls)[0],
            "margin": [half_width(each) for each in (new_pull - pull).T],
        }
    )
    return _withheld(table, calls.sum(axis=0), FEWEST_CALLS)
