"""A* search, which is Dijkstra's algorithm when the estimate is switched off."""

import heapq
import math

import numpy as np

from perds_core.routing.graph import Graph
from perds_core.routing.hierarchy import Ends, Found
from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit


class AStarSearch:
    def __init__(self, graph: Graph, arc_weights: Floats, *, guided: bool) -> None:
        self._graph, self._weights = graph, arc_weights
        self._cost_per_m = 0.0
        if guided:
            # No arc covers ground more cheaply than this, so the estimate is never too high.
            straight = np.linalg.norm(graph.node_xy[graph.tail] - graph.node_xy[graph.head], axis=1)
            rates = arc_weights[straight > 0] / straight[straight > 0]
            rates = rates[np.isfinite(rates)]
            self._cost_per_m = float(rates.min()) * (1 - 1e-9) if len(rates) else 0.0

    def __call__(self, starts: Ends, finishes: Ends) -> Found | None:
        graph = self._graph
        last, arcs = _search(
            *(graph.first_out, graph.tail, graph.head, self._weights, graph.node_xy, self._cost_per_m),
            *_arrays(starts),
            *_arrays(finishes),
        )
        if last < 0:
            return None
        return (int(graph.tail[arcs[0]]) if len(arcs) else last), last, arcs


def _arrays(ends: Ends) -> tuple[Ints, Floats]:
    return np.array([node for node, _ in ends], np.int64), np.array([cost for _, cost in ends], np.float64)


@njit(cache=True, nogil=True)
def _search(
    first_out: Ints,
    tail: Ints,
    head: Ints,
    weights: Floats,
    xy: Floats,
    cost_per_m: float,
    starts: Ints,
    start_costs: Floats,
    finishes: Ints,
    finish_costs: Floats,
) -> tuple[int, Ints]:
    """The finish reached most cheaply (-1 if none) and the arcs to it."""
    cost = np.full(len(xy), np.inf)
    via = np.full(len(xy), -1, np.int64)
    queue = [(start_costs[i], start_costs[i], starts[i]) for i in range(len(starts))]
    heapq.heapify(queue)
    for i in range(len(starts)):
        cost[starts[i]] = min(cost[starts[i]], start_costs[i])
    best, last = np.inf, -1
    while queue:
        bound, reached, node = heapq.heappop(queue)
        if bound >= best:
            break
        if reached > cost[node]:
            continue
        for i in range(len(finishes)):
            if finishes[i] == node and reached + finish_costs[i] < best:
                best, last = reached + finish_costs[i], node
        for arc in range(first_out[node], first_out[node + 1]):
            onward, total = head[arc], reached + weights[arc]
            if total < cost[onward]:
                cost[onward], via[onward] = total, arc
                estimate = np.inf
                for i in range(len(finishes)):
                    away = math.hypot(xy[onward, 0] - xy[finishes[i], 0], xy[onward, 1] - xy[finishes[i], 1])
                    estimate = min(estimate, away * cost_per_m + finish_costs[i])
                heapq.heappush(queue, (total + estimate, total, onward))
    arcs = []
    node = last
    while node >= 0 and via[node] >= 0:
        arcs.append(via[node])
        node = tail[via[node]]
    return last, np.array(arcs[::-1], np.int64)
