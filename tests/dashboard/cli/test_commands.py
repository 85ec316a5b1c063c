import json
import re
import shutil
import socket
import subprocess
import sys
from datetime import date

import geopandas as gpd
import pandas as pd
import pytest
from PIL import Image

from dashboard.wording.quantities import percent, rounded
from perds_core import Scenario, Study, Unit
from tests.towns import AWKWARD_NAMES, at, station, typed


def test_info(perds, tmp_path):
    perds("demo", tmp_path / "a.perds")
    facts = perds("info", tmp_path / "a.perds", "--json").json
    assert [facts[key] for key in ("nodes", "edges", "stations", "units")] == [15_591, 34_272, 22, 37]
    assert "incidents" in facts


def test_pairs_come_back_in_order_with_null_for_no_way(perds, town, tmp_path):
    rows = [f"x,{typed(0, 0)},{end}" for end in (typed(3000, 0), "40,40", typed(500, 0))]
    (tmp_path / "pairs.csv").write_text("\n".join(["note,from_lat,from_lon,to_lat,to_lon", *rows]))
    result = perds("route", town.path, "--pairs", tmp_path / "pairs.csv", "--json")
    assert [row["seconds"] and round(row["seconds"]) for row in result.json["routes"]] == [300, None, 50]
    assert result.json["routes"][1]["metres"] is None
    assert "'2'" in result.err


def test_a_scenario_by_file_or_name(perds, town, tmp_path):
    (tmp_path / "works.toml").write_bytes('name = "Works"\r\n[[closure]]\r\nstreet = "West Bridge"'.encode("utf-8-sig"))
    perds("import", "scenario", town.path, tmp_path / "works.toml")
    for scenario in (tmp_path / "works.toml", "Works"):
        [route] = perds(
            "route", town.path, "--to", typed(500, 1000), "--scenario", scenario, "--within", 400, "--json"
        ).json["routes"]
        assert (round(route["seconds"]), route["station"], route["chance_within"]) == (450, "A", 0)
    found = perds("coverage", town.path, "--scenario", "Works", "--within", 200, "--json").json
    # Of 7 km, 400 m at each end of the bridge are walked. The 250 m nearest the station take under 200 s.
    assert (found["share_within"], found["share_unreachable"]) == pytest.approx((2.25 / 7, 0.2 / 7), abs=0.01)
    perds("export", "scenario", town.path, tmp_path / "out.toml", "--scenario", "Works")
    assert town.scenario(tmp_path / "out.toml") == town.scenario("Works")


def test_settings(perds, town):
    shown = perds("settings", town.path, "target_seconds=300", "class_speeds_kmh.service=25", "--json").json
    assert (shown["target_seconds"], shown["class_speeds_kmh.service"]) == (300, 25)
    assert "Did you mean 'target_seconds'" in perds("settings", town.path, "target=1", code=2).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["route", "--from", "0,10", "--to", "north"], "'north' is not a point"),
        (["route", "--from", "100,10", "--to", "0,10"], "Latitude 100"),
        (["route", "--from", "nan,10", "--to", "0,10"], "Latitude nan"),
        (["route", "--from", "0,10"], "--pairs"),
        (["route", "--pairs", "absent.csv"], "no file absent.csv"),
        (["route", "--to", "0,10", "--at", "noon"], "'noon' is not a time"),
        (["coverage", "--scenario", "Flood"], "no scenario or file called 'Flood'"),
        (["coverage", "--type", "boat"], "Its types are 'ambulance'"),
        (["demo"], "already exists"),
    ],
)
def test_bad_input_exits_with_2_and_prints_nothing_else(perds, town, arguments, message):
    result = perds(arguments[0], town.path, *arguments[1:], "--json", code=2)
    assert message in result.err
    assert result.out == ""


def test_a_bad_pair_names_its_row(perds, town, tmp_path):
    (tmp_path / "pairs.csv").write_text("from_lat,from_lon,to_lat,to_lon\n0,10,0,10\n0,10,x,10\n")
    assert "pairs.csv, row 3: to_lat is 'x'" in perds("route", town.path, "--pairs", tmp_path / "pairs.csv", code=2).err


