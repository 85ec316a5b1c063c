"""Finding addresses with no internet, and using them wherever a point is wanted."""

from datetime import datetime

import pytest

from perds_core import InputError, Scenario, ScenarioError, Study
from perds_core.network.geometry import great_circle_m, lonlat_of
from tests.towns import at, osm_xml, station, study_of, typed, way

WAYS = [
    way(*((east, 0) for east in range(0, 1600, 300)), name="Main Street"),
    way(*((east, 400) for east in range(0, 1600, 300)), name="Rue de l'Église"),
    *(way((300 * n, 0), (300 * n, 400), name=f"{name} Avenue") for n, name in enumerate(["1st", "2nd", "3rd", "12th"])),
    way((1200, 0), (1200, 400), name="Washington Terrace"),
    way((1500, 0), (1500, 400), name="Oak Street"),
    way((0, 400), (0, 2000), name="Oak Road"),
]


def house(number, street, east, north):
    return (east, north), {"addr:housenumber": str(number), "addr:street": street}


SITES = [
    *(house(100 + step * 10, "Main Street", 310 + step * 30, 10) for step in range(10)),
    house(7, "Rue de l'Église", 50, 410),
    house(5, "Oak Street", 1510, 200),
    house(5, "Oak Road", 10, 1500),
    house(9, "Washington Terrace", 1210, 100),
    ((800, 380), {"amenity": "school", "name": "St. Mary's School"}),
]


@pytest.fixture
def streets(tmp_path):
    return study_of(tmp_path, WAYS, [station("A", 0, 0)], sites=SITES)


def metres_from(point, east, north):
    return great_circle_m(lonlat_of([point]), lonlat_of([at(east, north)]))[0]


@pytest.mark.parametrize(
    ("text", "place", "within_m"),
    [
        ("120 Main Street", (370, 10), 1),
        ("120 MAIN ST., Apt 4B", (370, 10), 1),
        ("120 Mian St", (370, 10), 1),
        ("124 Main St", (382, 10), 6),
        ("100 Block of Main St", (445, 10), 20),
        ("1XX MAIN ST", (445, 10), 20),
        ("Main St/2nd Ave", (300, 0), 1),
        ("Second Avenue & Main", (300, 0), 1),
        ("corner of 03RD AV and MAIN ST", (600, 0), 1),
        ("7 rue de l'eglise", (50, 410), 1),
        ("Rue de l'Église 7", (50, 410), 1),
        ("9 Washingtn Terrace", (1210, 100), 1),
        ("9 WASHINGTON TR", (1210, 100), 1),
        ("Saint Marys School", (800, 380), 1),
    ],
)
def test_a_sure_match(streets, text, place, within_m):
    best = streets.locate(text)[0]
    assert best.is_sure
    assert metres_from(best.point, *place) <= within_m


@pytest.mark.parametrize("text", ["5 Oak", "9000 Main St", "Main St/21st Ave", "120 Main Ave", "12 Elm St"])
def test_a_doubtful_one_places_nothing(streets, text):
    assert not any(match.is_sure for match in streets.locate(text))
    with pytest.raises(InputError, match=text):
        streets.point(text)


def test_the_command(streets, perds):
    [first, second, *_] = perds("locate", streets.path, "5 Oak", "--json").json["matches"]
    assert list(first) == ["label", "latitude", "longitude", "quality"]
    assert {first["label"], second["label"]} == {"5 Oak Street", "5 Oak Road"}
    assert perds("locate", streets.path, "<b>${x}", "--json").json["matches"] == []
    by_address = perds("route", streets.path, "--from", "Main St/1st Ave", "--to", "Main St/3rd Ave", "--json").json
    assert round(by_address["routes"][0]["seconds"]) == 60


def test_calls_are_placed_and_the_doubtful_are_listed(streets, tmp_path, perds):
    rows = ["120 Main St,,", "Main St/2nd Ave,,", "5 Oak,,", "1 Nowhere Ln,,", f"120 Main St,{typed(900, 0)}"]
    text = "".join(f"{number},2024-01-01 10:0{number},{row}\n" for number, row in enumerate(rows))
    (tmp_path / "calls.csv").write_text(f"id,time,address,lat,lon\n{text}")
    found = perds("import", "incidents", streets.path, tmp_path / "calls.csv", "--type", "fire", "--json").json
    assert (found["geocoded"], sum(found["rows_skipped"].values())) == (2, 2)
    assert any("'5 Oak'" in note and "'1 Nowhere Ln'" in note for note in found["notes"])
    points = streets.incidents()[["latitude", "longitude"]].to_numpy().tolist()
    assert all(metres_from(a, *b) < 1 for a, b in zip(points, [(370, 10), (300, 0), (900, 0)], strict=True))


