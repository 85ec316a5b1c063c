import re
from itertools import pairwise

import numpy as np
import pytest

from perds_core import Scenario, Study
from perds_core.coverage.impact import Impact
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.routing.travel_model import SPREAD_SCORES, TravelModel
from tests.towns import at, random_grid, station, study_of, typed, way


def assert_equals_recomputing(study, segments, scenario=None):
    found = study.critical_roads(scenario=scenario, within_seconds=120)
    scenario = study.scenario(scenario)
    base = found.base
    lines = found.base.situation.conditions.network.lines
    for segment in segments(found):
        longitude, latitude = lines.point_at(np.array([segment]), np.array([0.37]))[0]
        after = study.coverage(scenario=scenario.add("closure", at=(latitude, longitude)), within_seconds=120)
        shares = base.share_within - after.share_within, after.share_unreachable - base.share_unreachable
        wanted = [after.mean_seconds - base.mean_seconds, *(share * base.total_weight for share in shares)]
        assert found.harms.iloc[segment].tolist() == pytest.approx(wanted, abs=1e-6), segment
        assert found._figures["delay_seconds"][segment] == pytest.approx(
            Impact(base, after, ()).delay_seconds, abs=1e-6
        )
    assert (found.harms[["delay", "lost_cover"]] > 0).any().all()


@pytest.mark.parametrize("seed", range(12))
def test_every_road_of_a_random_town(tmp_path, seed):
    random = np.random.default_rng(seed)
    ways = random_grid(random, *((300, 5), (150, 6))[seed > 7])
    ways += [way((0, 0), (150, -80), (300, 0)), way((300, 300), (380, 340), (340, 380), (300, 300))]
    study = study_of(tmp_path, ways, [station("A", 600, 600), station("B", *random.uniform(0, 1200, 2))])
    if seed % 2:
        model = TravelModel(startup_seconds=20, spread=tuple(0.3 * SPREAD_SCORES), station_seconds={"A": -15, "B": 9})
        study.parts.travel_times.use_model(model, None)
    scenario = Scenario().add("traffic", at=at(450, 600), factor=30) if seed > 5 else Scenario()
    for row in random.choice(len(ways) - 2, 9) if seed > 7 else ():
        scenario = scenario.add("closure", at=at(*np.mean(ways[row][0], axis=0)), impassable=bool(row % 4 == 0))
    study.change_settings(walk_limit_m=(400, 0, 120)[seed % 3] if seed < 8 else 260)
    assert_equals_recomputing(study, lambda found: range(len(found.harms)), scenario)


def test_a_sample_of_malta(reference, tmp_path):
    study = Study.create(tmp_path / "malta.perds")
    study.import_roads(next((reference / "osm").glob("malta*.pbf")))
    study.add_to_fleet(stations=[each for each in study.offered_stations() if each.type == "fire"])
    assert_equals_recomputing(
        study, lambda found: [*found.ranked(15)["segment"], *np.random.default_rng(0).choice(len(found.harms), 40)]
    )


def test_the_command_agrees_with_coverage(demo, perds):
    roads = perds("critical-roads", demo.path, "--top", 12, "--json").json["roads"]
    assert [road["mean_seconds"] for road in roads] == sorted((road["mean_seconds"] for road in roads), reverse=True)
    assert len({road["name"] for road in roads}) >= 9
    for road in roads:
        closed = demo.coverage(scenario=Scenario().add("closure", at=road["at"]))
        assert (road["mean_seconds"], road["share_unreachable"]) == pytest.approx(
            (closed.mean_seconds, closed.share_unreachable)
        )


def test_the_station_that_stands_alone_matters_most(town):
    town.set_fleet(stations=[station("A", 0, 0), station("B", 10, 0), station("C", 3000, 0)])
    assert town.critical_stations()["id"][0] == "C"


def test_a_remedy_is_posted_among_those_cut_off(town):
    cut = Scenario()
    for street in ("South Street", "North Street"):
        cut = cut.add("closure", street=street, impassable=True)
    remedy = town.remedy(cut)
    assert remedy.at[1] >= at(1999, 0)[1]
    assert remedy.share_won_back == pytest.approx(2 / 6, abs=0.03)
    assert town.remedy(Scenario()) is None


def test_a_street_is_one_row_that_names_what_it_takes_in(tmp_path):
    ways = [way((east, 0), (east + 100, 0), name="High Street") for east in (0, 100, 200)]
    ways += [way((300, 0), (400, 0), name="Bridge"), way((400, 0), (5000, 0), name="Far Road")]
    ways += [way((east, 0), (east, 20), name=f"Yard {east}") for east in (100, 200)]
    ranked = study_of(tmp_path, ways, [station("A", 0, 0)]).critical_roads().ranked()
    assert ranked["streets"].tolist() == [["High Street", "Bridge", "Far Road"], ["Yard 100"], ["Yard 200"]]


def test_no_post_tried_at_random_does_much_better_than_the_remedy(demo):
    lost = Scenario().add("close_station", station="A1")
    base = demo.coverage()
    changed = demo.coverage(scenario=lost)
    delay = base.demand.weight * (changed.capped_seconds - base.capped_seconds)
    places = base.demand.places.take(np.random.default_rng(0).choice(np.flatnonzero(delay > 0), 40))
    best = 0
    for longitude, latitude in demo.city().network.lines.point_at(places.segment, places.fraction).tolist():
        posted = demo.coverage(
            scenario=lost.add("add_station", name="Post", type="ambulance", at=(latitude, longitude))
        )
        won = base.demand.weight @ (changed.capped_seconds - np.maximum(posted.capped_seconds, base.capped_seconds))
        best = max(best, won / delay.sum())
    assert demo.remedy(lost).share_won_back > best - 0.01 > 0.8


