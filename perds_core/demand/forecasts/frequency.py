"""Historical frequency: each cell's count plus a half, spread evenly over time."""

from typing_extensions import override

from perds_core.demand.forecasts.model import ForecastModel
from perds_core.demand.past import PastCalls
from perds_core.support.arrays import Floats


class HistoricalFrequency(ForecastModel):
    """The plainest baseline: it knows no hour of the day, and no trend."""

    name = "frequency"
    label = "Historical frequency"
    aliases = ("historical", "historical-frequency")

    @override
    def expected(self, past: PastCalls, window: Floats) -> Floats:
        return (past.counts() + 0.5) * float(window.sum() / past.hours.share.sum())
