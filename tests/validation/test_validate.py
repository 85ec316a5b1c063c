"""The model beside histories whose law is known."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from dashboard.features.calibration.trust_sentences import trust_paragraphs
from perds_core import MissingDataError
from tests.made_up_runs import runs, study_with_runs
from tests.towns import station

UNTIL = datetime(2024, 3, 1)


@pytest.fixture(scope="module")
def table():
    return runs()


@pytest.fixture
def study(tmp_path, table):
    return study_with_runs(tmp_path, table)


def test_observed_figures_equal_the_files_and_a_true_model_agrees(study, table, perds):
    study.calibrate(until=UNTIL)
    found = perds("validate", study.path, "--until", "2024-03-01", "--within", 240, "--json").json
    checks = {check["name"]: check for check in found["checks"]}
    later = table[table["time"] >= UNTIL]
    seconds = (later["on_scene"] - later["en_route"]).dt.total_seconds()
    on_time = int((seconds <= 240).sum())

    share = checks["Share on time"]
    assert (share["count"], share["observed"]) == (len(later), pytest.approx(on_time / len(later)))
    assert share["interval"] == pytest.approx(list(binomtest(on_time, len(later)).proportion_ci(method="wilson")))
    assert checks["90th percentile"]["observed"] == np.quantile(seconds, 0.9, method="inverted_cdf")
    from_b = later["unit"] == "MB"
    assert checks["Share on time, Station B"]["observed"] == pytest.approx((seconds[from_b] <= 240).mean())
    assert checks["Came first, Station B"]["observed"] == pytest.approx(from_b.mean())
    jobs = {check["group"]: check["observed"] for check in found["checks"] if check["figure"] == "jobs"}
    assert jobs == later["unit"].value_counts().to_dict()
    assert {check["by"] for check in found["checks"]} >= {"overall", "station", "time of day", "unit"}
    # The made-up runs take no account of whether a unit is busy.
    assert np.mean([check["agrees"] for check in found["checks"] if check["by"] != "force"]) > 0.9
    assert "can be used for travel times" in found["summary"]


def test_speed_limits_alone_are_called_too_hopeful(study):
    summary = " ".join(trust_paragraphs(study))
    assert "should not be quoted" in summary
    assert "too quick" in summary
    assert study.calibration() is None


def test_a_station_that_slowed_after_the_fit_is_named(tmp_path, table):
    slowed = (table["time"] >= UNTIL) & (table["unit"] == "MC")
    study = study_with_runs(tmp_path, table.assign(on_scene=table["on_scene"] + pd.to_timedelta(70 * slowed, "s")))
    study.calibrate(until=UNTIL)
    study.change_settings(target_seconds=240)
    checks = study.validate().checks
    shares = checks[(checks["by"] == "station") & (checks["figure"] == "share_within")]
    assert shares.set_index("group")["agrees"].to_dict() == {"Station A": True, "Station B": True, "Station C": False}


def test_a_fit_is_never_checked_on_days_that_it_has_seen(tmp_path, table):
    slowed = pd.to_timedelta(100 * (table["time"] >= datetime(2024, 2, 1)), "s")
    study = study_with_runs(tmp_path, table.assign(on_scene=table["on_scene"] + slowed))
    fit = study.calibrate(force=True)
    p90 = study.validate(until=datetime(2024, 2, 1)).checks.set_index("name").loc["90th percentile"]
    assert p90["observed"] - p90["predicted"] == pytest.approx(100, abs=25)
    assert study.calibration() == fit


def test_an_outdated_fit_is_marked(study, perds):
    study.calibrate()
    assert "out of date" not in " ".join(trust_paragraphs(study))
    study.add_to_fleet(stations=[station("D", 2000, 0)])
    assert "out of date: the stations" in " ".join(trust_paragraphs(study))
    assert perds("validate", study.path, "--json").json["out_of_date"] is True


def test_with_nothing_to_check_it_says_why(study, town, perds):
    assert "The last is on" in perds("validate", study.path, "--until", "2030-01-01", code=2).err
    with pytest.raises(MissingDataError, match="no calls"):
        town.validate()
    assert "has not been checked" in " ".join(trust_paragraphs(town))


def test_runs_too_slow_to_fit_on_still_count_as_late(tmp_path, table):
    stuck = table.index % 8 == 0
    study = study_with_runs(tmp_path, table.assign(on_scene=table["on_scene"] + pd.to_timedelta(1500 * stuck, "s")))
    study.calibrate()
    assert study.validate(within_seconds=800).checks["observed"][0] == pytest.approx(7 / 8, abs=0.005)
    assert "should not be quoted" in " ".join(trust_paragraphs(study))
