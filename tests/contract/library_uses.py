"""A use of everything that the package exports. Each runs in a folder of the town's files, on its own study.

A name starts with the member that it is there to call. Keys of `**options` show in no signature, so each is passed.
"""

from datetime import date, datetime

import pandas as pd

from perds_core import CallFilter, DownloadOptions, Scenario, Station, Study, Unit, site_matrix
from tests.contract import internals
from tests.stand_in_osm import stand_in
from tests.towns import at

SOUTH = at(500, 0)
NORTH = at(500, 2200)
MOMENT = datetime(2025, 5, 8, 8)
MARCH = datetime(2025, 3, 1)
APRIL = datetime(2025, 4, 1)
WORKS = "Bridge works"
NO_EAST = "No east"
TRIP = {"type": "ambulance", "priority": "low", "scenario": "Everything", "at": MOMENT}
TARGET = {"type": "ambulance", "within_seconds": 240, "weighted_by": "population"}
NEW_STATION = Station("N", "North post", "ambulance", *NORTH, 1, False)
NEW_UNIT = Unit("A8", "ambulance", "N", "07:00-19:00")
SENDERS = ["West station", "East station"]
CALLS = CallFilter(
    date(2025, 2, 10), date(2025, 4, 6), ["ambulance"], ["critical", "high"], SENDERS, range(24), range(7)
)
READING = {"columns": {"id": "id"}, "crs": None, "swapped": False, "type": "ambulance", "sheet": None}
SIMULATION = {
    "policy": "nearest",
    "positioning": "none",
    "days": 1,
    "runs": 2,
    "seed": 3,
    "warm_up_hours": 1,
    "start": MOMENT,
    "replay": False,
    "source": "population",
    "types": ["ambulance"],
    "calls_per_day": 20,
    "demand_factor": 1.1,
    "priority_shares": {"high": 1, "low": 1},
    "priority_targets": {"low": 900},
    "surges": [{"start_hour": 2, "hours": 3, "factor": 2}],
    "within_seconds": 500,
    "hotspot_share": 0.2,
    "hotspot_hours": 4,
    "hotspot_radius_m": 300,
    "jams_per_day": 1,
    "closures_per_day": 1,
    "outages_per_unit_day": 0.1,
}


def _progress(share, doing):
    pass


def _open_or_create(_):
    with Study.open_or_create("new.perds") as study:
        return study.name


def _download_roads(study):
    with stand_in() as server:
        return study.download_roads(place="Town", bbox=None, options=DownloadOptions(server.url, server.url, 120, 0, 0))


def _allocate_own_calls(study):
    calls = pd.DataFrame([["1", "fire", "high", *SOUTH]], columns=["id", "type", "priority", "latitude", "longitude"])
    return study.allocate(calls=calls, straight_line=True, only_open=True).assignments


def _site(study):
    choice = {"add": 1, "keep": ["W"], "candidates": [NEW_STATION, at(3000, 2200)], "grid": 4, "scenario": "base"}
    return study.site("max-cover", busy=0.2, time_limit=5, skip_uncoverable=True, on_better=None, **choice, **TARGET)


def _compare(study):
    variants = {"policies": ["batch"], "strategies": ["hotspot"], "fleet_sizes": [4], "growth": [10]}
    return study.compare([NO_EAST], reference="base", cores=1, progress=_progress, **variants, **SIMULATION)


def _table_import(kind, path, **options):
    return lambda study: study.import_table(kind, path, progress=_progress, **options)


