"""Makes a study that holds one of everything: `python -m tests.contract.make_study NAME`."""

import base64
import io
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.image import imsave

from perds_core import Station, Study
from tests.contract import internals
from tests.contract.inputs import ODD_COLUMNS, write_inputs
from tests.contract.make_desk import work_the_desk
from tests.contract.releases import Release
from tests.contract.scenarios import scenarios
from tests.towns import at

# None is at its default, so one that is lost shows.
SETTINGS = {
    "name": "Peñón town",
    "credit": "Invented data",
    "timezone": "Europe/Paris",
    "target_seconds": 300,
    "processing_target_seconds": 70,
    "turnout_target_seconds": 75,
    "response_target_seconds": 450,
    "ceiling_seconds": 3000,
    "off_road_kmh": 15,
    "max_gap_m": 1500,
    "class_speeds_kmh": {"residential": 28},
    "tile_url": "http://127.0.0.1/tiles/{z}/{x}/{y}.png",
    "tile_credit": "Invented tiles",
    "dispatch": {
        "use_fitted_times": False,
        "processing_seconds": 50,
        "turnout_seconds": 45,
        "on_scene_seconds": 900,
        "on_scene_shape": 3,
        "hospital_seconds": 800,
        "hospital_shape": 2,
        "share_transported": 0.5,
        "non_urgent_factor": 1.2,
        "script_on_scene_seconds": 400,
        "divert": False,
        "divert_gain_seconds": 90,
        "fuzzy_range_km": 20,
        "busy_share": 0.25,
        "least_move_gain": 0.004,
        "least_move_seconds": 4,
        "most_moves_per_day": 12,
        "fairness_floor_seconds": 800,
    },
}
STANDARD = [
    {"label": "Mean travel", "start": "en_route", "stop": "on_scene", "statistic": "mean", "target_seconds": 280},
    {
        "label": "Second in",
        "start": "received",
        "stop": "on_scene",
        "unit": "second",
        "unit_type": "ambulance",
        "share": 0.8,
        "target_seconds": 600,
        "types": ["fire"],
        "priorities": ["high"],
        "fewest_units": 2,
    },
]
PLAN = [
    {"call_type": "fire", "unit_type": "fire"},
    {"call_type": "fire", "priority": "critical", "unit_type": "fire"},
    {"call_type": "fire", "priority": "critical", "unit_type": "ambulance", "count": 2},
]


def make_study(folder):
    write_inputs(folder)
    study = Study.create(folder / "town.perds")
    study.change_settings(**SETTINGS)
    _import_files(study, folder)
    _edit_by_hand(study)
    _set_rules(study)
    work_the_desk(study)
    _keep_findings(study)
    return study


def _import_files(study, folder):
    study.import_roads(folder / "town.osm")
    study.import_table("stations", folder / "stations.csv")
    study.import_table("units", folder / "units.csv")
    study.import_table("zones", folder / "zones.geojson")
    study.import_table("demand", folder / "demand.csv")
    study.import_table("incidents", folder / "calls.csv")
    study.import_table("incidents", folder / "odd_calls.csv", columns=ODD_COLUMNS, day_first=True, timezone="UTC")
    # Undoing this one must bring back the row that it replaced.
    study.import_table("stations", folder / "station_update.csv")


def _edit_by_hand(study):
    study.set_meanings("priority", {"3": "low"})
    caller = {"caller_name": "Zoë Ito", "phone": "555 0199", "message": "Two lines,\nand a comma"}
    study.add_incident(at(2500, 0), type="police", priority="low", time=datetime(2025, 4, 1, 9, 30), **caller)
    study.edit_incidents({"C001": {"priority": "critical", "message": "Edited"}}, delete=["C002"])
    [night_unit] = [replace(unit, shift="19:00-07:00") for unit in study.units() if unit.id == "P1"]
    study.add_to_fleet(stations=[Station("X", "Spare", "fire", *at(0, 1600), 0, invented=True)], units=[night_unit])


def _set_rules(study):
    study.calibrate(until=datetime(2025, 3, 31), within_seconds=270)
    preset, lines = next(iter(study.standards().items()))
    study.save_standard(preset, lines[:1])
    study.save_standard("Town standard", STANDARD)
    study.set_response_plan(PLAN)
    for scenario in scenarios():
        study.save_scenario(scenario)


def _keep_findings(study):
    study.add_hotspot_note(at(1500, 2200), "Care home; ask about falls.", name="Hill Road")
    study.add_hotspot_note(at(500, 0), "Market días")
    picture = io.BytesIO()
    imsave(picture, [[0, 1], [1, 0]], format="png", metadata={"Software": None})
    words = {"finding": "The north bank is slow.", "note": "For the May meeting.", "assumptions": ["Scenario: Base"]}
    internals.pin_to_report(study, title="Cover", picture=base64.b64encode(picture.getvalue()).decode(), **words)
    internals.pin_to_report(study, title="By bank", table=[["Bank", "Mean"], ["North", "5:10"], ["South", "2:05"]])
    study.compare(["Mill Lane shut"], fleet_sizes=[4], types=["ambulance"], runs=2, days=3, seed=7, cores=1)


if __name__ == "__main__":
    target = Release(sys.argv[1]).study_path
    if target.exists():
        sys.exit(f"{target} was made by a release, and is never made again.")
    with TemporaryDirectory() as scratch:
        make_study(Path(scratch)).copy_to(target)
