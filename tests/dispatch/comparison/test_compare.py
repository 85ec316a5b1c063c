import os
import subprocess
import sys
import time
from contextlib import ExitStack

import h3
import pytest

from dashboard.features.compare.sentences import fleet_sentence, verdict_lines
from perds_core import InputError, Scenario, Study, Unit
from tests.browser.driver import free_port
from tests.towns import at

SLOW = Scenario("Slow").add("traffic", street="South Street", factor=2)
SMALL = {"days": 1, "runs": 4, "calls_per_day": 40, "cores": 1}


@pytest.fixture
def crewed(town):
    town.set_fleet(units=[Unit(f"U{number}", "ambulance", "A") for number in range(3)])
    town.save_scenario(SLOW)
    return town


def test_a_scenario_compared_with_itself_differs_by_exactly_zero(crewed, perds, tmp_path):
    found = perds("compare", crewed.path, "Slow", "Slow", "--runs", 4, "--days", 1, "--csv", tmp_path, "--json").json
    assert {(row["change"], row["margin"]) for row in found["summary"]} == {(0, 0)}
    assert "no clear difference" in found["verdicts"][0]
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 1 + 2 * 4


@pytest.mark.slow
def test_intervals_cover_a_known_difference(town, tmp_path):
    """Half the calls are 100 s down a street whose time doubles, and the unit is at home: the mean rises by 50 s."""
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    (tmp_path / "demand.csv").write_text(
        "\n".join(["lat,lon,weight", *("{},{},1".format(*at(*place)) for place in ((1000, 0), (0, 500)))])
    )
    town.import_table("demand", tmp_path / "demand.csv")
    found = town.compare([SLOW], runs=400, days=2000, calls_per_day=0.01, warm_up_hours=0)
    covered = []
    for first in range(0, 400, 4):
        part = found.model_copy(update={"outcomes": [runs[first : first + 4] for runs in found.outcomes]}).summary()
        row = part[part["figure"] == "mean_seconds"].iloc[1]
        covered.append(abs(row["change"] - 50) <= row["margin"])
    assert 89 <= sum(covered) <= 99


def test_results_are_kept_and_go_stale(crewed):
    made = crewed.compare(["Slow"], **SMALL)
    (kept,) = Study.open(crewed.path).comparisons()
    assert kept == made
    assert (
        kept.runs()["mean_seconds"][4:].tolist()
        == crewed.simulate(scenario=SLOW, days=1, runs=4, calls_per_day=40).by_run()["mean_seconds"].tolist()
    )
    crewed.save_scenario(Scenario("Other"))
    assert not crewed.is_stale(kept)
    crewed.save_scenario(SLOW.add("closure", street="West Bridge"), overwrite=True)
    assert crewed.is_stale(kept)
    crewed.save_scenario(SLOW, overwrite=True)
    crewed.set_fleet(units=[])
    assert crewed.is_stale(kept)


def test_sweeps_of_fleet_and_demand(crewed):
    runs = (
        crewed.compare(fleet_sizes=[1, 3, 6], growth=[100], **SMALL)
        .runs()
        .groupby("variant")[["calls", "mean_seconds"]]
        .mean()
    )
    assert runs["mean_seconds"]["1 units"] > runs["mean_seconds"]["Base"] > runs["mean_seconds"]["6 units"]
    assert runs["calls"]["Demand +100%"] == pytest.approx(2 * runs["calls"]["Base"], rel=0.25)


def test_a_cancelled_comparison_stores_nothing(crewed):
    def cancel(share, _doing):
        if share:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        crewed.compare(["Slow"], progress=cancel, **SMALL | {"cores": 2, "runs": 50})
    assert crewed.comparisons() == []


