"""The p-median on OR-Library instances, against spopt with HiGHS. Both must reach the published optimum."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path

from benchmarks.cities import Cities, reference_data
from benchmarks.timing import Measured, Row, speed_up, timed
from perds_core.deployment.siting.kernels import compile_now
from perds_core.deployment.siting.models import SitingQuestion, solve
from perds_core.deployment.siting.problem import CostMatrix

INSTANCES = (11, 13, 15, 18)


def or_library(reference: Path, number: int) -> tuple[CostMatrix, int, int]:
    """The matrix, the number of sites to choose, and the optimum."""
    folder = reference / "siting" / "orlib"
    (nodes, _, count), *edges = np.loadtxt(folder / f"pmed{number}.txt", np.int64).tolist()
    lengths = np.zeros((nodes, nodes))
    names = list(map(str, range(1, nodes + 1)))
    for one, other, length in edges:
        lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
    words = (folder / "pmedopt.txt").read_text().split()
    matrix = CostMatrix(
        names, names, shortest_path(lengths), np.ones(nodes), np.zeros(nodes, np.bool_), np.full(nodes, np.inf)
    )
    return matrix, count, int(words[words.index(f"pmed{number}") + 1])


def run(_: Cities) -> Iterator[Row]:
    import pulp
    from spopt.locate import PMedian

    compile_now()
    for number in INSTANCES:
        matrix, count, optimum = or_library(reference_data(), number)
        ours = timed(lambda case: solve(*case), [(matrix, SitingQuestion("p-median", count))] * 3)
        began = time.perf_counter()
        theirs = PMedian.from_cost_matrix(matrix.costs.T, matrix.weights, count).solve(
            pulp.HiGHS(msg=False), results=False
        )
        peer = Measured(time.perf_counter() - began)
        assert ours.answer[0].objective == round(theirs.problem.objective.value()) == optimum
        yield speed_up(f"p-median, {len(matrix.sites)} nodes, p = {count}", ours, peer, "spopt", at_least=10)
