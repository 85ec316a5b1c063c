"""The trade's usual rule: the mean of the same cell and hour of the week over up to four past weeks.

No cell gets less than a tenth of the average cell's rate, since a forecast of zero can be infinitely wrong.
"""

import numpy as np

from perds_core.demand.generate import HOURS_IN_WEEK
from perds_core.demand.past import Past
from perds_core.support.arrays import Floats

FLOOR = 0.1


def expected(past: Past, window: Floats) -> Floats:
    recent = past.between(len(past) - 4 * HOURS_IN_WEEK, len(past))
    seen = recent.hours.window
    each = np.divide(window, seen, out=np.zeros(HOURS_IN_WEEK), where=seen > 0)
    average = (len(recent.cell) + 0.5) / len(past.grid) / seen.sum()
    # An hour of the week that has not been seen yet takes each cell's mean over all hours.
    counts = recent.counts(each[recent.hours.of_week] + window[seen == 0].sum() / seen.sum())
    return np.maximum(counts, FLOOR * float(average * window.sum()))
