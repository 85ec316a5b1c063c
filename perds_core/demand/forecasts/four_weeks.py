"""The trade's usual rule: the mean of the same cell and hour of the week over up to four past weeks.

No cell gets less than a tenth of the average cell's rate, since a forecast of zero can be infinitely wrong.
"""

import numpy as np
from typing_extensions import override

from perds_core.demand.forecasts.model import ForecastModel
from perds_core.demand.generate import HOURS_IN_WEEK
from perds_core.demand.past import PastCalls
from perds_core.support.arrays import Floats

_FLOOR = 0.1


class FourWeekRule(ForecastModel):
    """The baseline that most services use."""

    name = "four-weeks"
    label = "Four-week rule"
    aliases = ("four-week",)

    @override
    def expected(self, past: PastCalls, window: Floats) -> Floats:
        recent = past.between(len(past) - 4 * HOURS_IN_WEEK, len(past))
        seen = recent.hours.window
        weight = np.divide(window, seen, out=np.zeros(HOURS_IN_WEEK), where=seen > 0)
        # An hour of the week that has not been seen yet takes each cell's mean over all hours.
        unseen_weight = window[seen == 0].sum() / seen.sum()
        counts = recent.counts(weight[recent.hours.of_week] + unseen_weight)
        average_rate = (len(recent.cell) + 0.5) / len(past.grid) / seen.sum()
        return np.maximum(counts, _FLOOR * float(average_rate * window.sum()))
