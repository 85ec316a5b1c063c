"""The cures for late calls, and the scenarios that try them."""

import pytest

from perds_core import Scenario
from tests.history.test_diagnosis import street  # noqa: F401
from tests.towns import at


def calls_won(study, cure):
    return cure.calls_a_year * study.diagnose().days / 365.25


def test_a_new_station_wins_back_the_calls_that_a_shorter_drive_would_have_saved(street):  # noqa: F811
    proposed = [cure for cure in street.cures(street.diagnose()) if cure.station]
    [found] = [cure for cure in proposed if street.route(cure.station.point, at(8000, 0)).seconds < 250]
    assert calls_won(street, found) == pytest.approx(1)
    assert [unit.apparatus for unit in street.fleet(found.scenario)[1] if unit.station == found.station.id] == [
        "engine"
    ]

    scenario = Scenario()
    for name, east in (("Town", 1000), ("End", 9000)):
        scenario = scenario.add("add_station", name=name, type="fire", at=at(east, 0))
    cures = street.cures(street.diagnose(), scenario=scenario)
    assert {cure.station.id: calls_won(street, cure) for cure in cures if cure.station} == pytest.approx(
        {"Town": 2, "End": 1}  # with no drive at all, two that were slow to set out are just in time
    )


def test_each_cures_scenario_does_what_it_says(street, perds):  # noqa: F811
    street.change_settings(dispatch={"processing_seconds": 200, "turnout_seconds": 100})
    cures = {cure["kind"]: cure for cure in perds("diagnose", street.path, "--json").json["cures"]}
    scenarios = {kind: Scenario.from_toml(cure["scenario"]) for kind, cure in cures.items()}
    assert [unit.station for unit in street.fleet(scenarios["no_busy_units"])[1]] == ["A", "B", "A"]

    def first_call(scenario):
        return street.simulate(scenario=scenario, replay=True).calls["response_seconds"][0]

    saved = [first_call(None) - first_call(scenarios[stage]) for stage in ("processing", "turnout")]
    assert saved == pytest.approx([140, 40])
    assert "stages-not-counted" in [note.code for note in street.coverage(scenario=scenarios["turnout"]).notes]
