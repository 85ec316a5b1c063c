"""Each cell's rate over the last four weeks, with a tenth of the calls spread by the prior so that none is zero."""

from typing_extensions import override

from perds_core.demand.forecasts.model import ForecastModel
from perds_core.demand.past import PastCalls
from perds_core.support.arrays import Floats

_HOURS = 28 * 24


class SlidingWindow(ForecastModel):
    """Follows a trend, and knows no hour of the day."""

    name = "window"
    label = "Sliding window"
    aliases = ("sliding-window",)

    @override
    def expected(self, past: PastCalls, window: Floats) -> Floats:
        recent = past.between(len(past) - _HOURS, len(past))
        counts = 0.9 * recent.counts() + 0.1 * max(len(recent.cell), 5) * past.prior
        return counts * float(window.sum() / recent.hours.share.sum())
