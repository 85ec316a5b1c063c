"""The least total of weight × cost: swap search for answers, and branch and bound on a Lagrangian bound for proof."""

import heapq
import itertools

import numpy as np

from perds_core.deployment.siting.problem import BestSoFar
from perds_core.support.arrays import Bools, Floats, Ints

_NEAR_ENOUGH = 1e-7


def quick(costs: Floats, fixed: Bools, count: int, start: Bools | None = None) -> tuple[Bools, float]:
    """Return a good choice of sites and its total, with no proof: add the best until there are enough, then swap.

    Args:
        costs: By site and then place. None is infinite.
        fixed: Which sites must stay open.
        count: How many to choose.
        start: Sites to begin from. By default, the fixed ones.
    """
    from perds_core.deployment.siting.kernels import swap

    chosen = (fixed if start is None else start).copy()
    least = costs[chosen].min(axis=0, initial=costs.max())
    while chosen.sum() < count:
        site = np.where(chosen, np.inf, np.minimum(costs, least).sum(axis=1)).argmin()
        chosen[site] = True
        least = np.minimum(least, costs[site])
    return chosen, swap(costs, chosen, fixed)


def solve(costs: Floats, fixed: Bools, count: int, search: BestSoFar) -> None:
    """Search for the sites with the least total cost.

    Args:
        costs: By site and then place. None is infinite.
        fixed: Which sites must stay open.
        count: How many to choose.
        search: Where to record answers and bounds. It holds the time limit.
    """
    from perds_core.deployment.siting.kernels import relax, swap

    search.offer(*quick(costs, fixed, count), bound=costs.min(axis=0).sum())
    whole = bool((costs == np.round(costs)).all()) and search.objective < 1e12
    numbers = itertools.count()
    nodes = [(search.bound, next(numbers), fixed.astype(np.int64), costs[search.chosen > 0].min(axis=0), 0)]

    def enough() -> float:
        """A bound at or above this rules out any better answer."""
        return search.objective - 1 + 1e-3 if whole else search.objective * (1 - _NEAR_ENOUGH)

    while nodes and search.seconds_left > 0:
        inherited, _, state, prices, depth = heapq.heappop(nodes)
        if inherited < enough():
            # The first few visits to the root only tighten its prices.
            bound, prices, worth, opened = relax(
                costs, state, count, prices, search.objective, 1.0 if depth else 2.0, 250
            )
            bound = max(bound, inherited)
            order = np.argsort(np.where(state, -np.inf * (state + 0.5), worth))
            for ranking in (order, np.argsort(-opened)):
                chosen = fixed.copy()
                chosen[ranking[~fixed[ranking]][: count - fixed.sum()]] = True
                search.offer(chosen, swap(costs, chosen, fixed))
            own = prices.sum() + worth[order[:count]].sum()
            if bound < enough() and (state > 0).sum() < count < (state >= 0).sum():
                state = _settled(state, worth, order, count, enough() - own)
                for child in [state] if depth < 4 else _branches(state, opened):
                    heapq.heappush(nodes, (bound, -next(numbers), child, prices, depth + 1))
        least = nodes[0][0] if nodes else search.objective
        search.prove(min(float(np.ceil(least - 1e-3)) if whole else least, search.objective))


def _settled(state: Ints, worth: Floats, order: Ints, count: int, slack: float) -> Ints:
    """Open or close each free site whose other choice would cost more than the slack."""
    state = state.copy()
    inside = order[:count]
    outside = order[count:]
    inside = inside[state[inside] == 0]
    outside = outside[state[outside] == 0]
    state[outside[worth[outside] - worth[inside].max() >= slack]] = -1
    state[inside[worth[outside].min() - worth[inside] >= slack]] = 1
    return state


def _branches(state: Ints, opened: Floats) -> list[Ints]:
    if state.all():
        return [state]
    site = np.where(state == 0, np.abs(opened - 0.5), np.inf).argmin()
    return [np.where(np.arange(len(state)) == site, side, state) for side in (-1, 1)]
