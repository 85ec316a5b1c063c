"""A city's own street lines, in the formats and with the codes that agencies use."""

import shutil

import geopandas as gpd
import numpy as np
import pytest
import shapely

from perds_core import InputError, Study
from tests.towns import EAST, WEST, at, two_ways_round

TOWN = [points for points, _ in two_ways_round()]


def lines_file(folder, lines=TOWN, name="streets.gpkg", crs="EPSG:32632", **columns):
    shapes = [shapely.LineString([at(*point)[::-1] for point in points]) for points in lines]
    layer = gpd.GeoDataFrame({"SPEED_KMH": 36} | columns, index=range(len(shapes)), geometry=shapes, crs=4326)
    (inside := folder / "layer").mkdir(exist_ok=True)
    layer.to_crs(crs).to_file(inside / name, **({"driver": "OpenFileGDB"} if name.endswith("gdb") else {}))
    return shutil.make_archive(folder / name, "zip", inside) if name.endswith(("shp", "gdb")) else inside / name


def imported(folder, *arguments, options=None, **columns):
    study = Study.create(folder / "a.perds")
    return study, study.import_roads(lines_file(folder, *arguments, **columns), **options or {})


def both_ways(study, one=WEST, other=EAST):
    return study.routes([(one, other), (other, one)])["seconds"].round().tolist()


