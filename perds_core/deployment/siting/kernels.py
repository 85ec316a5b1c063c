"""The p-median's inner loops. Costs are weighted, finite, and by site and then place."""

import numpy as np

from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.compiling import njit


@njit(cache=True, nogil=True)
def _two_nearest(costs: Floats, chosen: Bools) -> tuple[Ints, Floats, Floats]:
    places = costs.shape[1]
    nearest, first, second = np.zeros(places, np.int64), np.full(places, np.inf), np.full(places, np.inf)
    for site in np.flatnonzero(chosen):
        for place in range(places):
            cost = costs[site, place]
            if cost < first[place]:
                nearest[place], first[place], second[place] = site, cost, first[place]
            elif cost < second[place]:
                second[place] = cost
    return nearest, first, second


@njit(cache=True, nogil=True)
def swap(costs: Floats, chosen: Bools, fixed: Bools) -> float:
    """Exchange one site for another while that helps (Whitaker, 1983). It changes `chosen`, and returns the total."""
    sites, places = costs.shape
    nearest, first, second = _two_nearest(costs, chosen)
    site, tried = 0, 0
    while tried < sites:
        site, tried = (site + 1) % sites, tried + 1
        if chosen[site]:
            continue
        gain, loss = 0.0, np.where(chosen & ~fixed, 0.0, np.inf)
        for place in range(places):
            cost = costs[site, place]
            if cost < first[place]:
                gain += first[place] - cost
            else:
                loss[nearest[place]] += min(cost, second[place]) - first[place]
        leaving = loss.argmin()
        if gain > loss[leaving] * (1 + 1e-10):
            chosen[site], chosen[leaving], tried = True, False, 0
            nearest, first, second = _two_nearest(costs, chosen)
    return float(first.sum())


@njit(cache=True, nogil=True, fastmath={"reassoc", "nsz", "contract"})
def relax(
    costs: Floats, state: Ints, count: int, prices: Floats, best: float, step: float, rounds: int
) -> tuple[float, Floats, Floats, Floats]:
    """A Lagrangian lower bound (Beasley, 1993). `state` is 1 for a site that must open, and -1 for one that cannot.

    Returns the bound, its prices and each site's worth at them, and how often each site was opened lately.
    """
    sites, places = costs.shape
    bound, best_prices, best_worth, opened = -np.inf, prices.copy(), np.zeros(sites), np.zeros(sites)
    prices, direction, stale = prices.copy(), np.zeros(places), 0
    for _ in range(rounds):
        worth = np.zeros(sites)
        for site in range(sites):
            if state[site] >= 0:
                total = 0.0
                for place in range(places):
                    saving = costs[site, place] - prices[place]
                    total += saving if saving < 0 else 0.0
                worth[site] = total
        chosen = np.argsort(np.where(state > 0, -np.inf, np.where(state < 0, np.inf, worth)))[:count]
        value, slack = prices.sum() + worth[chosen].sum(), np.ones(places)
        opened *= 0.95
        for site in chosen:
            opened[site] += 0.05
            for place in range(places):
                slack[place] -= costs[site, place] < prices[place]
        stale += 1
        if value > bound:
            bound, best_prices, best_worth, stale = value, prices.copy(), worth, 0
        elif stale >= 20:
            step, stale = step / 2, 0
        direction = slack + 0.6 * direction
        if bound >= best or step < 1e-4 or not slack.any() or not direction.any():
            break
        prices += step * (best * (1 + 1e-5) - value) / (direction * direction).sum() * direction
    return bound, best_prices, best_worth, opened


def compile_now() -> None:
    """The first use on a machine takes several seconds, which should not come out of a time limit."""
    costs, chosen = np.eye(2), np.array([True, False])
    swap(costs, chosen, np.zeros(2, np.bool_))
    relax(costs, np.zeros(2, np.int64), 1, np.zeros(2), 1.0, 1.0, 1)