def test_a_list_of_addresses_outlasts_the_roads_and_can_be_undone(streets, tmp_path):
    (tmp_path / "points.csv").write_text(f"Add_Number,St_Name,St_PosTyp,Lat,Long\n44,Elm,Close,{typed(900, 250)}")
    streets.import_table("addresses", tmp_path / "points.csv")
    (tmp_path / "new.osm").write_text(osm_xml(WAYS), "utf-8")
    streets.import_roads(tmp_path / "new.osm")
    (tmp_path / "stations.csv").write_text("name,type,address\nElm,fire,44 Elm Cl")
    streets.import_table("stations", tmp_path / "stations.csv")
    assert metres_from(Study.open(streets.path).stations()[-1].point, 900, 250) < 1
    [listed] = [each for each in streets.imports() if each.kind == "addresses"]
    streets.undo_import(listed.id)
    assert streets.locate("44 Elm Cl") == []


@pytest.mark.parametrize("text", ["Main St from 2nd Ave to 12th Ave", "Main Street between 12th Ave and Second Ave"])
def test_a_street_from_one_crossing_to_another(streets, text):
    closed = Scenario().add("closure", street=text, impassable=True)
    pairs = [(at(east, 0), at(east + 300, 0)) for east in range(0, 1500, 300)]
    assert streets.routes(pairs, scenario=closed)["seconds"].round().tolist() == [30, 110, 110, 30, 30]


def test_a_crossing_that_does_not_exist_is_named(streets):
    with pytest.raises(ScenarioError, match="does not meet one street called 'Oak Road'"):
        streets.coverage(scenario=Scenario().add("closure", street="Main St from 2nd Ave to Oak Road"))


def test_a_scenarios_file_and_roadworks_take_addresses(streets, tmp_path, perds):
    (tmp_path / "shut.toml").write_text('name = "Shut"\n[[closure]]\nat = "140 Main St"')
    works = "street,from street,to street,start,end,impact\nMain St,2nd Ave,3rd Ave,2027-01-01,2027-01-09,Road closed"
    (tmp_path / "works.csv").write_text(works)
    perds("import", "roadworks", streets.path, tmp_path / "works.csv")
    ends = ("--from", typed(0, 0), "--to", typed(900, 0), "--json")
    for scenario in ([tmp_path / "shut.toml"], ["works", "--at", "2027-01-05 12:00"]):
        assert round(perds("route", streets.path, *ends, "--scenario", *scenario).json["routes"][0]["seconds"]) == 170


def test_an_address_in_another_town_is_not_placed_in_this_one(streets, tmp_path):
    rows = [f"{100 + 10 * n} Main St,Hometown" for n in range(3)] + ["120 Main St,Shelbyville"]
    text = "".join(f"{number},2024-01-01 10:0{number},{row}\n" for number, row in enumerate(rows))
    (tmp_path / "calls.csv").write_text(f"id,time,address,city\n{text}")
    assert streets.import_table("incidents", tmp_path / "calls.csv", type="fire").geocoded == 3
    (tmp_path / "points.csv").write_text(f"address,town,lat,lon\n44 Elm Close,Hometown,{typed(900, 250)}")
    streets.import_table("addresses", tmp_path / "points.csv")
    assert [streets.locate(f"44 Elm Cl, {town}")[0].is_sure for town in ("Hometown, WI", "Shelbyville")] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("header", "cells", "closed"),
    [
        ("closure_type", "Road closed", [True, True]),
        ("closure_type", "Eastbound closed", [True, False]),
        *(("closure_type", each, [False, False]) for each in ("Crosswalk closure", "Pedestrian bridge closed", "None")),
        ("description", "Temporary traffic lights", [False, False]),
        ("status", "Not approved", [False, False]),
        ("cancelled", "Y", [False, False]),
        ("daily_start_time,daily_end_time", "22:00,05:00", [False, False]),
        ("hours", "9am-3pm", [True, True]),
        ("from street,to street", "2nd Ave,", [False, False]),
    ],
)
def test_what_a_row_of_works_closes_at_noon(streets, tmp_path, header, cells, closed):
    blank = "," * cells.count(",")
    (tmp_path / "works.csv").write_text(f"street,{header}\nMain Street,{cells}\nOak Road,{blank}")
    pairs = [(at(0, 0), at(1500, 0)), (at(1500, 0), at(0, 0))]
    found = streets.routes(pairs, scenario=streets.read_roadworks(tmp_path / "works.csv"), at=datetime(2027, 1, 5, 12))
    assert (found["seconds"] > 151).tolist() == closed
