"""The real download code, OSMnx included, against a stand-in for Overpass and Nominatim."""

import pytest
import shapely

from perds_core import DownloadError, InputError, Study
from perds_core.ingest.roads.download import DownloadOptions
from tests.browser.driver import free_port
from tests.stand_in_osm import BOX, TURNS, WAYS, stand_in
from tests.towns import at, study_of

pytestmark = pytest.mark.slow


@pytest.fixture
def server():
    with stand_in() as running:
        yield running


def options(url, **changes):
    return DownloadOptions(url, url, **{"first_pause_seconds": 0.01, "retries": 2, "deadline_seconds": 120} | changes)


def test_a_place_gives_the_same_roads_as_the_file(server, tmp_path):
    from_file = study_of(tmp_path, WAYS, turns=TURNS)
    study = Study.create(tmp_path / "downloaded.perds")
    report = study.download_roads(place="Río Town & <b>", options=options(server.url))
    assert (report.nodes, report.edges, report.dropped) == (6, 11, {"footway, path or steps": 1})
    points = [at(500, 0), at(500, 1000), at(1500, 1000), at(3000, 400), at(2000, 500)]
    pairs = [(a, b) for a in points for b in points]
    assert study.routes(pairs)["seconds"].tolist() == pytest.approx(
        from_file.routes(pairs)["seconds"].tolist(), abs=0.05
    )
    assert [each.name for each in study.offered_stations()] == ["Central"]
    assert report.rules["turn_restrictions"] == 1
    assert study.point("12 South St") == pytest.approx(at(700, 15), abs=1e-6)
    assert server.searches == ["Río Town & <b>"]
    assert all("PERDS" in agent for agent in server.agents)


def test_a_box_through_the_command_after_429_and_504(server, tmp_path, perds, monkeypatch):
    server.script = [429, 504]
    monkeypatch.setenv("PERDS_OVERPASS_URL", server.url)
    result = perds(
        "import", "roads", tmp_path / "a.perds", "--bbox", ",".join(map(str, BOX)), "--add-stations", "--json"
    )
    assert (result.json["edges"], result.json["stations_added"], server.road_requests) == (11, 1, 3)


@pytest.mark.parametrize(
    ("script", "message", "requests"),
    [
        ([429] * 9, "HTTP 429.*gave up", 3),
        ([504] * 9, "HTTP 504.*gave up", 3),
        ([400], "refused", 1),
        (["empty"], "no roads in that area", 1),
        (["remark"], "only part of the area", 1),
        (["cut"], "cut short", 1),
        (["no nodes"], "partial", 1),
    ],
)
def test_failures_leave_the_study_as_it_was(server, town, script, message, requests):
    server.script = script
    before = town.path.read_bytes()
    with pytest.raises(DownloadError, match=message):
        town.download_roads(bbox=BOX, options=options(server.url))
    assert server.road_requests == requests
    assert town.path.read_bytes() == before


def test_a_server_that_drips_for_ever_meets_the_deadline(server, town):
    server.script = ["drip"]
    with pytest.raises(DownloadError, match="within 5 seconds"):
        town.download_roads(bbox=BOX, options=options(server.url, deadline_seconds=5))


def test_an_unknown_place(server, town):
    with pytest.raises(DownloadError, match="no area called 'Nowhere'"):
        town.download_roads(place="Nowhere", options=options(server.url))


def test_with_no_connection_it_points_to_files(town):
    with pytest.raises(DownloadError, match=r"Cannot reach.*from a file"):
        town.download_roads(place="Town", options=options(f"http://127.0.0.1:{free_port()}"))


def test_a_box_in_the_wrong_order(server, town):
    with pytest.raises(InputError, match="west, south, east, north"):
        town.download_roads(bbox=(11, 0, 10, 1), options=options(server.url))


def test_a_rate_limit_is_waited_out_as_the_operators_ask(server, town):
    assert DownloadOptions().rate_limit_pause_seconds >= 30
    server.script = [429]
    server.says_when_to_retry = False
    town.download_roads(bbox=BOX, options=options(server.url, rate_limit_pause_seconds=1.5))
    assert server.asked_at[1] - server.asked_at[0] >= 1.5


def test_finished_tiles_are_not_fetched_again(server, town):
    three_tiles = (*BOX[:2], BOX[2] + 1, BOX[3])
    server.script = ["whole", 429, "whole", 400]
    with pytest.raises(DownloadError, match="refused"):
        town.download_roads(bbox=three_tiles, options=options(server.url))
    assert server.road_requests == 4
    report = town.download_roads(bbox=three_tiles, options=options(server.url))
    assert (server.road_requests, report.edges) == (5, 11)
    assert not list(town.path.parent.glob("*.download"))


def result(name, shape, point=(0, 10)):
    place = {"osm_type": "relation", "osm_id": 1, "importance": 0.5, "boundingbox": ["0", "1", "10", "11"]}
    return place | {"display_name": name, "lat": point[0], "lon": point[1], "geojson": shape.__geo_interface__}


def test_far_islands_are_left_out_and_said(server, town):
    server.places["Port"] = [result("Port, Equator", shapely.box(*BOX) | shapely.box(20, 9, 20.1, 9.1))]
    report = town.download_roads(place="Port", options=options(server.url))
    assert server.road_requests == 1
    assert "far-parts-left-out" in [note.code for note in report.notes]


def test_a_town_mapped_as_a_point_is_not_its_namesake_abroad(server, town):
    abroad = result("Dot, Abroad", shapely.box(50, 50, 50.1, 50.1), (50.05, 50.05))
    server.places["Dot"] = [result("Dot, Equator", shapely.Point(10, 0)), abroad]
    found = town.find_place("Dot", options=options(server.url))
    assert (found.name, round(found.area_km2), server.road_requests) == ("Dot, Equator", 78, 0)
    assert town.download_roads(place=found, options=options(server.url)).edges == 11


def test_a_margin_takes_in_the_roads_beyond_the_edge(server, town):
    west_end = (*BOX[:2], *at(100, 100)[::-1])
    narrow, wide = (town.download_roads(bbox=west_end, margin_m=m, options=options(server.url)) for m in (0, 3500))
    assert narrow.edges < wide.edges == 11
