"""Each rule of the engine, on networks small enough to work by hand. A km takes a minute."""

import math
from pathlib import Path

import pytest

from perds_core import InputError, Station, Unit
from tests.towns import at, station, typed

LINE = [("A", "B", 1), ("B", "C", 1), ("C", "D", 1)]
RING = [*LINE, ("B", "X", 2), ("X", "D", 2)]
U1 = "0 REGISTER_UNIT,U1,AMBULANCE,AVAILABLE,A"


def call(second, name, node, priority="HIGH", needs="AMBULANCE"):
    return f"{second} REPORT_INCIDENT,{name},{node},{priority},{needs}"


@pytest.fixture
def run(schematic, script):
    def go(roads, *lines, **options):
        results = schematic(*roads, name=f"net{options.get('policy', '')}").run_script(script(*lines), **options)
        sent = results.dispatches()[["incident", "unit", "travel_seconds", "metres"]].astype(object)
        return [tuple(row) for row in sent.where(sent.notna(), None).to_numpy()], results

    return go


def test_calls_queue_by_priority_and_then_age(run):
    calls = [
        call(0, "first", "A"),
        call(1, "low", "A", "LOW"),
        call(2, "old", "A"),
        call(3, "new", "A"),
        call(4, "raised", "A", "LOW"),
    ]
    sent, _ = run(LINE, U1, *calls, "5 UPGRADE_INCIDENT,raised,CRITICAL")
    assert [row[0] for row in sent] == ["first", "raised", "old", "new", "low"]


def test_a_tie_goes_to_the_lower_id_as_a_number(run):
    sent, _ = run(
        LINE, "0 REGISTER_UNIT,U10,AMBULANCE,AVAILABLE,A", "0 REGISTER_UNIT,U9,AMBULANCE,AVAILABLE,C", call(1, "I", "B")
    )
    assert sent == [("I", "U9", 60, 1000)]


def test_a_closure_ahead_reroutes_only_the_unit_that_would_meet_it(run):
    other = "0 REGISTER_UNIT,P,POLICE,AVAILABLE,X", call(0, "J", "A", needs="POLICE")
    sent, results = run(RING, U1, *other, call(0, "I", "D"), "30 UPDATE_EDGE,C,D,1,60,1,CLOSED")
    assert ("I", "U1", 300, 5000) in sent
    assert (results.runs[0].tally.reroutes, results.runs[0].tally.routes_examined) == (1, 1)


def test_a_unit_on_a_segment_that_closes_drives_to_its_end(run):
    assert run(RING, U1, call(0, "I", "D"), "150 UPDATE_EDGE,C,D,1,60,1,CLOSED")[0] == [("I", "U1", 180, 3000)]


def test_a_reopened_road_is_used_again(run):
    sent, _ = run(RING, U1, "0 UPDATE_EDGE,C,D,1,60,0,OPEN", call(1, "I", "D"), "30 UPDATE_EDGE,C,D,1,60,1,OPEN")
    assert sent == [("I", "U1", 180, 3000)]


def test_with_no_way_left_the_call_waits_with_its_first_time(run):
    sent, results = run(
        LINE, U1, call(0, "I", "D"), "30 UPDATE_EDGE,C,D,1,60,1,CLOSED", "600 UPDATE_EDGE,C,D,1,60,1,OPEN"
    )
    assert sent == [("I", "U1", None, None), ("I", "U1", 180, 3000)]
    assert results.summary()["mean_seconds"] == 780


def test_a_failed_unit_is_replaced(run):
    sent, _ = run(
        LINE, U1, "0 REGISTER_UNIT,U2,AMBULANCE,AVAILABLE,D", call(0, "I", "B"), "10 SET_UNIT_STATUS,U1,UNAVAILABLE"
    )
    assert sent == [("I", "U1", None, None), ("I", "U2", 120, 2000)]


def test_a_call_never_reached_is_late_and_counts_at_the_ceiling(run):
    _, results = run(LINE, U1, call(0, "I", "B"), call(0, "J", "B", needs="POLICE"))
    found = results.summary()
    assert (found["calls"], found["never_reached"], found["share_within"], found["mean_seconds"]) == (
        2,
        1,
        0.5,
        (60 + 3600) / 2,
    )


def test_a_unit_is_diverted_to_a_critical_call(run):
    sent, results = run(RING, U1, call(0, "lesser", "D", "LOW"), call(30, "grave", "X", "CRITICAL"))
    assert sent == [("lesser", "U1", None, None), ("grave", "U1", 150, 2500), ("lesser", "U1", 120, 2000)]
    assert "diverted from lesser" in results.decisions()["reason"].iloc[1]


def test_a_returning_unit_is_sent_from_where_it_is(run):
    sent, _ = run(LINE, U1, call(0, "I", "D"), "200 RESOLVE_INCIDENT,I", call(230, "J", "B"))
    assert sent[1] == ("J", "U1", 90, 1500)


