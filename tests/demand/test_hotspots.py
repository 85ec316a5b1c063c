from datetime import date

import numpy as np
import pytest
from scipy.stats import false_discovery_control

from perds_core import CallFilter, InputError, MissingDataError, Study
from perds_core.demand.getis_ord import discoveries
from tests.made_up_calls import calls, study_with
from tests.towns import METRES_PER_DEGREE, at

PLACES = {"persistent": (1000, 1000), "new": (5000, 1000), "fading": (1000, 5000), "growing": (5000, 5000)}


@pytest.fixture
def planted(tmp_path):
    random = np.random.default_rng(0)
    counts = {"persistent": (300, 300), "new": (0, 300), "fading": (300, 0), "growing": (250, 500)}
    parts = [
        calls(random, count, days, PLACES[kind])
        for kind in counts
        for count, days in zip(counts[kind], ((0, 28), (28, 56)), strict=True)
    ]
    return study_with(tmp_path, calls(random, 4000), *parts)


def test_gi_star_equals_esdas(planted):
    import esda
    import h3
    from libpysal.weights import W

    cells = planted.hotspots().cells
    names = set(cells["h3"])
    weights = W(
        {cell: [other for other in h3.grid_ring(cell, 1) if other in names] for cell in cells["h3"]},
        id_order=list(cells["h3"]),
    )
    theirs = esda.G_Local(cells["calls"].to_numpy(), weights, transform="B", star=True, permutations=0)
    np.testing.assert_allclose(cells["z"], theirs.Zs, atol=1e-9)


def test_false_discovery_control_equals_scipys():
    p_values = np.random.default_rng(1).random(500) ** 3
    assert 0 < discoveries(p_values).sum() < 500
    assert (discoveries(p_values) == (false_discovery_control(p_values) <= 0.05)).all()


def test_planted_hotspots_are_found_with_their_changes(planted):
    found = planted.hotspots().table.set_index("change")
    assert sorted(found.index) == sorted(PLACES)
    for kind, place in PLACES.items():
        assert (found["latitude"][kind], found["longitude"][kind]) == pytest.approx(
            at(*place), abs=200 / METRES_PER_DEGREE
        )
    assert found["calls_per_day"]["persistent"] == pytest.approx(found["calls"]["persistent"] / 56)


@pytest.mark.parametrize("count", [80, 400])
def test_calls_scattered_by_chance_rarely_make_a_hotspot(tmp_path, count):
    studies = (study_with(tmp_path, calls(np.random.default_rng(seed), count), name=f"s{seed}") for seed in range(6))
    assert sum(len(study.hotspots(resolution=9).table) for study in studies) <= 1


def test_any_two_periods_can_be_compared(planted):
    later = CallFilter(date(2025, 2, 17), date(2025, 3, 2))
    assert "new" in set(planted.hotspots(later, against=(date(2025, 1, 6), date(2025, 2, 2))).table["change"])
    with pytest.raises(InputError, match="overlap"):
        planted.hotspots(later, against=(date(2025, 2, 1), date(2025, 2, 20)))


def test_rates_add_up_at_every_resolution_and_under_filters(planted):
    for resolution in (7, 9):
        assert planted.hotspots(resolution=resolution).cells["calls_per_day"].sum() == pytest.approx(5950 / 56)
    on_mondays = (planted.incidents()["time"].dt.day_of_week == 0).sum()
    assert planted.hotspots(CallFilter(weekdays=[0])).cells["calls_per_day"].sum() == pytest.approx(on_mondays / 8)


def test_small_counts_are_hidden(planted, perds):
    cells = perds("hotspots", planted.path, "--hide-below", 10, "--resolution", 9, "--json").json["cells"]
    assert {cell["calls"] for cell in cells if not cell["calls"] or cell["calls"] < 10} == {0, None}


def test_a_note_stays_with_its_place(planted):
    planted.add_hotspot_note(at(*PLACES["new"]), "The new shelter")
    for resolution in (9, 10):
        table = Study.open(planted.path).hotspots(resolution=resolution).table
        assert table["change"][table["notes"].str.endswith("The new shelter")].tolist() == ["new"]


def test_too_few_calls_get_a_plain_message(tmp_path):
    with pytest.raises(MissingDataError, match="20 match"):
        study_with(tmp_path, calls(np.random.default_rng(0), 20)).hotspots()


def test_the_demos_hotspots_are_named_and_the_slow_one_comes_first(demo):
    table = demo.hotspots().table
    assert table["name"].iloc[0] == "Avenida Pacífico"
    assert table["late_per_day"].is_monotonic_decreasing
    assert set(table["change"]) == {"persistent"}
