"""Plans for a study, from the library and the command."""

from collections import Counter
from itertools import combinations_with_replacement

import pytest

from perds_core import CallFilter, InputError, MissingDataError, Scenario, Unit
from tests.towns import at, station

QUICK = {"runs": 4, "days": 7, "cores": 1, "shift_hours": [24]}


def homes(study, plan):
    return Counter(unit.station for unit in study.fleet(plan.scenario)[1])


def test_the_plan_is_the_best_of_every_placing_by_simulation(two_towns):
    plan = two_towns.plan(**QUICK)
    shares = {}
    for placing in combinations_with_replacement("AB", 2):
        scenario = (
            Scenario().add("move_unit", unit="1", station=placing[0]).add("move_unit", unit="2", station=placing[1])
        )
        shares[placing] = (
            two_towns.simulate(scenario=scenario, days=7, runs=4, seed=2026).by_run()["share_within"].mean()
        )
    assert homes(two_towns, plan) == Counter(max(shares, key=shares.get)) == {"A": 1, "B": 1}
    assert (plan.before.share_within, plan.after.share_within) == pytest.approx((shares["A", "A"], shares["A", "B"]))
    assert plan.steps["change"].tolist() == ["Move 2 from Station A to Station B."]
    assert plan.steps["share_within"].sum() == pytest.approx(plan.check.gain)
    assert (plan.before.unit_hours, plan.after.unit_hours, plan.is_reached) == (336, 336, True)
    assert plan.curve["share_within"].is_monotonic_increasing
    assert plan.by_hour["calls"].sum() == pytest.approx(7 * 24, rel=0.03)


def test_it_says_when_nothing_beats_today(two_towns):
    two_towns.set_fleet(units=[Unit("1", "ambulance", "A"), Unit("2", "ambulance", "B")])
    plan = two_towns.plan(**QUICK)
    assert (plan.scenario.changes, plan.after, plan.is_reached) == ((), plan.before, True)
    assert "nothing-beats-today" in [note.code for note in plan.notes]


def test_a_budget_pays_for_hours_and_for_posts(two_towns):
    two_towns.change_settings(costs={"unit_hour": {"ambulance": 7}, "post_year": 5000, "currency": "£"})
    a_unit = 168 * 365.25
    with_a_post = two_towns.plan(budget=3 * a_unit + 5000, add=1, **QUICK)
    assert with_a_post.after.cost == pytest.approx(3 * a_unit + 5000)
    assert not with_a_post.costs_are_examples
    [post] = with_a_post.new_posts
    assert two_towns.route(post.point, at(18_000, 0)).seconds < 300
    assert two_towns.plan(budget=3 * a_unit + 4999, add=1, **QUICK).after.cost <= 3 * a_unit + 4999


def test_capacity_what_must_stay_and_the_number_of_changes_are_respected(two_towns):
    assert homes(two_towns, two_towns.plan(unit_hours=2000, demand_factor=8, **QUICK | {"days": 2})) == {"A": 3, "B": 2}
    assert two_towns.plan(keep=["1", "2"], **QUICK).steps.empty
    assert two_towns.plan(keep=["2"], **QUICK).steps["change"].tolist() == ["Move 1 from Station A to Station B."]
    assert len(two_towns.plan(unit_hours=840, most_changes=1, **QUICK).scenario.changes) == 1


def test_shifts_have_the_lengths_that_are_allowed(two_towns):
    plan = two_towns.plan(unit_hours=336 + 56, **QUICK | {"shift_hours": [8], "shift_starts": [6]})
    shifts = Counter(unit.shift for unit in two_towns.fleet(plan.scenario)[1])
    assert shifts.pop("") == 2
    assert shifts
    assert all(shift.endswith("06:00-14:00") for shift in shifts)
    assert plan.after.unit_hours == sum(unit.roster.hours_a_week for unit in two_towns.fleet(plan.scenario)[1]) <= 392


def test_a_floor_puts_a_post_where_the_total_would_not(two_towns):
    asked = {"unit_hours": 3 * 168, "add": 1, "candidates": [at(500, 0), at(18_000, 0)], "zone_floor": 0.6} | QUICK
    plan = two_towns.plan(**asked)
    assert plan.is_reached
    assert two_towns.simulate(scenario=plan.scenario, days=60).by("zone")["share_within"].min() > 0.6
    [obstacle] = two_towns.plan(zone_floor=0.6, **QUICK).obstacles
    assert "'Far'" in obstacle
    assert "too far" in obstacle


def test_a_goal_is_reached_with_the_fewest_hours_or_explained(two_towns):
    plan = two_towns.plan(on_time=0.72, **QUICK)
    assert plan.is_reached
    assert plan.after.share_within >= 0.72
    assert two_towns.plan(unit_hours=plan.after.unit_hours - 168, **QUICK).after.share_within < 0.74

    nearest = two_towns.plan(on_time=0.95, **QUICK)
    [obstacle] = nearest.obstacles
    assert "16.7% of calls would still be late" in obstacle  # Far has 4 of the 24
    assert nearest.after.share_within == pytest.approx(20 / 24, abs=0.05)