def test_a_unit_goes_straight_to_the_next_call_and_the_saving_is_reported(run):
    sent, results = run(LINE, U1, call(0, "I", "C"), call(1, "J", "D"))
    assert sent[1] == ("J", "U1", 60, 1000)
    assert results.summary()["metres_saved"] == 2000 + 3000 - 1000


def test_batch_assignment_beats_taking_calls_in_turn(run):
    lines = U1, "0 REGISTER_UNIT,U2,AMBULANCE,AVAILABLE,C", call(1, "I", "B"), call(1, "J", "A")
    assert [sum(row[2] for row in run(LINE, *lines, policy=policy)[0]) for policy in ("nearest", "batch")] == [180, 60]


def test_roads_junctions_and_stations_come_and_go(run):
    lines = [
        U1,
        "0 ADD_NODE,N,5,5",
        "0 ADD_EDGE,A,N,1,10",
        "0 ADD_EDGE,N,D,1,10",
        call(1, "I", "D"),
        "100 RESOLVE_INCIDENT,I",
    ]
    lines += ["500 REMOVE_NODE,N", "500 ADD_STATION,S,AMBULANCE,B,1", "500 REPOSITION_UNIT,U1,S", call(600, "J", "D")]
    assert run(RING, *lines)[0] == [("I", "U1", 20, 2000), ("J", "U1", 120, 2000)]


def test_a_station_holds_no_more_than_its_capacity(run):
    with pytest.raises(InputError, match=r"line 4: .*full"):
        run(
            LINE,
            "0 ADD_STATION,S,AMBULANCE,B,1",
            "0 REGISTER_UNIT,U1,AMBULANCE,AVAILABLE,S",
            "0 REGISTER_UNIT,U2,AMBULANCE,AVAILABLE,S",
        )


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("9 REPORT_INCIDENT,I,Z,HIGH,AMBULANCE", "no node 'Z'"),
        ("9 REPORT_INCIDNET,I,B,HIGH,AMBULANCE", "REPORT_INCIDENT"),
        ("9 REPORT_INCIDENT,I,B,SOON,AMBULANCE", "SOON"),
        ("9 REPORT_INCIDENT,I,B", "takes: id, place"),
        ("9 RESOLVE_INCIDENT,nobody", "no incident 'nobody'"),
        ("9 UPDATE_EDGE,A,D,1,1,1,OPEN", "No road runs"),
        ("9 UPDATE_EDGE,A,B,1,-5,1,OPEN", "zero or more"),
        ("9 REGISTER_UNIT,U1,POLICE,AVAILABLE,B", "taken"),
    ],
)
def test_a_bad_script_names_its_line_and_changes_nothing(schematic, script, perds, line, says):
    study = schematic(*LINE)
    before = study.revision(), study.info()
    failed = perds("simulate", study.path, "--script", script(U1, line), "--json", code=2)
    assert "script.csv, line 3" in failed.err
    assert says in failed.err
    assert (failed.out, study.revision(), study.info()) == ("", *before)


def report(second, east, north, needs="AMBULANCE", name="I", priority="HIGH"):
    return f'{second} REPORT_INCIDENT,{name},"{typed(east, north)}",{priority},{needs}'


def test_a_whole_job_on_real_roads(town, script):
    hospital = Station("H", "Hospital", "hospital", *at(2000, 1000))
    town.set_fleet(stations=[*town.stations(), hospital], units=[Unit("U1", "ambulance", "A")])
    town.change_settings(dispatch={"hospital_seconds": 500, "hospital_shape": 0})
    commands = town.run_script(script(report(0, 1500, 0), "300 TRANSPORT,U1", "3000 PREPOSITION,60")).commands()
    seconds = (commands["time"] - commands["time"].min()).dt.total_seconds().round()
    assert dict(zip(commands["command"], seconds, strict=True)) == {
        "turning out": 0,
        "en route": 60,
        "on scene": 210,
        "transporting": 300,
        "at hospital": 450,
        "returning": 950,
        "available": 1250,
    }


def test_the_response_plan_sends_several_units(town, script):
    units = [Unit(name, name.rstrip("12"), "A") for name in ("fire1", "fire2", "ambulance1", "ambulance2")]
    town.set_fleet(units=units)
    town.set_response_plan(
        [
            {"call_type": "fire", "priority": "critical", "unit_type": kind, "count": count}
            for kind, count in (("fire", 2), ("ambulance", 1))
        ]
    )
    sent = town.run_script(
        script(report(0, 500, 0, "FIRE", "big", "CRITICAL"), report(3000, 500, 0, "FIRE", "small"))
    ).dispatches()
    assert sent.groupby("incident")["unit"].agg(sorted).to_dict() == {
        "big": ["ambulance1", "fire1", "fire2"],
        "small": ["fire1"],
    }


def test_a_unit_works_only_its_shift(town, script):
    town.set_fleet(units=[Unit("U1", "ambulance", "A", "08:00-20:00")])
    sent = town.run_script(script(report(7 * 3600, 500, 0))).dispatches()
    assert sent["dispatched"].iloc[0].hour == 8


