from dataclasses import replace

import pytest
import shapely

from perds_core import Scenario, Study
from perds_core.dispatch import events
from tests.towns import AWKWARD_NAMES, RIVER_TOWN, at, osm_xml


def place(east, north):
    return dict(zip(("latitude", "longitude"), at(east, north), strict=True))


def call(east=500, north=1000, **more):
    return place(east, north) | {"caller_name": "Ana Pérez", "phone": "555 0100", "message": "A fall"} | more


def test_a_call_is_recorded_and_waits_at_the_desk(api, crewed):
    made = api.post("calls", json=call(time="2026-03-01T09:30:00+01:00", priority="high", message=AWKWARD_NAMES[0]))
    assert (made.status_code, made.json()["status"], made.json()["time"]) == (201, "waiting", "2026-03-01T08:30:00Z")
    [row] = Study.open(crewed.path).incidents(callers=True).to_dict("records")
    assert (row["id"], row["caller_name"], row["message"]) == (made.json()["id"], "Ana Pérez", AWKWARD_NAMES[0])
    assert [each["id"] for each in api.get("desk/incidents").json()["items"]] == [row["id"]]
    assert api.post("calls", json=call(open=False)).json()["status"] == "recorded"
    assert api.get("desk").json()["calls"] == {"waiting": 1}


@pytest.mark.parametrize(
    ("body", "headers"), [({"id": "C7"}, {}), ({}, {"Idempotency-Key": "k"}), ({"time": "2026-03-01T08:30"}, {})]
)
def test_a_retry_makes_no_second_call(api, connect, crewed, body, headers):
    first = api.post("calls", json=call(**body), headers=headers)
    api.patch(f"calls/{first.json()['id']}", json={"priority": "low"})
    again = connect().post("calls", json=call(**body), headers=headers)
    assert (first.status_code, again.status_code, again.json()["id"]) == (201, 200, first.json()["id"])
    assert api.post("calls", json=call(900, **body), headers=headers).status_code == (201 if "time" in body else 409)
    api.delete(f"calls/{first.json()['id']}")
    assert "deleted" in api.post("calls", json=call(**body), headers=headers).json()["error"]
    assert first.json()["id"] not in set(crewed.incidents()["id"])


def test_two_like_calls_with_no_mark_of_a_retry_are_two(api):
    assert len({api.post("calls", json=call()).json()["id"] for _ in range(2)}) == 2


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"latitude": 91}, "latitude"),
        ({"latitude": True}, "latitude"),
        ({"latitude": 10, "longitude": 0}, "latitude"),
        ({"priority": "urgent"}, "priority"),
        ({"time": "yesterday"}, "time"),
        ({"time": 1772353800}, "time"),
        ({"type": " "}, "type"),
        ({"phone": 555}, "phone"),
        ({"nmae": "Ana"}, "nmae"),
    ],
)
def test_an_error_names_its_field_and_changes_nothing(api, crewed, change, field):
    before = crewed.path.read_bytes()
    refused = api.post("calls", json=call() | change)
    assert (refused.status_code, [each["field"] for each in refused.json()["fields"]]) == (422, [field])
    assert crewed.path.read_bytes() == before and api.get("desk").json()["calls"] == {}


@pytest.mark.parametrize(
    "body", [b"{", b"[]", b"\xff", b"[" * 100_000, b'{"latitude": NaN, "longitude": 0, "\\ud800": 1}']
)
def test_a_malformed_body_is_refused(api, body):
    assert api.post("calls", content=body, headers={"content-type": "application/json"}).status_code in (400, 422)


