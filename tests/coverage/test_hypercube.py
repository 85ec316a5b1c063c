"""Larson and Odoni, Urban Operations Research, section 5.4; and the exact queue, solved state by state."""

from itertools import product

import numpy as np
import pytest

from perds_core.coverage import hypercube

ORDER = np.array([[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 0, 1]])
RATES = np.array([0.5, 0.25, 0.35, 0.4])


def exact_workloads(order, rates, seconds):
    """And the chance of waiting. While calls wait, every unit is busy, and the queue is a birth and death chain."""
    states = list(product([0, 1], repeat=len(seconds)))
    flow = np.zeros((len(states), len(states)))
    for at, state in enumerate(states):
        for preferred, rate in zip(order, rates, strict=True):
            for unit in [unit for unit in preferred if not state[unit]][:1]:
                flow[at, states.index((*state[:unit], 1, *state[unit + 1 :]))] += rate
        for unit in np.flatnonzero(state):
            flow[at, states.index((*state[:unit], 0, *state[unit + 1 :]))] += 1 / seconds[unit]
    balance = np.vstack([(flow - np.diag(flow.sum(axis=1))).T, np.ones(len(states))])
    chance = np.linalg.lstsq(balance, np.append(np.zeros(len(states)), 1))[0]
    chance[-1] /= 1 - rates.sum() / (1 / seconds).sum()
    return chance @ states / chance.sum(), chance[-1] / chance.sum()


def test_the_books_case():
    exact, waiting = exact_workloads(ORDER, RATES, np.ones(3))
    assert [*exact, waiting] == pytest.approx([0.5574, 0.4734, 0.4693, 0.2368], abs=1e-4)
    found = hypercube.solve(ORDER, RATES, np.ones(ORDER.shape), np.zeros(3))
    assert found.busy == pytest.approx([0.5627, 0.4716, 0.4657], abs=5e-4)
    assert hypercube.chance_of_waiting(3, found.load) == pytest.approx(0.2368, abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_unequal_service_times_against_the_exact_queue(seed):
    random = np.random.default_rng(seed)
    order = np.array([random.permutation(6) for _ in range(12)])
    rates = random.dirichlet(np.ones(12)) * (0.8 + 0.5 * seed)
    seconds = random.uniform(0.8, 1.25, 6)
    found = hypercube.solve(order, rates, seconds[order], np.zeros(6))
    assert found.busy == pytest.approx(exact_workloads(order, rates, seconds)[0], abs=0.025)