def test_stations_are_ranked_by_the_harm_asked_for(demo):
    for by in ("delay", "lost_cover"):
        assert demo.critical_stations(by=by, within_seconds=180)[by].is_monotonic_decreasing
    assert not demo.critical_stations(within_seconds=180)["lost_cover"].is_monotonic_decreasing


@pytest.mark.parametrize("weighted_by", ["population", "incidents"])
def test_following_a_remedy_wins_what_it_says(demo, weighted_by):
    base = demo.coverage(weighted_by=weighted_by)
    tried = 0
    for road in demo.critical_roads(weighted_by=weighted_by).ranked(12).itertuples():
        closed = Scenario().add("closure", at=(road.latitude, road.longitude))
        if remedy := demo.remedy(closed, weighted_by=weighted_by):
            posted = closed.add("add_station", name="Post", type=base.type, at=remedy.at)
            worse, better = (demo.coverage(scenario=each, weighted_by=weighted_by) for each in (closed, posted))
            won = base.demand.weight @ (worse.capped_seconds - np.maximum(better.capped_seconds, base.capped_seconds))
            assert won / base.total_weight / road.delay == pytest.approx(remedy.share_won_back, abs=0.01)
            tried += 1
    assert tried > 8


def test_a_busy_address_on_the_closed_road_has_no_remedy_and_is_no_bottleneck(town, tmp_path):
    (tmp_path / "demand.csv").write_text("lat,lon,weight\n{:.8f},{:.8f},140".format(*at(1000, 1000)))
    town.import_table("demand", tmp_path / "demand.csv")
    assert town.remedy(Scenario().add("closure", street="North Street")) is None
    found = town.critical_roads()
    assert found.ranked()["name"][0] == "North Street"
    assert found.bottlenecks()["name"].str.split(",").str[0].tolist() == ["West Bridge"]
    assert found.only_ways_in().empty


def ladder_town(folder, *, named=True):
    """A station up a lane, two streets joined by rungs, and a village of 50 at the end of a long road."""

    def street(name, *points):
        return [way(a, b, name=name if named else None) for a, b in pairwise(points)]

    ways = street("Station Lane", (-300, 0), (0, 0)) + street("Village Road", (3000, 0), (4000, 0), (5000, 0))
    ways += street("High Street", (0, 0), (1000, 0), (2000, 0), (3000, 0))
    ways += street("Ring Road", (0, 0), (0, 2000), (3000, 2000), (3000, 0))
    for name, east in (("First Close", 1000), ("Second Close", 2000), ("Farm Track", 4000), ("Green", 5000)):
        ways += street(name, (east, 0), (east, -100))
    ways += [way((0, 2000), (0, 2000 + 20 * step), (20 * step, 2300)) for step in range(1, 9)]
    study = study_of(folder, ways, [station("A", -300, 0)])
    rows = [f"{typed(5000, -90)},50", f"{typed(3000, 100)},200"]
    (folder / "demand.csv").write_text("\n".join(["lat,lon,weight", *rows]))
    study.import_table("demand", folder / "demand.csv")
    return study


def test_each_road_is_in_the_list_for_why_it_matters(tmp_path, perds):
    found = perds("critical-roads", ladder_town(tmp_path).path, "--within", 400, "--json").json
    (bottleneck,), (way_in,), (access,) = (found[key] for key in ("bottlenecks", "only_ways_in", "station_access"))
    assert (bottleneck["name"], bottleneck["length_m"]) == (
        "High Street, from Station Lane to Village Road",
        pytest.approx(3000, abs=1),
    )
    assert bottleneck["lost_cover"] == 200
    assert bottleneck["delay_seconds"] == pytest.approx((200 * 380 + 50 * 400) / 250, abs=0.1)
    assert (way_in["name"].split(",")[0], way_in["cut_off"]) == ("Village Road", 50)
    assert (access["name"], access["cut_off"]) == ("Station Lane, outside Station A", 250)


def test_a_road_with_no_name_is_placed_by_the_nearest_station(tmp_path):
    (name,) = ladder_town(tmp_path, named=False).critical_roads().bottlenecks()["name"]
    assert re.fullmatch(r"Unnamed road, [\d.]+ k?m east of Station A", name)


def test_the_remedy_for_a_lost_station_is_somewhere_else(town):
    town.set_fleet(stations=[station("A", 0, 0), station("B", 2000, 0)])
    remedy = town.remedy(Scenario().add("close_station", station="B"))
    assert great_circle_m(lonlat_of([remedy.at]), lonlat_of([at(2000, 0)]))[0] > 500
    assert 0.3 < remedy.share_won_back < 1


def test_losing_the_demos_bridges_does_harm(demo):
    (name,) = [each for each in demo.scenario_names() if "bridges" in each.lower() and "post" not in each.lower()]
    impact = demo.impact(name)
    assert impact.changed.share_unreachable > 0.15
    assert impact.lost_cover > 1000


def test_no_two_rows_are_one_street_end_to_end(reference, tmp_path):
    study = Study.create(tmp_path / "london.perds")
    study.import_roads(reference / "london/westminster.graphml.gz")
    study.import_table("stations", reference / "london/stations.csv")
    network = study.city().network
    found = study.critical_roads(within_seconds=240)
    names = np.array([network.name_of(segment) for segment in range(len(network))])
    junctions = [
        (names[road.segment], node)
        for road in found.bottlenecks(10).itertuples()
        for node in np.unique(network.ends[road.segments])
        # A fork's branches are different stretches.
        if names[road.segment] and (names[(network.ends == node).any(axis=1)] == names[road.segment]).sum() < 3
    ]
    assert len(set(junctions)) == len(junctions) > 10
    assert any("runs from Euston join" in name for name in found.station_access()["name"])
