"""The least worst cost: a search over the costs, asking at each whether so many sites can cover everything."""

import numpy as np

from perds_core.deployment.siting import covering, p_median
from perds_core.deployment.siting.problem import BestSoFar
from perds_core.support.arrays import Bools, Floats


def quick(costs: Floats, fixed: Bools, count: int, start: Bools | None = None) -> Bools:
    """Return a good choice of sites, with no proof.

    A high power of the cost makes a total that the worst places rule.

    Args:
        costs: By site and then place. None is infinite.
        fixed: Which sites must stay open.
        count: How many to choose.
        start: Sites to begin from. By default, the fixed ones.
    """
    return p_median.quick((costs / max(costs.max(), 1e-300)) ** 8, fixed, count, start)[0]


def solve(costs: Floats, fixed: Bools, count: int, search: BestSoFar) -> None:
    """Search for the sites with the least worst cost.

    Args:
        costs: By site and then place. None is infinite.
        fixed: Which sites must stay open.
        count: How many to choose.
        search: Where to record answers and bounds. It holds the time limit.
    """

    def offer(chosen: Bools) -> None:
        least = costs[chosen].min(axis=0)
        chosen = chosen.copy()
        while chosen.sum() < count:  # a spare site goes where it saves most
            site = np.where(chosen, np.inf, np.minimum(costs, least).sum(axis=1)).argmin()
            chosen[site] = True
            least = np.minimum(least, costs[site])
        search.offer(chosen, least.max(), bound=costs.min(axis=0).max())

    offer(quick(costs, fixed, count))
    levels = np.unique(costs)
    while search.gap and search.seconds_left > 0:
        low, high = np.searchsorted(levels, [search.bound, search.objective])
        middle = (low + high - 1) // 2
        trial = BestSoFar(search.seconds_left)
        covering.fewest_sites(costs <= levels[middle], fixed, trial, enough=count)
        if trial.objective <= count:
            offer(trial.chosen > 0)
        elif trial.bound > count:
            search.prove(levels[middle + 1])
