"""Ranking every road, against recomputing for each; and a comparison on two cores, against one."""

import time
from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from benchmarks.dispatch import scipy_graph
from benchmarks.timing import Row, speed_up, timed
from perds_core import Study


def run(demo: Study) -> Iterator[Row]:
    situation, base = demo.city().under(), demo.critical_roads().base
    graph, sources = scipy_graph(situation.conditions), np.unique(situation.tree(base.type).seeds.node)
    one, _ = timed(lambda _: dijkstra(graph, indices=sources, min_only=True), range(100))
    ours, found = timed(lambda _: demo.critical_roads(), range(5))
    yield speed_up(
        f"Closing each of {len(found[0].harms):,} roads",
        ours,
        one * len(found[0].harms),
        "a SciPy tree each",
        at_least=100,
    )

    seconds, results = [], []
    for cores in (1, 2):
        began = time.perf_counter()
        results.append(demo.compare(policies=["straight-line"], runs=40, days=14, cores=cores).outcomes)
        seconds.append(time.perf_counter() - began)
    assert results[0] == results[1]
    yield speed_up("80 runs of a fortnight, on two cores", seconds[1], seconds[0], "one core", at_least=1.6)
