"""The data check, the exclusion rules, and calls that are not on the map."""

import numpy as np
import pandas as pd
import pytest

from perds_core import InputError, MissingDataError, Study
from perds_core.domain.fleet import Unit
from tests.towns import at

COUNT = 400


@pytest.fixture
def calls():
    """Ten a day along South Street, with a gap of ten days and each fault in rows of its own."""
    number = np.arange(COUNT)
    time = pd.Timestamp("2024-01-01 00:07:11") + pd.to_timedelta(number * 2.4 + 240 * (number >= 200), "h")
    latitude, longitude = np.array([at(5 * each, 0) for each in number]).T
    table = pd.DataFrame({"id": number, "time": time, "lat": latitude, "lon": longitude, "unit": "U1"})
    table = table.assign(type="Chest pain", disposition="Treated", arrived=time + pd.Timedelta(seconds=300))
    table.loc[10:29, ["lat", "lon"]] = at(0, 500)
    table.loc[30:36, ["lat", "lon"]] = np.nan
    table.loc[40:45, "lat"] = at(0, -900)[0]
    table.loc[50:54, "type"] = "Test call"
    table.loc[60:63, "disposition"] = "Cancelled en route"
    table.loc[64, "disposition"] = "Not cancelled"
    table.loc[70:72, "arrived"] = pd.NaT
    table.loc[80:81, "arrived"] -= pd.Timedelta(minutes=10)
    table.loc[90:97, "unit"] = "X9"
    table.loc[100, "arrived"] += pd.Timedelta(hours=3)
    table.loc[111, ["time", "lat", "lon"]] = table.loc[110, ["time", "lat", "lon"]]
    table.loc[111, "arrived"] = table.loc[110, "arrived"]
    return table


@pytest.fixture
def study(town, calls, tmp_path):
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    calls.to_csv(tmp_path / "calls.csv", index=False)
    assert town.import_table("incidents", tmp_path / "calls.csv", keep_unplaced=True).not_on_the_map == 7
    return town


def test_each_fault_is_counted(study, perds):
    said = perds("check", study.path, "--json").json
    assert (said["first_day"], said["last_day"], said["gaps"]) == (
        "2024-01-01",
        "2024-02-19",
        [["2024-01-21", "2024-01-30"]],
    )
    assert {f"{each['check']} {each['stage']}".strip(): each["count"] for each in said["findings"]} == {
        "gaps": 10,
        "missing dispatched": COUNT,
        "missing en_route": COUNT,
        "missing on_scene": 3,
        "out_of_order on_scene": 2,
        "missing available": COUNT,
        "not_on_the_map": 7,
        "default_points": 20,
        "far_from_roads": 6,
        "duplicates": 1,
        "tests": 5,
        "cancelled": 4,
        "no_home": 8,
    }
    assert all(each["affects"] and each["cure"] for each in said["findings"])


def test_calls_with_no_place_are_skipped_unless_asked_for(town, calls, tmp_path):
    calls.to_csv(tmp_path / "calls.csv", index=False)
    assert town.import_table("incidents", tmp_path / "calls.csv").rows_skipped == {"no place": 7}


def test_every_figure_respects_the_rules_and_says_so(study, perds, tmp_path):
    rules = ["tests=true", "cancelled=true", "duplicates=true", "slower_than_seconds=3600", "default_points=true"]
    perds("settings", study.path, *(f"exclude.{rule}" for rule in rules))
    counted = COUNT - 11
    on_the_map = counted - 27
    said = perds("performance", study.path, "--json").json
    assert (said["calls"], said["intervals"]["total"]["mean_seconds"]) == (counted, 300)
    assert study.city().demands.get("incidents").weight.sum() == on_the_map
    assert len(study.parts.contents.call_grid().log) == on_the_map

    stated = "leave out 11 of 400 calls: 5 tests or drills, 4 cancelled, 1 duplicates and 1 reached in over 3,600 s"
    for command in (
        ["performance"],
        ["hotspots"],
        ["forecast"],
        ["coverage", "--weighted-by", "incidents"],
        ["allocate"],
        ["simulate"],
        ["check"],
    ):
        assert stated in perds(command[0], study.path, *command[1:]).out, command
    perds("export", "report", study.path, tmp_path / "report.html")
    assert stated in (tmp_path / "report.html").read_text("utf-8")
    perds("export", "incidents", study.path, tmp_path / "all.geojson")
    assert (tmp_path / "all.geojson").read_text("utf-8").count('"Feature"') == COUNT


def test_rules_that_leave_nothing_say_so(study):
    study.change_settings(exclude={"types": "chest pain; Test call"})
    with pytest.raises(MissingDataError, match="leave out 400 of 400"):
        study.performance()
    assert study.coverage().weighted_by == "streets"
    with pytest.raises(InputError, match="must be more than"):
        study.change_settings(exclude={"slower_than_seconds": 10, "faster_than_seconds": 20})


def test_a_study_with_no_call_on_the_map_has_times_and_no_hotspots(town, calls, tmp_path):
    calls.drop(columns=["lat", "lon"]).to_csv(tmp_path / "calls.csv", index=False)
    town.import_table("incidents", tmp_path / "calls.csv", keep_unplaced=True)
    assert np.nanmedian(town.performance().seconds("total")) == 300
    assert town.coverage().weighted_by == "streets"
    with pytest.raises(MissingDataError, match="has a place"):
        town.hotspots()


def test_a_fit_is_out_of_date_once_its_import_is_undone_or_the_rules_change(san_francisco, perds):
    study = Study.open(san_francisco)
    study.calibrate()
    outdated_by = study.parts.travel_times.outdated_by
    study.change_settings(exclude={"cancelled": True})
    assert outdated_by() == ["exclusion rules"]
    study.change_settings(exclude={"cancelled": False})
    assert outdated_by() == []
    assert "out of date: the imports that it was fitted on" in perds("import", "undo", study.path).err
