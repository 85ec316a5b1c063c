"""A made-up town, as the files that a user would bring.

(0,2200) ──────── Hill Road ─────── (3000,2200)
(0,1600) ────── North Quay ──────── (3000,1600)
 West Bridge                       East Bridge
 (0,600) ────── South Quay ──────── (3000,600)
   (0,0) ────── High Street ─────── (3000,0) ── Mill Lane ── (4000,0)

Four avenues cross each bank, 1,000 m apart.
"""

import csv
import json
from datetime import datetime, timedelta
from random import Random

from tests.towns import at, osm_xml, way

EASTS = (0, 1000, 2000, 3000)
STREETS = {"High Street": 0, "South Quay": 600, "North Quay": 1600, "Hill Road": 2200}
WAYS = [
    *(way(*((east, north) for east in EASTS), name=name, highway="secondary") for name, north in STREETS.items()),
    *(way((east, 0), (east, 600), name=f"South Avenue {number}") for number, east in enumerate(EASTS, 1)),
    *(way((east, 1600), (east, 2200), name=f"North Avenue {number}") for number, east in enumerate(EASTS, 1)),
    way((0, 600), (0, 1600), name="West Bridge", bridge="yes"),
    way((3000, 600), (3000, 1600), name="East Bridge", bridge="yes"),
    way((3000, 0), (4000, 0), name="Mill Lane", maxspeed=None),
    way((1000, 0), (2000, 600), name="Calle Peñón", oneway="yes"),
    way((1000, 600), (1000, 1600), highway="footway"),
]
STATIONS = {
    "W": ("West station", "ambulance", (0, 0), 3),
    "E": ("East station", "ambulance", (3000, 600), 2),
    "F": ("Fire hall", "fire", (2000, 0), 2),
    "P": ("Police post", "police", (1000, 2200), ""),
    "H": ("General hospital", "hospital", (2000, 1600), ""),
}
UNITS = {
    "A1": ("ambulance", "W"),
    "A2": ("ambulance", "E"),
    "A3": ("ambulance", "W"),
    "F1": ("fire", "F"),
    "P1": ("police", "P"),
}
FIRST_DAY = datetime(2025, 2, 3)
"""The ten weeks of calls from this day span a change of the clocks."""
CALL_HEADERS = [
    *("id", "time", "latitude", "longitude", "call type", "priority", "unit", "unit type", "from_station"),
    *("dispatched", "en_route", "on_scene", "transporting", "at_hospital", "available"),
    *("caller_name", "phone", "message"),
]
ODD_COLUMNS = {"time": "Rung", "latitude": "Up", "longitude": "Along"}
"""Headers that no guess finds, so a study can read them only if it remembers them."""


def write_inputs(folder):
    _write_roads(folder)
    _write_fleet(folder)
    _write_areas(folder)
    _write_calls(folder)
    _write_questions(folder)


