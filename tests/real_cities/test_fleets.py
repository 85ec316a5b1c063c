"""San Francisco's fleet and verdicts, against its raw rows."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from perds_core import CallFilter, Study

CREWS = {"ENGINE": 4, "TRUCK": 5, "RESCUE SQUAD": 4, "MEDIC": 2, "CHIEF": 1}


def raw_rows(path):
    rows = pd.read_csv(path, dtype={"Unit ID": str})
    for name in ("Received", "Response", "On Scene"):
        local = pd.to_datetime(rows[f"{name} DtTm"], format="%m/%d/%Y %I:%M:%S %p")
        rows[name] = local.dt.tz_localize("America/Los_Angeles", ambiguous=True, nonexistent="shift_forward")
    rows["sent"] = rows.groupby("Call Number")["Unit ID"].transform("size")
    rows["travel"] = (rows["On Scene"] - rows["Response"]).dt.total_seconds()
    is_urgent = rows["Final Priority"] == 3
    return rows[is_urgent & (rows["On Scene"] >= rows["Received"])].sort_values("On Scene", kind="stable")


def share_and_count(rows, seconds):
    travel = rows.drop_duplicates("Call Number")["travel"]
    return pytest.approx([(travel[travel >= 0] <= seconds).mean(), (travel >= 0).sum()])


@pytest.mark.parametrize("name", ["calls.csv", "fires_2009_2019.csv.gz"])
def test_the_first_engine_and_the_full_force(reference, tmp_path, name):
    folder = reference / "san_francisco"
    study = Study.create(tmp_path / "a.perds")
    study.import_table("stations", folder / "stations.csv")
    study.import_table("incidents", folder / name, timezone="America/Los_Angeles")
    fires = CallFilter(types=["Structure Fire", "Outside Fire"])
    full_alarm = "Travel, full alarm (4 units or more)"
    before = study.assess("nfpa", fires).set_index("label").loc[full_alarm]
    assert (before["met"], "crews" in before["missing"]) == (None, True)

    rows = raw_rows(folder / name)
    rows = rows[rows["Call Type"].isin(fires.types)].assign(crew=rows["Unit Type"].map(CREWS))
    units = rows.dropna(subset="crew").drop_duplicates("Unit ID")
    units[["Unit ID", "crew"]].assign(station=1).to_csv(tmp_path / "units.csv", index=False)
    study.import_table("units", tmp_path / "units.csv")
    found = study.assess("nfpa", fires).set_index("label")[["share_within", "count"]]
    assert found.loc["Travel, first engine"].tolist() == share_and_count(rows[rows["Unit Type"] == "ENGINE"], 240)
    assert found.loc["Travel, first unit"].tolist() == found.loc["Travel, first engine"].tolist()
    people = rows["crew"].fillna(0).groupby(rows["Call Number"]).cumsum()
    assert found.loc[full_alarm].tolist() == share_and_count(rows[(people >= 17) & (rows["sent"] >= 4)], 480)


def test_advanced_life_support_is_met_and_no_call_vanishes(san_francisco, perds):
    medical = Study.open(san_francisco).assess("nfpa", CallFilter(types=["Medical Incident"])).set_index("label")
    line = medical.loc["Travel, advanced life support"]
    assert (round(line["share_within"], 3), line["met"], line["settled"]) == (0.952, True, True)
    assert line["seconds"] == pytest.approx(357, abs=1)
    assert (
        perds("performance", san_francisco, "--standard", "nfpa", "--json").json["standard"]["calls_under_no_line"]
        == 78
    )


@pytest.fixture
def built(san_francisco, perds):
    study = Study.open(san_francisco)
    study.set_fleet(units=[])
    return study, perds("import", "units", san_francisco, "--from-history", "--json").json


def test_the_fleet_from_the_calls(built):
    study, report = built
    engines = [unit for unit in study.units() if unit.apparatus == "engine"]
    assert [int(unit.id[1:]) for unit in engines] == [int(unit.station) for unit in engines]
    assert len(engines) == 43
    assert any("E51" in note and "station 51" in note for note in report["notes"])
    assert (
        report["rows_used"] + sum(report["rows_skipped"].values())
        == report["rows_read"]
        == study.responses()["unit"].nunique()
    )
    by_id = {unit.id: unit for unit in study.units()}
    assert (by_id["E01"].capabilities, by_id["E01"].shift, by_id["T01"].crew) == (("als", "first-response"), "", 5)
    assert (by_id["AM122"].type, by_id["AM122"].shift, by_id["AM122"].roams) == ("ambulance", "18:00-05:00", True)
    assert by_id["QRV2"].apparatus == "support"  # 3 trips to hospital in 191 calls
    study.undo_import()
    assert study.units() == ()


def test_busy_units_predict_later_days(built):
    study, _ = built
    study.calibrate(until=datetime(2020, 4, 10))
    checks = study.validate(until=datetime(2020, 4, 10), within_seconds=240).checks
    shares = checks[(checks["by"] == "force") & (checks["figure"] == "share_within")]
    assert [name.split(",")[0] for name in shares["group"]] == [
        "first engine",
        "first engine",
        "second engine",
        "full force of 17",
    ]
    low, high = np.array(shares["interval"].tolist()).T
    assert ((low <= shares["predicted"]) & (shares["predicted"] <= high))[:2].all()
    in_quarters, *busy = (
        study.coverage(apparatus="engine", within_seconds=240, availability=each).share_within
        for each in ("all", "history", "model")
    )
    assert 0.01 < in_quarters - max(busy) < 0.04


def test_late_calls_causes_agree_with_the_raw_rows(built, reference):
    study, _ = built
    study.adopt_standard("nfpa", type="fire")
    settings = study.settings()
    found = study.diagnose(CallFilter(priorities=["critical", "high"]))
    assert sum(found.causes.values()) == found.late > 500

    rows = pd.read_csv(reference / "san_francisco" / "calls.csv", dtype={"Call Number": str, "Unit ID": str})
    for name in ("Received", "Dispatch", "Response", "On Scene", "Available"):
        rows[name] = pd.to_datetime(rows[f"{name} DtTm"], format="%m/%d/%Y %I:%M:%S %p")
    first = rows.set_index(["Call Number", "Unit ID"]).loc[
        list(zip(found.calls["id"], found.calls["unit"], strict=True))
    ]
    stages = first[["Received", "Dispatch", "Response", "On Scene"]].diff(axis=1).iloc[:, 1:] / pd.Timedelta(seconds=1)
    over = stages.to_numpy() - [
        settings.processing_target_seconds,
        settings.turnout_target_seconds,
        settings.target_seconds,
    ]
    is_whole = (stages >= 0).all(axis=1).to_numpy()
    stage = found.calls["cause"].astype(str).map({"processing": 0, "turnout": 1}).fillna(2)
    assert is_whole.mean() > 0.98
    assert (over.argmax(axis=1) == stage)[is_whole].all()

    # Whatever else was due, the engine of a station that is said to have been busy was out.
    number_of = {station.name: int(station.id) for station in study.stations() if station.id.isdigit()}
    busy = found.calls[found.calls["cause"] == "busy"]
    assert len(busy) > 10
    for call in busy.itertuples():
        own = rows[rows["Call Number"] == call.id]
        jobs = rows[(rows["Unit ID"] == f"E{number_of[call.due_station]:02}") & (rows["Call Number"] != call.id)]
        assert ((jobs["Dispatch"] <= own["Dispatch"].min()) & (jobs["Available"] >= own["Received"].min())).any()
