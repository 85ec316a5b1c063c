"""Response by group of zones."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from perds_core import InputError, MissingDataError, Scenario, Study
from perds_core.city.zone_groups import group_zones
from tests.towns import at, square

TO_THE_FAR_END = Scenario().add("move_station", station="A", at=at(18_000, 0))


def test_who_gains_and_who_loses_by_coverage_and_by_simulation(two_towns, perds):
    assert two_towns.zone_attributes() == ["income", "population density"]
    change = two_towns.fairness(scenario=TO_THE_FAR_END).change
    assert change["group"].tolist() == ["10,000", "20,000", "40,000"]
    expected = [[0, 1, 4000, 0], [1, 1, 0, 0], [1, 0, 0, 12_000]]
    assert change[["before", "after", "gain", "lose"]].to_numpy() == pytest.approx(np.array(expected))

    check = two_towns.check(TO_THE_FAR_END, runs=3, cores=1)
    simulated = two_towns.fairness(comparison=check.comparison).change
    options = {key: check.comparison.options[key] for key in ("runs", "days", "seed")}
    by_zone = two_towns.simulate(scenario=TO_THE_FAR_END, **options).by("zone").set_index("zone")["share_within"]
    assert simulated["after"].tolist() == pytest.approx(by_zone[["Far", "East", "West"]].tolist())
    assert 0 < simulated["margin"][0] < 0.1

    two_towns.save_scenario(TO_THE_FAR_END.named("Moved"))
    assert "these lose: 40,000." in perds("fairness", two_towns.path, "--scenario", "Moved", "--by", "Income").out
    with pytest.raises(InputError, match="'income'"):
        two_towns.fairness("age")


def test_past_calls_are_counted_by_group_and_a_few_are_withheld(tmp_path, perds):
    study = Study.create(tmp_path / "a.perds")
    with pytest.raises(MissingDataError, match="attributes"):
        study.fairness()
    outlines = [shapely.Polygon([point[::-1] for point in square(east, east + 900)]).wkt for east in (0, 1000, 2000)]
    zones = {"name": ["A", "B", "C"], "population": 500, "Tenure": ["owned", "rented", "student"], "wkt": outlines}
    pd.DataFrame(zones).to_csv(tmp_path / "zones.csv", index=False)
    study.import_table("zones", tmp_path / "zones.csv")
    rows = [(100, 300)] * 9 + [(100, 900)] * 3 + [(1100, 900)] * 9
    received = pd.date_range("2025-03-01 09:00", periods=len(rows), freq="h")
    table = pd.DataFrame([at(east, 0) for east, _ in rows], columns=["latitude", "longitude"])
    table = table.assign(received=received, on_scene=received + pd.to_timedelta([seconds for _, seconds in rows], "s"))
    table.to_csv(tmp_path / "calls.csv", index=False)
    study.import_table("incidents", tmp_path / "calls.csv", type="fire")

    owned, rented, student = perds("fairness", study.path, "--json").json["past"]
    assert (owned["calls"], owned["share_within"], owned["mean_seconds"]) == (12, 0.75, 450)
    for hidden in (rented, student):
        assert (hidden["people"], hidden["calls"], hidden["share_within"], hidden["p90_seconds"]) == (
            500,
            None,
            None,
            None,
        )


def test_many_values_make_fifths_of_the_people_and_a_census_code_is_no_value():
    incomes = [*range(1000, 21_000, 1000), -666_666_666]
    people = [500] * 4 + [125] * 16 + [100]
    zones = pd.DataFrame(
        {
            "population": people,
            "geometry": shapely.box(0, 0, 1, 1),
            "attributes": [{"income": each} for each in incomes],
        }
    )
    groups = group_zones(zones, "income")
    assert groups.names == [
        "1,000 to 2,000",
        "3,000 to 4,000",
        "5,000 to 8,000",
        "9,000 to 14,000",
        "15,000 to 20,000",
        "Not known",
    ]
    assert groups.of_zone[-2:].tolist() == [5, 5]


def test_attributes_are_read_as_numbers_where_they_are_and_survive_an_undo(two_towns, tmp_path):
    file = tmp_path / "zones.geojson"
    data = json.loads(file.read_text())
    for feature, share in zip(data["features"], ["12.5%", "7%", ""], strict=True):
        feature["properties"] |= {"over 65": share, "OBJECTID": 4}
    file.write_text(json.dumps(data))
    report = two_towns.import_table("zones", file)
    assert [each.get("over 65") for each in two_towns.zones()["attributes"]] == [12.5, 7, None]
    assert list(report.unused_columns) == ["OBJECTID"]
    two_towns.undo_import(report.import_id)
    assert two_towns.zones()["attributes"][0] == {"income": 40_000}


def test_zones_that_share_a_name_stay_apart_and_growth_does_not_uncover_a_small_group(two_towns, tmp_path):
    data = json.loads((file := tmp_path / "zones.geojson").read_text())
    for number, feature in enumerate(data["features"]):
        feature["properties"] |= {"id": f"Z{number}", "name": "Centre", "population": [900, 900, 5][number]}
    file.write_text(json.dumps(data))
    two_towns.import_table("zones", file, replace=True)
    check = two_towns.check(TO_THE_FAR_END, runs=2, cores=1)
    before = two_towns.fairness(comparison=check.comparison).change["before"]
    assert (len(before), before[0]) == (3, 0)
    grown = TO_THE_FAR_END.add("grow", zone="Z2", percent=50, since=2020, until=2027)
    assert two_towns.fairness(scenario=grown).change.iloc[0, 1:].isna().all()
