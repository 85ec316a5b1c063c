"""Classes, crews, rosters and volunteers at the desk and in the simulator."""

import numpy as np
import pandas as pd
import pytest

from perds_core import Scenario, Unit
from perds_core.dispatch import advise, events
from tests.towns import at, station, study_of, way


@pytest.fixture
def street(tmp_path):
    stations = [station(key, east, 0, "fire") for key, east in zip("ABC", (1000, 2000, 3000), strict=True)]
    study = study_of(tmp_path, [way((0, 0), (4000, 0))], [*stations, station("H", 4000, 0, "hospital")])
    (tmp_path / "homes.csv").write_text("latitude,longitude,weight\n{},{},1".format(*at(0, 0)))
    study.import_table("demand", tmp_path / "homes.csv")
    return study


FLEET = [
    Unit("CH", "fire", "A", apparatus="chief", crew=1),
    Unit("E1", "engine", "B", crew=4, capabilities=["first-response"]),
    Unit("E2", "engine", "C", crew=4),
    Unit("L1", "fire", "C", apparatus="ladder", crew=5),
    Unit("M1", "fire", "C", apparatus="ambulance", crew=2),
]


@pytest.mark.parametrize(
    ("kind", "priority", "sent"),
    [
        ("fire", "high", ["E1"]),
        ("ambulance", "critical", ["E1", "M1"]),
        ("ambulance", "low", ["M1"]),
        ("Structure fire", "high", ["CH", "E1", "L1"]),
    ],
)
def test_the_desk_advises_and_sends_what_a_call_needs(street, kind, priority, sent):
    street.set_fleet(units=FLEET)
    street.set_response_plan(
        [{"call_type": "structure fire; barn fire", **need} for need in ({"apparatus": "ladder"}, {"people": 10})]
    )
    incident = street.report_at_desk(at(0, 0), type=kind, priority=priority)
    with street.desk() as view:
        advice = advise(view.engine, view.engine.calls[incident])
        assert sorted(choice.unit.id for each in advice for choice in each.choices) == sent
    street.tell_desk(events.Attend(incident))
    with street.desk() as view:
        call = view.engine.calls[incident]
        assert (sorted(call.units), call.stage) == (sent, "assigned")


def test_the_engine_is_first_and_the_ambulance_transports(street):
    street.set_fleet(units=FLEET)
    street.change_settings(dispatch={"share_transported": 1})
    results = street.simulate(days=20, calls_per_day=1, types=["ambulance"], priority_shares={"critical": 1})
    assert results.calls["unit"].mode()[0] == "E1"
    assert (results.calls["response_seconds"].median(), results.calls["force_seconds"].median()) == pytest.approx(
        (320, 420), abs=0.1
    )
    commands = results.commands()
    assert set(commands.loc[commands["command"] == "transporting", "unit"]) == {"M1"}


def test_volunteers_muster_as_often_as_is_said(street):
    street.set_fleet(units=[Unit("V", "engine", "A", turnout="100", muster_chance=0.7), Unit("E", "engine", "C")])
    street.change_settings(dispatch={"on_scene_seconds": 1})
    calls = street.simulate(days=900, calls_per_day=0.5).calls
    assert (calls["unit"] == "V").mean() == pytest.approx(0.7, abs=0.06)
    assert calls.groupby("unit")["response_seconds"].median().tolist() == pytest.approx(
        [60 + 100 + 60 + 300, 60 + 100 + 100], abs=0.1
    )


def test_a_roster_is_kept_and_utilisation_is_over_its_hours(street):
    street.set_fleet(units=[Unit("E1", "engine", "A"), Unit("E2", "engine", "C")])
    days_only = Scenario().add("change_unit", unit="E1", shift="mon-fri 08:00-18:00; break 12:00-13:00")
    results = street.simulate(days=70, calls_per_day=12, scenario=days_only)
    jobs = [job for job in results.engine.jobs if job.unit.id == "E1"]
    hours = np.array([(job.sent - results.runs[0].start) / 3600 for job in jobs])
    assert set(hours // 1 % 24) == {8, 9, 10, 11, 13, 14, 15, 16, 17}
    assert set(hours // 24 % 7) == {0, 1, 2, 3, 4}
    busy_hours = sum(job.cleared - job.sent for job in jobs) / 3600
    assert results.runs[0].units["share_busy"][0] == pytest.approx(busy_hours / 450, rel=0.06)


def test_a_plan_that_a_scenario_makes_impossible_is_said(street):
    street.set_fleet(units=FLEET)
    street.set_response_plan([{"call_type": "fire", "apparatus": each} for each in ("engine", "ladder")])
    results = street.simulate(days=3, types=["fire"], scenario=Scenario().add("remove_unit", unit="L1"))
    assert any(note.code == "plan-never-met" and "1 ladder" in note for note in results.notes)
    assert results.summary()["never_reached"] == 0


def test_one_unit_with_a_class_does_not_stand_the_rest_down(street):
    street.set_fleet(units=[Unit("F1", "fire", "A"), Unit("E9", "engine", "C")])
    assert street.simulate(days=20, calls_per_day=1).calls["unit"].mode()[0] == "F1"


def test_allocation_finds_an_ambulance_in_a_fire_station(street):
    street.set_fleet(units=FLEET)
    latitude, longitude = at(0, 0)
    calls = pd.DataFrame({"id": ["1", "2"], "type": ["ambulance", "fire"]})
    found = street.allocate(calls=calls.assign(priority="high", latitude=latitude, longitude=longitude))
    assert found.assignments["station"].tolist() == ["C", "A"]
    assert found.assignments["seconds"].tolist() == pytest.approx([300, 100], abs=0.5)


def test_a_unit_list_says_how_it_was_read(street, tmp_path):
    rows = "Q1,fire,A,Tower Ladder,ALS/first response,8-5\nB1,fire,B,Boat,Yes,mon-fri\u00a019:00-07:00"
    (tmp_path / "units.csv").write_text(f"id,type,station,apparatus,capabilities,shift\n{rows}")
    report = street.import_table("units", tmp_path / "units.csv")
    boat, ladder = sorted(street.units(), key=lambda unit: unit.id)
    assert (ladder.apparatus, ladder.capabilities) == ("ladder", ("als", "first-response"))
    assert boat.shift == "mon-fri 19:00-07:00"
    said = {note.code: str(note) for note in report.notes}
    assert "'8-5' runs overnight" in said["shifts-overnight"]
    assert "yes" in said["capabilities-unknown"]
    assert "boat" in said["classes-unknown"]