def test_a_busy_port(perds, town, monkeypatch):
    monkeypatch.setenv("PERDS_STUDY", "")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in perds("dashboard", town.path, "--port", taken.getsockname()[1], code=2).err


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from dashboard.cli.main import app; app(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "pandas", "streamlit", "scipy"} & set(loaded)


@pytest.fixture
def awkward(town):
    names = [*AWKWARD_NAMES, "=HYPERLINK(1)", "-2+3"]
    stations = [station(f"S{n}", 300 * n, 0, name=name) for n, name in enumerate(names)]
    town.set_fleet(stations=stations, units=[Unit("@1", "ambulance", "S0")])
    town.save_scenario(Scenario("$\\bad{$ <b>").add("closure", street="West Bridge"))
    return town


@pytest.mark.parametrize("view", ["bands", "first-due", "change"])
def test_pictures_have_a_map_on_them(perds, awkward, tmp_path, view):
    perds("export", "map", awkward.path, tmp_path / "a.png", "--view", view, "--scenario", "$\\bad{$ <b>")
    picture = Image.open(tmp_path / "a.png").convert("RGB")
    map_part = picture.crop((0, 150, picture.width * 7 // 10, picture.height - 120))
    assert {colour: count for count, colour in map_part.getcolors(10**6)}[0xD7, 0x19, 0x1C] > 500


def test_a_pdf_carries_its_labels_and_names_as_typed(perds, awkward, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from Poppler")
    perds("export", "map", awkward.path, tmp_path / "a.pdf", "--view", "first-due", "--scenario", "$\\bad{$ <b>")
    words = " ".join(subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], text=True).split())
    labels = [
        "First-due area",
        "Scenario: $\\bad{$ <b>",
        date.today().isoformat(),
        "OpenStreetMap",
        "uncalibrated",
    ]
    assert [text for text in [*labels, *AWKWARD_NAMES] if text not in words] == []
    assert re.search(r"\b(500 ?m|[12] ?km)\b", words)


def test_layers(perds, town, tmp_path):
    town.save_scenario(
        Scenario("Works").add("closure", street="West Bridge").add("new_road", path=[at(900, 0), at(900, 1000)])
    )
    for ending in ("gpkg", "geojson"):
        perds("export", "map", town.path, tmp_path / f"a.{ending}", "--scenario", "Works", "--to", typed(500, 1000))
    names = {"streets", "first_due_areas", "stations", "closures", "new_roads", "routes"}
    assert set(gpd.list_layers(tmp_path / "a.gpkg")["name"]) == names
    assert {
        feature["properties"]["layer"] for feature in json.loads((tmp_path / "a.geojson").read_bytes())["features"]
    } == names
    streets = gpd.read_file(tmp_path / "a.gpkg", layer="streets")
    assert set(streets["name"][streets["travel_seconds"].isna()]) == {"West Bridge"}
    assert gpd.read_file(tmp_path / "a.gpkg", layer="routes")["travel_seconds"].round().tolist() == [150, 202]


def test_csv_cells_cannot_become_formulas_and_import_again_as_typed(perds, awkward, tmp_path):
    for part in ("stations", "units"):
        perds("export", part, awkward.path, tmp_path / f"{part}.csv")
        cells = pd.read_csv(tmp_path / f"{part}.csv", dtype=str).fillna("").to_numpy().ravel()
        assert [cell for cell in cells if cell.startswith(("=", "@", "+", "-"))] == []
        perds("import", part, tmp_path / "copy.perds", tmp_path / f"{part}.csv")
    assert Study.open(tmp_path / "copy.perds").fleet() == awkward.fleet()


def test_exports_refuse_unknown_endings(perds, town):
    before = town.path.read_bytes()
    assert "must end in" in perds("export", "map", town.path, town.path, code=2).err
    assert town.path.read_bytes() == before


def test_rounding_hides_nothing():
    assert [percent(share) for share in (0, 0.0001, 0.9999, 1)] == ["0.0%", "<0.1%", ">99.9%", "100.0%"]
    assert [rounded(people, "people") for people in (0.2, 76.4, 3249)] == ["<1", "76", "3,200"]
