from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from perds_core import CallFilter, InputError, MissingDataError, Study, Unit
from perds_core.history import PRESETS
from tests.towns import at, typed

ROWS = f"""id,type,priority,unit,received,dispatched,en route,on scene,available,lat,lon
1,fire,high,E1,2024-01-01 10:00:00,10:01:00,10:02:00,10:08:00,10:30:00,{typed(1000, 0)}
1,fire,high,E2,2024-01-01 10:00:00,10:00:30,,,10:05:00,{typed(1000, 0)}
1,fire,high,E3,2024-01-01 10:00:00,10:01:30,10:02:00,10:05:00,10:40:00,{typed(1000, 0)}
2,ambulance,low,M1,2024-01-01 10:20:00,10:22:00,10:23:00,10:35:00,11:20:00,{typed(2000, 0)}
3,ambulance,critical,M1,2024-01-02 23:00:00,23:01:00,23:02:00,22:59:00,23:31:00,{typed(500, 0)}
4,fire,high,,2024-01-02 05:00:00,,,,,{typed(500, 0)}
"""


@pytest.fixture
def history(town, tmp_path):
    (tmp_path / "calls.csv").write_text(ROWS)
    town.import_table("incidents", tmp_path / "calls.csv")
    town.set_fleet(units=[Unit("M1", "ambulance", "A")])
    return town


def test_intervals_worked_by_hand(history):
    summary = history.performance().summary()
    assert summary["mean_seconds"].to_dict() == {"processing": 70, "turnout": 45, "travel": 450, "total": 600}
    assert summary.loc["total", ["count", "missing", "implausible", "p90_seconds", "share_within"]].tolist() == [
        2,
        1,
        1,
        900,
        0.5,
    ]


def test_filters_and_groups(history):
    def ids(**wanted):
        return history.incidents()["id"][history.performance(CallFilter(**wanted)).chosen].tolist()

    assert ids(types=["Fire"]) == ["1", "4"]
    assert ids(first_day=date(2024, 1, 2), priorities=["critical"]) == ["3"]
    assert ids(last_day=date(2024, 1, 1)) == ["1", "2"]
    assert ids(stations=["Station A"]) == ids(distance_m=(1500, 2500)) == ids(total_seconds=(600, np.inf)) == ["2"]
    assert history.performance().by("hour")[["hour", "calls", "count"]].to_numpy().tolist() == [
        ["05:00", 1, 0],
        ["10:00", 2, 2],
        ["23:00", 1, 0],
    ]
    assert history.performance().week_grid().loc["Monday", 10] == 2


def test_workload(history):
    found = history.performance()
    assert found.utilisation().set_index("unit")["share_busy"]["M1"] == pytest.approx((58 + 30) / 60 / 48)
    assert history.performance(CallFilter(priorities=["low"])).utilisation()["share_busy"][0] == pytest.approx(
        58 / 60 / 48
    )
    assert found.overlaps()["calls"].tolist() == [2, 1]


def test_standards_are_data(history, perds):
    line = {
        "label": "Second in",
        "start": "dispatched",
        "stop": "on_scene",
        "unit": "second",
        "statistic": "mean",
        "target_seconds": 400,
    }
    history.save_standard("Ours", [line, line | {"unit": "first"}, line | {"types": ["police"]}])
    targets = perds("performance", history.path, "--standard", "ours", "--json").json["standard"]["targets"]
    assert [(each["seconds"], each["met"]) for each in targets] == [(420, False), (495, False), (None, None)]
    assert history.assess("nfpa")["met"].tolist()[:4] == [True, None, True, True]
    with pytest.raises(InputError, match=r"Line 1.*start before"):
        history.save_standard("Bad", [line | {"start": "available"}])
    history.save_standard("Ours", [])
    assert list(history.standards()) == list(PRESETS)


