"""A use of every route of the API. A name is the route as the OpenAPI document has it, then perhaps a remark."""

from tests.contract.files import geojson_shape
from tests.contract.make_desk import place
from tests.contract.shapes import shape_of

_CALLER = {"caller_name": "Ana", "phone": "555 0100", "message": "A fall"}
_CALL = {**place(500, 0), "time": "2025-04-14T08:00:00Z", "type": "ambulance", "priority": "critical", **_CALLER}
_STATION = {**place(500, 2200), "name": "North post", "type": "ambulance", "capacity": 2}
_AREA = [place(400, -50), place(600, -50), place(500, 50)]
_PAIRS = [{"origin": place(500, 0), "destination": place(500, 2200)}, {"destination": place(500, 600)}]
_TRIP = {"type": "ambulance", "priority": "high", "at": "2025-05-08T08:00", "by": "distance", "scenario": "base"}
_BATCH = [{"id": str(number), "type": "fire", "priority": "high", **place(500, 0)} for number in range(4)]
_LAYERS = "stations units incidents calls closures traffic streets first_due_areas zones hotspots"

# The address to ask, and the body.
USES = {
    "GET /health": ("/health", None),
    "POST /calls": ("/calls", {"id": "2025-0414", "open": True, **_CALL}),
    "GET /calls": ("/calls?since=2025-02-01&until=2025-05-01&type=fire&priority=high&status=recorded&limit=2", None),
    "GET /calls/{id}": ("/calls/FED-open", None),
    "PATCH /calls/{id}": ("/calls/FED-open", {**_CALL, "status": "resolved"}),
    "DELETE /calls/{id}": ("/calls/FED-open", None),
    "GET /stations": ("/stations?limit=2&offset=1", None),
    "POST /stations": ("/stations", {"id": "N", **_STATION}),
    "GET /stations/{id}": ("/stations/W", None),
    "PATCH /stations/{id}": ("/stations/W", _STATION),
    "DELETE /stations/{id}": ("/stations/W?with_units=true", None),
    "GET /units": ("/units", None),
    "GET /units/{id}": ("/units/A1", None),
    "PATCH /units/{id}": ("/units/F1", {"status": "available", **place(500, 0)}),
    "GET /closures": ("/closures", None),
    "POST /closures": ("/closures", {"id": "c", "street": "High Street", "area": _AREA, "direction": "east"}),
    "POST /closures, of traffic": ("/closures", {"at": place(500, 0), "factor": 2}),
    "DELETE /closures/{id}": ("/closures/sinkhole", None),
    "GET /desk": ("/desk", None),
    "PATCH /desk": ("/desk", {"speed": 0, "step_seconds": 60, "automatic": True, "policy": "nearest"}),
    "POST /desk/restart": ("/desk/restart", None),
    "GET /desk/incidents": ("/desk/incidents", None),
    "POST /desk/dispatches": ("/desk/dispatches", {"call": "FED-open", "unit": "A4"}),
    "POST /routes": ("/routes", {"pairs": _PAIRS, "paths": True, **_TRIP}),
    "POST /allocations": ("/allocations", {"calls": _BATCH, "objective": "worst", "scenario": "base"}),
    "POST /allocations, of the open calls": ("/allocations", {"straight_line": True}),
    "GET /layers": ("/layers", None),
    "GET /layers/{name}, a page": ("/layers/streets?scenario=Everything&type=fire&limit=5&offset=1", None),
    **{f"GET /layers/{{name}}, {layer}": (f"/layers/{layer}", None) for layer in _LAYERS.split()},
    "POST /calls, with a bad value": ("/calls", {**_CALL, "latitude": 91}),
    "POST /calls, with no object": ("/calls", []),
    "GET /calls/{id}, of no call": ("/calls/absent", None),
    "DELETE /stations/{id}, with units": ("/stations/W", None),
}


def route_shape(name, server, release):
    method = name.split()[0]
    (address, body) = USES[name]
    # A request that may write gets its own copy, so that no use depends on another.
    study = server.shared_copy(release) if method == "GET" else server.add_copy(release)
    answer = server.ask(f"{method} {address}", body, study=study)
    shape = {"status": answer.status_code}
    if answer.content:
        content_type = answer.headers["content-type"].partition(";")[0]
        describe = geojson_shape if content_type == "application/geo+json" else shape_of
        shape |= {"content type": content_type, "body": describe(answer.json())}
    return shape