def test_a_cut_is_made_though_it_is_worse_and_an_impossible_one_is_explained(two_towns):
    cut = two_towns.plan(unit_hours=168, **QUICK)
    assert (cut.after.unit_hours, cut.check.verdict, cut.is_reached) == (168, "worse", True)
    [obstacle] = two_towns.plan(unit_hours=168, keep=["1", "2"], **QUICK).obstacles
    assert "336" in obstacle
    assert "must stay" in obstacle


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"unit_hours": 100, "budget": 5}, "just one goal"),
        ({"on_time": 90}, "0.9 for 90%"),
        ({"unit_hours": float("nan")}, "unit_hours"),
        ({"keep": ["Z"]}, "'Z'"),
        ({"candidates": [at(0, 0)]}, "--add"),
        ({"within_seconds": 8}, "in seconds"),
        ({"runs": 1}, "two runs"),
        ({"type": "fire"}, "no 'fire' stations"),
    ],
)
def test_a_bad_question_is_refused(two_towns, asked, said):
    with pytest.raises(InputError, match=said):
        two_towns.plan(**asked)


def test_it_needs_units_and_stops_when_told(two_towns):
    def cancel(share, doing):
        if doing.startswith("Searching"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        two_towns.plan(progress=cancel, **QUICK)
    two_towns.set_fleet(units=[])
    with pytest.raises(MissingDataError, match="no units"):
        two_towns.plan()


def test_the_command_saves_the_plan(two_towns, perds):
    quick = ["--runs", 3, "--days", 7, "--cores", 1, "--type", "ambulance"]
    found = perds("plan", two_towns.path, *quick, "--save", "Next year", "--json").json
    assert found["after"]["share_within"] > found["before"]["share_within"]
    units = two_towns.fleet("Next year")[1]
    assert found["after"]["unit_hours"] == sum(unit.roster.hours_a_week for unit in units) <= 336
    assert found["before"]["cost"] == pytest.approx(336 / 7 * 365.25 * 150)
    said = perds("plan", two_towns.path, *quick).out
    assert "already" in perds("plan", two_towns.path, "--save", "Next year", code=2).err
    assert "only examples" in said
    assert "By income" in said


@pytest.mark.slow
def test_two_new_posts_cut_the_demos_late_calls_by_38_per_cent_on_other_seeds(demo):
    plan = demo.plan(type="ambulance", add=2)
    assert plan.after.unit_hours <= plan.before.unit_hours
    assert len(plan.new_posts) == 2
    diagnosis = demo.diagnose(CallFilter(types=("ambulance",)))
    assert plan.recorded_share == pytest.approx(1 - diagnosis.late / diagnosis.timed, abs=0.001)
    assert "differs-from-the-record" in [note.code for note in plan.notes]
    check = demo.check(plan.scenario, type="ambulance", seed=77)
    assert check.comparison.within_seconds == 624
    assert check.gain / (1 - check.before) >= 0.38


def test_units_that_the_calls_cannot_use_are_not_taken_for_those_that_they_can(two_towns):
    kinds = {"B1": ("A", "bls"), "B2": ("B", "bls"), "M1": ("A", "als")}
    two_towns.set_fleet(units=[Unit(key, "ambulance", home, capabilities=(can,)) for key, (home, can) in kinds.items()])
    two_towns.set_response_plan([{"call_type": "ambulance", "capability": "als"}])
    assert "M1" in [unit.id for unit in two_towns.fleet(two_towns.plan(unit_hours=336, **QUICK).scenario)[1]]
    more = two_towns.plan(unit_hours=672, **QUICK)
    added = two_towns.fleet(more.scenario)[1][-1]
    assert (added.station, added.capabilities, more.check.verdict, more.before.unit_hours) == (
        "B",
        ("als",),
        "better",
        504,
    )


def test_a_service_is_never_abolished_and_works_outside_the_run_do_not_steer_it(two_towns):
    least = two_towns.plan(budget=1000, **QUICK | {"shift_hours": [12, 24]})
    assert (least.after.unit_hours, least.is_reached) == (168, False)
    works = Scenario().add("closure", at=at(9800, 0), start="2030-01-01", end="2030-01-05", impassable=True)
    assert homes(two_towns, two_towns.plan(scenario=works, **QUICK)) == {"A": 1, "B": 1}


def test_a_station_off_the_roads_keeps_its_unit_in_a_cut(two_towns):
    island = Unit("I", "ambulance", "Island")
    two_towns.set_fleet(
        stations=[*two_towns.stations(), station("Island", 0, 9000)], units=[*two_towns.units(), island]
    )
    plan = two_towns.plan(unit_hours=336, **QUICK)
    assert homes(two_towns, plan) == {"A": 1, "Island": 1}
    assert "station-off-the-roads" in [note.code for note in plan.notes]