STUDY_USES = {
    # The file
    "open": lambda study: Study.open(study.path).name,
    "create": lambda study: Study.create("new.perds").name,
    "create_demo": lambda study: Study.create_demo("demo.perds", seed=2).name,
    "open_or_create": _open_or_create,
    "copy_to": lambda study: study.copy_to("copy.perds") or Study.open("copy.perds").name,
    "path": lambda study: study.path,
    "name": lambda study: study.name,
    "is_for_viewer": lambda study: study.is_for_viewer,
    "revision": lambda study: study.revision("roads", "calls"),
    "info": lambda study: study.info(),
    "caveats": lambda study: study.caveats(travel=True, history=True),
    "settings": lambda study: study.settings(),
    "settings, its dispatch": lambda study: study.settings().dispatch,
    "change_settings": lambda study: study.change_settings(target_seconds=540, dispatch={"divert": True}).name,
    # Bringing data in
    "import_roads": lambda study: study.import_roads("edges.csv", nodes="nodes.csv", crs=None),
    "download_roads": _download_roads,
    "road_report": lambda study: study.road_report(),
    "is_schematic": lambda study: study.is_schematic(),
    "point": lambda study: study.point("Hill Road"),
    "stations": lambda study: study.stations()[0],
    "units": lambda study: study.units()[0],
    "offered_stations": lambda study: study.offered_stations()[0],
    "fleet": lambda study: study.fleet("Everything")[1][0],
    "add_to_fleet": lambda study: study.add_to_fleet(stations=[NEW_STATION], units=[NEW_UNIT]),
    "set_fleet": lambda study: study.set_fleet(stations=[NEW_STATION], units=[NEW_UNIT]),
    "import_table": _table_import("incidents", "new_calls.csv", timezone="UTC", day_first=True, **READING),
    "import_table, of stations": _table_import("stations", "new_stations.csv"),
    "import_table, of units": _table_import("units", "new_units.csv", replace=True),
    "import_table, of zones": _table_import("zones", "new_zones.geojson"),
    "import_table, of demand": _table_import("demand", "new_demand.csv"),
    "read_sites": lambda study: study.read_sites("new_stations.csv", **READING)[0][0],
    "read_sites, its report": lambda study: study.read_sites("new_stations.csv")[1],
    "imports": lambda study: study.imports()[0],
    "undo_import": lambda study: study.undo_import(5),
    "zones": lambda study: study.zones(),
    # Past calls
    "incidents": lambda study: study.incidents(),
    "incidents, with callers": lambda study: study.incidents(callers=True),
    "responses": lambda study: study.responses(),
    "add_incident": lambda study: study.add_incident(
        SOUTH, type="fire", priority="high", time=APRIL, caller_name="Ana", phone="555", message="Smoke"
    ),
    "edit_incidents": lambda study: study.edit_incidents({"C003": {"priority": "low"}}, delete=["C004"]),
    "meanings": lambda study: study.meanings(),
    "set_meanings": lambda study: study.set_meanings("priority", {"2": "medium"}, column="priority"),
    "performance": lambda study: study.performance(CALLS, targets={"travel": 200}),
    "standards": lambda study: list(study.standards()),
    "standards, a line": lambda study: study.standards()["Town standard"][1],
    "standard_named": lambda study: [study.standard_named(name) for name in ("nfpa", "nhs", "london")],
    "save_standard": lambda study: study.save_standard("Copy", study.standards()["Town standard"]),
    "assess": lambda study: study.assess("Town standard", CALLS),
    "calibrate": lambda study: study.calibrate(until=APRIL, within_seconds=300, progress=_progress),
    "calibration": lambda study: study.calibration(),
    "calibration, a score": lambda study: study.calibration().scores[1],
    "calibration, its stage times": lambda study: study.calibration().stage_times["ambulance"],
    "travel_model": lambda study: study.travel_model(),
    "use_rule": lambda study: study.use_rule("iso", startup_seconds=30, seconds_per_km=60, service_factors={"fire": 2}),
    # Scenarios
    "scenario": lambda study: study.scenario("jam.toml").name,
    "scenario_names": lambda study: study.scenario_names(),
    "free_scenario_name": lambda study: study.free_scenario_name(WORKS),
    "save_scenario": lambda study: study.save_scenario(
        Scenario(WORKS), overwrite=True, replacing=study.scenario(WORKS)
    ),
    "rename_scenario": lambda study: study.rename_scenario(WORKS, "Bridges").name,
    "delete_scenario": lambda study: study.delete_scenario(WORKS, as_seen=study.scenario(WORKS)),
    # Routes and coverage
    "route": lambda study: study.route(SOUTH, NORTH, by="distance", algorithm="astar", **TRIP),
    "routes": lambda study: study.routes([(SOUTH, NORTH)], by="time", algorithm="dijkstra", within_seconds=300, **TRIP),
    "route_from_station": lambda study: study.route_from_station(NORTH, by="time", algorithm="cch", **TRIP),
    "coverage": lambda study: study.coverage(**TRIP | TARGET),
    "impact": lambda study: study.impact(**TRIP | TARGET),
    "impact, its base": lambda study: study.impact(WORKS).base,
    "impact, its changed": lambda study: study.impact(WORKS).changed,
    "critical_roads": lambda study: study.critical_roads(scenario=NO_EAST, **TARGET),
    "critical_stations": lambda study: study.critical_stations(scenario="base", by="lost_cover", **TARGET),
    "remedy": lambda study: study.remedy(NO_EAST, against="base", **TARGET),
    "read_roadworks": lambda study: study.read_roadworks("works.csv", day_first=True, columns={"name": "name"}).note,
    "roadworks": lambda study: study.roadworks(WORKS, since=APRIL, until=MOMENT),
    "roadworks_harm": lambda study: study.roadworks_harm(WORKS, priority="high", at=MOMENT, **TARGET),
    "clashes": lambda study: study.clashes(WORKS, since=APRIL, until=MOMENT, **TARGET),
    # Prediction
    "hotspots": lambda study: study.hotspots(
        CALLS, against=(date(2025, 2, 3), date(2025, 2, 9)), scenario="base", resolution=9, hide_below=2
    ),
    "hotspot_notes": lambda study: study.hotspot_notes(),
    "add_hotspot_note": lambda study: study.add_hotspot_note(SOUTH, "Busy", name="High Street"),
    "delete_hotspot_note": lambda study: study.delete_hotspot_note(study.hotspot_notes()["id"][0]),
    "forecast": lambda study: study.forecast(start=APRIL, hours=12, resolution=8, model="ensemble", type="ambulance"),
    "backtest": lambda study: study.backtest(hours=24, resolution=8, type="ambulance", progress=_progress),
    "site": _site,
    "site, its after": lambda study: study.site("expected-cover", count=3).after,
    # Dispatch
    "response_plan": lambda study: study.response_plan()[1],
    "set_response_plan": lambda study: study.set_response_plan(
        [{"call_type": "fire", "unit_type": "police", "count": 2, "priority": "high"}]
    ),
    "simulate": lambda study: study.simulate(scenario=NO_EAST, progress=_progress, **SIMULATION),
    "simulate, a replay": lambda study: study.simulate(replay=True, start=MARCH, days=3).against_history(),
    "run_script": lambda study: study.run_script(
        "script.csv", scenario=NO_EAST, policy="fuzzy", positioning="none", within_seconds=400
    ).dispatches(),
    "allocate": lambda study: study.allocate(objective="worst", since=MARCH, until=APRIL, scenario="base"),
    "allocate, calls of one's own": _allocate_own_calls,
    "compare": _compare,
    "comparisons": lambda study: study.comparisons()[0],
    "comparisons, a variant": lambda study: study.comparisons()[0].variants[-1],
    "is_stale": lambda study: study.is_stale(study.comparisons()[0]),
    "delete_comparison": lambda study: study.delete_comparison(study.comparisons()[0].id),
    "start_desk": lambda study: study.start_desk(scenario=NO_EAST, time=MOMENT),
    "tell_desk": lambda study: study.tell_desk(internals.event("Resolve", "I4"), internals.event("Attend")),
    "report_at_desk": lambda study: study.report_at_desk(
        SOUTH, type="fire", priority="low", units={"fire": 1}, weights={"fire": 1}, on_scene_seconds=60
    ),
    "set_desk_clock": lambda study: study.set_desk_clock(speed=0, step_seconds=600),
    "desk_is_outdated": lambda study: study.desk_is_outdated(),
}

