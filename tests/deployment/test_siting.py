import itertools
from itertools import combinations, combinations_with_replacement

import numpy as np
import pandas as pd
import pytest

from benchmarks.siting import or_library
from perds_core import InputError, Study, Unit, site_matrix
from perds_core.deployment import fleet_sizes
from perds_core.deployment.siting.models import SitingQuestion, solve
from perds_core.deployment.siting.problem import CostMatrix
from tests.towns import at


def test_every_or_library_instance_is_solved(reference):
    for number in range(1, 21):
        matrix, count, optimum = or_library(reference, number)
        answer = solve(matrix, SitingQuestion("p-median", count))
        assert (answer.objective, answer.gap) == (optimum, 0), number
        assert matrix.costs[answer.placed > 0].min(axis=0).sum() == optimum


def test_spopts_san_francisco_answers(reference, perds, tmp_path):
    folder = reference / "siting" / "spopt"
    pairs = pd.read_csv(next(folder.glob("*network_distance*")), dtype={"DestinationName": "str"})
    people = pd.read_csv(next(folder.glob("*centroid*")), dtype={"NAME": "str"}).set_index("NAME")["POP2000"]
    table = pd.DataFrame({"site": pairs["name"], "demand": pairs["DestinationName"], "cost": pairs["distance"]})
    table.assign(weight=table["demand"].map(people)).to_csv(path := tmp_path / "matrix.csv", index=False)
    median = perds("site", "--matrix", path, "--model", "p-median", "--count", 4, "--json").json
    assert median["objective"] / people.sum() == pytest.approx(2982.126858, abs=1e-6)
    cover = perds("site", "--matrix", path, "--model", "max-cover", "--count", 4, "--within", 5000, "--json").json
    assert (table[table["site"].isin(cover["sites"])].groupby("demand")["cost"].min() > 5000).sum() == 21
    assert median["gap"] == cover["gap"] == 0


@pytest.mark.parametrize("seed", range(25))
def test_each_model_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    costs = random.uniform(0, 100, (10, 25))
    weights = random.uniform(0, 5, 25)
    fixed = np.arange(10) < seed % 2
    costs = costs.round() if seed % 3 else costs
    matrix = CostMatrix(
        list("abcdefghij"),
        list(map(str, range(25))),
        costs,
        weights.round() if seed % 3 else weights,
        fixed,
        np.full(10, 2.0),
    )
    weights = matrix.weights
    within = max(costs.min(axis=0).max(), 30)

    def choices(count, pick=combinations):
        return [
            list(rows)
            for rows in pick(range(10), count)
            if set(np.flatnonzero(fixed)) <= set(rows) and max(map(rows.count, rows)) <= 2
        ]

    best = {
        "p-median": min(weights @ costs[rows].min(axis=0) for rows in choices(3)),
        "p-center": min(costs[rows].min(axis=0).max() for rows in choices(3)),
        "max-cover": max(weights @ (costs[rows] <= within).any(axis=0) for rows in choices(3)),
        "expected-cover": max(
            weights @ (1 - 0.4 ** (costs[rows] <= within).sum(axis=0))
            for rows in choices(3, combinations_with_replacement)
        ),
        "set-cover": next(
            count for count in range(1, 11) if any((costs[rows] <= within).any(axis=0).all() for rows in choices(count))
        ),
    }
    for model, objective in best.items():
        answer = solve(matrix, SitingQuestion(model, 3, within, busy=0.4))
        assert answer.objective == pytest.approx(objective), model
        assert answer.gap < 1e-6
        assert len(answer.sites) == (objective if model == "set-cover" else 3)
        assert answer.placed[fixed].all()
        hasty = solve(matrix, SitingQuestion(model, 3, within, busy=0.4, time_limit=0))
        assert min(hasty.objective, hasty.bound) - 1e-9 <= objective <= max(hasty.objective, hasty.bound) + 1e-9, model


def write(tmp_path, *rows):
    (tmp_path / "matrix.csv").write_text("\n".join(["site,demand,cost,weight", *rows]))
    return tmp_path / "matrix.csv"


@pytest.mark.parametrize(
    ("rows", "flags", "says"),
    [
        (
            ["A,x,1,1", "A,far,12.5,1", "B,far,14,1"],
            ["--model", "set-cover", "--within", 10],
            "'far'. The least target that would work is 12.5.",
        ),
        (["A,x,1,1", "B,y,1,1"], ["--count", 1], "2 sites would do"),
        (["A,x,1,1"], ["--count", 2], "from 1 to 1"),
        (["A,x,1,1"], ["--model", "max-cover", "--count", 1], "--within"),
        (["A,x,1,1", "A,y,soon,1"], ["--count", 1], "row 3: cost is 'soon'"),
        (["A,x,1,1", "A,x,2,1"], ["--count", 1], "another cost"),
        (["A,x,1,1", "B,x,2,5"], ["--count", 1], "another weight"),
    ],
)
def test_with_no_answer_it_says_why(perds, tmp_path, rows, flags, says):
    assert says in perds("site", "--matrix", write(tmp_path, *rows), *flags, code=2).err


