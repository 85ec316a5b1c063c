"""A network together with its indexes."""

from functools import cached_property, lru_cache

from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import RoadIndex
from perds_core.routing.graph import Graph
from perds_core.scenario.changes import Change
from perds_core.scenario.layout import Layout
from perds_core.scenario.selection import RoadFinder


class Roads:
    """A network, its indexes and the layouts that scenarios make of it. They outlive edits to the rest of the study.

    Args:
        network: The road network.
    """

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        self._changed_layout = lru_cache(maxsize=64)(lambda changes: self.layout_after(changes[:-1]).after(changes[-1]))
        self._changed_graph = lru_cache(maxsize=4)(lambda changed: Graph(changed, self.graph))

    @cached_property
    def finder(self) -> RoadFinder:
        """Finds roads by place and name."""
        return RoadFinder(RoadIndex(self.network))

    @cached_property
    def graph(self) -> Graph:
        """The base network's graph."""
        return Graph(self.network)

    def layout_after(self, changes: tuple[Change, ...]) -> Layout:
        """Return the shape of the roads after some changes.

        Args:
            changes: Those that add or split segments, in order.
        """
        return self._changed_layout(changes) if changes else Layout(self.finder)

    def graph_of(self, network: RoadNetwork) -> Graph:
        """Return the graph of a network.

        Args:
            network: The base network, or that of one of its layouts.
        """
        return self.graph if network is self.network else self._changed_graph(network)
