import socket
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from dashboard.maps import palette
from perds_core import Study
from tests.browser.driver import Visitor, free_port, pixels_of, serving
from tests.towns import AWKWARD_NAMES, RIVER_TOWN, at, osm_xml, study_of, way


def test_from_an_empty_study_to_coverage(visit, town, server, tmp_path):
    planner, _ = visit(town, "data")
    planner.fill("New study", "Río Town")
    planner.press("Create")
    study = Study.open(server.folder / "río-town.perds")
    for page in ("Overview", "What-if"):
        planner.go(page)
        planner.sees("This study has no roads yet")
    planner.go("Data")

    extract = osm_xml(RIVER_TOWN, [((0, 0), {"amenity": "fire_station", "name": "Central"})]).encode()
    for name, data, message in (
        ("cut.osm", extract[:700], "cut.osm is cut short"),
        ("whole.osm", extract, "7 km of road"),
    ):
        (tmp_path / name).write_bytes(data)
        planner.upload(tmp_path / name)
        planner.press("Import roads")
        planner.sees(message)
    planner.go("Overview")
    planner.sees("Add stations to see coverage")
    assert pixels_of(planner.map, palette.PLAIN_ROAD) > 500

    planner.go("Data")
    planner.press("Stations", role="tab")
    planner.press("Add these 1")
    planner.edit_cell(row=0, column="Name", text="Renamed")
    planner.press("Save stations")
    assert [each.name for each in study.stations()] == ["Renamed"]
    planner.page.get_by_test_id("stDataFrame").first.hover()
    planner.press("Add row")
    for column, typed in (("Name", "Second"), ("Type", "fire"), ("Latitude", "0.009"), ("Longitude", "10.01")):
        planner.page.keyboard.press("Escape")
        planner.edit_cell(1, column, typed)
    planner.delete_row(0)
    planner.press("Save stations")
    assert [each.point for each in study.stations()] == [(0.009, 10.01)]
    planner.press("Settings", role="tab")
    planner.fill("Target travel time (minutes)", "2")
    planner.press("Save settings")
    planner.go("Overview")
    planner.page.reload()
    expect(planner.metric("Travel within 2:00")).to_have_text(f"{study.coverage().share_within:.1%}")


def test_roads_by_download_and_from_tables(visit, town, tmp_path):
    planner, study = visit(town, "data")
    planner.pick("Place name")
    planner.fill("Place", "Town")
    planner.press("Find the place")
    planner.sees("Town, Equator")
    planner.press("Replace the roads")
    planner.sees("was taken to be Town, Equator")
    planner.pick("Edge and node tables")
    (tmp_path / "edges.csv").write_text("u,v,oneway\n1,2,no\n")
    (tmp_path / "nodes.csv").write_text("id,lat,lon\n1,{},{}\n2,{},{}\n".format(*at(0, 0), *at(3000, 0)))
    planner.upload(tmp_path / "edges.csv")
    planner.upload(tmp_path / "nodes.csv", 1)
    planner.press("Replace the roads")
    planner.sees("3 km of road from edges.csv")
    assert study.info().edges == 2


def test_a_near_miss_is_shown_joined_and_taken_back(visit, tmp_path):
    ways = [*RIVER_TOWN, way((300, -3), (300, -300), name=AWKWARD_NAMES[0])]
    planner, study = visit(study_of(tmp_path, ways), "data")
    planner.sees("1 island and 1 near miss")
    assert pixels_of(planner.map, palette.UNREACHABLE) > 20
    planner.choose("Look at", "Near miss")
    planner.choose("The worst first", "stops 3.0 m short")
    planner.press("Join them")
    assert study.road_health().counts == {}
    planner.press("Take it back")
    planner.sees("1 island and 1 near miss")


def test_the_maps_search_box_goes_to_an_address(visit, town):
    planner, _ = visit(town, "what_if")
    box = planner.map.get_by_role("searchbox")
    box.fill("North St / East Bridge")
    box.press("Enter")
    expect(planner.map.locator(".perds-found")).to_be_visible()
    assert planner.view()[:2] == pytest.approx(at(2000, 1000), abs=1e-4)
    box.fill(AWKWARD_NAMES[0])
    box.press("Enter")
    expect(planner.map.locator(".perds-search p")).to_contain_text("Nothing")


def test_the_server_keeps_to_loopback(visit, town, server):
    """127.0.0.2 is this machine too, so a server on every address would answer there."""
    visit(town)
    with pytest.raises(OSError, match=r"refused|timed out"):
        socket.create_connection(("127.0.0.2", server.port), timeout=2)
    with pytest.raises(InvalidStatus):
        connect(f"ws://127.0.0.1:{server.port}/_stcore/stream", origin="http://elsewhere.invalid", proxy=None)


def test_streamlit_run_works_in_a_checkout(browser, town, tmp_path, monkeypatch):
    monkeypatch.setenv("PERDS_STUDY", str(town.path))
    port = free_port()
    app = Path(__file__).parents[2] / "dashboard" / "app.py"
    command = [sys.executable, "-m", "streamlit", "run", app, "--server.port", port, "--server.headless", "true"]
    with serving(command, port, tmp_path / "log", cwd=tmp_path) as url:
        planner = Visitor(browser, url)
        planner.open()
        assert pixels_of(planner.map, palette.WELL_WITHIN) > 500
        planner.check_nothing_went_wrong()
        planner.context.close()
    assert "Network URL" not in (tmp_path / "log").read_text()
