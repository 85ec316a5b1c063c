"""The made-up town's scenarios. Between them they use every kind of change, and every key."""

from datetime import datetime

from perds_core import Scenario
from tests.towns import at

CLOSURE_SCENARIOS = ("Mill Lane shut", "Bridge works", "Everything")


def scenarios():
    return [_mill_lane_shut(), _bridge_works(), _everything(), Scenario("No east").add("close_station", station="E")]


def _mill_lane_shut():
    """It leaves some demand points a short walk from an open road, and some a long one."""
    return Scenario("Mill Lane shut").add("closure", street="Mill Lane").add("closure", at=at(0, 1100))


def _bridge_works():
    """The two jobs clash."""
    works = Scenario("Bridge works", note="Both bridges, overlapping for two days.")
    for street, first, last in (("West Bridge", 5, 9), ("East Bridge", 7, 12)):
        dates = {"start": datetime(2025, 5, first), "end": datetime(2025, 5, last)}
        works = works.add("closure", street=street, name=f"{street} deck", **dates)
    return works


def _everything():
    area = [at(800, 1400), at(2200, 1400), at(2200, 2400), at(800, 2400)]
    timing = {
        "start": datetime(2025, 5, 1, 6),
        "end": datetime(2025, 6, 1, 18),
        "weekdays": "mon-fri",
        "hours": ["07:00-09:30", "22:00-05:00"],
    }
    return (
        Scenario("Everything", note="One of each kind of change, for Peñón.")
        .add("closure", street="South Quay", direction="east", name="Gas main", **timing)
        .add("reopen", at=at(2500, 600), street="South Quay", direction="east", name="Access", **timing)
        .add("closure", at=at(2500, 2200))
        .add("closure", area=[at(3100, -50), at(3500, -50), at(3500, 50), at(3100, 50)])
        .add("reopen", area=[at(3400, -50), at(3600, -50), at(3600, 50), at(3400, 50)])
        .add("traffic", area=area, street="Hill Road", direction="west", factor=1.5, name="Market", **timing)
        .add("traffic", at=at(500, 0), factor=2)
        .add("remove_junction", at=at(1000, 1600))
        .add("new_road", path=[at(2000, 600), at(2050, 1100), at(2000, 1600)], name="Link", speed_kmh=40, oneway=True)
        .add("add_station", name="Hill post", type="ambulance", at=at(0, 2200), id="HP", capacity=2)
        .add("move_station", station="F", at=at(2000, 600))
        .add("add_unit", id="A9", station="HP", type="ambulance")
        .add("move_unit", unit="A3", station="HP")
        .add("remove_unit", unit="A2")
        .add("close_station", station="P")
    )
