"""The base map from OpenStreetMap, and the user's own layers."""

import json

import numpy as np
import pytest
import shapely

from dashboard.maps import palette
from perds_core import InputError, Scenario, Study
from perds_core.ingest.roads.sea import sea_of
from tests.pictures import pixels_in
from tests.towns import RIVER_TOWN, at, osm_xml, square, station, study_of, way

LAND = np.array([[0.0, 0.0], [0.01, 0.01]])


def shape_of(layer, kind):
    return shapely.union_all(layer.features["geometry"][layer.features["kind"] == kind].to_numpy())


def holds(shape, east, north):
    return shape.contains(shapely.Point(at(east, north)[::-1]))


def test_the_sea_is_on_the_right_of_a_coast_that_is_cut_short_or_has_a_gap():
    northwards = [shapely.LineString([(0.02, -0.02), (0.02, 0)]), shapely.LineString([(0.02, 0.001), (0.02, 0.03)])]
    island = shapely.LineString([(0.03, 0), (0.04, 0), (0.04, 0.01), (0.03, 0)])
    sea = sea_of([*northwards, island], LAND)
    assert shapely.contains_xy(sea, [0.021, 0.2, 0.019, 0.039, -0.2], [0.0005, 0, 0, 0.002, 0]).tolist() == [
        1,
        1,
        0,
        0,
        0,
    ]
    # Drawn the wrong way round, it would flood the town.
    assert sea_of([line.reverse() for line in northwards], LAND).is_empty


SCENERY = [
    way((-500, 2000), (-500, -1000), highway=None, natural="coastline"),
    way((200, 200), (600, 200), (600, 600), (200, 200), highway=None, leisure="park", name="Green"),
    way((0, -300), (3000, -300), highway=None, railway="rail"),
]
OLD_TOWN = [((900, 500), {"place": "suburb", "name": "Old Town"})]


def test_an_extract_brings_its_base_map_and_exports_draw_it(tmp_path, perds):
    study = study_of(tmp_path, [*RIVER_TOWN, *SCENERY], sites=OLD_TOWN)
    [base] = study.map_layers()
    assert base.counts() == {"sea": 1, "coast": 1, "park": 1, "railway": 1, "district": 1}
    assert [holds(shape_of(base, "sea"), east, 0) for east in (-600, -400)] == [True, False]
    perds("export", "map", study.path, tmp_path / "map.png")
    assert pixels_in(tmp_path / "map.png", palette.PARK) > 1000


def test_other_roads_take_the_rest_from_an_extract_of_the_same_place(town, tmp_path, perds):
    assert town.map_layers() == ()
    (extract := tmp_path / "scenery.osm").write_text(osm_xml(SCENERY, OLD_TOWN))
    assert "the sea, parks, railways and 1 place name" in perds("import", "map", town.path, extract).out
    town.import_roads(tmp_path / "town.osm")
    assert len(town.map_layers()) == 1

    elsewhere = [way((90_000, 0), (91_000, 0))]
    (tmp_path / "far.osm").write_text(osm_xml(elsewhere))
    town.import_roads(tmp_path / "far.osm")
    assert town.map_layers() == ()
    assert "among the study's roads" in perds("import", "map", town.path, extract, code=2).err
    assert "no water" in perds("import", "map", town.path, tmp_path / "far.osm", code=2).err


@pytest.mark.parametrize(
    ("file", "at_sea", "on_land", "name"),
    [
        ("monaco.osm.gz", (7.4245, 43.7352), (7.4205, 43.7372), "Monte-Carlo"),
        ("malta.osm.pbf", (14.515, 35.892), (14.5125, 35.8985), "Valletta"),
    ],
)
@pytest.mark.slow
def test_real_harbours_are_at_sea(reference, tmp_path, file, at_sea, on_land, name):
    study = Study.create(tmp_path / "a.perds")
    study.import_roads(reference / "osm" / file)
    [base] = study.map_layers()
    sea = shape_of(base, "sea")
    assert [sea.contains(shapely.Point(each)) for each in (at_sea, on_land)] == [True, False]
    assert shapely.contains_xy(sea, *study.city().network.node_lonlat.T).mean() < 0.01
    assert name in set(base.features["name"])


