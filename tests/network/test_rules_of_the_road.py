"""Barriers, limits, turn restrictions, ferries and decks, from an extract to a travel time."""

import json
import math
import re

import pytest

from perds_core import InputError, Study
from tests.towns import EAST, WEST, at, osm_xml, station, study_of, turn, two_ways_round, way


def seconds(study, *ends, **options):
    return round(study.route(*(ends or (WEST, EAST)), **options).seconds)


def from_text(folder, text, name="roads.osm"):
    (folder / name).write_text(text, "utf-8")
    study = Study.create(folder / "a.perds")
    study.import_roads(folder / name)
    return study


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"barrier": "jersey_barrier"}, 340),
        ({"barrier": "bollard"}, 340),
        ({"barrier": "jersey_barrier", "motor_vehicle": "private"}, 340),
        ({"barrier": "block", "motor_vehicle": "destination"}, 340),
        ({"barrier": "bollard", "bollard": "fixed", "emergency": "no"}, 340),
        ({"barrier": "gate", "emergency": "no"}, 340),
        ({"barrier": "height_restrictor", "maxheight": "2.1"}, 340),
        ({"barrier": "bollard", "bollard": "removable"}, 200),
        ({"barrier": "bollard", "emergency": "yes"}, 200),
        ({"barrier": "gate", "access": "private"}, 200),
        ({"barrier": "lift_gate"}, 200),
        ({"barrier": "cattle_grid"}, 140),
        ({"barrier": "toll_booth"}, 140),
        ({"barrier": "height_restrictor", "maxheight": "4"}, 140),
    ],
)
def test_a_barrier(tmp_path, tags, expected):
    study = study_of(tmp_path, two_ways_round(), sites=[((500, 0), tags)])
    assert seconds(study) == seconds(study, EAST, WEST) == expected
    assert seconds(study, WEST, at(480, 0)) == 68


def test_the_delay_at_a_gate_is_a_setting(tmp_path):
    study = study_of(tmp_path, two_ways_round(), sites=[((500, 0), {"barrier": "gate"})])
    study.change_settings(roads={"gate_seconds": 15})
    assert seconds(study) == 155


@pytest.mark.parametrize(("yard_m", "delay"), [(60, 0), (600, 60)])
def test_a_stations_own_gate_is_part_of_turnout(tmp_path, yard_m, delay):
    ways = [*two_ways_round(), way((-200, 0), (-200, -20), (-200, -20 - yard_m), highway="service")]
    gates = [(point, {"barrier": "gate"}) for point in ((-200, -20), (500, 0))]
    study = study_of(tmp_path, ways, [station("A", -200, -20 - yard_m), station("B", 490, 0)], sites=gates)
    assert seconds(study, at(-200, -20 - yard_m), EAST) == 202 + yard_m / 10 + delay


@pytest.mark.parametrize(
    ("tags", "police_ambulance_fire"),
    [
        ({"maxheight": "1.9"}, [140, 340, 340]),
        ({"maxheight": "3,0 m"}, [140, 140, 340]),
        ({"maxheight": "6'6\""}, [140, 340, 340]),
        ({"maxheight": "10'6\""}, [140, 140, 340]),
        ({"maxheight__physical": "10 ft"}, [140, 140, 340]),
        ({"maxheight": "default"}, [140, 140, 140]),
        ({"maxwidth": "2"}, [140, 340, 340]),
        ({"maxweight": "7.5"}, [140, 140, 340]),
        ({"maxweight": "3500 kg"}, [140, 340, 340]),
        ({"maxweight": "6000 lbs"}, [140, 340, 340]),
        ({"maxweight": "3.5", "maxweight__emergency": "none"}, [140, 140, 140]),
        ({"smoothness": "impassable"}, [340, 340, 340]),
        ({"ice_road": "yes"}, [340, 340, 340]),
        ({"seasonal": "winter"}, [340, 340, 340]),
        ({"motor_vehicle__conditional": "no @ (Nov-Apr)"}, [340, 340, 340]),
        ({"maxaxleload": "5"}, [140, 140, 340]),
        ({"route": "ferry"}, [340, 340, 340]),
        ({"seasonal": "no"}, [140, 140, 140]),
        ({"oneway": "-1"}, [340, 340, 340]),
        ({"oneway": "-1", "oneway__bus": "no"}, [140, 140, 140]),
    ],
)
def test_which_vehicles_pass(tmp_path, tags, police_ambulance_fire):
    study = study_of(tmp_path, two_ways_round(**tags))
    assert [seconds(study, type=service) for service in ("police", "ambulance", "fire")] == police_ambulance_fire
    assert seconds(study) == police_ambulance_fire[1]


