"""Answers that a chief would believe, from three cities' own files."""

import pandas as pd
import pytest

from perds_core import Scenario, Study

MARKET_STREET = [(37.79465, -122.395), (37.79435, -122.39465), (37.775, -122.4191), (37.7753, -122.41945)]


@pytest.fixture
def calibrated(san_francisco):
    study = Study.open(san_francisco)
    study.calibrate()
    return study


def test_closing_market_street_costs_seconds(calibrated, perds, tmp_path):
    scenario = tmp_path / "market.toml"
    scenario.write_text(Scenario().add("closure", area=MARKET_STREET).to_toml())
    found = perds("coverage", calibrated.path, "--scenario", scenario, "--json").json
    assert 1 < found["delay_seconds"] < 20
    assert found["share_on_foot"] > 0.02
    assert found["share_unreachable"] < 0.005
    calibrated.change_settings(walk_limit_m=0)
    assert perds("coverage", calibrated.path, "--scenario", scenario, "--json").json["share_unreachable"] > 0.04


def test_no_single_road_is_a_disaster_and_no_bottleneck_is_a_doorstep(calibrated):
    found = calibrated.critical_roads(within_seconds=240)
    assert found.harms["delay"].max() < 20
    places = found.base.demand.places
    for road in found.bottlenecks(10).itertuples():
        closed = Scenario().add("closure", at=(road.latitude, road.longitude))
        after = calibrated.coverage(scenario=closed, within_seconds=240)
        rise = found.base.demand.weight * (after.capped_seconds - found.base.capped_seconds)
        assert rise[places.segment == road.segment].sum() < rise.sum() / 2
        assert "Station" in road.name


def test_stations_effects_lower_san_franciscos_error(san_francisco, perds):
    fit = perds("calibrate", san_francisco, "--until", "2020-04-10", "--json").json
    assert fit["mean_absolute_error_seconds"] < 52.5
    assert abs(fit["station_effects"][0]["seconds"]) > 60


def test_a_station_beside_a_ramp_is_pointed_out(san_francisco):
    assert [note for note in Study.open(san_francisco).coverage().notes if "'Fire Station 42' is fast" in note]


def test_a_replay_gives_the_real_share_on_time_beside_its_own(san_francisco, perds):
    assert "really reached 61.8% within 6:24" in perds("simulate", san_francisco, "--replay", "--within", 384).out


def london(folder, perds, study):
    perds("import", "roads", study, folder / "westminster.graphml.gz")
    perds("import", "stations", study, folder / "stations.csv")
    flags = ("--crs", "EPSG:27700", "--timezone", "Europe/London")
    perds("import", "incidents", study, folder / "incidents_2017.csv", *flags)
    raw = pd.read_csv(folder / "incidents_2017.csv")
    return raw["first_pump_arriving_attendance_time"].set_axis(pd.to_datetime(raw["timestamp_of_call"]))


def toronto(folder, perds, study):
    perds("import", "roads", study, folder / "edges.csv.gz", "--nodes", folder / "nodes.csv.gz")
    perds("import", "stations", study, folder / "stations.csv")
    perds("import", "incidents", study, folder / "fires.csv", "--timezone", "UTC")
    raw = pd.read_csv(folder / "fires.csv", parse_dates=["TFS_Alarm_Time", "TFS_Arrival_Time"])
    return (raw["TFS_Arrival_Time"] - raw["TFS_Alarm_Time"]).dt.total_seconds().set_axis(raw["TFS_Alarm_Time"])


@pytest.mark.parametrize(("city", "clock", "target"), [(london, "attendance", 360), (toronto, "response", 384)])
def test_a_city_with_no_time_en_route_calibrates(reference, tmp_path, perds, city, clock, target):
    study = tmp_path / "city.perds"
    raw = city(reference / city.__name__, perds, study).dropna()
    fit = perds("calibrate", study, "--within", target, "--json").json
    observed, predicted, _, constant = fit["scores"]
    assert (fit["clock"], fit["adopted"]) == (clock, True)
    assert predicted["mean_absolute_error_seconds"] < 0.9 * constant["mean_absolute_error_seconds"]
    assert predicted["share_within"] == pytest.approx(observed["share_within"], abs=0.03)
    held_out = raw[raw.index >= pd.Timestamp(fit["held_out_from"]).tz_localize(None)]
    assert predicted["share_within"] == pytest.approx((held_out <= target).mean(), abs=0.03)
    assert len(perds("coverage", study).err.splitlines()) < 5
