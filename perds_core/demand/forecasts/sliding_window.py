"""Each cell's rate over the last four weeks, with a tenth of the calls spread by the prior so that none is zero."""

from perds_core.demand.past import Past
from perds_core.support.arrays import Floats

_HOURS = 28 * 24


def expected(past: Past, window: Floats) -> Floats:
    recent = past.between(len(past) - _HOURS, len(past))
    counts = 0.9 * recent.counts() + 0.1 * max(len(recent.cell), 5) * past.prior
    return counts * float(window.sum() / recent.hours.share.sum())