def test_the_demo_has_a_sea_with_no_road_in_it(demo):
    sea = shape_of(demo.map_layers()[0], "sea")
    assert sea.contains(shapely.Point(-71.31, -29.92))
    assert not shapely.contains_xy(sea, *demo.city().network.node_lonlat.T).any()


def test_a_flood_zone_closes_the_roads_inside_it_and_not_in_its_hole(town, tmp_path):
    outer, hole = ([point[::-1] for point in square(*ends)] for ends in ((500, 1700), (900, 1300)))
    flood = shapely.Polygon(outer) - shapely.affinity.scale(shapely.Polygon(hole), 1, 0.5)
    feature = {"type": "Feature", "properties": {"name": "River"}, "geometry": flood.__geo_interface__}
    (tmp_path / "Flood.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    assert town.import_layer(tmp_path / "Flood.geojson").added == 1
    applied = town.city().under(town.closing_layer("Flood", impassable=True)).applied
    network = applied.layout.network
    is_closed = (applied.closed & network.allowed).any(axis=1)
    assert network.length_m[is_closed].sum() == pytest.approx(800, abs=5)

    (tmp_path / "Hydrants.csv").write_text("id,lat,lon\nH1,{},{}\nH2,,\n".format(*at(10, 10)))
    assert town.import_layer(tmp_path / "Hydrants.csv").rows_used == 1
    with pytest.raises(InputError, match="No road"):
        town.closing_layer("Hydrants")
    town.show_layer("Flood", shown=False)
    town.delete_layer("Hydrants")
    assert [(layer.name, layer.is_shown) for layer in town.map_layers()] == [("Flood", False)]


KEY_PLACES = [
    ((100, 1010), {"amenity": "school", "name": "North School"}),
    ((120, 1030), {"amenity": "school"}),  # one of its buildings
    ((2900, 10), {"amenity": "social_facility", "social_facility": "nursing_home", "name": "Spur House"}),
    ((500, 10), {"amenity": "kindergarten", "name": "Tots"}),
]
GROUNDS = way((480, 1010), (520, 1010), (520, 1050), (480, 1010), highway=None, amenity="prison", name="Gaol")


def test_key_places_that_lose_cover_are_listed(tmp_path, perds):
    study = study_of(tmp_path, [*RIVER_TOWN, GROUNDS], [station("A", 100, 0)], sites=KEY_PLACES)
    study.change_settings(target_seconds=200)
    (own := tmp_path / "Halls.csv").write_text("name,latitude,longitude\nHall,{},{}\n".format(*at(1500, 1000)))
    study.import_layer(own)
    flood = Scenario("Flood").add("closure", street="West Bridge", impassable=True)
    flood = flood.add("closure", street="Spur Peñón", impassable=True)
    assert "Hall" not in study.key_places(study.impact(flood))["name"].tolist()  # it might be of hydrants
    places = study.key_places(study.impact(flood), ["Halls"]).set_index("name")
    assert places["loses_cover"].to_dict() == {
        "Spur House": True,  # late before, and now cut off
        "North School": True,
        "Gaol": True,
        "Hall": False,  # late before too
        "Tots": False,
    }
    off_road = 10 / (20 / 3.6)
    school = places.loc["North School", ["before_seconds", "after_seconds"]].tolist()
    assert school == pytest.approx([120 + off_road, 480 + off_road], abs=2)
    study.save_scenario(flood)
    listed = perds("coverage", study.path, "--scenario", "Flood", "--json").json["key_places"]
    assert [(each["kind"], each["after_seconds"] is None) for each in listed] == [
        ("care home", True),
        ("school", False),
        ("prison", False),
    ]
