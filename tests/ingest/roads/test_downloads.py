"""The real download code, OSMnx included, against a stand-in for Overpass and Nominatim."""

import pytest

from perds_core import DownloadError, InputError, Study
from perds_core.ingest.roads.download import DownloadOptions
from tests.browser.driver import free_port
from tests.stand_in_osm import BOX, WAYS, stand_in
from tests.towns import at, study_of

pytestmark = pytest.mark.slow


@pytest.fixture
def server():
    with stand_in() as running:
        yield running


def options(url, **changes):
    return DownloadOptions(url, url, **{"first_pause_seconds": 0.01, "retries": 2, "deadline_seconds": 120} | changes)


def test_a_place_gives_the_same_roads_as_the_file(server, tmp_path):
    from_file = study_of(tmp_path, WAYS)
    study = Study.create(tmp_path / "downloaded.perds")
    report = study.download_roads(place="Río Town & <b>", options=options(server.url))
    assert (report.nodes, report.edges, report.dropped) == (6, 11, {"footway, path or steps": 1})
    points = [at(500, 0), at(500, 1000), at(1500, 1000), at(3000, 400)]
    pairs = [(a, b) for a in points for b in points]
    assert study.routes(pairs)["seconds"].tolist() == pytest.approx(
        from_file.routes(pairs)["seconds"].tolist(), abs=0.05
    )
    assert [each.name for each in study.offered_stations()] == ["Central"]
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
