import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from perds_core import InputError, MissingDataError, Scenario, Study
from perds_core.coverage.gis_layers import first_due_areas
from perds_core.coverage.percentiles import weighted_quantile
from perds_core.store import records
from perds_core.store.revisions import Part
from tests.towns import at, station, study_of, way

BRIDGES = Scenario().add("closure", street="West Bridge").add("closure", street="East Bridge")


def add_zones(study, *zones):
    rows = [(name, name, people, shapely.box(*at(*low)[::-1], *at(*high)[::-1])) for name, people, low, high in zones]
    with study.parts.contents.database.write(Part.ZONES) as db:
        records.write_zones(db, pd.DataFrame(rows, columns=["id", "name", "population", "geometry"]))


def test_one_long_street_follows_the_formula(tmp_path):
    found = study_of(tmp_path, [way((0, 0), (10_000, 0))], [station("A", 2000, 0)]).coverage()
    assert found.weighted_by == "streets"
    assert found.mean_seconds == pytest.approx(0.2 * 100 + 0.8 * 400, abs=1)
    assert found.p90_seconds == pytest.approx(700, abs=10)
    assert found.share_within == pytest.approx(0.68, abs=0.01)
    assert found.share_unreachable == 0


def test_people_cut_off_count_at_the_ceiling(town):
    add_zones(town, ("North", 1000, (-50, 600), (2050, 1050)), ("South", 3000, (-50, -50), (2000, 400)))
    impact = town.impact(BRIDGES)
    assert impact.base.weighted_by == "population"
    assert impact.base.mean_seconds == pytest.approx(0.25 * 200 + 0.75 * 100, abs=0.5)
    assert impact.changed.mean_seconds == pytest.approx(0.25 * 3600 + 0.75 * 100, abs=0.5)
    assert (impact.changed.share_unreachable, impact.changed.p90_seconds) == pytest.approx((0.25, 3600))
    assert (impact.lost_cover, impact.cut_off, impact.gained_cover) == pytest.approx((1000, 1000, 0))
    assert impact.by_area()[["name", "cut_off"]].round().to_numpy().tolist() == [["North", 1000]]
    assert town.coverage(scenario=BRIDGES, within_seconds=10**6).share_within == pytest.approx(0.75)


def test_the_ceiling_caps_slow_places_too(town):
    town.change_settings(ceiling_seconds=50)
    assert town.coverage().p90_seconds == 50
    assert town.coverage(scenario=BRIDGES).mean_seconds >= town.coverage().mean_seconds


def test_a_zone_with_no_street_keeps_its_people(town):
    add_zones(town, ("Town", 900, (-50, -50), (3050, 1050)), ("Island", 100, (0, 9000), (500, 9500)))
    found = town.coverage()
    assert (found.total_weight, found.share_unreachable) == pytest.approx((1000, 0.1))
    assert "counts as unreachable" in found.notes[0]
    assert town.coverage(weighted_by="streets").total_weight == pytest.approx(7, abs=0.01)


def test_without_zones_the_worst_hit_are_streets(town):
    areas = town.impact(Scenario().add("closure", street="West Bridge")).by_area()
    assert areas["name"].tolist() == ["West Bridge", "North Street"]


def test_closing_every_station_or_its_road(town):
    assert town.coverage(scenario=Scenario().add("close_station", station="A")).share_unreachable == 1
    shut_in = Scenario().add("move_station", station="A", at=at(500, 0)).add("closure", street="South Street")
    assert "opens onto a closed road" in town.coverage(scenario=shut_in).notes[0]


def test_closures_never_improve_a_figure(demo):
    base = demo.coverage()
    finder = demo.city().roads.finder
    for street in np.random.default_rng(3).choice(finder.streets.all, 25):
        closed = demo.coverage(scenario=Scenario().add("closure", street=street))
        assert (closed.arrivals.seconds >= base.arrivals.seconds - 1e-9).all()
        assert closed.share_within <= base.share_within + 1e-12


def test_the_tree_agrees_with_routes_from_every_station(own_demo):
    own_demo.change_settings(walk_limit_m=0)
    for name in own_demo.scenario_names():
        found = own_demo.coverage(scenario=name)
        situation = found.situation
        places = found.demand.places
        starts = situation.stations_of(found.type)[1].each()
        for row in np.random.default_rng(4).integers(0, len(places), 60):
            drives = [situation.router.drive(start, places.take([row]).each()[0]) for start in starts]
            best = min((drive.seconds for drive in drives if drive), default=np.inf)
            assert found.arrivals.seconds[row] == pytest.approx(best, abs=0.05)


def test_first_due_areas_split_between_stations(tmp_path):
    found = study_of(tmp_path, [way((0, 0), (4000, 0))], [station("A", 0, 0), station("B", 2000, 0)]).coverage()
    assert found.by_station()["weight"].tolist() == pytest.approx([1, 3], abs=0.06)
    areas = first_due_areas(found).set_index("id").geometry
    assert [areas.index[areas.contains(shapely.Point(at(east, 100)[::-1]))].tolist() for east in (800, 1200)] == [
        ["A"],
        ["B"],
    ]


TIMES = st.integers(0, 3600) | st.floats(0, 4000) | st.just(np.inf)


@given(st.lists(st.tuples(TIMES, st.integers(1, 9)), min_size=1, max_size=60), st.sampled_from([1, 1500]))
def test_weighted_percentile_equals_numpy(rows, copies):
    values, weights = np.repeat(np.array(rows, float), copies, axis=0).T
    assert weighted_quantile(values, weights, 0.9, 3600) == np.quantile(
        np.repeat(np.minimum(values, 3600), weights.astype(int)), 0.9, method="inverted_cdf"
    )


def test_missing_parts_say_what_to_do(town, tmp_path):
    with pytest.raises(MissingDataError, match="no roads"):
        Study.create(tmp_path / "empty.perds").coverage()
    with pytest.raises(InputError, match="no 'fire' stations"):
        town.coverage(type="fire")
    with pytest.raises(MissingDataError, match="cannot be weighted"):
        town.coverage(weighted_by="population")
    with pytest.raises(InputError, match="above zero"):
        town.coverage(within_seconds=0)
    town.set_fleet(stations=[])
    with pytest.raises(MissingDataError, match="no stations"):
        town.coverage()


def test_the_demo(demo):
    info = demo.info()
    assert (len(demo.city().network), info.nodes, info.zones) == (19_846, 15_591, 133)
    assert demo.coverage().total_weight == pytest.approx(451_900, rel=0.001)
    assert all(each.invented for each in demo.stations())
    assert demo.city().under().station_places.gap_m.max() < 150
    assert not demo.route((-29.91, -71.25), (-29.88, -71.24), scenario="Elqui bridges closed").reachable
