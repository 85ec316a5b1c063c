"""The p-median's inner loops. Costs are weighted, finite, and by site and then place."""

import numpy as np

from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.compiling import njit


@njit(cache=True, nogil=True)
def _two_nearest(costs: Floats, chosen: Bools) -> tuple[Ints, Floats, Floats]:
    """For each place: its nearest chosen site, the cost from there, and the cost from the second nearest."""
    places = costs.shape[1]
    nearest = np.zeros(places, np.int64)
    first = np.full(places, np.inf)
    second = np.full(places, np.inf)
    for site in np.flatnonzero(chosen):
        for place in range(places):
            cost = costs[site, place]
            if cost < first[place]:
                second[place] = first[place]
                first[place] = cost
                nearest[place] = site
            elif cost < second[place]:
                second[place] = cost
    return nearest, first, second


@njit(cache=True, nogil=True)
def swap(costs: Floats, chosen: Bools, fixed: Bools) -> float:
    """Exchange one site for another while that helps (Whitaker, 1983), and return the total cost.

    Args:
        costs: By site and then place. None is infinite.
        chosen: Which sites are open. It is changed in place.
        fixed: Which sites must stay open.
    """
    sites, places = costs.shape
    nearest, first, second = _two_nearest(costs, chosen)
    site = 0
    tried = 0

    # Stop after a whole round of the sites with no swap.
    while tried < sites:
        site = (site + 1) % sites
        tried += 1
        if chosen[site]:
            continue

        # What opening this site saves, and what closing each open one would then lose.
        gain = 0.0
        loss = np.where(chosen & ~fixed, 0.0, np.inf)
        for place in range(places):
            cost = costs[site, place]
            if cost < first[place]:
                gain += first[place] - cost
            else:
                loss[nearest[place]] += min(cost, second[place]) - first[place]

        leaving = loss.argmin()
        if gain > loss[leaving] * (1 + 1e-10):
            chosen[site] = True
            chosen[leaving] = False
            tried = 0
            nearest, first, second = _two_nearest(costs, chosen)
    return float(first.sum())


@njit(cache=True, nogil=True, fastmath={"reassoc", "nsz", "contract"})
def relax(
    costs: Floats, state: Ints, count: int, prices: Floats, best: float, step: float, rounds: int
) -> tuple[float, Floats, Floats, Floats]:
    """Find a Lagrangian lower bound, by subgradient steps (Beasley, 1993).

    Args:
        costs: By site and then place. None is infinite.
        state: 1 for a site that must open, -1 for one that cannot, and 0 for the rest.
        count: How many to choose.
        prices: Each place's multiplier to start from.
        best: The total of the best answer so far.
        step: The first step's size.
        rounds: The most steps to take.

    Returns:
        The bound, its prices, each site's worth at them, and how often each site was opened lately.
    """
    sites, places = costs.shape
    bound = -np.inf
    best_prices = prices.copy()
    best_worth = np.zeros(sites)
    opened = np.zeros(sites)
    prices = prices.copy()
    direction = np.zeros(places)
    stale = 0

    for _ in range(rounds):
        # What each site saves the places that would pay more than it costs.
        worth = np.zeros(sites)
        for site in range(sites):
            if state[site] >= 0:
                total = 0.0
                for place in range(places):
                    saving = costs[site, place] - prices[place]
                    total += saving if saving < 0 else 0.0
                worth[site] = total

        # Open the best sites, and see which places are served too little or too much.
        chosen = np.argsort(np.where(state > 0, -np.inf, np.where(state < 0, np.inf, worth)))[:count]
        value = prices.sum() + worth[chosen].sum()
        slack = np.ones(places)
        opened *= 0.95
        for site in chosen:
            opened[site] += 0.05
            for place in range(places):
                slack[place] -= costs[site, place] < prices[place]

        stale += 1
        if value > bound:
            bound = value
            best_prices = prices.copy()
            best_worth = worth
            stale = 0
        elif stale >= 20:
            step = step / 2
            stale = 0

        # Step along the subgradient, smoothed by the last direction.
        direction = slack + 0.6 * direction
        if bound >= best or step < 1e-4 or not slack.any() or not direction.any():
            break
        prices += step * (best * (1 + 1e-5) - value) / (direction * direction).sum() * direction
    return bound, best_prices, best_worth, opened


def compile_now() -> None:
    """Compile the loops. That takes seconds on a machine's first use, which should not come out of a time limit."""
    costs = np.eye(2)
    chosen = np.array([True, False])
    swap(costs, chosen, np.zeros(2, np.bool_))
    relax(costs, np.zeros(2, np.int64), 1, np.zeros(2), 1.0, 1.0, 1)
