"""Trips are made from a known law, which the fit must find again."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from perds_core import MissingDataError, Unit
from tests.towns import at, station, study_of, typed, way

SIGMA = 0.2


def with_trips(folder, count=3000, night=1.0, routine=1.0, main=1.0, starts=False):
    """5 km of main road run east and 5 km of street run north, each at 10 m/s. A run takes 60 s + 1.5 × that."""
    roads = [way((0, 0), (5000, 0), highway="primary"), way((0, 0), (0, 5000))]
    study = study_of(folder, roads, [station("A", 0, 0)])
    random = np.random.default_rng(0)
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(random.integers(0, 40 * 86_400, count)), "s")
    metres = random.uniform(200, 3000, count)
    east = random.random(count) < 0.5
    urgent = random.random(count) < 0.6
    factor = (
        np.where((time.hour < 6) | (time.hour >= 22), night, 1) * np.where(urgent, 1, routine) * np.where(east, main, 1)
    )
    seconds = (60 + 1.5 * factor * metres / 10) * random.lognormal(0, SIGMA, count)
    seconds[:5] = 2
    seconds[5:8] = 5000
    en_route = time + pd.Timedelta(seconds=100)
    on_scene = en_route + pd.to_timedelta(seconds.round(), "s")
    latitude, longitude = at(metres * east, metres * ~east)
    table = pd.DataFrame(
        {"time": time, "lat": latitude, "lon": longitude, "priority": np.where(urgent, "high", "low"), "unit": "M1"}
    )
    table = table.assign(
        dispatched=time + pd.Timedelta(seconds=55),
        en_route=en_route,
        on_scene=on_scene,
        available=on_scene + pd.Timedelta(minutes=20),
    )
    (table.assign(start_lat=0.0, start_lon=10.0) if starts else table).to_csv(folder / "trips.csv", index=False)
    study.import_table("incidents", folder / "trips.csv")
    study.set_fleet(units=[] if starts else [Unit("M1", "ambulance", "A")])
    return study


@pytest.mark.parametrize("starts", [False, True])
def test_a_plain_law_earns_no_extra_factors(tmp_path, starts):
    fit = with_trips(tmp_path, starts=starts).calibrate()
    assert (fit.model.startup_seconds, fit.model.factor) == pytest.approx((60, 1.5), rel=0.06)
    assert fit.families == ()
    assert (fit.trips_used, sorted(fit.trips_set_aside.values())) == (2992, [3, 5])
    observed, calibrated, uncalibrated, constant = fit.scores
    assert calibrated.mean_absolute_error_seconds < 0.6 * min(
        uncalibrated.mean_absolute_error_seconds, constant.mean_absolute_error_seconds
    )
    assert calibrated.share_within == pytest.approx(observed.share_within, abs=0.03)
    durations = fit.stage_times["ambulance"].durations
    assert [durations[stage].median_seconds for stage in ("processing", "turnout", "on_scene")] == [55, 45, 1200]


def test_real_differences_are_found_and_routes_use_them(tmp_path, perds):
    study = with_trips(tmp_path, 6000, night=0.7, routine=1.4, main=0.8)
    assert perds("calibrate", study.path, "--json").json["families"] == ["urgency", "road class", "time of day"]

    def seconds(end, *options):
        return perds("route", study.path, "--from", typed(0, 0), "--to", end, *options, "--json").json["routes"][0][
            "seconds"
        ]

    noon = ("--at", "2024-03-01T12:00")
    assert seconds(typed(0, 2000), *noon) == pytest.approx(360, rel=0.03)
    assert seconds(typed(2000, 0), *noon) == pytest.approx(300, rel=0.03)
    assert seconds(typed(0, 2000), *noon, "--priority", "low") == pytest.approx(480, rel=0.03)
    assert seconds(typed(0, 2000), "--at", "2024-03-01T02:00") == pytest.approx(270, rel=0.03)
    assert 270 < seconds(typed(0, 2000)) < 360


def test_coverage_becomes_a_chance(tmp_path):
    study = with_trips(tmp_path)
    study.calibrate()
    assert study.route(at(0, 0), at(0, 2000)).chance_within(360 * np.exp(SIGMA)) == pytest.approx(norm.cdf(1), abs=0.03)
    found = study.coverage(weighted_by="streets")
    medians = 60 + 0.15 * np.linspace(0, 5000, 1001)
    assert found.share_within == pytest.approx(norm.cdf(np.log(480 / medians) / SIGMA).mean(), abs=0.015)
    assert study.coverage(weighted_by="streets", within_seconds=found.p90_seconds).share_within == pytest.approx(
        0.9, abs=1e-3
    )
    assert "are calibrated" in study.caveats()[-1]
    study.change_settings(class_speeds_kmh={"primary": 20})
    assert "calibrate again" in study.caveats()[-1]


def test_later_calls_cannot_change_a_fit(tmp_path):
    study = with_trips(tmp_path)
    until = datetime(2024, 1, 25)
    fit = study.calibrate(until=until)
    calls = study.incidents()
    study.edit_incidents(delete=calls["id"][calls["time"].dt.tz_localize(None) >= datetime(2024, 1, 27)])
    again = study.calibrate(until=until)
    assert (again.model, again.stage_times, again.refitted) == (fit.model, fit.stage_times, False)
    assert again.trips_scored < fit.trips_scored


def test_too_little_history_says_what_is_missing(tmp_path):
    study = with_trips(tmp_path, 100)
    study.set_fleet(stations=[], units=[])
    with pytest.raises(MissingDataError, match="starting place is not known: 100"):
        study.calibrate()
    assert study.calibration() is None


def test_rules_of_thumb(town, perds):
    def minutes(**options):
        return town.route(at(0, 0), at(1609.344, 0), **options).seconds / 60

    perds("calibrate", town.path, "--rule", "iso")
    assert minutes() == pytest.approx(0.65 + 1.7, abs=1e-3)
    assert "uncalibrated" in town.caveats()[-1]
    town.use_rule("per-service")
    assert [minutes(type=each) for each in ("fire", "ambulance", "police")] == pytest.approx(
        [10 + 1.609 * pace for pace in (0.8, 1, 1.2)], abs=1e-2
    )
    town.use_rule("iso", startup_seconds=0)
    assert minutes() == pytest.approx(1.7, abs=1e-3)
    town.use_rule(None)
    assert minutes() == pytest.approx(160.9 / 60, abs=1e-2)