def test_adopting_a_standard_sets_the_targets_and_assessing_one_does_not(history, perds):
    before = history.settings()
    history.assess("nfpa")
    assert history.settings() == before
    perds("settings", history.path, "--adopt", "nfpa", "--type", "fire")
    adopted = history.settings()
    assert (adopted.standard, adopted.turnout_target_seconds, adopted.target_seconds) == ("NFPA 1710", 80, 240)
    assert history.coverage().within_seconds == history.performance().summary().loc["travel", "target_seconds"] == 240
    assert history.change_settings(target_seconds=300).standard == ""


def test_a_standard_on_a_longer_clock_leaves_the_rest_for_travel(history):
    adopted = history.adopt_standard("London")
    assert adopted.turnout_target_seconds + adopted.target_seconds == 360
    history.save_standard(
        "Second", [{"start": "dispatched", "stop": "on_scene", "unit": "second", "target_seconds": 9, "label": "x"}]
    )
    with pytest.raises(InputError, match="no line for the first unit"):
        history.adopt_standard("Second")
    assert history.settings() == adopted


def test_a_gap_in_the_records_is_not_a_quiet_spell(tmp_path):
    times = [
        *pd.date_range("2024-01-01", periods=7 * 24, freq="h"),
        *pd.date_range("2024-06-03", periods=7 * 24, freq="h"),
    ]
    pd.DataFrame({"time": times, "lat": 48.8, "lon": 2.3}).to_csv(tmp_path / "a.csv")
    study = Study.create(tmp_path / "a.perds")
    with pytest.raises(MissingDataError, match="no calls"):
        study.performance()
    study.import_table("incidents", tmp_path / "a.csv")
    assert (study.performance().week_grid() == 1).all(axis=None)


def test_adding_editing_and_deleting_calls(history, perds, tmp_path):
    secret = "Ada 555-0100"
    history.change_settings(timezone="Europe/Paris")
    key = history.add_incident(
        at(9, 9), type="Fire", time=datetime(2024, 7, 1, 12), caller_name=secret, message="{=1+1}"
    )
    history.edit_incidents({key: {"priority": "low"}, "2": {"type": "police"}}, delete=["1"])
    assert history.incidents()[["id", "type", "priority"]].to_numpy().tolist()[::3] == [
        ["2", "police", "low"],
        [key, "fire", "low"],
    ]
    assert "1" not in history.responses()["incident"].tolist()
    for ending in ("csv", "geojson", "gpkg"):
        perds("export", "incidents", history.path, tmp_path / f"out.{ending}")
        assert secret.encode() not in (tmp_path / f"out.{ending}").read_bytes()
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines[0].startswith("id,time,latitude,longitude,type,priority")
    assert lines[-1].startswith(f"{key},2024-07-01T12:00:00+02:00,")
    assert perds("import", "incidents", history.path, tmp_path / "out.csv", "--json").json["rows_used"] == 0
    perds("export", "incidents", history.path, tmp_path / "out.xlsx", "--callers")
    assert pd.read_excel(tmp_path / "out.xlsx", engine="calamine")[["caller_name", "message"]].iloc[-1].tolist() == [
        secret,
        "{=1+1}",
    ]
    for bad in ({"2": {"latitude": 95}}, {"2": {"priority": "soon"}}, {"2": {"id": "x"}}, {"99": {"type": "fire"}}):
        with pytest.raises(InputError):
            history.edit_incidents(bad)


def test_the_demos_calls_are_seeded_labelled_and_move_by_night(demo, tmp_path):
    calls = demo.incidents()
    assert calls["time"].dt.date.nunique() == 365
    assert "generated" in demo.caveats(history=True)[0]
    assert calls.equals(Study.create_demo(tmp_path / "same.perds").incidents())
    assert len(Study.create_demo(tmp_path / "other.perds", seed=2).incidents()) != len(calls)
    at_the_seafront = np.hypot(calls["latitude"] + 29.923, calls["longitude"] + 71.2775) < 0.006
    shares = at_the_seafront.groupby(calls["time"].dt.hour).mean()
    assert shares[1] > 10 * shares[12]
    jobs = demo.responses().sort_values("dispatched")
    assert not (jobs["dispatched"] < jobs.groupby("unit")["available"].shift()).any()
