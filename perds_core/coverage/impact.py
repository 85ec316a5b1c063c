"""What a scenario does to coverage, against the base."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from perds_core.coverage.first_arrival import Coverage
from perds_core.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Impact:
    """Amounts are in the coverage's own weights: people, calls or kilometres of street."""

    base: Coverage
    changed: Coverage
    zone_names: tuple[str, ...] = field(repr=False)

    @property
    def _lost(self) -> Floats:
        return self.base.demand.weight * np.maximum(self.base.on_time - self.changed.on_time, 0)

    @property
    def _gained(self) -> Floats:
        return self.base.demand.weight * np.maximum(self.changed.on_time - self.base.on_time, 0)

    @property
    def _cut_off(self) -> Floats:
        newly = np.isfinite(self.base.arrivals.seconds) & np.isinf(self.changed.arrivals.seconds)
        return self.base.demand.weight * newly

    @cached_property
    def _rises(self) -> tuple[Floats, Floats]:
        """Each place's weight if it is reached both with and without the scenario, and its rise in seconds."""
        before = self.base.arrivals.seconds
        after = self.changed.arrivals.seconds
        both = np.isfinite(before) & np.isfinite(after)
        return self.base.demand.weight * both, np.subtract(after, before, out=np.zeros(len(both)), where=both)

    @property
    def delay_seconds(self) -> float:
        """The mean rise in travel time over the places that are reached both with and without the scenario."""
        weight, rise = self._rises
        return float((weight * rise).sum() / weight.sum()) if weight.any() else 0.0

    @property
    def share_on_foot(self) -> float:
        """The share of the demand that is reached on foot under the scenario."""
        return self.changed.share_on_foot

    @property
    def lost_cover(self) -> float:
        """Within the target before, and beyond it or unreachable now. Once calibrated, the fall in that chance."""
        return float(self._lost.sum())

    @property
    def gained_cover(self) -> float:
        return float(self._gained.sum())

    @property
    def cut_off(self) -> float:
        """Reachable before, and not now."""
        return float(self._cut_off.sum())

    @property
    def street_change_seconds(self) -> Floats:
        """For each piece of road: +inf if newly cut off, -inf if newly reached, NaN if reached in neither."""
        with np.errstate(invalid="ignore"):
            return self.changed.streets.seconds - self.base.streets.seconds

    def by_area(self) -> pd.DataFrame:
        """The zones (or, in a study with none, the streets) whose times change, worst hit first."""
        group, names = self._areas()
        base, changed, weight = self.base, self.changed, self.base.demand.weight
        reached, rise = self._rises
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
        table = pd.DataFrame(
            {"name": names} | {key: np.bincount(group, part, len(names)) for key, part in parts.items()}
        )
        table = table[table.pop("moved") > 1e-6 * table["weight"]]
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
