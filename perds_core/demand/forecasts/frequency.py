"""Historical frequency: each cell's count plus a half, spread evenly over time."""

from perds_core.demand.past import Past
from perds_core.support.arrays import Floats


def expected(past: Past, window: Floats) -> Floats:
    return (past.counts() + 0.5) * float(window.sum() / past.hours.share.sum())
