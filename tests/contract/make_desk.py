"""A morning at the made-up town's desk, with every kind of event and calls fed through the API. It ends paused."""

from datetime import datetime

from perds_core import Scenario
from tests.contract import internals
from tests.contract.serving import serving
from tests.towns import at


def place(east, north):
    return dict(zip(("latitude", "longitude"), at(east, north), strict=True))


def fed_call(east, north, minute, **fields):
    return {**place(east, north), "time": f"2025-04-13T10:{minute:02}:00", "type": "ambulance", **fields}


# One for each way of knowing a retry: by its id, by its key, and by being the same in every field.
CALL_WITH_ID = fed_call(
    2500, 2200, 1, id="FED-open", priority="high", caller_name="Ana", phone="555 0100", message="Hi"
)
CALL_WITH_KEY = fed_call(500, 1600, 2, priority="low")
KEY = {"Idempotency-Key": "first-try"}
CALL_WITH_NEITHER = fed_call(1500, 0, 3, open=False)
DELETED_CALL = fed_call(700, 0, 4, id="FED-deleted")


class _Desk:
    def __init__(self, study, server):
        self._study = study
        self._server = server
        self.kinds_told = set()

    def tell(self, kind, /, *arguments, **keywords):
        self._study.tell_desk(internals.event(kind, *arguments, **keywords))
        self.kinds_told.add(kind)

    def wait(self, seconds):
        self._study.set_desk_clock(step_seconds=seconds)

    def feed(self, request, body=None, headers=None):
        self._server.ask(request, body, headers=headers).raise_for_status()


def work_the_desk(study):
    opening = Scenario("Market day").add("traffic", street="South Quay", factor=1.3)
    study.start_desk(scenario=opening, time=datetime(2025, 4, 13, 9))
    with serving(study.path, study.path.parent) as server:
        desk = _Desk(study, server)
        _answer_by_hand(desk)
        _change_the_fleet(desk)
        _change_the_roads(desk)
        _lose_the_way_to_a_call(desk)
        _feed_calls(desk)
    assert desk.kinds_told == internals.event_kinds(), internals.event_kinds() - desk.kinds_told


def _answer_by_hand(desk):
    desk.tell("Report", "I1", at(500, 600), "ambulance", "medium")
    desk.tell("Attend", "I1")
    desk.wait(60)
    desk.tell("Correct", "I1", at(700, 600), "ambulance")
    desk.tell("Upgrade", "I1", "critical", {"fire": 1})
    desk.tell("Send", "I1", "F1")
    desk.wait(400)
    desk.tell("Transport", "A1")
    desk.tell("Resolve", "I1")
    desk.tell("Report", "I2", "Hill Road", "ambulance", weights={"ambulance": 1, "police": 0.5})
    desk.tell("Send", "I2", "A3")
    desk.wait(90)
    desk.tell("Cancel", "I2")


def _change_the_fleet(desk):
    desk.tell("Change", "add_station", {"name": "Tent", "type": "ambulance", "at": at(0, 2200), "id": "T"})
    desk.tell("AddUnit", "A4", "ambulance", "T")
    desk.tell("AddUnit", "F2", "fire", at(3000, 2200), available=False)
    desk.tell("MoveUnit", "A2", at(2800, 600))
    desk.tell("SetStatus", "F1", "out_of_service")
    desk.tell("Reposition", "A3", at(1000, 600), hotspot=True)
    desk.tell("Preposition", 1800)
    desk.tell("Change", "close_station", {"station": "T"})
    desk.wait(600)


def _change_the_roads(desk):
    desk.tell("Change", "new_road", {"path": [at(2000, 600), at(2000, 1600)], "name": "Pontoon", "speed_kmh": 20})
    desk.tell("AddJunction", "Yard", at(3000, 2600))
    desk.tell("UpdateEdge", at(3000, 2200), "Yard", metres=400, seconds=50, add=True)
    desk.tell("UpdateEdge", at(0, 0), at(1000, 0), seconds=150)
    desk.tell("RemoveJunction", at(1000, 1600))
    desk.tell("Change", "closure", {"street": "North Quay"}, "parade")
    desk.tell("Change", "reopen", {"at": at(2500, 1600)})
    desk.tell("Change", "remove_junction", {"at": at(1000, 2200)}, "crane")
    desk.wait(60)
    desk.tell("EndChange", "parade")
    desk.tell("EndChange", "crane")


def _lose_the_way_to_a_call(desk):
    """Each call is a short walk along a closed road. In format 1, no unit can reach such a call."""
    desk.tell("SetMode", True, "coverage")
    desk.tell("Report", "I3", at(3150, 0), "ambulance", units={"ambulance": 1}, on_scene_seconds=120)
    desk.wait(20)
    desk.tell("Change", "closure", {"street": "Mill Lane"}, "flood")
    desk.wait(600)
    desk.tell("EndChange", "flood")
    desk.wait(600)
    desk.feed("POST /closures", {"id": "sinkhole", "street": "Mill Lane"})
    desk.tell("Report", "I4", at(3200, 0), "ambulance", "critical")
    desk.wait(300)
    desk.tell("SetMode", False, "batch")
    desk.tell("Attend")


def _feed_calls(desk):
    for outcome in ("resolved", "cancelled"):
        desk.feed("POST /calls", fed_call(1500, 600, 0, id=f"FED-{outcome}"))
        desk.feed("POST /desk/dispatches", {"call": f"FED-{outcome}"})
        desk.wait(200)
        desk.feed(f"PATCH /calls/FED-{outcome}", {"status": outcome})
    desk.feed("POST /calls", fed_call(300, 0, 0, id="FED-attended"))
    desk.feed("POST /desk/dispatches", {"call": "FED-attended"})
    desk.wait(400)
    desk.feed("POST /calls", CALL_WITH_ID)
    desk.feed("POST /desk/dispatches", {"call": "FED-open"})
    desk.feed("POST /calls", CALL_WITH_KEY, KEY)
    desk.feed("POST /calls", CALL_WITH_NEITHER)
    desk.feed("POST /calls", DELETED_CALL)
    desk.feed("DELETE /calls/FED-deleted")
    desk.feed("POST /closures", {"id": "queue", "at": place(2500, 0), "factor": 3})
    desk.wait(100)
