"""Drive-time polygons, and who gets to a place."""

import json

import numpy as np
import pytest
import shapely

from perds_core import InputError, Scenario
from tests.towns import at


def reaches(area, *places):
    return [area.contains(shapely.Point(at(*place)[::-1])) for place in places]


def test_a_polygon_follows_the_roads_by_minutes_or_miles_and_under_a_closure(town):
    two_minutes, one_mile = town.isochrones([2], miles=[1])["geometry"]
    assert reaches(two_minutes, (1150, 0), (1250, 0), (150, 1000), (250, 1000), (600, 500)) == [1, 0, 1, 0, 0]
    assert reaches(one_mile, (1560, 0), (1660, 0)) == [1, 0]
    flood = Scenario().add("closure", area=[at(*each) for each in ((-50, 400), (50, 400), (0, 600))], impassable=True)
    assert reaches(town.isochrones([2], scenario=flood)["geometry"][0], (0, 300), (0, 900)) == [1, 0]
    assert reaches(town.isochrones([1], origin=at(2000, 0))["geometry"][0], (2550, 0), (1300, 0)) == [1, 0]
    with pytest.raises(InputError, match="above zero"):
        town.isochrones([0])


@pytest.mark.parametrize("station", ["A1", "F6"])
def test_four_minutes_agrees_with_routes_to_the_junctions(demo, perds, tmp_path, station):
    perds("export", "isochrones", demo.path, tmp_path / "a.geojson", "--minutes", "4", "--station", station)
    [feature] = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    assert (feature["properties"]["station"], feature["properties"]["minutes"]) == (station, 4)
    junctions = demo.city().network.node_lonlat[::3]
    service = {each.id: each.type for each in demo.stations()}[station]
    in_time = demo.routes([(station, (y, x)) for x, y in junctions], type=service)["seconds"].to_numpy() <= 240
    inside = shapely.contains_xy(shapely.geometry.shape(feature["geometry"]), *junctions.T)
    assert (in_time & inside).sum() / (in_time | inside).sum() >= 0.9


def test_who_gets_to_a_place_and_how_long_past_calls_took(demo):
    point = (-29.93, -71.25)
    report = demo.place_report(point)
    routes = [
        demo.route(each.point, point, type="ambulance").seconds for each in demo.stations() if each.type == "ambulance"
    ]
    assert report.order["seconds"].tolist() == pytest.approx(sorted(routes))

    calls = demo.incidents().query("type == 'ambulance'").set_index("id")
    metres = 111_195 * np.hypot(
        calls["latitude"] - point[0], (calls["longitude"] - point[1]) * np.cos(np.radians(point[0]))
    )
    near = calls[metres <= 250]
    arrived = demo.responses().groupby("incident")["on_scene"].min()[near.index]
    assert report.past_calls == len(near)
    assert report.past["mean_seconds"] == pytest.approx((arrived - near["time"]).dt.total_seconds().mean(), abs=1)
