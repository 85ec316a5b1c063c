"""Whole towns with restrictions, limits, gates and barriers, against NetworkX on a graph made from the raw tags.

That graph has a node for each half of each street in each direction, and a link for each turn.
"""

import math

import networkx as nx
import numpy as np
import pytest

from perds_core import Scenario
from tests.towns import at, random_grid, random_turns, station, study_of

HEIGHTS = {"police": 1.6, "ambulance": 2.8, "fire": 3.4}


def is_banned(turns, way_in, via, way_out):
    binding = [(to_way, tags) for from_way, at_point, to_way, tags in turns if (from_way, at_point) == (way_in, via)]
    return any((to_way == way_out) != tags["restriction"].startswith("only") for to_way, tags in binding)


def drives_of(ways):
    """Each way in each direction that may be driven, as (number, start, end)."""
    for number, (points, tags) in enumerate(ways, 1):
        yield number, points[0], points[-1]
        if tags["oneway"] != "yes":
            yield number, points[-1], points[0]


def expanded(ways, turns, service, turn_seconds, closed=None):
    """From `("at", n)` to `("to", n)`, for the middle of way `n`."""
    graph = nx.DiGraph()
    drives = [
        (number, start, end)
        for number, start, end in drives_of(ways)
        if number != closed and float(ways[number - 1][1].get("maxheight", 9)) >= HEIGHTS[service]
    ]
    for number, start, end in drives:
        half = math.dist(start, end) / 2 * 3.6 / float(ways[number - 1][1]["maxspeed"])
        graph.add_weighted_edges_from([(("in", number, start), ("mid", number, end), half)])
        graph.add_weighted_edges_from([(("mid", number, end), ("out", number, end), half)])
        graph.add_weighted_edges_from(
            [(("at", number), ("mid", number, end), 0), (("mid", number, end), ("to", number), 0)]
        )
        for other, other_start, _ in drives:
            cost = turn_seconds if is_banned(turns, number, end, other) else 0
            if other_start == end and cost < math.inf:
                graph.add_edge(("out", number, end), ("in", other, end), weight=cost)
    return graph


def seconds_from(graph, sources, targets):
    found = nx.multi_source_dijkstra_path_length(graph, {("at", number) for number in sources})
    return np.array([found.get(("to", number), math.inf) for number in targets])


@pytest.fixture(params=range(10))
def restricted(request, tmp_path):
    random = np.random.default_rng(request.param)
    ways = random_grid(random, 300, 6)
    for row in random.choice(len(ways), 6):
        ways[row][1]["maxheight"] = str(random.choice([2, 3]))
    drives = list(drives_of(ways))
    # A restriction onto a one-way street against its flow is a mistake in the map, and is left out.
    turns = [each for each in random_turns(random, ways, 30) if any(d[:2] == (each[2], each[1]) for d in drives)]
    study = study_of(tmp_path, ways, turns=turns)
    turn_seconds = (math.inf, 20)[request.param % 2]
    rules = {"turn_restrictions": "delay", "turn_delay_seconds": 20} if request.param % 2 else {}
    study.change_settings(roads=rules, walk_limit_m=0)
    service = list(HEIGHTS)[request.param % 3]
    graph = expanded(ways, turns, service, turn_seconds)
    main_part = max(nx.strongly_connected_components(graph), key=len)
    numbers = sorted({node[1] for node in main_part})
    middles = {number: np.mean(ways[number - 1][0], axis=0) for number in numbers}
    return study, service, middles, lambda closed=None: expanded(ways, turns, service, turn_seconds, closed)


@pytest.mark.parametrize("algorithm", ["cch", "astar", "dijkstra"])
def test_routes(restricted, algorithm):
    study, service, middles, graph = restricted
    origins = list(middles)[::7]
    pairs = [(at(*middles[origin]), at(*point)) for origin in origins for point in middles.values()]
    expected = np.concatenate([seconds_from(graph(), [origin], middles) for origin in origins])
    found = study.routes(pairs, type=service, algorithm=algorithm)["seconds"]
    assert found.tolist() == pytest.approx(expected.tolist(), abs=0.1)


def test_trees_and_the_ranking(restricted, tmp_path):
    study, service, middles, graph = restricted
    homes = list(middles)[::19]
    study.set_fleet(stations=[station(str(number), *middles[number], service) for number in homes])
    rows = "".join("{},{},1\n".format(*at(*point)) for point in middles.values())
    (tmp_path / "homes.csv").write_text(f"latitude,longitude,weight\n{rows}")
    study.import_table("demand", tmp_path / "homes.csv")
    before = seconds_from(graph(), homes, middles)
    cover = study.coverage(type=service)
    assert cover.arrivals.seconds.tolist() == pytest.approx(before.tolist(), abs=0.1)

    harms = study.critical_roads(type=service).harms
    ceiling = study.settings().ceiling_seconds
    for number in middles.keys() - homes:
        after = np.minimum(seconds_from(graph(number), homes, middles), ceiling)
        closure = Scenario().add("closure", at=at(*middles[number]))
        assert study.coverage(type=service, scenario=closure).mean_seconds == pytest.approx(after.mean(), abs=0.1)
        place = cover.demand.places.segment[list(middles).index(number)]
        assert harms["delay"][place] == pytest.approx(after.mean() - np.minimum(before, ceiling).mean(), abs=0.1)