@pytest.mark.slow
def test_a_dask_cluster_gives_the_local_results_though_a_worker_is_killed(crewed, tmp_path):
    from distributed import Client

    address = f"tcp://127.0.0.1:{(port := free_port())}"
    options = SMALL | {"runs": 20, "days": 5}
    dask = [sys.executable, "-m", "dask"]
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [*dask, *arguments, *quiet],
                stderr=subprocess.DEVNULL,
                cwd=tmp_path,
                env=os.environ | {"TMPDIR": str(tmp_path)},
            )
            stack.callback(lambda: (process.kill(), process.wait()))
            return process

        scheduler = start("scheduler", "--port", str(port))
        workers = [start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        local = crewed.compare(["Slow"], **options)
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        assert crewed.compare(["Slow"], scheduler=address, **options).outcomes == local.outcomes

        def kill_midway(share, _doing):
            if share >= 0.3 and workers[0].poll() is None:
                workers[0].kill()
                time.sleep(0.1)

        assert crewed.compare(["Slow"], scheduler=address, progress=kill_midway, **options).outcomes == local.outcomes
        assert workers[0].wait(5) != 0
        with pytest.raises(InputError, match="lost midway"):
            crewed.compare(["Slow"], scheduler=address, progress=lambda share, _: share and scheduler.kill(), **options)


def test_a_scheduler_that_is_not_there_is_named(crewed, monkeypatch):
    monkeypatch.setattr("perds_core.dispatch.comparison.workers._CONNECT_SECONDS", 0.3)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        crewed.compare(["Slow"], scheduler=f"tcp://127.0.0.1:{free_port()}", **SMALL)


def test_a_fleets_size_counts_units_on_duty_all_day(town):
    shifts = ["08:00-20:00", "08:00-20:00", "20:00-08:00", "20:00-08:00"]
    town.set_fleet(units=[Unit(f"U{number}", "ambulance", "A", shift) for number, shift in enumerate(shifts)])
    found = town.compare(fleet_sizes=[2, 8], growth=[400], **SMALL | {"calls_per_day": 10, "days": 5})
    on_time = found.runs().groupby("variant")["share_within"].mean()
    assert on_time["2 units"] == pytest.approx(on_time["Base"], abs=0.05)
    assert fleet_sentence(found, 0.8).endswith("+400%, 8 units are the fewest that do.")
    assert (found.fewest_units(0.8), found.fewest_units(1.1)) == ({0: 2, 400: 8}, {0: None, 400: None})


def test_a_sweep_starts_from_todays_fleet(demo):
    today = sum(unit.apparatus == "engine" for unit in demo.units())
    demo.copy_to(path := demo.path.with_name("swept.perds"))
    found = Study.open(path).compare(fleet_sizes=[today - 2, today, today + 2], types=["fire"], runs=2, days=2, cores=1)
    kinds = [[change.kind for change in Scenario.from_toml(each.scenario).changes] for each in found.variants[1:]]
    assert kinds == [["remove_unit"] * 2, [], ["add_unit"] * 2]
    assert Scenario.from_toml(found.variants[-1].scenario).changes[0].details == {"apparatus": "engine", "crew": 4}
    assert found.outcomes[2] == found.outcomes[0]


def test_a_scenario_named_like_a_fleet_is_not_taken_for_one(crewed):
    found = crewed.compare([SLOW.named("1 units")], **SMALL)
    assert (found.fewest_units(0.01), found.verdict(1)) == ({}, "worse")


def test_scenarios_of_one_name_are_all_compared_and_only_saved_ones_go_stale(crewed):
    alike = [Scenario("Slow").add("traffic", street="South Street", factor=factor) for factor in (3, 5, 9)]
    found = crewed.compare(alike, **SMALL)
    means = found.runs().groupby("variant", sort=False)["mean_seconds"].mean()
    assert (list(means.index), means.is_monotonic_increasing) == (["Base", "Slow", "Slow (2)", "Slow (3)"], True)
    assert not crewed.is_stale(found)
    found = crewed.compare(["Slow"], **SMALL)
    crewed.rename_scenario("Slow", "Slower")
    assert not crewed.is_stale(found)
    crewed.delete_scenario("Slower")
    assert crewed.is_stale(found)


def test_only_the_places_down_the_slowed_street_lose(crewed, tmp_path):
    places = [at(1500, 0), at(0, 900)]
    (tmp_path / "demand.csv").write_text("\n".join(["lat,lon,weight", *("{},{},1".format(*each) for each in places)]))
    crewed.import_table("demand", tmp_path / "demand.csv")
    cells = crewed.compare(["Slow"], **SMALL | {"calls_per_day": 0.1, "days": 200}).by_place(1, "cells")
    assert cells["place"].tolist() == [str(h3.str_to_int(h3.latlng_to_cell(*each, 8))) for each in places]
    assert (cells["change"].tolist(), cells["clear"].tolist()) == (pytest.approx([150, 0], abs=3), [True, False])


@pytest.mark.parametrize(
    ("options", "said"), [(("--calls-per-day", 1e-4), "nothing to compare"), (("--csv", __file__), "cannot be written")]
)
def test_a_refused_comparison_stores_nothing(crewed, perds, options, said):
    assert said in perds("compare", crewed.path, "Slow", "--runs", 2, "--cores", 1, *options, code=2).err
    assert crewed.comparisons() == []


def test_a_verdict_says_when_calls_went_unreached_or_works_never_began(crewed):
    later = Scenario("Later").add("closure", street="West Bridge", start="2090-01-01")
    cut_off, unused = verdict_lines(
        crewed.compare([Scenario("Cut").add("closure", street="Spur Peñón"), later], **SMALL)
    )
    assert ("never reached" in cut_off, "never applied" in unused, "never reached" in unused) == (True, True, False)
