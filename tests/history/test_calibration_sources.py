"""Fitting on what agencies really record: longer clocks, guessed starts, slow stations and useless fits."""

import numpy as np
import pandas as pd
import pytest

from perds_core import InputError, MissingDataError
from perds_core.history.calibration.starts import STARTS
from tests.made_up_runs import SITES, STAGES, runs, study_with_runs
from tests.towns import at, station, typed


@pytest.mark.parametrize(
    ("missing", "clock", "assumed"),
    [([], "travel", 0), (["en_route"], "attendance", 60), (["dispatched", "en_route"], "response", 120)],
)
def test_every_clock_gives_the_same_travel_and_counts_turnout_once(tmp_path, perds, missing, clock, assumed):
    table = runs()
    study = study_with_runs(tmp_path, table.drop(columns=missing))
    fit = perds("calibrate", study.path, "--json").json
    assert (fit["clock"], fit["adopted"], fit["assumed_seconds"]) == (clock, True, assumed)
    assert any("taken out" in note for note in fit["notes"]) == bool(assumed)
    assert study.route(at(0, 0), at(1500, 0)).seconds == pytest.approx(60 + 1.5 * 150, rel=0.03)
    recorded = (table["on_scene"] - table["time"]).dt.total_seconds()
    replayed = study.simulate(replay=True).calls["response_seconds"]
    assert replayed.median() == pytest.approx(recorded.median(), rel=0.05)


def test_a_time_copied_into_the_next_column_is_not_a_recorded_stage(tmp_path):
    table = runs()
    assert study_with_runs(tmp_path, table.assign(en_route=table["on_scene"])).calibrate().clock == "attendance"


def test_calls_with_no_arrivals_cannot_be_fitted(tmp_path):
    with pytest.raises(MissingDataError, match="arrival time"):
        study_with_runs(tmp_path, runs(100).drop(columns=list(STAGES))).calibrate()


def test_the_start_is_the_best_that_each_row_has(tmp_path):
    table = runs(1000)
    home = table["unit"].str[1:]
    latitude, longitude = at(home.map(SITES), 0)
    source = np.arange(len(table)) % 10
    table = table.assign(
        start_lat=np.where(source < 1, latitude, np.nan),
        start_lon=longitude.where(source < 1),
        unit=table["unit"].where(source < 3, "Hired"),
        station=home.where(source < 6),
    )
    fit = study_with_runs(tmp_path, table).calibrate()
    assert fit.trips_by_start == dict(zip(STARTS, (100, 200, 300, 400), strict=True))
    assert (fit.model.startup_seconds, fit.model.factor) == pytest.approx((60, 1.5), rel=0.06)


@pytest.mark.parametrize("far", [12, 300])
def test_starts_far_off_the_roads_are_counted_and_do_not_bend_the_fit(tmp_path, far):
    table = runs()
    is_far = table.index.isin(np.random.default_rng(1).choice(len(table), far, replace=False))
    latitude, longitude = at(table["unit"].str[1:].map(SITES), 900)
    table.loc[is_far, "on_scene"] += pd.Timedelta(seconds=40)  # a quick road that the study lacks
    table = table.assign(start_lat=np.where(is_far, latitude, np.nan), start_lon=longitude.where(is_far))
    fit = study_with_runs(tmp_path, table).calibrate()
    assert fit.trips_starting_off_road + sum(fit.trips_set_aside.values()) == far
    assert bool(fit.trips_starting_off_road) == (far > 30)
    assert (fit.model.startup_seconds, fit.model.factor) == pytest.approx((60, 1.5), rel=0.06)


def test_a_fit_no_better_than_a_constant_is_adopted_only_by_force(tmp_path, perds):
    table = runs()
    shuffled = np.random.default_rng(2).permutation((table["on_scene"] - table["en_route"]).to_numpy())
    study = study_with_runs(tmp_path, table.assign(on_scene=table["en_route"] + shuffled))
    rule = study.use_rule("iso")
    refused = perds("calibrate", study.path, "--json")
    assert refused.json["adopted"] is False
    assert "--force" in refused.err
    assert (study.travel_model(), study.calibration()) == (rule, None)
    assert perds("calibrate", study.path, "--force", "--json").json["adopted"] is True
    assert "no better than one constant" in study.caveats()[-1]


@pytest.fixture
def slow_b(tmp_path):
    study = study_with_runs(tmp_path, runs(slow_exits={"B": 80}))
    study.calibrate()
    return study


def test_a_slow_stations_effect_applies_to_all_that_starts_there(slow_b, perds, tmp_path):
    (tmp_path / "pairs.csv").write_text(
        f"from_station,to_lat,to_lon\nB,{typed(5000, 0)}\nA,{typed(1000, 0)}\nC,{typed(7000, 0)}"
    )
    routes = perds("route", slow_b.path, "--pairs", tmp_path / "pairs.csv", "--json").json["routes"]
    assert [route["seconds"] for route in routes] == pytest.approx([290, 210, 210], rel=0.05)

    (tmp_path / "demand.csv").write_text(f"lat,lon,weight\n{typed(5000, 0)},1")
    slow_b.import_table("demand", tmp_path / "demand.csv")
    assert slow_b.coverage(weighted_by="demand").mean_seconds == pytest.approx(routes[0]["seconds"], abs=0.1)
    slow_b.report_at_desk(at(5000, 0), type="ambulance")
    assert slow_b.allocate().assignments["seconds"].tolist() == pytest.approx([routes[0]["seconds"]], abs=0.1)


def test_stations_alike_get_no_effects(tmp_path):
    assert study_with_runs(tmp_path, runs()).calibrate().station_effects == ()


def test_a_route_from_an_unknown_station_is_refused(town):
    with pytest.raises(InputError, match="Z"):
        town.routes([("Z", at(0, 0))])


def test_scores_are_out_of_date_once_a_station_moves_or_the_roads_change(slow_b, tmp_path):
    def is_outdated():
        return "out of date" in slow_b.caveats()[-1]

    stations = slow_b.stations()
    slow_b.set_fleet(stations=[station("A", 0, 0, name="Renamed"), *stations[1:]])
    assert not is_outdated()
    slow_b.set_fleet(stations=[station("A", 300, 0), *stations[1:]])
    assert is_outdated()
    slow_b.set_fleet(stations=stations)
    assert not is_outdated()
    extract = tmp_path / "road.osm"
    extract.write_text(extract.read_text("utf-8").replace('v="36"', 'v="50"'), "utf-8")
    slow_b.import_roads(extract)
    assert is_outdated()