def test_vehicles_and_seasons_are_settings(tmp_path):
    study = study_of(tmp_path, two_ways_round(maxheight="2.5", ice_road="yes"))
    study.change_settings(roads={"seasonal_roads": True})
    assert seconds(study) == 340
    study.change_settings(vehicles={"ambulance": {"height_m": 2.5}})
    assert seconds(study) == 140


def test_each_services_cover_follows_its_own_vehicle(tmp_path):
    stations = [station("P", -200, 0, "police"), station("F", -200, 0, "fire")]
    study = study_of(tmp_path, two_ways_round(maxheight="3"), stations)
    (tmp_path / "homes.csv").write_text("latitude,longitude,weight\n{},{},1".format(*EAST))
    study.import_table("demand", tmp_path / "homes.csv")
    assert [round(study.coverage(type=service).mean_seconds) for service in ("police", "fire")] == [140, 340]


@pytest.mark.parametrize(
    ("restriction", "expected"),
    [
        (turn("no_straight_on", 1, (0, 0), 2), 340),
        (turn("only_left_turn", 1, (0, 0), 4), 340),
        (turn("only_straight_on", 1, (0, 0), 2), 140),
        (turn("no_left_turn", 1, (0, 0), 4), 140),
        (turn("no_straight_on", 1, (0, 0), 2, except_="bicycle"), 340),
        (turn("no_straight_on", 1, (0, 0), 2, except_="bicycle;emergency"), 140),
        (turn("", 1, (0, 0), 2, restriction__hgv="no_straight_on"), 140),
    ],
)
def test_a_turn_restriction(tmp_path, restriction, expected):
    study = study_of(tmp_path, two_ways_round(), turns=[restriction])
    assert (seconds(study), seconds(study, EAST, WEST)) == (expected, 140)
    study.change_settings(roads={"turn_restrictions": "delay", "turn_delay_seconds": 25})
    assert seconds(study) == min(expected, 165)


def test_restrictions_that_are_not_modelled_are_counted(tmp_path):
    timed = turn("", 1, (0, 0), 2, restriction__conditional="no_straight_on @ (07:00-09:00)")
    turns = [turn("no_u_turn", 1, 2, 4), timed, turn("no_left_turn", 1, (0, 0), 4)]
    report = study_of(tmp_path, two_ways_round(), turns=turns).road_report()
    assert (report.rules["turn_restrictions"], list(report.turns_not_modelled.values())) == (1, [1, 1])


def test_an_island_is_out_of_reach_until_ferries_are_on(tmp_path):
    ferry = way((5000, 0), (5800, 0), highway=None, route="ferry", motor_vehicle="yes", duration="00:10")
    study = study_of(tmp_path, [way((0, 0), (5000, 0)), ferry, way((5800, 0), (6000, 0))])
    pair = [(at(4000, 0), at(5900, 0))]
    assert math.isinf(study.routes(pair)["seconds"][0])
    study.change_settings(roads={"ferries": True, "ferry_wait_seconds": 300})
    assert study.routes(pair)["seconds"][0] == pytest.approx(100 + 300 + 600 + 10, abs=1)