def _write_csv(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def _place(east, north):
    return [round(degrees, 6) for degrees in at(east, north)]


def _write_roads(folder):
    offered = [((3000, 2200), {"amenity": "fire_station", "name": "Hill fire station"})]
    (folder / "town.osm").write_text(osm_xml(WAYS, offered), "utf-8")
    nodes = [[number, *_place(east, 0)] for number, east in enumerate(EASTS)]
    _write_csv(folder / "nodes.csv", ["id", "latitude", "longitude"], nodes)
    edges = [[start, start + 1, 1000, "residential"] for start in range(3)]
    _write_csv(folder / "edges.csv", ["u", "v", "length", "highway"], edges)


def _write_fleet(folder):
    header = ["id", "name", "type", "latitude", "longitude", "capacity"]
    stations = [[key, name, kind, *_place(*place), room] for key, (name, kind, place, room) in STATIONS.items()]
    _write_csv(folder / "stations.csv", header, stations)
    _write_csv(folder / "new_stations.csv", header, [["N", "North post", "ambulance", *_place(1000, 1600), 1]])
    _write_csv(folder / "station_update.csv", header, [["P", "Police house", "police", *_place(2000, 2200), 4]])
    _write_csv(folder / "units.csv", ["id", "type", "station"], [[key, *rest] for key, rest in UNITS.items()])
    _write_csv(folder / "new_units.csv", ["id", "type", "station"], [["A7", "ambulance", "E"]])


def _write_zones(path, zones):
    features = []
    for name, south, north, people in zones:
        corners = [(-100, south), (4100, south), (4100, north), (-100, north), (-100, south)]
        outline = {"type": "Polygon", "coordinates": [[_place(*corner)[::-1] for corner in corners]]}
        properties = {"id": name[0], "name": name, "population": people}
        features.append({"type": "Feature", "properties": properties, "geometry": outline})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")


def _write_areas(folder):
    _write_zones(folder / "zones.geojson", [("South bank", -100, 1100, 5200), ("North bank", 1100, 2300, 3100)])
    _write_zones(folder / "new_zones.geojson", [("Uplands", 2300, 2600, 150)])
    places = [(500, 0), (2500, 600), (3200, 0), (3800, 0), (400, 1600), (2600, 2200), (0, 800), (1500, 2200)]
    header = ["id", "latitude", "longitude", "weight"]
    rows = [[f"D{number}", *_place(*place), 10 * number] for number, place in enumerate(places, 1)]
    _write_csv(folder / "demand.csv", header, rows)
    _write_csv(folder / "new_demand.csv", header, [["D9", *_place(1500, 0), 5]])


def _call_rows(random, key, moment):
    """A row for each unit sent. Nearly half the calls are from one corner, which makes a hotspot."""
    anywhere = random.uniform(0, 3000), random.choice(list(STREETS.values()))
    east, north = (random.gauss(1500, 60), 2200) if random.random() < 0.45 else anywhere
    nature, units = random.choice([("Chest pain", ["A1"]), ("Fall", ["A2"])] * 2 + [("House fire", ["F1", "A3"])])
    priority = random.choice("1223")
    caller = [f"Caller {key} Núñez", f"555 01{key[-2:]}", "=Come to the side door"] if key.endswith("0") else [""] * 3
    for unit in units:
        service, station = UNITS[unit]
        home_east, home_north = STATIONS[station][2]
        # So that a calibration finds factors for the hour, the service and the urgency.
        slowness = 1.4 ** ((moment.hour >= 16) + (service == "fire") + (priority == "3"))
        metres = abs(east - home_east) + abs(north - home_north)
        drive = (30 + metres / 11) * slowness * random.uniform(0.9, 1.1)
        spells = [random.uniform(30, 90), random.uniform(30, 90), drive, *(random.uniform(300, 900) for _ in range(3))]
        stages = [moment + timedelta(seconds=round(sum(spells[:count]))) for count in range(1, 7)]
        if service != "ambulance" or priority == "3":
            stages[3:5] = "", ""
        vehicle = "Medic" if service == "ambulance" else "Engine"
        yield [key, moment, *_place(east, north), nature, priority, unit, vehicle, station, *stages, *caller]


def _write_calls(folder):
    random = Random(1)
    for name, prefix, days in (("calls", "C", range(70)), ("new_calls", "N", range(70, 72))):
        moments = [FIRST_DAY + timedelta(day, random.randrange(4 * 3600, 23 * 3600)) for day in sorted([*days] * 14)]
        keys = [f"{prefix}{number:03}" for number in range(len(moments))]
        rows = [row for key, moment in zip(keys, moments, strict=True) for row in _call_rows(random, key, moment)]
        unusable = [f"{prefix}-bad", "never", *rows[0][2:]]
        _write_csv(folder / f"{name}.csv", CALL_HEADERS, [*rows, unusable])
    for name, day in (("odd_calls", "03/04/2025"), ("more_odd_calls", "05/04/2025")):
        _write_csv(folder / f"{name}.csv", ODD_COLUMNS.values(), [[f"{day} 10:15", *_place(700, 600)]])
    _write_csv(folder / "unclear_calls.csv", ["time", "lat", "lon"], [["03/04/2025 10:15", *_place(700, 0)]])


def _write_questions(folder):
    pair = [*_place(500, 0), *_place(500, 2200)]
    _write_csv(folder / "pairs.csv", ["from_lat", "from_lon", "to_lat", "to_lon"], [pair])
    costs = [[site, demand, abs(site - demand) * 100, 1 + demand] for site in range(3) for demand in range(4)]
    _write_csv(folder / "matrix.csv", ["site", "demand", "cost", "weight"], costs)
    works = [["Resurfacing", "Hill Road", "20/05/2025", "22/05/2025", 2]]
    _write_csv(folder / "works.csv", ["name", "street", "start", "end", "factor"], works)
    script = [
        ["2025-05-01T08:00:00", "REPORT_INCIDENT", "S1", "Hill Road", "HIGH", "AMBULANCE"],
        ["2025-05-01T08:30:00", "RESOLVE_INCIDENT", "S1", "", "", ""],
    ]
    _write_csv(folder / "script.csv", ["time", "command", "arg1", "arg2", "arg3", "arg4"], script)
    (folder / "jam.toml").write_text('name = "Jam"\n\n[[traffic]]\nstreet = "High Street"\nfactor = 2\n', "utf-8")
