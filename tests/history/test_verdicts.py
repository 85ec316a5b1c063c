"""Standards and workload on calls that are worked by hand."""

import json
import math

import pandas as pd
import pytest
import shapely
from scipy.stats import binomtest

from perds_core import Study, Unit
from tests.towns import at, station, study_of, way

HEADER = "id,unit,unit type,als unit,type,priority,station,lat,lon,"
HEADER += "received,dispatched,en route,arrived,at hospital,available,hospital name"


def row(call, unit, kind, travel, *, als="no", type="fire", east=0, start="2025-01-06 10:00", busy=3600, hospital=""):
    received = pd.Timestamp(start)
    seconds = (0, 30, 60, 60 + travel, busy - 600 if hospital else None, 30 + busy)
    times = ["" if each is None else received + pd.Timedelta(seconds=each) for each in seconds]
    return ",".join(map(str, [call, unit, kind, als, type, "critical", "A", *at(east, 0), *times, hospital]))


def study_with(tmp_path, rows, units=()):
    study = study_of(tmp_path, [way((0, 0), (9000, 0))], [station("A", 0, 0, "fire"), station("B", 9000, 0, "fire")])
    study.set_fleet(units=units)
    (tmp_path / "calls.csv").write_text("\n".join([HEADER, *rows]))
    study.import_table("incidents", tmp_path / "calls.csv")
    return study


FIRE = [
    row(1, *each)
    for each in [
        ("C", "Chief", 100),
        ("T", "Truck", 200),
        ("E1", "Engine", 250),
        ("E2", "Engine", 400),
        ("E3", "Engine", 470),
        ("E4", "Engine", 900),
    ]
]
CREWS = [Unit("C", "fire", "A", crew=1), Unit("T", "fire", "A", crew=5), Unit("E1", "engine", "A", crew=4)]


def test_nfpa_1710_as_written(tmp_path):
    medical = [row(2, "E1", "Engine", 120, als="yes", type="ambulance"), row(2, "M", "Medic", 700, type="ambulance")]
    study = study_with(tmp_path, FIRE + medical, CREWS)
    seconds = study.assess("nfpa").set_index("label")["seconds"]
    lines = ["first engine", "second company", "full alarm (4 units or more)", "advanced life support"]
    assert [seconds[f"Travel, {line}"] for line in lines] == [250, 250, 470, 120]
    study.set_response_plan([{"call_type": "fire", "people": 10}])
    assert study.assess("nfpa").set_index("label")["seconds"][f"Travel, {lines[2]}"] == 250


def test_what_a_row_says_of_a_unit_wins(tmp_path):
    rows = [row(1, "E1", "Engine", 100, type="ambulance"), row(1, "M", "Medic", 500, als="", type="ambulance")]
    study = study_with(tmp_path, rows, [Unit(key, "fire", "A", capabilities="als") for key in ("E1", "M")])
    assert study.assess("nfpa").set_index("label")["seconds"]["Travel, advanced life support"] == 500


def test_an_interval_shows_that_a_small_sample_settles_nothing(tmp_path):
    rows = [row(day, "E1", "Engine", 100 + 200 * (day == 1), start=f"2025-01-{day:02} 10:00") for day in range(1, 21)]
    line = study_with(tmp_path, rows).assess("nfpa").set_index("label").loc["Travel, first engine"]
    assert (line["met"], line["settled"]) == (True, False)
    assert line["interval"] == pytest.approx(tuple(binomtest(19, 20).proportion_ci(method="wilson")))


def test_nfpa_1720_goes_by_density(tmp_path):
    study = study_with(tmp_path, FIRE, CREWS)
    assert "Import zones" in study.assess("1720")["missing"][0]
    square = shapely.box(*at(-804.7, -804.7)[::-1], *at(804.7, 804.7)[::-1]).__geo_interface__
    for people, expected in ((1010, [500, None, None]), (990, [None, 280, None]), (490, [None, None, 230])):
        zone = {"type": "Feature", "geometry": square, "properties": {"name": "Mile", "population": people}}
        (tmp_path / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [zone]}))
        study.import_table("zones", tmp_path / "zones.geojson", replace=True)
        assert [None if math.isnan(each) else each for each in study.assess("1720")["seconds"]] == expected


