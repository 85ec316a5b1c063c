import numpy as np
import pytest
import shapely
from pyproj import Geod

from perds_core import Scenario
from perds_core.network.geometry import Lines, Plane, great_circle_m, lonlat_of, to_the_nearest_m
from perds_core.network.nearest import NearestLines
from tests.towns import RIVER_TOWN, at, study_of, way


def street_at(study, method, east, north):
    city = study.city()
    return city.network.name_of(getattr(city.roads.finder.index, method)(lonlat_of([at(east, north)])).segment[0])


def test_part_segments_and_gaps_are_charged(town):
    route = town.route(at(500, 50), at(1500, -100))
    assert route.metres == pytest.approx(1000 + 150, abs=0.1)
    assert route.seconds == pytest.approx(100 + 150 / (20 / 3.6), abs=0.05)


def test_a_point_is_no_distance_from_itself(town):
    assert town.route(at(500, 50), at(500, 50)).seconds == 0


@pytest.mark.parametrize(
    "awkward",
    [
        way((0, 0), (100, 200), (1900, 200), (2000, 0), highway="motorway", name="Awkward"),
        way((0, 0), (100, 200), (1900, 200), (2000, 0), tunnel="yes", name="Awkward"),
        way((900, 200), (1100, 200), name="Awkward"),
        way((0, 0), (100, 200), (1100, 200), oneway="yes", name="Awkward"),
    ],
    ids=["motorway", "tunnel", "fragment", "one-way dead end"],
)
def test_places_avoid_awkward_roads_and_clicks_do_not(tmp_path, awkward):
    study = study_of(tmp_path, [*RIVER_TOWN, awkward])
    assert street_at(study, "snap", 1000, 195) == "South Street"
    assert street_at(study, "pick", 1000, 195) == "Awkward"


def test_with_no_street_near_the_motorway_or_fragment_is_used(tmp_path):
    far_roads = [
        way((3000, 0), (9000, 0), highway="motorway", oneway="no", name="M1"),
        way((0, 9000), (500, 9000), name="Island"),
    ]
    study = study_of(tmp_path, [*RIVER_TOWN, *far_roads])
    assert street_at(study, "snap", 8000, 20) == "M1"
    assert street_at(study, "snap", 200, 9020) == "Island"
    assert not study.route(at(0, 0), at(200, 9020)).reachable


def test_far_points_are_reported_and_then_unreachable(town):
    far = town.route(at(0, 0), at(1000, -900))
    lost = town.route(at(0, 0), (48.0, -170.0))
    assert far.reachable
    assert "0.9 km from the nearest usable road" in far.notes[0]
    assert not lost.reachable
    assert "off the network" in lost.notes[0]


@pytest.mark.parametrize("street", ["South Street", "West Bridge"])
def test_a_place_at_a_junction_can_leave_by_any_open_road(town, street):
    route = town.route(at(0, 0), at(2000, 1000), scenario=Scenario().add("closure", street=street))
    assert route.seconds == pytest.approx(300, abs=0.05)


def test_snapping_equals_brute_force(demo):
    index = demo.city().roads.finder.index
    network = demo.city().network
    points = np.random.default_rng(1).uniform((-71.27, -29.97), (-71.23, -29.87), (40, 2))
    dense = shapely.get_coordinates(shapely.segmentize(network.lines.to_shapely(), 2e-5))
    for point, gap_m in zip(points, index.pick(points).gap_m, strict=True):
        near = dense[np.abs(dense - point).max(axis=1) < 0.02]
        assert gap_m == pytest.approx(great_circle_m(near, point).min(), abs=1.2)


def test_a_large_batch_snaps_as_small_ones_do_and_keeps_its_order(demo):
    index = demo.city().roads.finder.index
    points = np.random.default_rng(2).uniform((-71.35, -30.0), (-71.2, -29.85), (9000, 2))
    together = index.snap(points)
    apart = [index.snap(part) for part in np.split(points, 9)]
    assert together.each() == [place for part in apart for place in part.each()]


def test_the_nearest_line_equals_shapelys_from_near_and_far():
    random = np.random.default_rng(3)
    drawn = [random.uniform(0, 3000, 2) + random.normal(0, random.choice([0, 5, 400]), (4, 2)) for _ in range(300)]
    lines = Lines.of(drawn)
    wanted = random.random(300) < 0.8
    points = random.normal(1500, 1, (2000, 2)) + random.normal(0, 10 ** random.uniform(2, 6, (2000, 1)), (2000, 2))
    shapes = lines.to_shapely()
    found = NearestLines(lines.coords, lines.offsets, wanted)(points)
    np.testing.assert_allclose(
        found.distance, shapely.distance(shapely.points(points), shapely.multilinestrings(shapes[wanted]))
    )
    there = shapely.line_interpolate_point(shapes[found.line], found.fraction, normalized=True)
    np.testing.assert_allclose(shapely.distance(there, shapely.points(points)), found.distance, atol=1e-6)


def test_distances_agree_with_pyproj_far_north_and_across_the_date_line():
    a = np.array([179.9, 69.0])
    b = np.array([-179.7, 69.2])
    expected = Geod(a=6_371_009, b=6_371_009).inv(*a, *b)[2]
    plane = Plane(179.95, 69.1)
    assert great_circle_m(a, b) == pytest.approx(expected)
    assert np.linalg.norm(plane.project(a) - plane.project(b)) == pytest.approx(expected, rel=1e-5)


def test_cutting_lines_in_both_directions():
    lines = Lines.of([lonlat_of([at(5, 5), at(9, 9)]), lonlat_of([at(0, 0), at(100, 0), at(100, 200), at(200, 200)])])
    forward, backward = lines.cut(np.array([1, 1]), np.array([0.125, 0.875]), np.array([0.875, 0.125])).split()
    expected = lonlat_of([at(50, 0), at(100, 0), at(100, 200), at(150, 200)])
    np.testing.assert_allclose(forward, expected, atol=1e-9, rtol=0)
    np.testing.assert_allclose(backward, expected[::-1], atol=1e-9, rtol=0)


def test_a_road_with_no_name_is_labelled_by_the_nearest_that_has_one(tmp_path):
    ways = [*RIVER_TOWN, way((2000, 1000), (2000, 1300), (2500, 1300)), way((2000, 1300), (2000, 4000), (0, 4000))]
    ways += [way((2000, 4000), (3000, 4000)), way((0, 1000), (-500, 1000), name="Far Lane")]
    network = (city := study_of(tmp_path, ways).city()).network
    places = city.roads.finder.index.snap(lonlat_of([at(500, 0), at(2400, 1300), at(2900, 4000)]))
    named, near, remote = map(network.label_of, places.segment)
    assert (named, remote) == ("South Street", "Unnamed road")
    assert near in ("Unnamed road near North Street", "Unnamed road near East Bridge")


def test_the_nearest_site_is_found_anywhere_on_the_globe():
    random = np.random.default_rng(0)
    points, sites = (random.uniform((-180, -85), (180, 85), (count, 2)) for count in (300, 40))
    assert to_the_nearest_m(points, sites) == pytest.approx(great_circle_m(points[:, None], sites).min(axis=1))
