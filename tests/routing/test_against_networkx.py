"""Every search against NetworkX, on graphs in which the places are really cut into their segments."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from perds_core.network.conditions import Conditions
from perds_core.network.geometry import Lines, lonlat_of
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Place, Places
from perds_core.routing.graph import Graph
from perds_core.routing.router import Router
from perds_core.routing.tree import TravelTree
from tests.towns import at


@st.composite
def cases(draw):
    """Few nodes and many segments, so parallel edges, loops and shared segments are common."""
    spots = draw(st.lists(st.tuples(st.integers(0, 900), st.integers(0, 900)), min_size=2, max_size=7))
    node = st.integers(0, len(spots) - 1)
    speed = st.integers(5, 120)
    directions = st.sampled_from([(True, True), (True, True), (True, False), (False, True)])
    rows = draw(
        st.lists(st.tuples(node, node, st.integers(0, 2000), directions, speed, speed), min_size=1, max_size=16)
    )
    table = pd.DataFrame(
        [(a, b, metres, *ways, there, back) for a, b, metres, ways, there, back in rows],
        columns=["start", "end", "length_m", "forward", "backward", "forward_kmh", "backward_kmh"],
    ).assign(road_class="road", name="", bridge=False, tunnel=False)
    network = RoadNetwork.build(table, Lines.of([lonlat_of([at(*spots[a]), at(*spots[b])]) for a, b, *_ in rows]))
    seconds = network.seconds({"road": 30})
    seconds.ravel()[draw(st.lists(st.integers(0, 2 * len(rows) - 1), max_size=4))] = np.inf
    place = st.builds(Place, st.integers(0, len(rows) - 1), st.sampled_from([0.0, 0.2, 0.5, 0.9, 1.0]), st.just(0.0))
    return Conditions(network, seconds, 20, 2000), draw(st.lists(place, min_size=2, max_size=5))


def reference_graph(conditions, places, weights):
    ends = conditions.network.ends.tolist()

    def node(segment, fraction):
        return ends[segment][int(fraction)] if fraction in (0, 1) else (segment, fraction)

    graph = nx.MultiDiGraph()
    for segment in range(len(ends)):
        stops = sorted({0.0, 1.0, *(place.fraction for place in places if place.segment == segment)})
        graph.add_nodes_from(node(segment, stop) for stop in stops)
        for low, high in pairwise(stops):
            for side, (a, b) in enumerate([(low, high), (high, low)]):
                if math.isfinite(weights[segment, side]):
                    graph.add_edge(node(segment, a), node(segment, b), weight=(high - low) * weights[segment, side])
    return graph, [node(place.segment, place.fraction) for place in places]


@pytest.mark.parametrize("algorithm", ["cch", "astar", "dijkstra"])
@pytest.mark.parametrize("by", ["time", "distance"])
@settings(max_examples=150)
@given(case=cases())
def test_routes(algorithm, by, case):
    conditions, places = case
    graph, nodes = reference_graph(conditions, places, conditions.seconds if by == "time" else conditions.metres)
    router = Router(Graph(conditions.network), conditions)
    for origin, source in zip(places, nodes, strict=True):
        expected = nx.single_source_dijkstra_path_length(graph, source)
        for destination, target in zip(places, nodes, strict=True):
            drive = router.drive(origin, destination, by, algorithm)
            assert (drive is not None) == (target in expected)
            if drive:
                assert (drive.seconds if by == "time" else drive.metres) == pytest.approx(expected[target], abs=1e-6)
                check_drivable(conditions, drive, source, target)


@pytest.mark.parametrize("by", ["time", "distance"])
@settings(max_examples=200)
@given(case=cases())
def test_batches(by, case):
    conditions, places = case
    graph, nodes = reference_graph(conditions, places, conditions.seconds if by == "time" else conditions.metres)
    everyone = Places(*map(np.array, zip(*places, strict=True)))
    (first, last) = np.indices([len(places)] * 2).reshape(2, -1)
    found = Router(Graph(conditions.network), conditions).routes(
        everyone.take(first), everyone.take(last), np.ones(len(first)), by
    )
    lengths = [nx.single_source_dijkstra_path_length(graph, node) for node in nodes]
    expected = [lengths[a].get(nodes[b], math.inf) for a, b in zip(first, last, strict=True)]
    assert found[:, int(by == "distance")].tolist() == pytest.approx(expected, abs=1e-6)


def test_a_large_batch_equals_its_routes_one_by_one(own_demo):
    pairs = demo_pairs(6000)
    works = own_demo.scenario("Elqui bridges closed").add("traffic", street="Ruta 5 Norte", factor=2)
    pairs[0], pairs[1] = [pairs[0][0]] * 2, [pairs[1][0], (-29, -72)]
    one_by_one = own_demo.routes(pairs[:300], scenario=works, algorithm="astar")
    assert 0 < np.isinf(one_by_one["seconds"]).sum() < 200
    pd.testing.assert_frame_equal(own_demo.routes(pairs, scenario=works).head(300), one_by_one)


def check_drivable(conditions, drive, source, target):
    ends = conditions.network.ends.tolist()
    here = source
    seconds = 0.0
    for segment, start, stop in zip(*(part.tolist() for part in drive.stretches()), strict=True):
        if start != stop:
            first, last = (ends[segment][int(f)] if f in (0, 1) else (segment, f) for f in (start, stop))
            assert first == here
            here = last
            seconds = seconds + abs(stop - start) * conditions.seconds[segment, int(stop < start)]
    assert here == target
    assert seconds == pytest.approx(drive.seconds)


@settings(max_examples=600)
@given(case=cases(), source_count=st.integers(1, 3), repaired=st.booleans(), random=st.randoms())
def test_trees(case, source_count, repaired, random):
    conditions, places = case
    graph, nodes = reference_graph(conditions, places, conditions.seconds)
    everyone = Places(*map(np.array, zip(*places, strict=True)))
    sources = list(range(min(source_count, len(places))))
    shape = Graph(conditions.network)
    earlier = None
    if repaired:
        seconds = conditions.seconds.copy()
        for edge in set(np.flatnonzero(conditions.network.allowed).tolist()) - {
            2 * places[row].segment + side for row in sources[1:] for side in (0, 1)
        }:
            seconds.ravel()[edge] = random.choice([seconds.ravel()[edge], 0, 30, 900, np.inf])
        stood = everyone.take(sources)
        stood.fraction[0] = random.choice([stood.fraction[0], 0, 0.3, 1])
        earlier = TravelTree(shape, replace(conditions, seconds=seconds), stood)
    tree = TravelTree(shape, conditions, everyone.take(sources), earlier)
    tree.reach_usual(everyone).seconds[:] = -1  # a caller may write over its answer
    arrivals = tree.reach_usual(everyone)
    lengths = [nx.single_source_dijkstra_path_length(graph, nodes[source]) for source in sources]
    for target, seconds, first in zip(nodes, arrivals.seconds, arrivals.source, strict=True):
        assert seconds == pytest.approx(min(each.get(target, math.inf) for each in lengths))
        assert first == -1 if math.isinf(seconds) else lengths[first][target] == pytest.approx(seconds)


def demo_pairs(count):
    return np.random.default_rng(2).uniform((-29.97, -71.27), (-29.87, -71.23), (count, 2, 2)).tolist()


def test_threads_can_share_a_study(own_demo):
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: own_demo.routes(demo_pairs(50))["seconds"].tolist(), range(8)))
    assert answers == [answers[0]] * 8
