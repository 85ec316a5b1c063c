import bz2
import gzip
import re
import zipfile

import numpy as np
import osmium
import osmnx as ox
import pandas as pd
import pytest

from perds_core import InputError, Scenario, Study
from tests.towns import RIVER_TOWN, at, osm_xml, study_of, way

# A bend, a one-way street, a roundabout-like circle and a footway, so that each format has something to lose.
TOWN = [
    way((0, 0), (1000, -300), (2000, 0), name="South Street"),
    way((0, 1000), (2000, 1000), name="Calle Peñón", oneway="-1", maxspeed="20 mph"),
    way((0, 0), (0, 1000), name="West Bridge", maxspeed=None),
    way((2000, 0), (2000, 1000), name="East Bridge"),
    *(way((east, north), (east + out, north)) for east, out in ((0, -200), (2000, 200)) for north in (0, 1000)),
    way((0, 0), (2000, 1000), highway="footway"),
]
POINTS = [at(1000, -300), at(300, 1000), at(1500, 1000), at(0, 400), at(2100, 0)]
PAIRS = [(a, b) for a in POINTS for b in POINTS]


@pytest.fixture
def expected(tmp_path):
    return study_of(tmp_path, TOWN).routes(PAIRS)["seconds"]


def check(path, expected, **options):
    with Study.open_or_create(path.with_name("copy.perds")) as study:
        report = study.import_roads(path, **options)
    np.testing.assert_allclose(study.routes(PAIRS)["seconds"], expected, atol=0.1)
    assert "Calle Peñón" in study.city().roads.finder.streets.all
    return report


def ways_first(text):
    head, root, *items, end = text.split("\n")
    return "\n".join([head, root, *reversed(items), end])


@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("a.osm.gz", lambda text: gzip.compress(text.encode())),
        ("a.osm.bz2", lambda text: bz2.compress(text.encode())),
        ("no ending", str.encode),
        ("bom.osm", lambda text: text.encode("utf-8-sig")),
        ("wide.osm", lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16")),
        ("windows.osm", lambda text: text.replace("UTF-8", "windows-1252").encode("cp1252")),
        ("overpass.osm", lambda text: ways_first(text).encode()),
        ("editor.osm", lambda text: re.sub(r' (id|ref)="', r' \1="-', text).encode()),
    ],
)
def test_osm_however_it_was_saved(tmp_path, expected, name, encode):
    (tmp_path / name).write_bytes(encode(osm_xml(TOWN)))
    assert check(tmp_path / name, expected).dropped == {"footway, path or steps": 1}


def as_pbf(source, target):
    with osmium.SimpleWriter(target) as writer:
        for item in osmium.FileProcessor(source):
            writer.add(item)
    return target


def test_pbf_plain_and_zipped(tmp_path, expected):
    check(as_pbf(tmp_path / "town.osm", tmp_path / "a.osm.pbf"), expected)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.osm.pbf", "a.osm.pbf")
    check(tmp_path / "a.zip", expected)


@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize("simplify", [False, True])
def test_graphs_saved_by_osmnx(tmp_path, expected, projected, simplify):
    graph = ox.graph_from_xml(tmp_path / "town.osm", simplify=simplify, retain_all=True)
    graph = ox.add_edge_travel_times(ox.add_edge_speeds(graph, fallback=120))
    graph = ox.project_graph(graph) if projected else graph
    ox.save_graphml(graph, tmp_path / "a.graphml")
    check(tmp_path / "a.graphml", expected)
    for directed in (False, True):
        ox.save_graph_geopackage(graph, tmp_path / f"{directed}.gpkg", directed=directed)
        check(tmp_path / f"{directed}.gpkg", expected)
    nodes, edges = ox.graph_to_gdfs(graph)
    nodes.to_csv(tmp_path / "nodes.csv")
    edges.to_csv(tmp_path / "edges.csv")
    check(tmp_path / "edges.csv", expected, nodes=tmp_path / "nodes.csv", crs=str(graph.graph["crs"]))


