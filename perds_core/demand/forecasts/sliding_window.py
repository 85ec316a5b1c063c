"""Historical frequency over the last four weeks alone."""

from perds_core.arrays import Floats
from perds_core.demand.forecasts import frequency
from perds_core.demand.past import Past

_HOURS = 28 * 24


def expected(past: Past, window: Floats) -> Floats:
    return frequency.expected(past.between(len(past) - _HOURS, len(past)), window)
