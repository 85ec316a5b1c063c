from concurrent.futures import ThreadPoolExecutor

import pytest

from perds_core import InputError, Scenario, Study, Unit
from perds_core.dispatch import events, logs
from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.travel_costs import Location, TravelCostCache
from perds_core.network.geometry import lonlat_of
from tests.towns import at


@pytest.fixture
def desk(town):
    town.set_fleet(units=[Unit("U1", "ambulance", "A"), Unit("U2", "ambulance", "A")])
    return town


def log_of(study):
    with study.desk() as view:
        return logs.command_table(view.engine), view.engine.now, view.engine.units["U1"].position(view.engine.now)


def test_the_desk_is_the_same_after_a_restart(desk):
    desk.tell_desk(events.Attend(desk.report_at_desk(at(1500, 1000), type="ambulance")))
    desk.set_desk_clock(step_seconds=100)
    desk.tell_desk(events.Change("closure", {"street": "North Street"}))
    desk.set_desk_clock(step_seconds=30)
    (log, *state) = log_of(desk)
    (log_again, *state_again) = log_of(Study.open(desk.path))
    assert log["command"].tolist() == ["turning out", "en route", "available", "returning"]
    assert log.equals(log_again)
    assert state == state_again


def test_two_programs_cannot_send_one_unit_twice(desk):
    calls = [desk.report_at_desk(at(100 * number, 0), type="ambulance") for number in range(1, 7)]

    def send(call):
        try:
            Study.open(desk.path).tell_desk(events.Send(call, "U2"))
        except InputError as error:
            return str(error)

    with ThreadPoolExecutor(6) as pool:
        refusals = [each for each in pool.map(send, calls) if each]
    assert len(refusals) == 5
    assert all("U2 cannot be sent" in each for each in refusals)
    with desk.desk() as view:
        assert logs.decision_table(view.engine)[["unit", "overrode"]].drop_duplicates().to_numpy().tolist() == [
            ["U2", "U1"]
        ]


def test_changing_the_fleet_does_not_rewrite_the_desks_past(desk):
    desk.tell_desk(events.Send(desk.report_at_desk("South Street", type="ambulance"), "U1"))
    desk.set_fleet(units=[])
    assert desk.desk_is_outdated()
    assert log_of(Study.open(desk.path))[0]["unit"].tolist() == ["U1"]
    desk.start_desk()
    assert not desk.desk_is_outdated()


def test_allocation_sees_the_desks_closures(desk):
    desk.report_at_desk(at(500, 1000), type="ambulance")
    desk.tell_desk(events.Change("closure", {"street": "West Bridge"}))
    assert desk.allocate().assignments["metres"].round().tolist() == [4500]


def test_places_on_one_part_of_a_split_road_are_joined_directly_however_often_it_is_asked(town):
    works = Scenario().add("traffic", area=[at(300, -50), at(1700, -50), at(1700, 50), at(300, 50)], factor=2)
    situation = town.city().under(works)
    ways = TravelCostCache(situation.graph, situation.conditions, trees=True)
    station, call = (
        Location(at(east, 0), situation.index.snap(lonlat_of([at(east, 0)])).each()[0]) for east in (900, 1000)
    )
    on_the_part = Location(station.point, ways.place_of(station))
    assert on_the_part.place.segment != call.place.segment
    assert [ways.cost(on_the_part, call)[0] for _ in range(400)] == pytest.approx([20] * 400, abs=0.05)


def past_of(study):
    with study.desk() as view:
        return logs.command_table(view.engine), logs.decision_table(view.engine)


@pytest.fixture
def worked(desk):
    """One unit has arrived, and the other is on its way."""
    desk.tell_desk(events.Attend(desk.report_at_desk(at(500, 1000), type="ambulance", priority="low")))
    desk.set_desk_clock(step_seconds=600)
    desk.tell_desk(events.Attend(desk.report_at_desk(at(2900, 0), type="ambulance")))
    desk.set_desk_clock(step_seconds=100)
    return desk


def faster_roads(study):
    extract = study.path.with_suffix(".osm")
    extract.write_text(extract.read_text("utf-8").replace('v="36"', 'v="90"'), "utf-8")
    study.import_roads(extract)


@pytest.mark.parametrize(
    "change",
    [
        lambda study: study.change_settings(class_speeds_kmh={"residential": 10}, off_road_kmh=3, max_gap_m=50),
        lambda study: study.change_settings(dispatch={"turnout_seconds": 5, "non_urgent_factor": 3}),
        lambda study: study.use_rule("iso"),
        lambda study: study.set_response_plan([{"call_type": "ambulance", "unit_type": "ambulance", "count": 2}]),
        faster_roads,
    ],
)
def test_no_change_to_the_study_rewrites_the_desks_past(worked, change):
    before = past_of(worked)
    change(worked)
    for study in (worked, Study.open(worked.path)):
        assert [then.equals(now) for then, now in zip(before, past_of(study), strict=True)] == [True, True]
    assert worked.desk_is_outdated()


def test_past_decisions_stand_even_if_the_policy_would_now_choose_otherwise(worked, monkeypatch):
    before = past_of(worked)
    ranked = DispatchContext.ranked
    monkeypatch.setattr(DispatchContext, "ranked", lambda *arguments: ranked(*arguments)[::-1])
    reopened = Study.open(worked.path)
    assert [then.equals(now) for then, now in zip(before, past_of(reopened), strict=True)] == [True, True]


@pytest.mark.parametrize("priority", ["high", "low"])
def test_a_route_and_the_desk_agree_on_a_trip(desk, priority):
    desk.change_settings(dispatch={"non_urgent_factor": 1.5, "turnout_seconds": 0})
    desk.tell_desk(events.Attend(desk.report_at_desk(at(1000, 0), type="ambulance", priority=priority)))
    with desk.desk() as view:
        at_the_desk = view.engine.units["U1"].trip.arrives - view.engine.now
    expected = pytest.approx(150 if priority == "low" else 100, abs=0.1)
    assert (at_the_desk, desk.route(at(0, 0), at(1000, 0), priority=priority).seconds) == (expected, expected)