@pytest.mark.parametrize("tags", [{"bridge": "viaduct", "layer": "1"}, {"tunnel": "yes", "layer": "-1"}])
def test_a_place_is_on_the_street_and_not_on_the_deck(tmp_path, tags):
    ways = [way((0, 0), (2000, 0)), way((2000, 0), (2000, 14)), way((2000, 14), (0, 14), **tags)]
    assert seconds(study_of(tmp_path, ways), at(0, 0), at(500, 12)) == 52


@pytest.mark.parametrize("longitudes", [[[179.99, -179.99]], [[179.99, 180], [-180, -179.99]]])
def test_across_the_antimeridian(tmp_path, longitudes):
    ways = [way(*((east, 0) for east in each)) for each in longitudes]
    text = osm_xml(ways)
    in_order = iter(east for each in longitudes for east in each)
    text = re.sub(r'lat="[^"]*" lon="[^"]*"', lambda _: f'lat="-16.8" lon="{next(in_order)}"', text)
    assert seconds(from_text(tmp_path, text), (-16.8, 179.995), (-16.8, -179.995)) == 106


@pytest.mark.parametrize("mark", ['action="delete"', "action='delete'", 'visible="false"'])
def test_a_way_deleted_in_an_editor_is_not_driven(tmp_path, mark):
    text = osm_xml(two_ways_round()).replace('<way id="2">', f'<way id="2" {mark}>')
    assert seconds(from_text(tmp_path, text)) == 340


def test_a_history_file_is_refused_by_name(tmp_path):
    text = osm_xml(two_ways_round())
    first = re.search(r'<way id="2">.*', text)[0].replace('id="2"', 'id="2" version="1"')
    text = re.sub(r'<way id="2">.*', first + '<way id="2" version="2" visible="false"/>', text)
    with pytest.raises(InputError, match="history"):
        from_text(tmp_path, text, "town.osh")


def test_overpass_json_with_each_ways_own_geometry(tmp_path):
    elements = [
        {
            "type": "way",
            "id": number,
            "nodes": [1 + abs(east + 7 * north + 200) for east, north in points],
            "geometry": [dict(zip(("lat", "lon"), at(*point), strict=True)) for point in points],
            "tags": tags,
        }
        for number, (points, tags) in enumerate(two_ways_round(oneway="yes"), 1)
    ]
    study = from_text(tmp_path, json.dumps({"version": 0.6, "elements": elements}), "export.json")
    assert (seconds(study), seconds(study, EAST, WEST)) == (140, 340)


def test_overpass_xml_with_each_ways_own_geometry(tmp_path):
    text = osm_xml(two_ways_round())
    places = dict(re.findall(r'<node id="(\d+)" (lat="[^"]*" lon="[^"]*")', text))
    text = re.sub(r'<nd ref="(\d+)"', lambda found: f"{found[0]} {places[found[1]]}", re.sub(r"<node.*\n", "", text))
    assert seconds(from_text(tmp_path, text)) == 140


@pytest.mark.parametrize(("code", "expected"), [("T", [300, 100]), ("F", [100, 300]), ("B", [100, 100])])
def test_one_way_codes_in_a_table_of_edges(tmp_path, code, expected):
    rows = f"source,target,oneway,maxspeed\n1,2,{code},36\n1,3,B,36\n3,4,B,36\n4,2,B,36"
    corners = [at(0, 0), at(1000, 0), at(0, 1000), at(1000, 1000)]
    (tmp_path / "edges.csv").write_text(rows)
    (tmp_path / "nodes.csv").write_text("id,y,x\n" + "".join(f"{n},{y},{x}\n" for n, (y, x) in enumerate(corners, 1)))
    study = Study.create(tmp_path / "a.perds")
    study.import_roads(tmp_path / "edges.csv", nodes=tmp_path / "nodes.csv")
    assert [seconds(study, *corners[:2]), seconds(study, *corners[1::-1])] == expected
