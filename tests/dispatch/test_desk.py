from concurrent.futures import ThreadPoolExecutor

import pytest

from perds_core import InputError, Scenario, Study, Unit
from perds_core.dispatch import events, logs
from perds_core.dispatch.ways import Spot, Ways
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
    (log, *state), (log_again, *state_again) = log_of(desk), log_of(Study.open(desk.path))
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
    ways = Ways(situation.graph, situation.conditions, trees=True)
    station, call = (
        Spot(at(east, 0), situation.index.snap(lonlat_of([at(east, 0)])).each()[0]) for east in (900, 1000)
    )
    on_the_part = Spot(station.point, ways.place_of(station))
    assert on_the_part.place.segment != call.place.segment
    assert [ways.cost(on_the_part, call)[0] for _ in range(400)] == pytest.approx([20] * 400, abs=0.05)
