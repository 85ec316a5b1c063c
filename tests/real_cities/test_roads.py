"""Real extracts, and OSRM's answers for Malta."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from perds_core import Study
from perds_core.network.geometry import great_circle_m


@pytest.mark.parametrize(
    "name",
    [
        *(f"osm/{name}.osm.pbf" for name in ("baltimore", "malta", "rhein-neckar")),
        *("osm/campo-grande.osm.gz", "osm/monaco.osm.gz", "edmonton/roads.osm.pbf"),
        *("graphml/lowermanhattan.graphml", "graphml/piedmont.graphml", "san_francisco/edges.csv"),
    ],
)
def test_each_file_imports_and_routes(reference, tmp_path, name):
    study = Study.create(tmp_path / "a.perds")
    report = study.import_roads(
        reference / name, nodes=reference / "san_francisco/nodes.csv" if "csv" in name else None
    )
    assert report.share_in_fragments < 0.1
    network = study.city().network
    by_road = network.components_by(np.isfinite(study.city().under().conditions.seconds))
    main_part = np.flatnonzero(by_road == np.bincount(by_road[by_road >= 0]).argmax())
    points = network.lines.point_at(np.random.default_rng(0).choice(main_part, 60), np.full(60, 0.5))[:, ::-1]
    pairs = points.reshape(-1, 2, 2).tolist()
    found = study.routes(pairs)
    assert 15 < (3.6 * found["metres"] / found["seconds"]).median() < 100
    assert np.isfinite(found["seconds"]).all()
    np.testing.assert_allclose(study.routes(pairs, algorithm="astar")["seconds"], found["seconds"], atol=0.1)


def test_malta_matches_osrm(reference, tmp_path, perds):
    perds("import", "roads", tmp_path / "a.perds", reference / "osm/malta.osm.pbf", "--add-stations")
    routes = perds("route", tmp_path / "a.perds", "--pairs", reference / "osm/malta_osrm_routes.csv", "--json").json[
        "routes"
    ]
    error = (
        pd.DataFrame(routes)["metres"] / pd.read_csv(reference / "osm/malta_osrm_routes.csv")["osrm_metres"] - 1
    ).abs()
    assert len(error) == 200
    assert error.median() <= 0.05
    assert (error <= 0.2).mean() >= 0.9
    assert perds("coverage", tmp_path / "a.perds", "--type", "fire", "--json").json["share_within"] > 0.5


def test_san_francisco_equals_networkx_on_the_raw_tables(reference, tmp_path):
    folder = reference / "san_francisco"
    study = Study.create(tmp_path / "a.perds")
    study.import_roads(folder / "edges.csv", nodes=folder / "nodes.csv")
    edges = pd.read_csv(folder / "edges.csv")
    nodes = pd.read_csv(folder / "nodes.csv").drop_duplicates("osmid").set_index("osmid")
    edges["weight"] = edges["length"] / (edges["speed_mph"] * 0.44704)
    graph = nx.from_pandas_edgelist(edges, "osmid_u", "osmid_v", "weight", nx.MultiDiGraph)
    connected = sorted(max(nx.strongly_connected_components(graph), key=len))
    for a, b in np.random.default_rng(0).choice(connected, (25, 2)).tolist():
        route = study.route(*(tuple(nodes.loc[node, ["y", "x"]]) for node in (a, b)))
        assert route.seconds == pytest.approx(nx.shortest_path_length(graph, a, b, "weight"), abs=0.1)
    study.import_table("stations", folder / "stations.csv")
    assert "Station 48' is 3.8 km" in study.coverage().notes[0]


def test_san_franciscos_own_centrelines_place_its_calls_and_calibrate(reference, tmp_path, san_francisco):
    folder = reference / "san_francisco"
    study = Study.create(tmp_path / "own.perds")
    assert study.import_roads(folder / "centrelines.zip").share_connected > 0.99
    calls = pd.read_csv(folder / "calls.csv")
    calls.drop(columns="Location").to_csv(tmp_path / "addresses.csv", index=False)
    study.import_table("incidents", tmp_path / "addresses.csv")
    on_osm = Study.open(san_francisco)
    both = on_osm.incidents().merge(study.incidents(), on="id")
    metres = great_circle_m(*(both[[f"longitude_{side}", f"latitude_{side}"]].to_numpy() for side in "xy"))
    assert len(both) >= 0.96 * calls["Call Number"].nunique()
    assert np.median(metres) < 10
    assert (metres > 300).mean() < 0.005

    study.undo_import()
    for kind, name in (("stations", "stations"), ("units", "units"), ("incidents", "calls")):
        study.import_table(kind, folder / f"{name}.csv")
    own, osm = (each.calibrate().scores[1].mean_absolute_error_seconds for each in (study, on_osm))
    assert own < 1.05 * osm
