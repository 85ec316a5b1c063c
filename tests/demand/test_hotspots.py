from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from perds_core import CallFilter, InputError, MissingDataError, Study
from perds_core.demand.getis_ord import discoveries
from tests.made_up_calls import FIRST_DAY, calls, study_with
from tests.towns import METRES_PER_DEGREE, at

PLACES = {"persistent": (1000, 1000), "new": (5000, 1000), "fading": (1000, 5000), "growing": (5000, 5000)}


@pytest.fixture
def planted(tmp_path):
    random = np.random.default_rng(0)
    counts = {"persistent": (300, 300), "new": (0, 300), "fading": (300, 0), "growing": (250, 500)}
    parts = [
        calls(random, count, days, PLACES[kind])
        for kind in counts
        for count, days in zip(counts[kind], ((0, 28), (28, 56)), strict=True)
    ]
    return study_with(tmp_path, calls(random, 4000), *parts)


def test_gi_star_equals_esdas(planted):
    import esda
    import h3
    from libpysal.weights import W

    cells = planted.hotspots().cells
    names = set(cells["h3"])
    weights = W(
        {cell: [other for other in h3.grid_ring(cell, 1) if other in names] for cell in cells["h3"]},
        id_order=list(cells["h3"]),
    )
    theirs = esda.G_Local(cells["calls"].to_numpy(), weights, transform="B", star=True, permutations=0)
    np.testing.assert_allclose(cells["z"], theirs.Zs, atol=1e-9)


def test_false_discovery_control_equals_scipys():
    p_values = np.random.default_rng(1).random(500) ** 3
    assert 0 < discoveries(p_values).sum() < 500
    assert (discoveries(p_values) == (false_discovery_control(p_values) <= 0.05)).all()


def test_planted_hotspots_are_found_with_their_changes(planted):
    found = planted.hotspots().table.set_index("change")
    assert sorted(found.index) == sorted(PLACES)
    for kind, place in PLACES.items():
        assert (found["latitude"][kind], found["longitude"][kind]) == pytest.approx(
            at(*place), abs=200 / METRES_PER_DEGREE
        )
    assert found["calls_per_day"]["persistent"] == pytest.approx(found["calls"]["persistent"] / 56)


@pytest.mark.parametrize("count", [80, 400])
def test_calls_scattered_by_chance_rarely_make_a_hotspot(tmp_path, count):
    studies = (study_with(tmp_path, calls(np.random.default_rng(seed), count), name=f"s{seed}") for seed in range(6))
    assert sum(len(study.hotspots(resolution=9).table) for study in studies) <= 1


def test_any_two_periods_can_be_compared(planted):
    later = CallFilter(date(2025, 2, 17), date(2025, 3, 2))
    assert "new" in set(planted.hotspots(later, against=(date(2025, 1, 6), date(2025, 2, 2))).table["change"])
    with pytest.raises(InputError, match="overlap"):
        planted.hotspots(later, against=(date(2025, 2, 1), date(2025, 2, 20)))


def test_rates_add_up_at_every_resolution_and_under_filters(planted):
    for resolution in (7, 9):
        assert planted.hotspots(resolution=resolution).cells["calls_per_day"].sum() == pytest.approx(5950 / 56)
    on_mondays = (planted.incidents()["time"].dt.day_of_week == 0).sum()
    assert planted.hotspots(CallFilter(weekdays=[0])).cells["calls_per_day"].sum() == pytest.approx(on_mondays / 8)


def test_small_counts_are_hidden(planted, perds):
    cells = perds("hotspots", planted.path, "--hide-below", 10, "--resolution", 9, "--json").json["cells"]
    assert {cell["calls"] for cell in cells if not cell["calls"] or cell["calls"] < 10} == {0, None}


def test_a_note_stays_with_its_place(planted):
    planted.add_hotspot_note(at(*PLACES["new"]), "The new shelter")
    for resolution in (9, 10):
        table = Study.open(planted.path).hotspots(resolution=resolution).table
        assert table["change"][table["notes"].str.endswith("The new shelter")].tolist() == ["new"]


def test_too_few_calls_get_a_plain_message(tmp_path):
    with pytest.raises(MissingDataError, match="20 match"):
        study_with(tmp_path, calls(np.random.default_rng(0), 20)).hotspots()