def test_iso_goes_by_road_miles(tmp_path):
    rows = [row(east, "E1", "Engine", 100, east=east) for east in (2000, 3000, 6000, 8500)]
    study = study_with(tmp_path, rows, [Unit("E1", "engine", "A"), Unit("L", "fire", "B", apparatus="ladder")])
    found = study.assess("iso")
    assert found["share_within"].tolist() == [0.25, 0.5, 1]
    assert found["metres"].tolist() == pytest.approx([8500, 7000, 3000], abs=0.1)


def test_a_contract_must_hold_in_each_month(tmp_path):
    months = [(1, 300)] * 19 + [(2, 600)]
    rows = [
        row(n, "M", "Medic", travel, type="ambulance", start=f"2025-{month:02}-{n + 1:02} 10:00")
        for n, (month, travel) in enumerate(months)
    ]
    found = study_with(tmp_path, rows).assess("contract")
    assert found[["group", "met"]].to_numpy().tolist() == [
        ["", True],
        ["2025-01, no zone, critical", True],
        ["2025-02, no zone, critical", False],
    ]


def test_workload_by_hand(tmp_path):
    def run(call, unit, start, busy, hospital):
        return row(
            call, unit, "Medic", 100, type="ambulance", start=f"2025-01-06 {start}", busy=busy, hospital=hospital
        )

    rows = [
        run(1, "M1", "09:59:30", 7200, "North"),
        run(2, "M2", "10:59:30", 7200, "North"),
        run(3, "M2", "19:59:30", 1800, "South"),
    ]
    fleet = [Unit("M1", "ambulance", "A", "08:00-16:00"), Unit("M2", "ambulance", "B")]
    found = Study.open(study_with(tmp_path, rows, fleet).path).performance()
    assert found.utilisation()["share_busy"].tolist() == pytest.approx([2 / 8, 2.5 / 24])
    assert [(f"{start:%H:%M}", seconds) for start, seconds in found.level_zero().to_numpy()] == [
        ("11:00", 3600),
        ("20:00", 1800),
    ]
    assert found.reliability().to_numpy().tolist() == [["Station A", 3, 1 / 3, 1 / 3]]
    assert found.handovers()[["hospital", "count", "mean_seconds"]].to_numpy().tolist() == [
        ["North", 2, 630],
        ["South", 1, 630],
    ]


def test_units_details_go_out_and_come_back(tmp_path, perds):
    fleet = (
        Unit("E1", "fire", "A", "mon-fri 07:00-19:00; break 12:00-12:30", "engine", 4, ("als", "first-response"), "x"),
        Unit("V", "fire", "B", turnout="240", muster_chance=0.8, delay_seconds=30, roams=True),
    )
    study = study_with(tmp_path, FIRE, fleet)
    perds("export", "units", study.path, tmp_path / "units.csv")
    study.set_fleet(units=[])
    study.import_table("units", tmp_path / "units.csv")
    assert study.units() == fleet
    (tmp_path / "old.csv").write_text("id,type,station\nE9,engine,A\nL9,Ladder,A\nF9,fire,A")
    study.import_table("units", tmp_path / "old.csv", replace=True)
    assert [(unit.type, unit.apparatus) for unit in study.units()] == [
        ("fire", "engine"),
        ("fire", "ladder"),
        ("fire", ""),
    ]


def test_a_verdict_does_not_rest_on_the_few_units_with_a_class(tmp_path):
    rows = [
        row(1, "E1", "Engine", 100),
        *(row(day, "F", "", 500, start=f"2025-01-{day:02} 10:00") for day in range(2, 21)),
    ]
    met = study_with(tmp_path, rows).assess("nfpa").set_index("label")["met"]
    assert (met["Travel, first unit"], met["Travel, first engine"]) == (False, None)
