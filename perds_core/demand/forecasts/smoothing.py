"""Exponential smoothing: a call counts for half as much after each half-life. It allows for the hour of the week."""

from perds_core.demand.past import Past
from perds_core.support.arrays import Floats

_SHARE_FROM_THE_PRIOR = 0.05


def expected(past: Past, window: Floats, half_life_hours: float = 14 * 24, blur: float = 0.1) -> Floats:
    """`blur` is the share of each cell's calls that is spread over it and its neighbours."""
    profile, recent = past.profile, past.between(len(past) - int(12 * half_life_hours), len(past))
    weights, nearby = recent.fading(half_life_hours), past.grid.nearby
    counts = recent.counts(weights)
    counts += blur * (nearby @ (counts / nearby.sum(axis=1)) - counts)
    counts += _SHARE_FROM_THE_PRIOR * (max(counts.sum(), 1) * past.prior - counts)
    return counts * float(window @ profile / (weights * recent.hours.share * profile[recent.hours.of_week]).sum())


def last_few_hours(past: Past, window: Floats) -> Floats:
    """Too noisy to use alone, but it lets the ensemble follow a hotspot that has just appeared."""
    return expected(past, window, half_life_hours=1.5, blur=0.5)