def test_the_demos_hotspots_are_named_and_the_slow_one_comes_first(demo):
    table = demo.hotspots().table
    assert table["name"].iloc[0] == "Zone 70 · Avenida Pacífico & Los Perales"
    assert table["late_per_day"].is_monotonic_decreasing
    assert set(table["change"]) == {"persistent"}


def test_a_hotspot_is_slow_only_beyond_chance(tmp_path):
    def timed(table, share_late):
        is_late = np.arange(len(table)) < share_late * len(table)
        return table.assign(on_scene=table["time"] + pd.to_timedelta(np.where(is_late, 1500, 200), "s"))

    random = np.random.default_rng(0)
    spots = [timed(calls(random, 400, centre=(east, 1000)), late) for east, late in ((1000, 0.34), (5000, 0.5))]
    found = study_with(tmp_path, timed(calls(random, 4000), 0.3), *spots).hotspots()
    assert (found.table["share_late"] > found.share_late).tolist() == [True, True]
    assert found.table["busy_and_slow"].tolist() == [True, False]


def _steady(random, days=(0, 28), per_day=100):
    count = per_day * (days[1] - days[0])
    return pd.concat([calls(random, count, days), calls(random, count // 4, days, (1000, 1000))])


def test_a_few_missing_days_are_not_a_quiet_spell(tmp_path):
    random = np.random.default_rng(0)
    study = study_with(tmp_path, _steady(random, (0, 18)), _steady(random, (24, 34)), calls(random, 1, (39, 40)))
    found = study.hotspots()
    assert (found.days, found.cells["calls_per_day"].sum()) == (28, pytest.approx(125))
    assert set(found.table["change"]) == {"persistent"}
    assert "6 days with no records" in found.notes[0] and "1 stray call" in found.notes[1]
    assert study.forecast().expected == pytest.approx(125, rel=0.1)


def test_a_service_that_closes_at_weekends_keeps_its_empty_days(tmp_path):
    table = _steady(np.random.default_rng(0), (0, 33))
    assert study_with(tmp_path, table[table["time"].dt.day_of_week < 5]).hotspots().days == 33


def test_a_day_that_the_record_leaves_midway_counts_in_part(tmp_path):
    table = _steady(np.random.default_rng(0), (0, 3), 2000)
    study = study_with(tmp_path, table[table["time"] < FIRST_DAY + pd.Timedelta(days=2, hours=6)])
    assert study.hotspots().cells["calls_per_day"].sum() == pytest.approx(2500, rel=0.03)
    assert study.hotspots(CallFilter(hours=range(12, 24))).cells["calls_per_day"].sum() == pytest.approx(1250, rel=0.05)
    assert set(study.hotspots().table["change"]) == {""}


def test_one_bad_day_is_not_a_trend(tmp_path):
    random = np.random.default_rng(0)
    study = study_with(tmp_path, _steady(random), calls(random, 200, (20, 21), (1000, 1000)))
    assert set(study.hotspots().table["change"]) == {"persistent"}


def test_hidden_hotspots_are_counted_not_denied(planted, perds):
    said = perds("hotspots", planted.path, "--hide-below", 1000).out
    assert "4 hotspots found" in said and "No place" not in said


def test_calls_with_dates_alone_have_no_busy_hour(tmp_path):
    table = _steady(np.random.default_rng(0))
    study = study_with(tmp_path, table.assign(time=table["time"].dt.date))
    night, noon = (study.forecast(start=datetime(2025, 2, 4, hour), hours=1) for hour in (0, 12))
    assert (night.expected, noon.expected) == pytest.approx((125 / 24, 125 / 24), rel=0.25)
    assert "no times of day" in night.notes[-1]
    with pytest.raises(MissingDataError, match="no times of day"):
        study.hotspots(CallFilter(hours=[0]))


@pytest.mark.parametrize("command", ["hotspots", "forecast", "backtest", "performance"])
def test_analyses_of_past_calls_take_a_scenario(demo, perds, command):
    assert "no effect" in perds(command, demo.path, "--scenario", "Elqui bridges closed").err
    assert "no scenario" in perds(command, demo.path, "--scenario", "nothing", code=2).err


@pytest.mark.parametrize(
    ("options", "said"), [(("--start", "9999-12-31T23:00"), "1900 to 2200"), (("--type", "nothing"), "of type")]
)
def test_a_forecast_refuses_what_it_cannot_mean(planted, perds, options, said):
    assert said in perds("forecast", planted.path, *options, code=2).err
