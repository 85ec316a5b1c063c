"""Developments and growing zones, the year in which a standard fails, and the trend in yearly calls."""

import numpy as np
import pandas as pd
import pytest

from perds_core import InputError, MissingDataError, Scenario, ScenarioError, Unit
from tests.made_up_calls import study_with
from tests.towns import at, square

ESTATE = Scenario().add("development", name="Estate", area=square(5000, 5400), people=6000, opens=2030)


def test_a_developments_people_count_in_coverage(two_towns):
    impact = two_towns.impact(ESTATE)
    assert (impact.base.total_weight, impact.changed.total_weight) == pytest.approx((24_000, 30_000))
    assert (impact.base.share_within, impact.changed.share_within) == pytest.approx((20 / 24, 20 / 30))
    assert (impact.lost_cover, impact.gained_cover, impact.delay_seconds) == pytest.approx((6000, 0, 0))
    assert two_towns.coverage(scenario=ESTATE, weighted_by="incidents").total_weight == pytest.approx(56 * 30)
    assert two_towns.impact(Scenario().add("grow", zone="Far", percent=-20, since=2020, until=2030)).gained_cover == 0
    assert two_towns.remedy(ESTATE) is None  # no place is reached later than it was
    assert Scenario.from_toml(ESTATE.to_toml()) == ESTATE


def test_new_people_call_at_the_studys_own_rate_and_zones_grow_by_compound_interest(two_towns):
    scenario = ESTATE.add("grow", zone="East", percent=10, since=2020, until=2027)
    scenario = scenario.add("grow", zone="West", percent=-10, since=2020, until=2025)
    calls = two_towns.simulate(scenario=scenario, days=300).calls
    a_day = calls["zone"].value_counts() / 300
    assert a_day.to_dict() == pytest.approx({"": 6, "East": 8 * 1.1**7, "West": 12 * 0.9**5, "Far": 4}, rel=0.08)
    assert calls["id"].is_unique
    [note] = [note for note in two_towns.simulate(scenario=ESTATE, replay=True).notes if "growth" in note]
    assert note.code == "growth-not-replayed"


def test_more_calls_make_the_units_busier(two_towns):
    doubled = Scenario().add("grow", percent=50, since=2020, until=2024)
    modelled = two_towns.coverage(scenario=doubled, availability="model", weighted_by="incidents").share_within
    assert modelled < two_towns.coverage(availability="model", weighted_by="incidents").share_within - 0.1
    assert two_towns.coverage(scenario=doubled).share_within == pytest.approx(20 / 24)


def test_growth_that_the_study_cannot_size_is_refused(town):
    with pytest.raises(ScenarioError, match="zones with populations"):
        town.coverage(scenario=ESTATE)
    with pytest.raises(ScenarioError, match="no zone 'Z'"):
        town.coverage(scenario=Scenario().add("grow", zone="Z", percent=1, since=2020, until=2030))
    with pytest.raises(ScenarioError, match="km from the nearest road"):
        town.coverage(scenario=Scenario().add("development", name="E", area=square(20_000, 21_000), calls=1))
    with pytest.raises(ScenarioError, match="not both"):
        Scenario().add("development", name="E", area=square(0, 9), people=1, calls=1)


def test_the_standard_fails_in_the_year_that_the_estate_opens_unless_its_station_is_built(two_towns, perds):
    two_towns.set_fleet(units=[Unit(str(number), "ambulance", "AAABB"[number]) for number in range(5)])
    line = {"label": "Travel", "start": "en_route", "stop": "on_scene", "target_seconds": 300, "share": 0.75}
    two_towns.save_standard("Ours", [line])
    scenario = ESTATE
    for name, east in (("Idle", 14_000), ("Estate", 5200)):
        scenario = scenario.add("add_station", name=name, type="ambulance", at=at(east, 0))
        scenario = scenario.add("add_unit", id=name, station=name)
    found = two_towns.outlook(scenario, standard="Ours", since=2027, years=5)
    assert found.lines[["fails", "fails_if_built", "observed"]].iloc[0].tolist() == [2030, None, False]
    assert found.years["figure"].tolist() == pytest.approx([20 / 24] * 3 + [20 / 30] * 3, abs=0.015)
    assert found.years["growth"].tolist() == pytest.approx([0] * 3 + [0.25] * 3)
    assert found.builds[["name", "needed_by"]].to_numpy().tolist() == [["Estate", 2030], ["Idle", None]]

    two_towns.save_scenario(scenario.named("Growth"))
    asked = ["outlook", two_towns.path, "--scenario", "Growth", "--standard", "Ours", "--from", 2029, "--years", 2]
    assert "'Travel' fails in 2030" in perds(*asked).out
    assert perds(*asked, "--json").json["builds"][1]["needed_by"] is None
    without_b = two_towns.outlook(ESTATE.add("close_station", station="B"), standard="Ours", since=2029, years=1).years
    assert without_b[["figure", "figure_if_built"]].iloc[0].tolist() == pytest.approx([20 / 24, 12 / 24], abs=0.02)
    with pytest.raises(InputError, match="no growth"):
        two_towns.outlook(None)


def years_of_calls(folder, counts):
    days = (pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", count) for year, count in counts.items())
    place = dict(zip(("latitude", "longitude"), at(0, 0), strict=True))
    return study_with(folder, *(pd.DataFrame({"time": each.floor("s"), "type": "fire", **place}) for each in days))


def test_a_steady_trend_is_projected_and_backtested(tmp_path, perds):
    counts = {year: round(800 * 1.05 ** (year - 2012) * (1 + 0.01 * (-1) ** year)) for year in range(2012, 2021)}
    study = years_of_calls(tmp_path, counts)
    volume = study.yearly_volume(years=3)
    assert volume.past["calls"].tolist() == pytest.approx(list(counts.values()))
    assert volume.percent_a_year == pytest.approx(5, abs=0.05)
    last = volume.future.iloc[-1]
    assert last["low"] < 800 * 1.05**11 < last["high"] < 1.2 * last["low"] * 1.1
    # The backtest for 2015 has seen only the three years before it.
    assert volume.past["projected"][3] == pytest.approx(counts[2014] * np.sqrt(counts[2014] / counts[2012]))
    assert volume.error < volume.error_of_no_change
    assert "+5.0% a year" in perds("outlook", study.path).out


def test_a_short_or_broken_history_is_not_projected(tmp_path):
    study = years_of_calls(tmp_path, dict.fromkeys([2010, 2011, 2012, 2014, 2015, 2016, 2017], 900))
    with pytest.raises(MissingDataError, match="The study has 4"):
        study.yearly_volume()