def test_pages_hold_every_call_once_and_filters_apply(api):
    for day in range(1, 8):
        api.post(
            "calls", json=call(id=f"C{day}", time=f"2026-03-0{8 - day}T08:00", priority="low" if day % 2 else "high")
        )
    seen = []
    offset = 0
    while offset is not None:
        page = api.get("calls", params={"limit": 3, "offset": offset}).json()
        seen = seen + [each["id"] for each in page["items"]]
        offset = page["next_offset"]
    assert seen == [f"C{day}" for day in range(7, 0, -1)]
    found = api.get("calls?since=2026-03-02T08:00&until=2026-03-06T08:00&priority=high").json()
    assert [each["id"] for each in found["items"]] == ["C6", "C4"]
    assert api.get("calls?priorty=high").json()["fields"][0]["field"] == "priorty"


def test_the_desk_follows_a_call_that_is_corrected_and_then_deleted(api, crewed):
    api.post("calls", json=call(id="C1"))
    assert api.post("desk/dispatches", json={"call": "C1"}).json()["units"] == ["1"]
    assert api.patch("calls/C1", json=place(1000, 0) | {"priority": "critical"}).json()["units"] == ["1"]
    api.patch("desk", json={"step_seconds": 60 + 101})
    unit = api.get("units/1").json()
    assert (unit["status"], unit["latitude"], unit["longitude"]) == ("on scene", *map(pytest.approx, at(1000, 0)))
    with Study.open(crewed.path).desk() as replayed:
        assert (replayed.engine.calls["C1"].stage, replayed.engine.calls["C1"].priority) == ("on scene", "critical")
    assert api.delete("calls/C1").status_code == 204
    assert (api.get("calls/C1").status_code, api.get("units/1").json()["call"]) == (404, None)


def test_a_change_of_type_frees_the_unit_that_is_no_longer_wanted(api):
    api.post("calls", json=call(id="C1"))
    api.post("desk/dispatches", json={"call": "C1"})
    assert api.patch("calls/C1", json={"type": "Fire"}).json()["units"] == []
    assert api.get("desk/incidents").json()["items"][0]["waiting_for"] == {"fire": 1}


def test_an_update_is_all_or_nothing(api):
    api.post("calls", json=call(id="C1"))
    api.patch("calls/C1", json={"status": "cancelled"})
    assert api.patch("calls/C1", json={"phone": "1", "status": "resolved"}).status_code == 409
    assert (api.get("calls/C1").json()["phone"], api.get("calls/C1").json()["status"]) == ("555 0100", "cancelled")


def test_a_busy_unit_is_not_sent_again(api):
    for key in ("C1", "C2"):
        api.post("calls", json=call(id=key))
    sent = [api.post("desk/dispatches", json={"call": key, "unit": "2"}).status_code for key in ("C1", "C2", "C1")]
    assert sent == [200, 409, 409]


def test_a_units_reported_status_and_position_decide_who_goes(api):
    api.post("calls", json=call(id="C1"))
    assert api.patch("units/2", json=place(400, 1000)).json()["latitude"] == pytest.approx(at(0, 1000)[0])
    assert api.post("desk/dispatches", json={"call": "C1"}).json()["units"] == ["2"]
    assert api.patch("units/2", json={"status": "out of service"}).json()["call"] is None
    assert api.post("desk/dispatches", json={"call": "C1"}).json()["units"] == ["1"]
    assert api.patch("units/2", json={"latitude": 0}).json()["fields"][0]["field"] == "longitude"
    assert api.patch("units/9", json={}).status_code == 404


def test_stations(api, crewed):
    new = place(0, 1000) | {"name": "North post", "type": "Fire Station", "capacity": 2}
    assert [api.post("stations", json=body).status_code for body in (new, new, new | {"capacity": 3})] == [
        201,
        200,
        409,
    ]
    api.patch("stations/north-post", json={"name": "North", "capacity": None})
    assert [(each.name, each.type, each.capacity) for each in crewed.stations()][2:] == [("North", "fire", None)]
    assert [api.delete(path).status_code for path in ("stations/A", "stations/A?with_units=true", "stations/A")] == [
        409,
        204,
        404,
    ]
    assert ([each["id"] for each in api.get("stations").json()["items"]], len(crewed.units())) == (
        ["B", "north-post"],
        1,
    )


