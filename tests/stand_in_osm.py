"""Overpass and Nominatim on loopback, for one small town."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import shapely

from tests.towns import RIVER_TOWN, at, turn, way

BOX = (*at(-300, -300)[::-1], *at(3300, 1300)[::-1])
WAYS = [
    RIVER_TOWN[0],
    way((0, 1000), (700, 1010), (1400, 990), (2000, 1000), oneway="-1", maxspeed="20 mph"),
    *RIVER_TOWN[2:],
    way((3000, 0), (3000, 500), highway="service", access="no", emergency="yes"),
    way((0, 0), (2000, 1000), highway="footway"),
]


def _node(number, point, **tags):
    return {"type": "node", "id": number, "lat": at(*point)[0], "lon": at(*point)[1], "tags": tags}


_IDS = {point: number for number, point in enumerate(dict.fromkeys(p for points, _ in WAYS for p in points), 1)}
_NODES = [_node(number, point) for point, number in _IDS.items()]
_WAYS = [
    {"type": "way", "id": n, "nodes": [_IDS[p] for p in points], "tags": tags}
    for n, (points, tags) in enumerate(WAYS, 1)
]
_MEMBERS = [("way", 1, "from"), ("node", _IDS[2000, 0], "via"), ("way", 4, "to")]
TURNS = [turn("no_left_turn", 1, (2000, 0), 4)]
_RULES_AND_STATIONS = [
    _node(99, (500, 20), amenity="fire_station", name="Central"),
    {
        "type": "relation",
        "id": 1,
        "members": [{"type": kind, "ref": ref, "role": role} for kind, ref, role in _MEMBERS],
        "tags": TURNS[0][-1],
    },
]
_HOUSE = {
    "type": "way",
    "id": 1,
    "center": dict(zip(("lat", "lon"), at(700, 15), strict=True)),
    "tags": {"addr:housenumber": "12", "addr:street": "South Street"},
}
_REPLIES = {
    "whole": json.dumps({"elements": _NODES + _WAYS}),
    "empty": json.dumps({"elements": []}),
    "remark": json.dumps({"elements": _NODES + _WAYS[:2], "remark": "runtime error: Query timed out"}),
    "cut": json.dumps({"elements": _NODES + _WAYS})[:-60],
    "no nodes": json.dumps({"elements": _NODES[2:] + _WAYS}),
}


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _send(self, status, body):
        self.server.agents.append(self.headers["User-Agent"])
        self.send_response(status)
        if self.server.says_when_to_retry:
            self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(body.encode())

    def do_GET(self):
        [query] = parse_qs(urlsplit(self.path).query)["q"]
        self.server.searches.append(query)
        west, south, east, north = BOX
        place = {
            "osm_type": "relation",
            "osm_id": 1,
            "lat": "0",
            "lon": "10",
            "importance": 0.5,
            "display_name": "Town, Equator",
            "boundingbox": [str(edge) for edge in (south, north, west, east)],
            "geojson": shapely.box(*BOX).__geo_interface__,
        }
        self._send(200, json.dumps(self.server.places.get(query, [place])))

    def do_POST(self):
        if b"restriction" in (query := self.rfile.read(int(self.headers["Content-Length"]))):
            return self._send(200, json.dumps({"elements": _RULES_AND_STATIONS}))
        if b"coastline" in query:
            return self._send(200, json.dumps({"elements": [_node(7001, (300, 300), place="suburb", name="Old Town")]}))
        if b"housenumber" in query:
            return self._send(200, json.dumps({"elements": [_HOUSE]}))
        self.server.road_requests += 1
        self.server.asked_at.append(time.monotonic())
        step = self.server.script.pop(0) if self.server.script else "whole"
        if step != "drip":
            return self._send(step, "busy") if isinstance(step, int) else self._send(200, _REPLIES[step])
        self._send(200, "{")
        with suppress(OSError):
            while not self.server.stopping.wait(0.2):
                self.wfile.write(b" ")
        return None


@contextmanager
def stand_in():
    """Set `script` to the replies that the next requests for roads should get."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.script = []
        server.places = {"Nowhere": []}
        server.searches = []
        server.asked_at = []
        server.agents = []
        server.says_when_to_retry = True
        server.road_requests = 0
        server.stopping = threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.stopping.set()
            server.shutdown()
