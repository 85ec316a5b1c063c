import csv

import numpy as np
import pytest

from perds_core import Scenario, Unit
from perds_core.network.geometry import great_circle_m
from perds_core.routing.travel_model import SPREAD_SCORES, TravelModel
from tests.towns import at, station, study_of, typed, way

QUICK = {"days": 2, "types": ["ambulance"]}


def test_other_sources_of_chance_leave_the_calls_as_they_were(demo):
    calm = demo.simulate(**QUICK).calls
    rough = demo.simulate(**QUICK, outages_per_unit_day=3, policy="straight-line").calls
    columns = ["time", "latitude", "longitude", "priority"]
    assert calm[columns].equals(rough[columns])
    assert rough["capped_seconds"].mean() > calm["capped_seconds"].mean()


def test_a_surge_multiplies_the_rate(town):
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    results = town.simulate(days=1, calls_per_day=2400, surges=[{"start_hour": 6, "hours": 6, "factor": 3}])
    quarters = np.bincount(((results.calls["time"] - results.runs[0].start) // 21_600).astype(int))
    assert quarters == pytest.approx([600, 1800, 600, 600], rel=0.15)
    assert results.summary()["never_reached"] > 2000


def test_the_hotspot_moves(demo):
    results = demo.simulate(days=1, hotspot_share=1, hotspot_hours=12, warm_up_hours=0)
    halves = [
        own[["longitude", "latitude"]].to_numpy()
        for _, own in results.calls.groupby((results.calls["time"] - results.runs[0].start) // 43_200)
    ]
    assert all(np.median(great_circle_m(half, half.mean(axis=0))) < 1200 for half in halves)
    assert great_circle_m(*(half.mean(axis=0) for half in halves)) > 1200


def test_a_closure_that_cuts_places_off_makes_the_figures_worse(town):
    town.set_fleet(units=[Unit(f"U{number}", "ambulance", "A") for number in range(4)])
    cut = Scenario().add("closure", street="Spur Peñón", impassable=True)
    base, worse = (town.simulate(days=20, scenario=scenario).summary() for scenario in (None, cut))
    assert worse["calls"] == base["calls"]
    assert worse["never_reached"] / worse["calls"] == pytest.approx(1 / 7, abs=0.04)
    assert worse["mean_seconds"] > base["mean_seconds"]


def test_cached_trees_give_the_same_times_as_single_routes(demo):
    results = demo.simulate(days=3, types=["fire"], calls_per_day=60)
    homes = {unit.id: unit.station for unit in demo.units()}
    sites = {each.id: each.point for each in demo.stations()}
    calls = results.calls.set_index("id")
    from_home = calls[np.isclose(calls["response_seconds"] - calls["travel_seconds"], 120)].tail(25)
    assert len(from_home) == 25
    for call in from_home.itertuples():
        assert call.travel_seconds == pytest.approx(
            demo.route(sites[homes[call.unit]], (call.latitude, call.longitude)).seconds, abs=0.1
        )


def test_the_command_writes_its_logs(demo, perds, tmp_path):
    found = perds(
        "simulate", demo.path, "--days", 1, "--runs", 2, "--seed", 3, "--logs", tmp_path / "logs", "--json"
    ).json
    with (tmp_path / "logs" / "calls.csv").open(encoding="utf-8") as file:
        seconds = [float(row["response_seconds"]) for row in csv.DictReader(file)]
    assert (found["calls"], found["mean_seconds"]) == (len(seconds), pytest.approx(np.mean(seconds)))
    assert found["share_within"] == pytest.approx(np.mean(np.array(seconds) <= found["within_seconds"]))
    assert "compute_ms" in (tmp_path / "logs" / "decisions.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--days", "-1"], "days"),
        (["--policy", "psychic"], "nearest"),
        (["--replay", "--demand-factor", "2"], "as they were"),
        (["--surge", "3"], "START_HOUR"),
        (["--type", "coastguard"], "coastguard"),
    ],
)
def test_bad_options_are_named(demo, perds, flags, says):
    assert says in perds("simulate", demo.path, *flags, code=2).err


@pytest.fixture
def engines(town):
    town.set_fleet(stations=[station("A", 0, 0, "fire")], units=[Unit(f"E{each}", "fire", "A") for each in range(1, 7)])
    return town


def test_a_replay_sends_as_many_of_the_studys_units_as_went(engines, tmp_path):
    went = {1: ["E1", "E2"], 2: ["Other"], 3: ["Other"], 4: ["E3", "Other"], 5: ["Other"]}
    rows = [f"{call},2024-01-0{call} 10:00,fire,{unit},{typed(500, 0)}" for call in went for unit in went[call]]
    (tmp_path / "calls.csv").write_text("\n".join(["id,time,type,unit,lat,lon", *rows]))
    engines.import_table("incidents", tmp_path / "calls.csv")
    assert engines.simulate(replay=True).dispatches()["incident"].value_counts().to_dict() == {"1": 2, "4": 1}


def test_each_unit_on_a_call_has_its_own_luck(engines):
    engines.parts.travel_times.use_model(TravelModel(spread=tuple(0.3 * SPREAD_SCORES)), None)
    alone = engines.simulate(days=60, calls_per_day=4).dispatches().set_index("incident")["travel_seconds"]
    engines.set_response_plan([{"call_type": "fire", "unit_type": "fire", "count": 2}])
    pairs = engines.simulate(days=60, calls_per_day=4).dispatches().groupby("incident")["travel_seconds"]
    ratios = np.log(pairs.first() / pairs.last())
    assert ratios.std() == pytest.approx(0.3 * np.sqrt(2), rel=0.2)
    assert np.isclose(pairs.first(), alone[pairs.first().index]).mean() > 0.9


def test_every_policy_meets_the_users_response_plan(engines):
    engines.set_response_plan([{"call_type": "fire", "unit_type": "fire", "count": 3}])
    for policy in ("nearest", "fuzzy"):
        sent = engines.simulate(days=5, calls_per_day=4, policy=policy).dispatches()
        assert set(sent["incident"].value_counts()) == {3}


def test_a_unit_is_not_lost_on_a_one_way_street_that_runs_off_the_map(tmp_path):
    ways = [way((0, 0), (1000, 0)), way((1000, 0), (4000, 0), oneway="yes")]
    study = study_of(tmp_path, ways, [station("A", 0, 0)])
    study.set_fleet(units=[Unit("1", "ambulance", "A")])
    found = study.simulate(days=10, calls_per_day=6, source="streets")
    assert (found.calls["longitude"] > at(2000, 0)[1]).sum() > 5
    assert found.summary()["never_reached"] == 0