@pytest.mark.parametrize("copies", [1, 300])
def test_routes_obey_closures(api, copies):
    def seconds(**more):
        pairs = [{"origin": place(500, 0), "destination": place(500, 1000)}] * copies
        [found] = {each["seconds"] for each in api.post("routes", json={"pairs": pairs, **more}).json()["routes"]}
        return found

    west = api.post("closures", json={"street": "West Bridge"})
    assert (seconds(), seconds(scenario="base")) == pytest.approx((400, 200), abs=0.1)
    assert api.post("closures", json={"street": "West Bridge"}).status_code == 200
    api.post("closures", json={"at": place(2000, 500)})
    assert (seconds(), api.get("closures").json()["total"]) == (None, 2)
    api.delete(f"closures/{west.json()['id']}")
    api.post("closures", json={"street": "West Bridge", "factor": 3})
    assert seconds() == pytest.approx(400, abs=0.1)
    assert api.post("closures", json={"street": "Nowhere"}).json()["fields"][0]["field"] == "street"


def test_a_route_from_the_nearest_station_has_its_line(api):
    [route] = api.post("routes", json={"pairs": [{"destination": place(1500, 1000)}], "paths": True}).json()["routes"]
    assert (route["station"], route["streets"]) == ("B", ["East Bridge", "North Street"])
    assert route["geometry"]["coordinates"][-1] == pytest.approx(at(1500, 1000)[::-1])


def test_allocation_applies_triage_and_counts_each_open_call_once(api, crewed):
    crewed.set_fleet(stations=[replace(each, capacity=1) for each in crewed.stations()])
    batch = [
        place(east, 0) | {"id": key, "priority": key} for key, east in (("low", 0), ("critical", 100), ("high", 1900))
    ]
    for each in batch:
        api.post("calls", json=each)
    for found in (api.post("allocations", json=body).json() for body in ({"calls": batch}, {})):
        assert [(each["call"], each["station"]) for each in found["assignments"]] == [("critical", "A"), ("high", "B")]
        assert ([each["call"] for each in found["queued"]], found["triage_applied"]) == (["low"], True)


def test_layers_are_geojson_without_callers(api):
    assert api.get("layers/incidents").json()["features"] == []
    api.post("calls", json=call())
    api.post("closures", json={"street": "West Bridge"})
    layers = {name: api.get(f"layers/{name}") for name in api.get("layers").json()}
    assert "Too few calls" in layers.pop("hotspots").json()["error"]
    assert layers.pop("run_cards").status_code == 409
    counts = {name: len(shapely.from_geojson(layer.text).geoms) for name, layer in layers.items()}
    assert counts.pop("streets") >= 5
    assert counts == dict.fromkeys(["stations", "units", "first_due_areas", "isochrones"], 2) | dict.fromkeys(
        ["incidents", "calls", "closures"], 1
    ) | {"traffic": 0, "zones": 0}
    assert layers["calls"].json()["features"][0]["geometry"]["coordinates"] == pytest.approx(at(500, 1000)[::-1])
    assert not any("Ana" in layer.text or "555 0100" in layer.text for layer in layers.values())


def test_a_study_with_no_roads_still_takes_calls(api, crewed):
    Study.create(crewed.path.with_name("bare.perds"))
    assert api.post("calls?study=bare.perds", json=call(id="C1")).json()["status"] == "waiting"
    assert api.patch("calls/C1?study=bare.perds", json={"status": "resolved"}).json()["status"] == "resolved"
    assert "no roads" in api.get("desk?study=bare.perds").json()["error"]
    assert api.get("calls").json()["total"] == 0


def test_a_fed_call_moves_coverage_that_is_weighted_by_calls(api, crewed):
    api.post("calls", json=call(500, 0))
    assert crewed.coverage().mean_seconds == pytest.approx(50, abs=0.1)
    api.post("calls", json=call(500, 1000))
    assert crewed.coverage().mean_seconds == pytest.approx(100, abs=0.1)


