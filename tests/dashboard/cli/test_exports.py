"""`perds export`: what is drawn and written in each kind of file."""

import json
import re
import shutil
import subprocess
from datetime import date

import geopandas as gpd
import pandas as pd
import pytest
from PIL import Image

from perds_core.domain.fleet import Unit
from perds_core.scenario.value import Scenario
from perds_core.study import Study
from tests.towns import AWKWARD_NAMES, at, station, typed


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
        f"{date.today().day} {date.today():%b %Y}",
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
