"""A simulated call on the demo, with moving units, against one whole SciPy shortest-path tree."""

import json
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.timing import Row, duration, timed
from perds_core import Study
from perds_core.network.conditions import Conditions

# In a process of its own, so that the peak memory is this work's alone.
_SIMULATE = """
import json, sys, time
from perds_core import Study
study = Study.open(sys.argv[1])
study.simulate(days=2)
start = time.perf_counter()
calls = study.simulate(days=460).summary()["calls"]
seconds = time.perf_counter() - start
peak_kb = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(json.dumps([seconds, int(peak_kb) / 1e6, calls]))
"""


def scipy_graph(conditions: Conditions) -> csr_array:
    """Of parallel edges, only the quickest."""
    seconds, nodes = conditions.seconds.ravel(), conditions.network.ends.ravel().astype(np.int32)
    edges = np.flatnonzero(np.isfinite(seconds))
    edges = edges[np.argsort(seconds[edges], kind="stable")]
    edges = edges[np.unique(np.column_stack([nodes[edges], nodes[edges ^ 1]]), axis=0, return_index=True)[1]]
    return csr_array((seconds[edges], (nodes[edges], nodes[edges ^ 1])), shape=(conditions.network.node_count,) * 2)


def run(demo: Study) -> Iterator[Row]:
    graph, network = scipy_graph(demo.city().under().conditions), demo.city().network
    sources = np.random.default_rng(0).choice(network.ends[network.connected, 0], 200).tolist()
    tree, _ = timed(lambda node: dijkstra(graph, indices=node, return_predecessors=True), sources)
    output = subprocess.run([sys.executable, "-c", _SIMULATE, demo.path], capture_output=True, check=True).stdout
    seconds, gigabytes, calls = json.loads(output)
    yield Row(
        "One simulated call",
        duration(seconds / calls),
        f"{duration(tree)}, a SciPy tree",
        seconds / calls / tree,
        at_most=0.1,
    )
    yield Row(f"Peak memory for {calls:,} calls", f"{gigabytes:.2f} GB", "1 GB", gigabytes, at_most=1)
