from datetime import datetime

import h3
import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom, poisson
from sklearn.metrics import mean_poisson_deviance

from perds_core import MissingDataError, Study
from perds_core.demand.backtest import caught, deviance
from perds_core.demand.forecasts import FORECAST_MODELS
from perds_core.demand.forecasts.intervals import forecast_interval
from tests.made_up_calls import calls, study_with

START = datetime(2025, 2, 17, 9, 30)


@pytest.fixture
def history():
    random = np.random.default_rng(0)
    return pd.concat([calls(random, 3000), calls(random, 1000, centre=(2000, 2000)).assign(type="fire")])


def cells_of(table):
    return pd.Series([h3.latlng_to_cell(y, x, 8) for y, x in zip(table["latitude"], table["longitude"], strict=True)])


def test_no_model_sees_the_future(tmp_path, history):
    past = history[history["time"] < START]
    wild = calls(np.random.default_rng(1), 5000, (42.4, 70), (9000, 9000), 2000).assign(type="police")
    without = study_with(tmp_path, past, wild.head(1).assign(time=START), name="a")
    beside = study_with(tmp_path, history, wild, name="b")
    for model in FORECAST_MODELS:
        one, other = (study.forecast(start=START, hours=6, model=model) for study in (without, beside))
        pd.testing.assert_frame_equal(one.cells, other.cells)
        pd.testing.assert_frame_equal(one.by_type, other.by_type)


def test_a_backtests_windows_are_the_forecasts_that_would_have_been_made(tmp_path, history):
    study = study_with(tmp_path, history)
    last = study.backtest().windows.iloc[-1]
    assert last["expected"] == pytest.approx(study.forecast(start=last["time"].to_pydatetime()).expected, rel=1e-3)
    assert last["observed"] == (history["time"] >= last["time"].tz_localize(None)).sum()


def test_frequency_and_the_four_week_rule_follow_their_formulas(tmp_path, history, perds):
    study = study_with(tmp_path, history)
    start = pd.Timestamp("2025-02-17")
    past = history[history["time"] < start]

    def expected(model):
        found = perds(
            "forecast", study.path, "--start", "2025-02-17T00:00", "--hours", 24, "--model", model, "--json"
        ).json
        return pd.Series({cell["h3"]: cell["expected"] for cell in found["cells"]})

    frequency = expected("frequency")
    rule = expected("four-weeks")
    counts = cells_of(past).value_counts().reindex(frequency.index, fill_value=0)
    assert (counts == 0).any()
    np.testing.assert_allclose(frequency, (counts + 0.5) / 42, rtol=2e-3)
    mondays = cells_of(
        past[(past["time"] >= start - pd.Timedelta(days=28)) & (past["time"].dt.day_of_week == 0)]
    ).value_counts()
    np.testing.assert_allclose(rule[mondays.index], mondays / 4)
    assert rule.min() > 0


def test_the_default_learns_a_night_spot_and_splits_by_type(tmp_path, history):
    nights = calls(np.random.default_rng(2), 6000, centre=(5000, 5000), spread_m=20)
    study = study_with(tmp_path, history, nights := nights[nights["time"].dt.hour < 4])
    night, day = (study.forecast(start=datetime(2025, 3, 3, hour), hours=4) for hour in (0, 12))
    there = night.cells["h3"].isin(cells_of(nights))
    assert night.cells["expected"][there].sum() == pytest.approx(len(nights) / 56, rel=0.25)
    assert day.cells["expected"][there].sum() < 1
    np.testing.assert_allclose(night.by_type.sum(axis=1), night.cells["expected"])


def test_a_gap_in_the_records_is_not_a_quiet_spell(tmp_path):
    random = np.random.default_rng(3)
    study = study_with(tmp_path, calls(random, 1400, (0, 14)), calls(random, 1400, (100, 114)))
    assert study.forecast().expected == pytest.approx(100, rel=0.15)


def test_scores_and_intervals_match_independent_ones():
    random = np.random.default_rng(4)
    mean = random.gamma(0.5, 4, 400).round(2) + 0.01
    seen = random.poisson(mean).astype(float)
    assert deviance(seen, mean) == pytest.approx(400 * mean_poisson_deviance(seen, mean))
    assert caught(seen, np.ones(400)) == pytest.approx(0.05 * seen.sum())
    for dispersion, theirs in ((0, poisson(mean)), (0.2, nbinom(5, 5 / (5 + mean)))):
        assert (np.array(forecast_interval(mean, dispersion)) == [theirs.ppf(0.05), theirs.ppf(0.95)]).mean() > 0.995


def test_too_little_history_gets_a_plain_message(tmp_path):
    study = study_with(tmp_path, calls(np.random.default_rng(5), 300, (0, 5)))
    for attempt in (
        study.backtest,
        lambda: study.forecast(start=datetime(2025, 1, 6, 12)),
        lambda: study.forecast(start=datetime(2020, 1, 1)),
    ):
        with pytest.raises(MissingDataError, match="too little history"):
            attempt()


@pytest.mark.parametrize(
    ("file", "crs"),
    [
        ("incidents/montgomery_pa_911.csv", None),
        ("incidents/vancouver_police_utm.csv.gz", "EPSG:32610"),
        ("san_francisco/calls.csv", None),
        (None, None),
    ],
)
def test_the_default_beats_both_rules_on_held_out_calls(reference, demo, tmp_path, file, crs):
    study = Study.create(tmp_path / "calls.perds") if file else demo
    if file:
        study.import_table("incidents", reference / file, crs=crs)
    scores = study.backtest().scores["deviance_per_call"]
    assert scores["ensemble"] < min(scores["frequency"], scores["four-weeks"])


def test_sparse_history_is_not_inflated_or_ruled_by_its_last_call(tmp_path):
    study = study_with(tmp_path, calls(np.random.default_rng(6), 700, (0, 700)))
    assert study.forecast(model="window", resolution=9).expected == pytest.approx(1, abs=0.5)
    year = study.forecast(hours=8760).cells["expected"]
    assert year.max() < 2 * year.quantile(0.9)
