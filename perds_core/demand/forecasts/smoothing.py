"""Exponential smoothing: a call counts for half as much after each half-life. It allows for the hour of the week."""

from dataclasses import dataclass

from typing_extensions import override

from perds_core.demand.forecasts.model import ForecastModel
from perds_core.demand.past import PastCalls
from perds_core.support.arrays import Floats

_SHARE_FROM_THE_PRIOR = 0.05


@dataclass
class ExponentialSmoothing(ForecastModel):
    """Weighs recent calls most.

    Attributes:
        half_life_hours: The age at which a call counts for half.
        blur: The share of each cell's calls that is spread over it and its neighbours.
    """

    name = "smoothing"
    label = "Exponential smoothing"
    aliases = ("exponential", "exponential-smoothing")

    half_life_hours: float = 14 * 24
    blur: float = 0.1

    @override
    def expected(self, past: PastCalls, window: Floats) -> Floats:
        recent = past.between(len(past) - int(12 * self.half_life_hours), len(past))
        weights = recent.fading(self.half_life_hours)
        nearby = past.grid.nearby
        counts = recent.counts(weights)
        counts += self.blur * (nearby @ (counts / nearby.sum(axis=1)) - counts)
        counts += _SHARE_FROM_THE_PRIOR * (max(counts.sum(), 1) * past.prior - counts)
        exposure = (weights * recent.hours.share * past.profile[recent.hours.of_week]).sum()
        return counts * float(window @ past.profile / exposure)
