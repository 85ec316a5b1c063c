"""The API's analyses give what the library does."""

import pytest

from perds_core import Scenario
from tests.made_up_runs import runs, study_with_runs


def test_coverage_under_a_scenario_and_its_polygons(api, crewed):
    crewed.save_scenario(Scenario("Shut").add("close_station", station="B"))
    found = api.get("analyses/coverage", params={"scenario": "Shut", "within": 120}).json()
    impact = crewed.impact("Shut", within_seconds=120)
    assert (found["share_within"], found["delay_seconds"]) == pytest.approx(
        (impact.changed.share_within, impact.delay_seconds)
    )
    assert found["delay_seconds"] > 0
    assert api.get("analyses/coverage", params={"nth": 3}).status_code == 422
    assert api.get("analyses/causes").status_code == 409
    assert [each["properties"]["station"] for each in api.get("layers/isochrones").json()["features"]] == ["A", "B"]
    assert len(api.get("analyses/move-up").json()["rows"]) >= 2


def test_the_past_calls_analyses(api, tmp_path):
    table = runs(400)
    study = {"study": study_with_runs(tmp_path, table).path.name}
    late = ((table["on_scene"] - table["time"]).dt.total_seconds() > 400).sum()
    causes = api.get("analyses/causes", params=study | {"within": 400}).json()
    assert causes["late"] == sum(causes["causes"].values()) == late > 0
    [processing, *_] = api.get("analyses/standard", params=study).json()["rows"]
    assert (processing["label"], processing["count"]) == ("Call processing", len(table))
    assert api.get("analyses/accreditation", params=study).json()["rows"][0]["count"] == len(table)
    assert api.get("analyses/validation", params=study).json()["rows"]


@pytest.mark.slow
def test_a_plan_is_returned_and_not_saved(api, crewed):
    plan = api.post("analyses/plans", json={"type": "ambulance"}).json()
    assert plan["before"]["unit_hours"] == 2 * 168 >= plan["after"]["unit_hours"]
    assert crewed.scenario_names() == []
