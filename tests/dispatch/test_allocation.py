from datetime import datetime
from itertools import product

import numpy as np
import pytest

from perds_core import Station, Study
from perds_core.dispatch.allocation import assign, triage
from tests.towns import at


def ways_to_serve(costs, capacities):
    for choice in product(range(len(capacities)), repeat=len(costs)):
        spent = costs[np.arange(len(costs)), list(choice)]
        if np.isfinite(spent).all() and all(choice.count(site) <= room for site, room in enumerate(capacities)):
            yield spent


@pytest.mark.parametrize("seed", range(40))
def test_allocation_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    costs = np.where(random.random((6, 3)) < 0.25, np.inf, random.integers(1, 30, (6, 3)))
    capacities = random.integers(1, 4, 3).tolist()
    kept = []
    for row in range(len(costs)):
        kept += [row] if any(True for _ in ways_to_serve(costs[[*kept, row]], capacities)) else []
    assert triage(costs, capacities).tolist() == kept
    every = list(ways_to_serve(costs[kept], capacities))
    for worst, score in ((False, lambda spent: spent.sum()), (True, lambda spent: (spent.max(), spent.sum()))):
        chosen = assign(costs[kept], capacities, least_worst=worst)
        assert (np.bincount(chosen, minlength=3) <= capacities).all()
        assert score(costs[kept, chosen]) == min(map(score, every))


def add_calls(study, folder):
    rows = [("old", 1, 100, "low"), ("new", 2, 200, "low"), ("grave", 3, 900, "critical")]
    lines = [
        f"{name},2026-01-01T10:0{minute},{at(east, 0)[0]},{at(east, 0)[1]},ambulance,{priority}"
        for name, minute, east, priority in rows
    ]
    (folder / "calls.csv").write_text("\n".join(["id,time,latitude,longitude,type,priority", *lines]))
    study.import_table("incidents", folder / "calls.csv")
    study.set_fleet(
        stations=[Station("A", "A", "ambulance", *at(0, 0), 1), Station("N", "N", "ambulance", *at(2000, 1000), 1)]
    )


def test_short_capacity_is_shared_by_priority_and_then_age(town, perds, tmp_path):
    add_calls(town, tmp_path)
    found = perds("allocate", town.path, "--json").json
    assert found["triage_applied"]
    assert [(row["incident"], row["station"], round(row["metres"])) for row in found["assignments"]] == [
        ("grave", "N", 2100),
        ("old", "A", 100),
    ]
    assert [(row["incident"], row["reason"]) for row in found["queued"]] == [("new", "no capacity is left")]


def test_with_no_roads_it_goes_by_great_circle(perds, tmp_path):
    add_calls(study := Study.create(tmp_path / "bare.perds"), tmp_path)
    found = perds("allocate", study.path, "--json").json["assignments"]
    assert [(row["station"], round(row["metres"]), row["seconds"]) for row in found] == [
        ("N", 1487, None),
        ("A", 100, None),
    ]


def test_past_calls_are_compared_with_what_happened(demo):
    found = demo.allocate(since=datetime(2025, 6, 1, 12), until=datetime(2025, 6, 1, 14)).assignments
    assert len(found) > 10
    same = found["station"] == found["actual_station"]
    assert same.any()
    assert (found["seconds"] == found["actual_seconds"])[same].all()
