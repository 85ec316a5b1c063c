"""The peers' side of each benchmark. They get the same graph as plain arrays, and never load PERDS."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import Measured, timed


class Edges(NamedTuple):
    """The open edges, and the `segment` of each. `sources` are the junctions by the stations, `delay` seconds away."""

    lonlat: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    seconds: np.ndarray
    segment: np.ndarray
    sources: np.ndarray
    delay: np.ndarray


def osmnx_routes(edges: Edges, pairs: np.ndarray, checked: np.ndarray) -> Measured:
    """Snapping is charged at its rate for the whole batch, and the searches at theirs for the first forty."""
    import networkx as nx
    import osmnx as ox

    graph: Any = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(edges.lonlat.tolist()))
    graph.add_weighted_edges_from(zip(edges.tail.tolist(), edges.head.tolist(), edges.seconds.tolist(), strict=True))
    snapped = timed(lambda points: ox.nearest_nodes(graph, points[:, 1], points[:, 0]), [pairs.reshape(-1, 2)])
    first, last = np.reshape(ox.nearest_nodes(graph, *checked[:40].reshape(-1, 2).T[::-1]), (-1, 2)).T.tolist()
    found = timed(lambda _: ox.shortest_path(graph, first, last, weight="weight"), [None])
    seconds = [nx.path_weight(graph, path, "weight") if path else np.inf for path in found.answer[0]]
    return Measured(snapped.seconds / len(pairs) + found.seconds / len(first), seconds)


def _pandana(edges: Edges) -> Any:
    import pandana
    import pandas as pd

    warnings.simplefilter("ignore")
    columns = map(pd.Series, (*edges.lonlat.T, edges.tail, edges.head))
    return pandana.Network(*columns, pd.DataFrame({"seconds": edges.seconds}), twoway=False)


def pandana_routes(edges: Edges, pairs: np.ndarray, checked: np.ndarray) -> Measured:
    network = _pandana(edges)

    def batch(points: np.ndarray) -> np.ndarray:
        nodes = network.get_node_ids(points[:, 1], points[:, 0]).to_numpy()
        return np.array(network.shortest_path_lengths(nodes[0::2], nodes[1::2]))

    found = timed(batch, [pairs.reshape(-1, 2)] * 15)
    answer = batch(checked.reshape(-1, 2))
    return Measured(found.seconds / len(pairs), np.where(answer > 4e6, np.inf, answer))


def pandana_rebuild(edges: Edges) -> Measured:
    return timed(lambda each: _pandana(each) and None, [edges] * 3)


def routingkit_routes(edges: Edges, pairs: np.ndarray, checked: np.ndarray) -> Measured:
    import routingkit_cch as kit
    from scipy.spatial import cKDTree

    tails = edges.tail.tolist()
    heads = edges.head.tolist()
    (x, y) = edges.lonlat.T.tolist()
    hierarchy = kit.CCH(kit.compute_order_inertial(len(x), tails, heads, y, x), tails, heads, False)
    query = kit.CCHQuery(kit.CCHMetric(hierarchy, np.rint(1000 * edges.seconds).astype(int).tolist()))
    index: Any = cKDTree(edges.lonlat[:, ::-1])
    found = timed(
        lambda own: [query.run(*ends).distance for ends in index.query(own)[1].tolist()], [checked, *[pairs] * 4]
    )
    return Measured(found.seconds / len(pairs), [np.inf if each is None else each / 1000 for each in found.answer[0]])


def _matrix(edges: Edges, without: int = -1) -> Any:
    """Of parallel edges, only the quickest. One more node leads to the stations' junctions."""
    from scipy.sparse import csr_array

    kept = edges.segment != without
    root = len(edges.lonlat)
    tail = np.concatenate([edges.tail[kept], np.full(len(edges.sources), root)])
    head = np.concatenate([edges.head[kept], edges.sources])
    seconds = np.concatenate([edges.seconds[kept], edges.delay])
    order = np.argsort(seconds, kind="stable")
    order = order[np.unique((tail * (root + 1) + head)[order], return_index=True)[1]]
    ends = tail[order].astype(np.int32), head[order].astype(np.int32)
    return csr_array((seconds[order] + 1e-12, ends), shape=(root + 1, root + 1))


def scipy_trees(edges: Edges, closed: list[int]) -> Measured:
    """One bare search for each closure, with its matrix made beforehand and no demand looked up."""
    from scipy.sparse.csgraph import dijkstra

    search = partial(dijkstra, indices=len(edges.lonlat))
    found = [timed(search, [_matrix(edges, each)] * 3) for each in closed]
    return Measured(float(np.median([each.seconds for each in found])), [each.answer[0][:-1:97] for each in found])


def osmnx_import(extract: Path) -> Measured:
    """To a simplified graph with travel times, which is not saved."""
    import osmnx as ox

    def load(path: Path) -> Any:
        return ox.add_edge_travel_times(ox.add_edge_speeds(ox.graph_from_xml(path, retain_all=True), fallback=30))

    found = timed(load, [extract])
    lengths = {(min(u, v), max(u, v), round(metres, 2)) for u, v, metres in found.answer[0].edges(data="length")}
    return Measured(found.seconds, [sum(each[2] for each in lengths) / 1000])
