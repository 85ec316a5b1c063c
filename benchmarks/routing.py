"""Routes and coverage on the demo, against NetworkX. Both sides must give the same answers."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from benchmarks.timing import Row, speed_up, timed
from perds_core import Scenario, Study
from perds_core.network.conditions import Conditions
from perds_core.network.snapping import Place
from perds_core.planning.coverage import Coverage


def networkx_graph(conditions: Conditions) -> "nx.MultiDiGraph[Any]":
    """A multigraph, as OSMnx makes. Each edge's key is its number here."""
    graph: nx.MultiDiGraph[Any] = nx.MultiDiGraph()
    nodes, seconds = conditions.network.ends.ravel().tolist(), conditions.seconds.ravel().tolist()
    for edge in np.flatnonzero(np.isfinite(seconds)).tolist():
        graph.add_edge(nodes[edge], nodes[edge ^ 1], edge, seconds=seconds[edge])
    return graph


def run(demo: Study) -> Iterator[Row]:
    graph = networkx_graph(demo.city().under().conditions)
    yield from _routes(demo, graph)
    yield _coverage(demo, graph)


def _routes(demo: Study, graph: "nx.MultiDiGraph[Any]") -> Iterator[Row]:
    router, network = demo.city().under().router, demo.city().network
    segments = np.random.default_rng(0).choice(np.flatnonzero(network.connected), (200, 2)).tolist()
    places = [(Place(a, 0.0, 0.0), Place(b, 0.0, 0.0)) for a, b in segments]
    router.drive(*places[0])  # builds the hierarchy, as the peer's graph is built beforehand
    ours, drives = timed(lambda ends: router.drive(*ends), places)
    drawn, _ = timed(lambda ends: (drive := router.drive(*ends)) and drive.lonlat(network.lines), places)
    nodes = network.ends[segments, 0].tolist()
    peer, paths = timed(lambda ends: nx.bidirectional_dijkstra(graph, ends[0], ends[1], "seconds"), nodes)
    np.testing.assert_allclose([drive.seconds for drive in drives], [seconds for seconds, _ in paths], atol=0.05)
    yield speed_up("One route with its path", ours, peer, "NetworkX", at_least=200)
    yield speed_up("The same, with the path's coordinates too", drawn, peer, "NetworkX, path only")


def _coverage(demo: Study, graph: "nx.MultiDiGraph[Any]") -> Row:
    """Ours is the public call, from a new scenario to the four figures."""
    city, base = demo.city(), demo.coverage()
    finder, network = city.roads.finder, city.network
    main_roads = np.flatnonzero(network.segments["road_class"].isin(["primary", "secondary"]) & (network.length_m > 30))
    stations = city.under().stations_of(base.type)[1]
    segments = np.random.default_rng(1).choice(np.setdiff1d(main_roads, stations.segment), 60, replace=False).tolist()
    scenarios = [Scenario().add("closure", at=finder.point_of(Place(segment, 0.5, 0.0))) for segment in segments]
    demo.coverage(scenario=Scenario().add("closure", at=city.stations[-1].point))  # builds the index, and compiles
    ours, results = timed(lambda scenario: demo.coverage(scenario=scenario).mean_seconds, scenarios)
    seconds = base.situation.conditions.seconds
    for segment, fraction, gap_m in stations.each():
        for side, share in enumerate((fraction, 1 - fraction)):
            cost = share and share * seconds[segment, 1 - side]
            graph.add_edge(
                -1, int(network.ends[segment, side]), seconds=cost + gap_m * 3.6 / city.settings.off_road_kmh
            )
    peer, means = timed(lambda segment: _mean_by_networkx(graph, base, segment), segments)
    np.testing.assert_allclose(results, means, atol=0.1)
    return speed_up("Coverage after a closure", ours, peer, "NetworkX", at_least=25)


def _mean_by_networkx(graph: "nx.MultiDiGraph[Any]", base: Coverage, closed: int) -> float:
    conditions, places = base.situation.conditions, base.demand.places
    ends, seconds = conditions.network.ends, conditions.seconds.copy()
    edges: list[Any] = [(ends.item(closed, side), ends.item(closed, 1 - side), 2 * closed + side) for side in (0, 1)]
    removed: list[Any] = [(*edge, graph.edges[edge]) for edge in edges if graph.has_edge(*edge)]
    graph.remove_edges_from(edges)
    reached = nx.single_source_dijkstra_path_length(graph, -1, weight="seconds")
    graph.add_edges_from(removed)
    seconds[closed] = np.inf
    node_seconds = np.array([reached.get(node, np.inf) for node in range(conditions.network.node_count)])
    shares = np.column_stack([places.fraction, 1 - places.fraction]).clip(1e-12)
    arrivals = (node_seconds[ends[places.segment]] + shares * seconds[places.segment].clip(max=1e9)).min(axis=1)
    capped = np.minimum(arrivals + conditions.gap_seconds(places.gap_m), base.ceiling_seconds)
    return float(np.average(capped, weights=base.demand.weight))