@pytest.mark.parametrize("tags", [{"highway": "motorway"}, {"junction": "circular"}])
def test_implied_one_ways_hold_in_graphml_too(tmp_path, tags):
    (tmp_path / "a.osm").write_text(osm_xml([way((0, 0), (500, 0), **tags)]))
    ox.save_graphml(ox.graph_from_xml(tmp_path / "a.osm", simplify=False), tmp_path / "a.graphml")
    study = Study.create(tmp_path / "a.perds")
    study.import_roads(tmp_path / "a.graphml")
    assert [study.route(at(a, 0), at(b, 0)).reachable for a, b in ((100, 400), (400, 100))] == [True, False]


def test_our_own_geopackage_imports_again(tmp_path, expected, perds):
    perds("export", "roads", tmp_path / "town.perds", tmp_path / "out.gpkg")
    check(tmp_path / "out.gpkg", expected)


def test_each_way_is_timed_at_its_own_speed(tmp_path):
    study = study_of(tmp_path, [way((0, 0), (1000, 0), maxspeed="20"), way((1000, 0), (1100, 0), maxspeed="100")])
    assert study.route(at(0, 0), at(1100, 0)).seconds == pytest.approx(180 + 3.6, abs=0.05)


def test_class_speeds_can_be_edited_after_the_import(tmp_path):
    study = study_of(tmp_path, [way((0, 0), (1000, 0), maxspeed="0"), way((1000, 0), (2000, 0))])
    assert study.road_report().share_speeds_guessed == 0.5
    assert study.route(at(0, 0), at(2000, 0)).seconds == pytest.approx(120 + 100, abs=0.05)
    study.change_settings(class_speeds_kmh={"residential": 18})
    assert study.route(at(0, 0), at(2000, 0)).seconds == pytest.approx(200 + 100, abs=0.05)


def test_a_clipped_way_keeps_its_parts_and_does_not_jump_the_gap(tmp_path):
    text = osm_xml(
        [way(*[(east, 0) for east in range(0, 5000, 1000)]), way((0, 50), (9, 50), highway=None, waterway="river")]
    )
    (tmp_path / "a.osm").write_text(re.sub(r'<node id="3".*\n', "", text))
    report = Study.create(tmp_path / "a.perds").import_roads(tmp_path / "a.osm")
    assert (report.length_km, report.dropped) == (pytest.approx(2, abs=0.001), {"river, railway or ferry": 1})
    assert "past the edge" in report.notes[0]


def test_what_an_editor_marked_as_deleted_stays_out(tmp_path):
    text = osm_xml(RIVER_TOWN).replace('version="0.6"', 'version="0.6" generator="JOSM"')
    (tmp_path / "a.osm").write_text(text.replace('<way id="5"', '<way id="5" action="delete"'), "utf-8")
    assert Study.create(tmp_path / "a.perds").import_roads(tmp_path / "a.osm").edges == 8


def test_stations_in_the_data_are_offered_once_each(tmp_path):
    building = way((100, 100), (140, 100), (140, 140), (100, 100), highway=None, amenity="hospital", name="General")
    sites = [
        ((120, 120), {"amenity": "hospital"}),
        ((500, 10), {"amenity": "fire_station", "emergency": "ambulance_station", "name": "Joint"}),
        ((900, 10), {"amenity": "police"}),
        ((950, 10), {"amenity": "cafe"}),
    ]
    campus = way((1500, 500), (1600, 500), (1600, 600), (1500, 500), highway=None)
    relation = """<relation id="1"><member type="way" ref="7" role="outer"/>
        <tag k="amenity" v="hospital"/><tag k="name" v="Campus"/></relation>"""
    (tmp_path / "a.osm").write_text(
        osm_xml([*RIVER_TOWN, building, campus], sites).replace("</osm>", f"{relation}</osm>"), "utf-8"
    )
    study = Study.create(tmp_path / "a.perds")
    study.import_roads(tmp_path / "a.osm")
    offered = study.offered_stations()
    assert [(each.type, each.name) for each in offered] == [
        *(("ambulance", "Joint"), ("fire", "Joint"), ("hospital", "Campus"), ("hospital", "General")),
        ("police", "Unnamed police station"),
    ]
    assert offered[2].point == pytest.approx(at(1550, 550), abs=1e-6)
    assert study.stations() == ()
    study.add_to_fleet(stations=offered[:2])
    assert study.offered_stations() == offered[2:]


