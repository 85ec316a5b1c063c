import csv
import math
from itertools import groupby

import pytest

from perds_core import Study, Unit
from perds_core.support.intervals import half_width
from tests.towns import at

SERVICES = ("fire", "ambulance", "police")


def test_the_ten_fuzzy_cases(reference, schematic, script):
    with (reference.parent / "cases" / "fuzzy_dispatch.csv").open() as file:
        cases = [list(rows) for _, rows in groupby(csv.DictReader(file), lambda row: row["case"])]
    assert len(cases) == 10
    for number, rows in enumerate(cases):
        study = schematic(
            *(("depot", f"P{i}", int(row["distance"])) for i, row in enumerate(rows)), name=f"case{number}"
        )
        units = [f"0 REGISTER_UNIT,{kind}{n},{kind},AVAILABLE,depot" for kind in SERVICES for n in (1, 2)]
        calls = [
            f"1 REPORT_INCIDENT,I{i},P{i},{row['priority']},"
            + "+".join(f"{kind}={row[f'{kind}_weight']}" for kind in SERVICES)
            for i, row in enumerate(rows)
        ]
        sent = study.run_script(script(*units, *calls), policy="fuzzy").dispatches()
        at_once = sent[sent["dispatched"] == sent["dispatched"].min()]
        wanted = {
            (f"I{i}", kind + row[f"{kind}_unit"])
            for i, row in enumerate(rows)
            for kind in SERVICES
            if row[f"{kind}_unit"]
        }
        assert set(zip(at_once["incident"], at_once["unit"], strict=True)) == wanted, f"case {number + 1}"


def test_the_postcode_network(reference, perds, script, tmp_path):
    study = tmp_path / "postcodes.perds"
    perds("import", "roads", study, reference / "schematic" / "Distance.xml")
    perds("import", "units", study, reference / "schematic" / "VehicleDetails.xml")
    calls = [f"{second} REPORT_INCIDENT,A{second},64121,HIGH,AMBULANCE" for second in (0, 1, 2, 3600)]
    found = perds(
        "simulate", study, "--script", script(*calls, "5 REPORT_INCIDENT,F,64101,HIGH,FIRE_TRUCK"), "--json"
    ).json
    sent = [(row["unit"], row["metres"]) for row in found["dispatches"]]
    assert sent == [("15", 4000), ("26", 4000), ("8", 12000), ("2", 0), ("15", 4000)]


def test_the_grid_script(reference, tmp_path):
    """Worked by hand: an edge takes 10 s across and 11 s up, and N01 to N02 takes 100 s from the third minute."""
    folder = reference / "schematic"
    study = Study.create(tmp_path / "grid.perds")
    study.import_roads(folder / "grid-4x4-edges.csv", nodes=folder / "grid-4x4-nodes.csv")
    sent = study.run_script(folder / "grid-4x4-events.csv").dispatches()
    assert sent[["unit", "travel_seconds"]].head(4).to_numpy().tolist() == [
        ["U1", 20],
        ["U2", 21],
        ["U3", 31],
        ["U1", 42],
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("units", "load"), [(1, 0.6), (3, 2.1)])
def test_erlang_c(town, units, load):
    service_seconds = 1800
    town.set_fleet(units=[Unit(f"U{number}", "ambulance", "A") for number in range(units)])
    (place := town.path.with_name("place.csv")).write_text("lat,lon,weight\n{},{},1".format(*at(0, 0)))
    town.import_table("demand", place)
    stages = {"processing_seconds": 0, "turnout_seconds": 0, "on_scene_seconds": service_seconds, "on_scene_shape": 1}
    town.change_settings(dispatch=stages | {"share_transported": 0, "divert": False})
    runs = town.simulate(
        days=40, runs=12, calls_per_day=load * 86_400 / service_seconds, warm_up_hours=48, priority_shares={"high": 1}
    ).by_run()

    all_busy = load**units / math.factorial(units) * units / (units - load)
    chance = all_busy / (all_busy + sum(load**n / math.factorial(n) for n in range(units)))
    formula = {
        "share_queued": chance,
        "mean_wait_seconds": chance * service_seconds / (units - load),
        "utilisation": load / units,
    }
    for name, value in formula.items():
        assert abs(runs[name].mean() - value) < half_width(runs[name]) < 0.2 * value, name


def test_san_franciscos_replay_matches_its_history(san_francisco, perds):
    perds("calibrate", san_francisco)
    found = perds("simulate", san_francisco, "--replay", "--json").json["against_history"]
    assert found["observed"]["calls"] > 2000
    for key in ("median_seconds", "p90_seconds"):
        assert found["simulated"][key] == pytest.approx(found["observed"][key], rel=0.1)