@pytest.mark.parametrize("name", ["streets.shp", "streets.gpkg", "streets.geojson", "streets.gdb"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=tmerc +lon_0=10 +units=us-ft +datum=WGS84"])
def test_every_format_and_projection(tmp_path, name, crs):
    crs = "EPSG:32632" if "geojson" in name and "proj" in crs else crs  # GeoJSON can name only a registered system
    study, report = imported(tmp_path, TOWN, name, crs)
    assert (both_ways(study), round(report.length_m), report.share_connected) == ([140, 140], 4400, 1)


@pytest.mark.parametrize(
    ("header", "both", "short", "expected"),
    [
        ("OneWay", "B", "FT", [140, 340]),
        ("ONE_WAY", None, "TF", [340, 140]),
        ("ONEWAY", "B", "F", [140, 340]),
        ("ONEWAY", "B", "T", [340, 140]),
        ("DIR_TRAVEL", 0, 1, [140, 340]),
        ("ONEWAY", 0, -1, [340, 140]),
        ("ONEWAY", "N", "Y", [140, 340]),
    ],
)
def test_one_way_codes(tmp_path, header, both, short, expected):
    study, report = imported(tmp_path, **{header: [both, short, both, both]})
    assert (both_ways(study), report.share_oneway) == (expected, pytest.approx(1000 / 4400, abs=0.001))
    assert str(short) in [guess.value for guess in report.guesses if guess.field == "oneway"]


def test_a_code_that_is_not_known_is_refused_with_a_cure(tmp_path, perds):
    file = lines_file(tmp_path, ONEWAY=["B", "Q", "B", "B"], RULE=["B", "TF", "B", "B"])
    assert "--column oneway=" in perds("import", "roads", tmp_path / "a.perds", file, code=2).err
    found = perds("import", "roads", tmp_path / "a.perds", file, "--column", "oneway=RULE", "--json").json
    assert (round(found["length_m"]), round(found["share_oneway"], 2), found["share_connected"]) == (4400, 0.23, 1)


def test_a_speeds_unit_is_a_listed_guess_that_the_user_overrules(tmp_path):
    study, report = imported(tmp_path, SPEED_KMH=None, SpeedLimit=25)
    assert both_ways(study)[0] == round(1400 / 25 / 0.44704)
    assert [guess.meaning for guess in report.guesses if guess.field == "speed_unit"] == ["mph"]
    study.import_roads(tmp_path / "layer/streets.gpkg", speed_unit="kmh")
    assert both_ways(study)[0] == round(1400 / 25 * 3.6)


@pytest.mark.parametrize(
    ("header", "road", "other", "reason"),
    [
        ("RoadClass", "Local", "Trail", "trail"),
        ("MTFCC", "S1400", "R1011", "railway"),
        ("LAYER", "STREETS", "PAPER", "paper"),
        ("STATUS", "Open", "Proposed", "not built"),
        ("TYPE", "Road", "Railroad", "railway"),
        ("PAPER", "N", "Y", "paper"),
        ("ACTIVE", "true", "false", "not built"),
        ("RoadClass", "Collector with bike lane", "Bike path", "trail"),
    ],
)
def test_what_is_not_a_road_is_left_out_and_counted(tmp_path, header, road, other, reason):
    study, report = imported(tmp_path, **{header: [road, other, road, road]})
    [(said, count)] = report.dropped.items()
    assert (both_ways(study), reason in said, count) == ([340, 340], True, 1)


CROSS = [[(-500, 0), (0, 0), (500, 0)], [(0, -500), (0, 0), (0, 500)]]
HALVES = [[(-500, 0), (0, 0)], [(0, 0), (500, 0)], [(0, -500), (0, 0)], [(0, 0), (0, 500)]]


@pytest.mark.parametrize(
    ("lines", "columns", "meet"),
    [
        (CROSS, {}, True),
        ([[(-500, 0), (500, 0)], [(0, -500), (0, 500)]], {}, False),
        (CROSS, {"LEVEL": [0, 1]}, False),
        (CROSS, {"STRUCTURE": ["None", "Bridge"]}, False),
        (HALVES, {"frm_lvl_co": [13, 13, 13, 17], "to_lvl_co": [13, 13, 17, 13]}, False),
        (HALVES, {"NodeLevelF": list("MMMQ"), "NodeLevelT": list("MMQM")}, False),
        (HALVES, {"F_ZLEV": [0, 0, 0, 1], "T_ZLEV": [0, 0, 1, 0]}, False),
        (HALVES, {"F_ZLEV": [0, 0, 0, 0], "T_ZLEV": [0, 0, 0, 0]}, True),
        (HALVES, {"FNODE": [1, 2, 4, 5], "TNODE": [2, 3, 5, 6]}, False),
        (HALVES, {"FNODE": [1, 2, 4, 2], "TNODE": [2, 3, 2, 6]}, True),
        ([[(-500, 0), (0, 0)], [(0.4, 0.3), (0, 500)]], {}, True),
        ([[(-500, 0), (500, 0)], [(0, 0.5), (0, 500)]], {}, True),
        ([[(-500, 0), (0, 0)], [(0, 9), (0, 500)]], {}, False),
    ],
)
def test_where_lines_meet(tmp_path, lines, columns, meet):
    study, report = imported(tmp_path, lines, **columns)
    assert both_ways(study, at(-400, 0), at(0, 400)) == [80 if meet else np.inf] * 2
    assert (report.share_connected == pytest.approx(1)) == meet


def test_the_tolerance_can_be_widened(tmp_path):
    _, report = imported(tmp_path, [[(-500, 0), (0, 0)], [(0, 9), (0, 500)]], options={"tolerance_m": 10})
    assert report.share_connected == pytest.approx(1)


def test_nenas_fields_give_names_and_ranges(tmp_path):
    names = {"St_PreDir": "North", "St_Name": ["A", "Main", "B", "C"], "St_PosTyp": "Street"}
    ranges = {"FromAddr_L": 101, "ToAddr_L": 199, "FromAddr_R": 198, "ToAddr_R": 100}
    study, _ = imported(tmp_path, **names, **ranges)
    assert study.point("111 N Main St") == pytest.approx(at(110, 0), abs=2e-5)
    assert study.point("110 N Main St") == pytest.approx(at(890, 0), abs=2e-5)


def test_a_layer_of_points_leaves_the_study_as_it_was(tmp_path, town):
    gpd.GeoDataFrame(geometry=[shapely.Point(10, 0)], crs=4326).to_file(tmp_path / "points.geojson")
    before = town.path.read_bytes()
    with pytest.raises(InputError, match="no lines"):
        town.import_roads(tmp_path / "points.geojson")
    assert town.path.read_bytes() == before


@pytest.mark.parametrize(("cells", "codes"), [([None, "T", None, None], ["T=TF"]), ([1, 2, 1, 1], ["1=B", "2=TF"])])
def test_a_code_that_could_mean_either_is_asked_about(tmp_path, perds, cells, codes):
    command = "import", "roads", tmp_path / "a.perds", lines_file(tmp_path, ONEWAY=cells)
    assert "--one-way" in perds(*command, code=2).err
    perds(*command, *(part for code in codes for part in ("--one-way", code)))
    assert both_ways(Study.open(tmp_path / "a.perds")) == [340, 140]


def test_a_placeholder_does_not_change_the_unit_of_speed(tmp_path):
    _, report = imported(tmp_path, SPEED_KMH=None, SpeedLimit=[25, 35, 45, 999])
    assert [guess.meaning for guess in report.guesses if guess.field == "speed_unit"] == ["mph"]