def write_tables(folder, edges):
    nodes = [(key, *at(east, 0)) for key, east in (("a", 0), ("b", 1000), ("c", 2000))]
    pd.DataFrame(nodes, columns=["id", "lat", "lon"]).to_csv(folder / "nodes.csv", index=False)
    (folder / "edges.csv").write_text(edges)
    study = Study.create(folder / "tables.perds")
    return study, study.import_roads(folder / "edges.csv", nodes=folder / "nodes.csv")


@pytest.mark.parametrize(
    "edges",
    [
        "u,v,length,speed_kph\na,b,1000,36\nb,a,1000,18\nb,c,1000,36\n",
        "source;target;length_km;speed_mph\na;b;1,0;22,3694\nb;a;1,0;11,1847\nb;c;1,0;22,3694\n",
        "u,v,length,oneway,speed_kph\na,b,1000,N,36\nb,a,1001,N,18.018\nc,b,0,TF,36\n",
        "from,to,travel_time\na,b,100\nb,c,100\nb,a,200\n",
        "u,v,oneway,maxspeed:forward,maxspeed:backward\na,b,0,36,18\nb,c,1,36,\n",
    ],
)
def test_tables_of_edges(tmp_path, edges):
    study, report = write_tables(tmp_path, edges)
    pairs = [(at(a, 0), at(b, 0)) for a, b in ((0, 1000), (1000, 0), (900, 100))]
    assert (report.nodes, report.edges) == (3, 3)
    assert study.routes(pairs)["seconds"].tolist() == pytest.approx([100, 200, 160], abs=0.05)
    assert not study.route(at(2000, 0), at(0, 0)).reachable
    assert np.isinf(study.routes(pairs, scenario=Scenario().add("closure", at=at(500, 0)))["seconds"]).all()


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ("u,v,length\n", "no rows"),
        ("a,b\n1,2\n", "no columns for the two ends"),
        ("u,v\na,b\nb,z\n", "row 3.*no position"),
        ("u,v,length\na,b,1.0\n", "length_km"),
        ("u,v,speed_kph\na,b,fast\n", "row 2: speed_kph is 'fast'"),
        ("u,v,length\na,b,1000\nb,c", "row 3: the row is cut short"),
    ],
)
def test_bad_tables_say_why(tmp_path, edges, message):
    with pytest.raises(InputError, match=message):
        write_tables(tmp_path, edges)


def damaged_files(folder):
    xml = (folder / "town.osm").read_bytes()
    graph = ox.graph_from_xml(folder / "town.osm")
    ox.save_graphml(graph, folder / "a.graphml")
    ox.save_graph_geopackage(graph, folder / "a.gpkg")
    as_pbf(folder / "town.osm", folder / "a.osm.pbf")
    whole = {"a.osm": xml, "a.osm.gz": gzip.compress(xml), "a.osm.bz2": bz2.compress(xml)}
    whole |= {name: (folder / name).read_bytes() for name in ("a.osm.pbf", "a.graphml", "a.gpkg")}
    for name, data in whole.items():
        yield name, data[: len(data) * 3 // 4], "cut short"
        yield name, b"", "is empty"
        yield name, b"<html>Not found</html>", "not a road file"
    yield "a.osm", osm_xml([way((0, 0), (9, 9), highway="steps")]).encode(), "no roads.*steps: 1"
    yield "a.osm", osm_xml([]).encode(), "no roads"
    yield "a.osm", xml.replace(b"</osm>", b"<remark> runtime error: timed out </remark></osm>"), "partial"
    yield "a.graphml", b'<!DOCTYPE a [<!ENTITY b "c">]><graphml></graphml>', "entities"
    yield "a.csv", b"u,v\n1,2\n", "--nodes"
    yield "a.gpkg", (folder / "town.perds").read_bytes(), "GeoPackage|layers"


def test_bad_files_leave_the_study_as_it_was(town, tmp_path, perds):
    before = town.path.read_bytes()
    for name, data, message in damaged_files(tmp_path):
        (tmp_path / name).write_bytes(data)
        error = perds("import", "roads", town.path, tmp_path / name, code=2).err
        assert name in error
        assert re.search(message, error), error
        perds("import", "roads", tmp_path / "new" / "new.perds", tmp_path / name, code=2)
    assert town.path.read_bytes() == before
    assert list((tmp_path / "new").glob("*")) == []
