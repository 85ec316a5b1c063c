"""Customisable contraction hierarchies (Dibbelt, Strasser and Wagner), through routingkit-cch."""

from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

from perds_core.support.arrays import Floats, Ints

Ends = list[tuple[int, float]]
"""Nodes at which a search may start or finish, each with the cost of the stretch beyond it."""
Found = tuple[int, int, Ints]
"""The first node, the last node and the arcs between them."""

_CLOSED = 2**31 - 1


def is_available() -> bool:
    return find_spec("routingkit_cch") is not None


class Hierarchy:
    """The part that depends only on the graph's shape, and is slow to make."""

    def __init__(self, tail: Ints, head: Ints, node_xy: Floats, base: "Hierarchy | None") -> None:
        import routingkit_cch

        if base is None:
            x, y = node_xy.T.tolist()
            self.order: list[int] = routingkit_cch.compute_order_inertial(
                len(node_xy), tail.tolist(), head.tolist(), y, x
            )
        else:
            # Any order gives right answers, and a few new roads leave the old one nearly as good.
            self.order = [*base.order, *range(len(base.order), len(node_xy))]
        self._arcs = tail, head

    @cached_property
    def cch(self) -> Any:
        import routingkit_cch

        return routingkit_cch.CCH(self.order, self._arcs[0].tolist(), self._arcs[1].tolist(), False)


class HierarchySearch:
    """The hierarchy customised to one set of weights, which it rounds to whole 1/`scale` parts."""

    def __init__(self, hierarchy: Hierarchy, arc_weights: Floats, scale: float) -> None:
        import routingkit_cch

        self._scale = scale
        self._new_query = routingkit_cch.CCHQuery
        whole = np.minimum(np.round(arc_weights * scale), _CLOSED).astype(np.int64)
        self._metric = routingkit_cch.CCHMetric(hierarchy.cch, whole.tolist())

    def __call__(self, starts: Ends, finishes: Ends) -> Found | None:
        scale = self._scale
        # A query is bound to the thread that made it, and making one takes microseconds, so none is kept.
        result = self._new_query(self._metric).run_multi(
            [(node, min(round(cost * scale), _CLOSED)) for node, cost in starts],
            [(node, min(round(cost * scale), _CLOSED)) for node, cost in finishes],
        )
        if result.distance is None:
            return None
        nodes = result.node_path
        return nodes[0], nodes[-1], np.array(result.arc_path, dtype=np.int64)
