"""Routes, closures, rankings, simulation and imports on each city, against the peers. Their answers must agree."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import ours, peers
from benchmarks.cities import DEMO, METROPOLIS, RHEIN_NECKAR, Cities
from benchmarks.timing import Measured, Row, alone, cost, memory, speed_up
from perds_core import Study

_PAIRS = 20_000
_CLOSURES = 120


def edges_of(study: Study) -> peers.Edges:
    """The peers know nothing of turns, so they get the graph with its restricted junctions already split."""
    situation = study.city().under()
    junctions = situation.graph.junctions
    seconds = situation.graph.arc_seconds(situation.conditions)
    arc = np.flatnonzero(np.isfinite(seconds))
    segment = np.full(len(seconds), -2)
    segment[junctions.arc_of_edge] = np.arange(len(junctions.arc_of_edge)) >> 1
    seeds = situation.tree("ambulance").seeds
    open_way = np.isfinite(seeds.seconds)
    return peers.Edges(
        situation.conditions.network.node_lonlat[junctions.junction],
        junctions.tail[arc],
        junctions.tail[arc ^ 1],
        seconds[arc],
        segment[arc],
        seeds.node[open_way],
        seeds.seconds[open_way],
    )


def pairs_in(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """Pairs to time, some 30 m off the junctions; and pairs to check, on them, where every way of snapping agrees."""
    network = study.city().network
    nodes = np.unique(network.ends[network.connected & network.has_frontage])
    nodes = nodes[study.city().roads.graph.junctions.hub[nodes] == nodes]
    random = np.random.default_rng(0)
    on_junctions = network.node_lonlat[random.choice(nodes, (_PAIRS, 2))][..., ::-1]
    return on_junctions + random.normal(0, 2e-4, on_junctions.shape), on_junctions


def main_roads_in(study: Study) -> list[int]:
    city = study.city()
    main = city.network.segments["road_class"].isin(["primary", "secondary"]) & (city.network.length_m > 30)
    free = np.setdiff1d(np.flatnonzero(main), city.under().station_places.segment)
    return list(np.random.default_rng(1).choice(free, _CLOSURES, replace=False).tolist())


def _agree(one: object, other: object, share: float) -> None:
    """A few junctions lie on top of others, and a peer may snap to either."""
    assert np.isclose(np.asarray(one), np.asarray(other), atol=0.3).mean() >= share


def _on_one_city(name: str, path: Path) -> Iterator[Row]:
    study = Study.open(path)
    edges = edges_of(study)
    pairs = pairs_in(study)
    closed = main_roads_in(study)
    info = study.info()
    print(f"| **{name}**: {info.edges:,} edges, {info.incidents:,} calls, {info.units} units | | | | |", flush=True)
    routed = alone(ours.routes, path, *pairs)
    for side, peer_name, target in (
        (peers.pandana_routes, "pandana", 2),
        (peers.osmnx_routes, "OSMnx and NetworkX", 200),
        (peers.routingkit_routes, "routingkit-cch", None),
    ):
        peer = alone(side, edges, *pairs)
        _agree(routed.answer[: len(peer.answer)], peer.answer, 0.95)
        yield speed_up("A route in a batch", routed, peer, peer_name, target)

    scipy_tree = partial(alone, peers.scipy_trees, edges, closed)  # timed beside each, since a machine's pace drifts
    covered = alone(ours.closures, path, closed)
    tree = scipy_tree()
    _agree(covered.answer, tree.answer, 0.999)
    yield speed_up("Coverage after a closure", covered, tree, "a SciPy tree", 1)
    yield speed_up("Coverage after a closure", covered, alone(peers.pandana_rebuild, edges), "rebuilding pandana", 100)
    by_calls = alone(ours.closures, path, closed, "incidents")
    yield speed_up("The same, weighted by every call", by_calls, scipy_tree(), "a SciPy tree", 1)
    ranked = alone(ours.ranking, path)
    yield speed_up(
        "Ranking every road", ranked, Measured(scipy_tree().seconds * ranked.answer), "a SciPy tree each", 200
    )
    simulated = alone(ours.simulated_call, path, 100_000 if name == DEMO else 10_000)
    yield cost("A simulated call", simulated, scipy_tree(), "a SciPy tree", 0.04)
    if name == METROPOLIS:
        assert simulated.peak_gb
        yield Row("Its memory", f"{simulated.peak_gb:.2f} GB", "1 GB", simulated.peak_gb, at_most=1)

    imported, peer = (alone(side, path.with_suffix(".osm")) for side in (ours.road_import, peers.osmnx_import))
    np.testing.assert_allclose(imported.answer, peer.answer, rtol=0.02)
    yield speed_up("Importing OSM XML", imported, peer, "OSMnx", 2)
    yield memory(imported, peer, "OSMnx", 0.5)


def run(cities: Cities) -> Iterator[Row]:
    for name in (DEMO, RHEIN_NECKAR, METROPOLIS):
        yield from _on_one_city(name, cities[name])