OTHER_USES = {
    "Scenario": lambda study: Scenario("Jam", (), "A note").add("traffic", street="High Street", factor=2),
    "Station": lambda study: NEW_STATION,
    "Unit": lambda study: NEW_UNIT,
    "CallFilter": lambda study: CallFilter(distance_m=(0, 5000), total_seconds=(0, 900)),
    "DownloadOptions": lambda study: DownloadOptions(),
    "site_matrix": lambda study: site_matrix(
        "matrix.csv", "max-cover", count=2, within=150, keep=["0"], busy=0.2, time_limit=5, skip_uncoverable=True
    ),
}
USES = STUDY_USES | OTHER_USES

_METHOD_ARGUMENTS = {
    "add": None,  # its use has just called it, with keywords
    "by": ["priority"],
    "by_place": [1],
    "chance_within": [300],
    "fewest_units": [0.5],
    "from_toml": ['name = "Empty"'],
    "histogram": ["total"],
    "named": ["Other"],
    "off_road_kmh": [20],
    "parse_changes": [["target_seconds=540"]],
    "peak_of": [1],
    "road_seconds": None,  # it takes a road network, which no public member gives
    "seconds": ["total"],
    "verdict": [1],
    "without": [0],
}


def method_arguments(name, result):
    """What to call a result's method with; None if it is not to be called."""
    return [result] if name == "against" else _METHOD_ARGUMENTS.get(name, [])
