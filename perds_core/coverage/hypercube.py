"""How busy each unit is, by Larson's approximation to the hypercube queue.

Larson, "Approximating the performance of urban emergency service systems", Operations Research 23 (1975); with unequal
service times after Jarvis, Management Science 31 (1985). Calls that find every unit busy wait in one queue.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from perds_core.support.arrays import Floats, Ints

BUSIEST = 0.98
"""A fleet with more work than this never catches up, and is worked out as if it had this much."""
_CLOSE_ENOUGH = 1e-5
_MOST_ROUNDS = 200


class Workloads(NamedTuple):
    """A fleet's steady state.

    Attributes:
        busy: The share of its time that each unit is on calls, while it is present.
        load: The work that is offered to each unit, on average. At 1 or more, the queue grows without end.
        job_seconds: The mean time that a call holds a unit.
    """

    busy: Floats
    load: float
    job_seconds: float


def chances_all_busy(units: int, load: float, most: int) -> Floats:
    """Return the chance that 0, 1, 2… units picked at random are all busy, in Erlang's queue. With all, it is his C.

    Args:
        units: How many units there are.
        load: Their mean share of time busy, above 0 and below 1.
        most: The largest number to pick, at most `units`.
    """
    count = np.arange(units + 1)
    log_factorial = gammaln(count + 1)
    log_state = count * np.log(units * load) - log_factorial
    state = np.exp(log_state - log_state.max())
    state[-1] /= 1 - load
    picked = np.arange(most)[:, None]
    all_busy = np.cumprod(np.maximum(count - picked, 0) / (units - picked), axis=0)
    return np.append(1, all_busy @ state / state.sum())


def chance_of_waiting(units: int, load: float) -> float:
    """Return Erlang's C.

    Args:
        units: How many units there are.
        load: Their mean share of time busy, above 0 and below 1.
    """
    return float(chances_all_busy(units, load, units)[-1])


def solve(
    order: Ints, per_second: Floats, job_seconds: Floats, absent: Floats, tolerance: float = _CLOSE_ENOUGH
) -> Workloads:
    """Return each unit's workload.

    Args:
        order: For each area, the units that it prefers, the first first; then -1. The list may stop short.
        per_second: Each area's calls.
        job_seconds: How long a call holds each of those units, in the same shape as `order`.
        absent: For each unit, the share of its time that it is away for other reasons than calls.
        tolerance: The change in a workload at which to stop.
    """
    units = len(absent)
    present = np.append(1 - absent, 0)[order]
    rate = per_second[:, None] * present
    job_seconds = np.where(order >= 0, job_seconds, 0)
    mean_seconds = float(per_second @ job_seconds[:, 0] / per_second.sum())
    busy = np.full(units, min(per_second.sum() * mean_seconds / (1 - absent).sum(), BUSIEST))
    depth = min(order.shape[1], units)
    factor = np.zeros(order.shape[1])
    passed_over = np.ones(order.shape)
    for _ in range(_MOST_ROUNDS):
        offered = per_second.sum() * mean_seconds / (1 - absent).sum()
        load = min(max(offered, 1e-6), BUSIEST)
        all_busy = chances_all_busy(units, load, units)
        # Larson's Q: units are busy together more often than if they were independent.
        factor[:depth] = -np.diff(all_busy[: depth + 1]) / (load ** np.arange(depth) * (1 - load))
        free = present * np.append(1 - busy, 0)[order]
        np.cumprod(1 - free[:, :-1], axis=1, out=passed_over[:, 1:])
        asked = rate * passed_over * factor
        work = np.bincount(order.ravel() + 1, (asked * job_seconds).ravel(), units + 1)[1:] / (1 - absent)
        new = (work + load * all_busy[-1]) / (1 + work)
        new = np.minimum(new * load / max(np.average(new, weights=1 - absent), 1e-12), 0.999)
        sent = per_second[:, None] * passed_over * factor * free
        mean_seconds = float((sent * job_seconds).sum() / sent.sum())
        has_settled = np.abs(new - busy).max() < tolerance
        busy = new
        if has_settled:
            break
    return Workloads(busy, float(offered), mean_seconds)
