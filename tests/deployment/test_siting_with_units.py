"""Siting for busy units and a full force, from parcels, and checked by simulation."""

import json
from itertools import combinations

import numpy as np
import pytest

from perds_core import InputError, Scenario, Unit
from perds_core.deployment.siting.problem import CostMatrix
from perds_core.deployment.siting.with_units import for_busy_units
from tests.towns import at


@pytest.mark.parametrize("seed", range(4))
def test_stations_for_busy_units_equal_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    covers = np.linalg.norm(random.random((7, 1, 2)) - random.random((50, 2)), axis=2) < 0.4
    weights = random.random(50)
    matrix = CostMatrix(list("abcdefg"), [], covers, weights, np.zeros(7, np.bool_), np.full(7, np.inf))
    placings = ([*sites, extra] for sites in combinations(range(7), 3) for extra in sites)
    best = max(weights @ (1 - 0.4 ** covers[placing].sum(axis=0)) for placing in placings)
    placed, worth = for_busy_units(1.0 * covers, matrix, 3, 4, 0.4)
    assert (placed.sum(), np.count_nonzero(placed), worth) == (4, 3, pytest.approx(best))


def test_a_station_for_the_full_force_goes_where_it_makes_a_second_unit(two_towns):
    two_towns.set_fleet(units=[Unit("1", "ambulance", "A"), Unit("2", "ambulance", "B")])
    candidates = [at(east, 0) for east in (1000, 9000, 18_000)]
    asked = {"add": 1, "candidates": candidates, "within_seconds": 300}
    assert two_towns.site("max-cover", **asked).new_sites()[0].point == candidates[2]
    found = two_towns.site("full-force", nth=2, **asked)
    assert found.new_sites()[0].point == candidates[0]
    assert (found.before.share_within, found.after.share_within) == pytest.approx((0, 0.5))
    assert found.after.share_within == two_towns.coverage(scenario=found.scenario, nth=2).share_within
    with pytest.raises(InputError, match="--nth or --crew"):
        two_towns.site("full-force")


def test_closing_a_station_keeps_its_other_classes_in_the_fleet(two_towns):
    units = [Unit("1", "ambulance", "B", apparatus="ambulance"), Unit("S", "ambulance", "B", apparatus="car")]
    two_towns.set_fleet(units=units)
    found = two_towns.site("busy-units", count=1, grid=0)
    assert [(unit.id, unit.station) for unit in two_towns.fleet(found.scenario)[1]] == [("1", "A"), ("S", "A")]


@pytest.mark.slow
def test_the_command_says_when_an_answer_that_covers_more_is_worse_in_simulation(two_towns, perds, tmp_path):
    """West's calls take both of its units, so moving one to the empty far end loses more than it wins."""
    two_towns.save_scenario(
        Scenario("Busy").add("close_station", station="B").add("grow", zone="West", percent=50, since=2020, until=2025)
    )
    (tmp_path / "sites.csv").write_text("name,latitude,longitude\nFar,{},{}".format(*at(18_000, 0)))
    asked = [
        "site",
        two_towns.path,
        "--scenario",
        "Busy",
        "--model",
        "max-cover",
        "--add",
        1,
        "--candidates",
        tmp_path / "sites.csv",
    ]
    found = perds(*asked, "--json").json
    assert found["after"]["share_within"] > found["before"]["share_within"]
    assert found["check"]["verdict"] == "worse"
    assert "Simulate it before relying on it" in perds(*asked, "--no-check").out


def test_parcels_are_named_by_their_numbers_and_small_ones_are_left_out(two_towns, tmp_path):
    def parcel(number, east, side):
        ring = [at(east + x * side, y * side)[::-1] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
        properties = {"USE": "vacant", "APN": number}
        return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    features = [parcel("007-1", 18_000, 30), parcel("007-2", 17_000, 40), parcel("007-3", 500, 90)]
    (file := tmp_path / "parcels.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    sites, report = two_towns.read_sites(file, least_area_m2=1000)
    assert (report.rows_skipped, len(sites)) == ({"smaller than 1,000 m²": 1}, 2)
    assert [site.name for site in two_towns.site(add=1, candidates=sites).new_sites()] == ["Parcel 007-2"]


def test_thousands_of_candidates_are_thinned_and_that_is_said(two_towns):
    found = two_towns.site(add=1, candidates=[at(5 * step, 0) for step in range(3600)])
    assert "candidates-thinned" in [note.code for note in found.notes]
    assert found.after.share_within == pytest.approx(1)