def test_an_answer_becomes_a_scenario_with_the_same_figures(town, perds, tmp_path):
    town.set_fleet(units=[Unit("U1", "ambulance", "A"), Unit("U2", "ambulance", "A")])
    sites = [f"{name},{at(*place)[0]},{at(*place)[1]}" for name, place in {"Near": (100, 0), "East": (2000, 0)}.items()]
    (tmp_path / "sites.csv").write_text("\n".join(["name,lat,lon", *sites]))
    found = perds(
        "site",
        town.path,
        "--add",
        1,
        "--candidates",
        tmp_path / "sites.csv",
        "--within",
        120,
        "--save",
        "Plan",
        "--json",
    ).json
    assert found["units"] == {"A": 1, "East": 1}
    covered = perds("coverage", town.path, "--scenario", "Plan", "--json").json
    assert found["objective"] / covered["total_weight"] == pytest.approx(covered["mean_seconds"], rel=1e-4)
    assert sorted(unit.station for unit in Study.open(town.path).fleet("Plan")[1]) == ["A", "East"]


def test_moving_the_demos_stations_helps_and_the_curve_falls(demo):
    found = demo.site("p-median", grid=60)
    assert found.after.mean_seconds < found.before.mean_seconds
    assert found.objective / found.after.total_weight == pytest.approx(found.after.mean_seconds, rel=0.03)
    assert len(demo.fleet(found.scenario)[1]) == len(demo.units())
    assert found.curve()["mean"].is_monotonic_decreasing
    with pytest.raises(InputError, match=r"cannot be reached within 120 s .* least target"):
        demo.site("set-cover", within_seconds=120, grid=20)


@pytest.mark.parametrize(("header", "site"), [("Weights", "b"), ("demand_weight", "b"), ("size", "a")])
def test_a_weight_column_is_used_or_named(tmp_path, header, site):
    (tmp_path / "m.csv").write_text(
        f"site,demand,cost,{header}\na,x,0,1\na,y,2,9\nb,x,3,1\nb,y,0,9\nb,z,1,0\na,z,1,0\n"
    )
    answer = site_matrix(tmp_path / "m.csv", count=1)
    assert (answer.sites, "'size'" in "".join(answer.notes)) == ([site], header == "size")


def test_a_place_of_no_weight_does_not_bind_the_p_median(tmp_path):
    (tmp_path / "m.csv").write_text("site,demand,cost,weight\na,x,1,1\nb,x,5,1\nb,y,1,0\n")
    assert site_matrix(tmp_path / "m.csv", count=1).sites == ["a"]


def test_a_candidate_far_from_the_roads_and_a_mistyped_service_are_named(demo):
    notes = " ".join(demo.site(count=1, candidates=[(-29.9, -71.25), (-33.4, -70.6)], type="ambulanse").notes)
    assert "Site C2 is" in notes and "Site C1 is" not in notes and "Did you mean 'ambulance'" in notes


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("seed", range(10))
def test_a_fleet_grows_and_shrinks_where_brute_force_says(seed, step):
    random = np.random.default_rng(seed)
    costs = random.uniform(0, 900, (4, 9))
    weights = random.random(9)
    today = np.array([2, 0, 1, 1])
    costs[0, 0] = np.inf
    room = np.array([2, np.inf, np.inf, np.inf])

    def mean_time(placed):
        times = np.minimum(np.repeat(costs, placed, axis=0), 800)
        total = 0
        for free in map(np.array, itertools.product([True, False], repeat=len(times))):
            total += (
                np.where(free, 1 - fleet_sizes._BUSY, fleet_sizes._BUSY).prod()
                * weights
                @ times[free].min(axis=0, initial=800)
            )
        return total

    options = [each for each in today + step * np.eye(4, dtype=int) if ((each >= 0) & (each <= room)).all()]
    matrix = CostMatrix(list("abcd"), list("123456789"), costs, weights, np.zeros(4, bool), room)
    assert fleet_sizes._resized(matrix, today, 4 + step, 800).tolist() == min(options, key=mean_time).tolist()


def test_pairs_with_no_cost_are_counted(tmp_path):
    (tmp_path / "m.csv").write_text("site,demand,cost\na,x,\na,y,2\nb,x,3\nb,y,1\nc,x,1")
    assert "Of the 6 pairs of site and place, 2 had no cost" in site_matrix(tmp_path / "m.csv", count=1).notes[0]