def test_a_new_desk_keeps_open_calls_and_outcomes(api, crewed):
    for key in ("open", "resolved", "cancelled"):
        api.post("calls", json=call(id=key))
    api.post("calls", json=call(id="recorded", open=False))
    crewed.tell_desk(events.Resolve("resolved"), events.Upgrade("open", "critical"))
    api.patch("calls/cancelled", json={"status": "cancelled"})
    api.post("desk/restart")
    for status in ("resolved", "cancelled", "recorded"):
        assert [each["id"] for each in api.get("calls", params={"status": status}).json()["items"]] == [status]
    assert [(each["id"], each["priority"]) for each in api.get("desk/incidents").json()["items"]] == [
        ("open", "critical")
    ]
    assert [each["call"] for each in api.post("allocations", json={}).json()["assignments"]] == ["open"]
    api.patch("calls/open", json={"status": "resolved"})
    assert api.post("allocations", json={}).json()["assignments"] == []


def test_a_call_that_comes_while_the_desk_is_broken_waits_for_the_next(api, crewed, tmp_path):
    crewed.start_desk(scenario=Scenario().add("closure", street="Spur Peñón"))
    (tmp_path / "less.osm").write_text(osm_xml(RIVER_TOWN[:4]), "utf-8")
    crewed.import_roads(tmp_path / "less.osm")
    assert (api.post("calls", json=call(id="C1")).json()["status"], api.get("desk").status_code) == ("waiting", 409)
    assert api.post("desk/restart").json()["calls"] == {"waiting": 1}


def test_an_incident_reported_at_the_desk_takes_no_past_calls_id(api, crewed):
    api.post("calls", json=call(id="I1", open=False))
    assert crewed.report_at_desk(at(0, 0), type="fire") == "I2"


def test_swapped_coordinates_are_refused_everywhere(api):
    api.post("calls", json=call(id="C1", open=False))
    paths = ("calls/C1", "stations/A", "units/1")
    assert [api.patch(path, json={"latitude": 10, "longitude": 0}).status_code for path in paths] == [422] * 3
    assert [api.get(path).json()["latitude"] < 1 for path in paths] == [True] * 3


def test_a_restart_carries_on_the_shift(api):
    api.patch("units/2", json={"status": "out of service"})
    api.post("closures", json={"at": place(2000, 500), "id": "works"})
    api.patch("desk", json={"automatic": True, "speed": 1})
    api.post("calls", json=call(id="2026/0413"))
    desk = api.post("desk/restart").json()
    assert (desk["automatic"], desk["speed"], desk["units"]["out of service"]) == (True, 1, 1)
    assert (api.get("calls/2026/0413").json()["units"], api.get("closures").json()["items"][0]["id"]) == (
        ["1"],
        "works",
    )


def test_an_imported_record_takes_over_from_the_fed_call(api, crewed, tmp_path):
    api.post("calls", json=call(id=123, time="2026-03-13T09:46:00", message=None))
    row = "123,2026-03-13 09:44:00,2026-03-13 09:51:00,critical,{},{}".format(*at(500, 1000))
    (tmp_path / "real.csv").write_text(f"id,time,on scene,priority,latitude,longitude\n{row}")
    crewed.import_table("incidents", tmp_path / "real.csv")
    assert crewed.performance().summary()["mean_seconds"]["total"] == 420
    assert [api.get("calls/123").json()[key] for key in ("priority", "phone")] == ["critical", "555 0100"]
    assert api.patch("calls/123", json={"phone": None}).json()["phone"] == ""


def test_a_misspelt_type_is_taken_with_a_note(api):
    assert "Did you mean 'ambulance'" in api.post("calls", json=call(type="ambulence")).json()["notes"][0]