def test_the_straight_line_baseline_ignores_the_river(town, script):
    town.set_fleet(
        stations=[station("N", 1000, 1000), station("S", 2200, 0)],
        units=[Unit("N1", "ambulance", "N"), Unit("S1", "ambulance", "S")],
    )
    path = script(report(0, 1000, 0))
    for policy, unit, metres in (("nearest", "S1", 1200), ("straight-line", "N1", 3000)):
        sent = town.run_script(path, policy=policy).dispatches().iloc[0]
        assert sent["unit"] == unit
        assert math.isclose(sent["metres"], metres, abs_tol=1)


def test_coverage_aware_dispatch_spares_the_lone_unit(town, script):
    units = [Unit("lone", "ambulance", "E"), Unit("twin1", "ambulance", "A"), Unit("twin2", "ambulance", "A")]
    town.set_fleet(stations=[station("A", 0, 0), station("E", 2000, 0)], units=units)
    town.change_settings(response_target_seconds=120 + 150)
    decisions = town.run_script(script(report(0, 1200, 0)), policy="coverage").decisions()
    assert decisions[["unit", "candidate", "candidate_seconds"]].round().to_numpy().tolist() == [
        ["twin1", "lone", 80],
        ["twin1", "twin1", 120],
        ["twin1", "twin2", 120],
    ]
    assert "spares lone" in decisions["reason"].iloc[0]


def test_a_unit_diverted_while_turning_out_finishes_its_turnout(town, script):
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    calls = town.run_script(script(report(0, 500, 0), report(20, 0, 500, name="grave", priority="CRITICAL"))).calls
    assert calls.set_index("id").loc["grave", "response_seconds"] == pytest.approx(40 + 50, abs=0.1)


def test_the_manuals_script_runs(demo, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "dispatch.md").read_text("utf-8")
    (tmp_path / "script.csv").write_text(manual.split("```csv\n")[1].split("```")[0])
    assert demo.run_script(tmp_path / "script.csv").summary()["reroutes"] == 1


def test_an_arrival_on_the_second_of_a_line_comes_first(run):
    assert run(LINE, U1, call(0, "I", "D"), "100 SET_UNIT_STATUS,U1,AVAILABLE", "180 RESOLVE_INCIDENT,I")[0] == [
        ("I", "U1", 180, 3000)
    ]


def test_the_lines_of_one_moment_are_decided_together(run):
    lines = [U1, "0 REGISTER_UNIT,U2,AMBULANCE,AVAILABLE,D", call(0, "I", "A"), call(0, "J", "D"), call(1, "K", "D")]
    assert run(LINE, *lines, "9 RESOLVE_INCIDENT,I", "9 RESOLVE_INCIDENT,J")[0][-1] == ("K", "U2", 0, 0)


def test_a_call_that_only_a_moving_unit_can_reach_is_not_forgotten(run):
    roads = [("A", "B", 5), ("B", "C", 5), ("B", "D", 5), ("X", "Y", 1)]
    lines = [
        U1,
        "0 REGISTER_UNIT,U2,AMBULANCE,AVAILABLE,X",
        "0 REMOVE_EDGE,C,B",
        call(0, "I", "C"),
        "50 REMOVE_EDGE,A,B",
    ]
    assert run(roads, *lines, call(60, "J", "D"), "100 CANCEL_INCIDENT,I")[0][-1][:3] == ("J", "U1", 500)


@pytest.mark.parametrize(
    "lines",
    [("CLOSE_ROAD,C – D", "UPDATE_EDGE,C,D,1,60,1,OPEN"), ("UPDATE_EDGE,C,D,1,60,1,CLOSED", "REOPEN_ROAD,C – D")],
)
def test_either_way_of_reopening_undoes_either_way_of_closing(run, lines):
    assert run(RING, U1, f"0 {lines[0]}", f"1 {lines[1]}", call(2, "I", "D"))[0] == [("I", "U1", 180, 3000)]


def test_distance_includes_a_trip_under_way_and_a_missing_type_is_named(run):
    _, results = run(
        LINE,
        U1,
        call(0, "I", "D"),
        "200 RESOLVE_INCIDENT,I",
        call(260, "J", "A", needs="AMBULENCE"),
        "260 CANCEL_INCIDENT,J",
    )
    assert results.summary()["km_driven"] == pytest.approx(4)
    assert "ambulence" in results.notes[0]


def test_a_police_car_does_not_answer_an_ambulance_call(run):
    _, results = run(LINE, U1, "0 REGISTER_UNIT,P,POLICE,AVAILABLE,D", call(0, "I", "D", needs="AMBULANCE+POLICE"))
    assert results.summary()["mean_seconds"] == 180


def test_clearing_a_call_does_not_abandon_its_patient(town, script):
    town.set_fleet(
        stations=[*town.stations(), Station("H", "H", "hospital", *at(2000, 1000))],
        units=[Unit("U1", "ambulance", "A")],
    )
    commands = town.run_script(
        script(report(0, 1500, 0), "300 TRANSPORT,U1", "310 RESOLVE_INCIDENT,I", "999 PREPOSITION,1")
    ).commands()
    assert commands["command"].tolist()[-2:] == ["transporting", "at hospital"]
