"""What a scenario does to coverage, against the base."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from perds_core.city.city import BASE, City
from perds_core.coverage.first_arrival import Coverage, CoverageQuestion, coverage_in
from perds_core.scenario.growth import growth_in
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Impact:
    """What a scenario does to coverage. Amounts are in the coverage's weights, such as people or calls.

    Attributes:
        base: The coverage without the scenario.
        changed: The coverage with it.
        zone_names: The study's zones, by row.
    """

    base: Coverage
    changed: Coverage
    zone_names: tuple[str, ...] = field(repr=False)

    @property
    def _lost(self) -> Floats:
        return np.maximum(self.more_late, 0)

    @property
    def _gained(self) -> Floats:
        return np.maximum(-self.more_late, 0)

    @cached_property
    def more_late(self) -> Floats:
        """Each place's rise in the weight that is late, with any that growth adds. Internal."""
        before = self.base.demand.weight
        after = self.changed.demand.weight
        more_late = after * (self.base.on_time - self.changed.on_time)
        return more_late if before is after else more_late + (after - before).clip(0) * (1 - self.base.on_time)

    @property
    def _cut_off(self) -> Floats:
        newly = np.isfinite(self.base.arrivals.seconds) & np.isinf(self.changed.arrivals.seconds)
        return self.changed.demand.weight * newly

    @cached_property
    def rises(self) -> tuple[Floats, Floats]:
        """Each place's weight if it is reached both with and without the scenario, and its rise in time. Internal."""
        before = self.base.arrivals.seconds
        after = self.changed.arrivals.seconds
        both = np.isfinite(before) & np.isfinite(after)
        return self.changed.demand.weight * both, np.subtract(after, before, out=np.zeros(len(both)), where=both)

    @property
    def delay_seconds(self) -> float:
        """The mean rise in travel time over the places that are reached both with and without the scenario."""
        weight, rise = self.rises
        return float((weight * rise).sum() / weight.sum()) if weight.any() else 0.0

    @property
    def share_on_foot(self) -> float:
        """The share of the demand that is reached on foot under the scenario."""
        return self.changed.share_on_foot

    @property
    def lost_cover(self) -> float:
        """The weight that was within the target, and is not now. Once calibrated, the fall in that chance."""
        return float(self._lost.sum())

    @property
    def gained_cover(self) -> float:
        """The weight that is within the target now, and was not before."""
        return float(self._gained.sum())

    @property
    def cut_off(self) -> float:
        """The weight that could be reached before, and cannot now."""
        return float(self._cut_off.sum())

    @property
    def street_change_seconds(self) -> Floats:
        """For each piece of road: +inf if newly cut off, -inf if newly reached, NaN if reached in neither."""
        with np.errstate(invalid="ignore"):
            return self.changed.streets.seconds - self.base.streets.seconds

    def by_area(self) -> pd.DataFrame:
        """Return the zones whose times change; or, in a study with none, the streets.

        Returns:
            A row for each, the worst hit first: `name`, `weight`, `base_mean_seconds`, `mean_seconds`, `lost_cover`,
            `gained_cover`, `cut_off` and `delay_seconds`.
        """
        group, names = self._areas()
        base = self.base
        changed = self.changed
        weight = changed.demand.weight
        reached, rise = self.rises
        parts = {
            "weight": weight,
            "base_mean_seconds": weight * base.capped_seconds,
            "mean_seconds": weight * changed.capped_seconds,
            "lost_cover": self._lost,
            "gained_cover": self._gained,
            "cut_off": self._cut_off,
            "delay_seconds": reached * rise,
            "reached": reached,
            "moved": weight * np.abs(changed.capped_seconds - base.capped_seconds),
        }
        sums = {key: np.bincount(group, part, len(names)) for key, part in parts.items()}
        table = pd.DataFrame({"name": names, **sums})
        table = table[table.pop("moved") + table["lost_cover"] > 1e-6 * table["weight"]]
        table["delay_seconds"] /= table.pop("reached")
        harm = table["mean_seconds"] - table["base_mean_seconds"]
        means = ["base_mean_seconds", "mean_seconds"]
        table[means] = table[means].div(table["weight"], axis=0)
        # Harm comes first, largest first; then the gains, largest first.
        return table.iloc[np.lexsort((-harm.abs(), harm < 0))].reset_index(drop=True)

    def _areas(self) -> tuple[Ints, list[str]]:
        if self.zone_names:
            return self.base.demand.zone + 1, ["Outside every zone", *self.zone_names]
        names = self.base.situation.index.network.segments["name"].cat
        codes = np.asarray(names.codes, np.int64)[self.base.demand.places.segment]
        return codes, [name or "Unnamed roads" for name in names.categories]


def measure_impact(city: City, scenario: Scenario, question: CoverageQuestion, against: Scenario = BASE) -> Impact:
    """Return coverage under a scenario beside that of the base.

    Args:
        city: The study in memory.
        scenario: The scenario.
        question: The service, the kind of run, the target and the weighting.
        against: The scenario that stands for the base.
    """
    situation = city.under(scenario, question.at)
    service = city.service(question.service, situation)
    # In this order a one-off command grows both trees, which is quicker than loading the kernel that repairs one.
    changed = coverage_in(city, situation, service, question)
    reference = city.under(against, question.at)
    demand = changed.demand
    if growth_in(against.changes) != growth_in(scenario.changes):
        # Both must be of the same places, so a development's are there with nobody in them.
        today = city.demands.get(question.weighted_by).weight
        demand = replace(demand, weight=np.pad(today, (0, len(demand.weight) - len(today))))
    return Impact(coverage_in(city, reference, service, question, demand), changed, city.demands.zone_names)


def rise_in_the_mean(impact: Impact) -> float:
    """Return the seconds that a scenario adds to the mean, with those whom it cuts off counted at the ceiling.

    Args:
        impact: Coverage with and without a scenario.
    """
    return impact.changed.mean_seconds - impact.base.mean_seconds
