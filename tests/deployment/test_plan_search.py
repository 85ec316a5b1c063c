"""The plan's model and search, against formulas and exhaustive search."""

import math
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from perds_core.coverage.expected_cover import ExpectedCover, Placing
from perds_core.deployment.planning.finding import best_within, cheapest_meeting
from perds_core.deployment.planning.model import CallsToMeet, RosterModel
from perds_core.deployment.planning.question import PlanQuestion
from perds_core.deployment.planning.rosters import HourLimit, Rosters
from perds_core.deployment.planning.setting import PlanSetting
from perds_core.domain.progress import no_progress

SHIFTS = ["", "07:00-19:00", "19:00-07:00"]
IS_DAY = (np.arange(168) - 7) % 24 < 12


def test_expected_cover_is_the_mean_over_every_way_that_posts_can_be_empty():
    random = np.random.default_rng(0)
    worth, empty, weight = random.random((4, 9)), random.random(4), random.random(9)

    def by_enumeration(empty):
        cases = (np.array(each) for each in product([True, False], repeat=4))
        return sum(np.where(case, empty, 1 - empty).prod() * worth[~case].max(axis=0, initial=0) for case in cases)

    cover = ExpectedCover(worth)
    assert cover.by_place(empty) == pytest.approx(by_enumeration(empty))
    gains = [(by_enumeration(empty * (np.arange(4) != post)) - by_enumeration(empty)) @ weight for post in range(4)]
    assert cover.at_stake(weight, empty) == pytest.approx(gains)


def test_a_nested_order_keeps_within_each_posts_room():
    random = np.random.default_rng(1)
    room = np.array([1.0, 2, 0, 3])
    order = Placing(ExpectedCover(random.random((4, 30))), np.ones(30), room, 0.3).nested_order(3, 10)
    assert np.bincount(order).tolist() == room.tolist()


@pytest.mark.parametrize("units", [1, 2, 5])
def test_at_one_station_the_late_calls_are_those_that_wait_by_erlangs_formula(units):
    offered = 0.6 * units
    one = np.ones((1, 1))
    calls = CallsToMeet(0 * one, one, one[0], np.array([-1]), np.full(168, offered), 1, 3600)
    queued = offered**units / math.factorial(units) / 0.4
    waiting = queued / (queued + sum(offered**busy / math.factorial(busy) for busy in range(units)))
    assert RosterModel(calls).share(np.full((168, 1), units)) == pytest.approx(1 - waiting, abs=0.025)


def small_case(seed, **limits):
    """Four stations and two candidates in a square, with three units, and more calls by day."""
    random = np.random.default_rng(seed)
    sites, places = random.random((6, 1, 2)), random.random((40, 2))
    seconds = 900 * np.linalg.norm(sites - places, axis=2)
    weight = random.dirichlet(np.ones(40))
    zone = (places[:, 0] > 0.5).astype(np.int64)
    calls = CallsToMeet(seconds, (seconds < 330) * 1.0, weight, zone, np.where(IS_DAY, 1.2, 0.2), 1, 2400)
    today = np.zeros((6, 3), np.int64)
    today[[0, 1], 0] = 2, 1
    nobody = np.zeros((168, 6), np.int64)
    least = nobody + (np.arange(6) == 1) * limits.pop("keeps", False)
    rosters = Rosters(
        model=RosterModel(calls),
        shifts=SHIFTS,
        most_on_shift=np.full(3, np.inf),
        today=today,
        fixed=nobody,
        fixed_hours=0,
        least=least,
        room=np.array([2.0, 2, 1, 3, 2, 2]),
        is_new=np.arange(6) >= 4,
        question=PlanQuestion(**limits),
    )
    return PlanSetting("ambulance", None, rosters, (), [[4], [5]] if limits.get("add") else [], (), (), {}, ())


def every_roster(rosters, halves):
    """Every allowed roster of up to so many half days."""
    sites = 6 if rosters.question.add else 4
    part_days = [cell for cell in range(3 * sites) if cell % 3]
    for whole in range(halves // 2 + 1):
        for all_day in combinations_with_replacement(range(0, 3 * sites, 3), whole):
            for count in range(halves - 2 * whole + 1):
                for rest in combinations_with_replacement(part_days, count):
                    roster = np.bincount(np.array([*all_day, *rest], np.int64), minlength=18).reshape(6, 3)
                    if rosters.is_allowed(roster):
                        yield roster


@pytest.mark.parametrize(
    ("seed", "halves", "limits"),
    [
        (0, 6, {}),
        (1, 5, {}),
        (2, 4, {"add": 1}),
        (3, 5, {"add": 1, "most_changes": 2}),
        (4, 6, {"most_changes": 1}),
        (5, 5, {"keeps": True}),
        (6, 5, {"zone_floor": 0.45}),
        (7, 4, {"add": 2}),
    ],
)
def test_the_search_equals_exhaustive_search(seed, halves, limits):
    setting = small_case(seed, **limits)
    rosters = setting.rosters
    limit = HourLimit(84 * halves)
    best = max(rosters.score(each, limit) for each in every_roster(rosters, halves))
    found = best_within(setting, limit, no_progress)[0]
    assert rosters.is_allowed(found)
    assert rosters.score(found, limit) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_the_cheapest_roster_for_a_goal_equals_exhaustive_search(seed):
    setting = small_case(seed)
    rosters = setting.rosters
    staffed = [each for each in every_roster(rosters, 5) if rosters.on_duty(each).any(axis=1).all()]
    goal = 0.97 * max(map(rosters.share, staffed))
    found = cheapest_meeting(setting, goal, 0, no_progress)
    assert rosters.share(found) >= goal
    assert rosters.unit_hours(found) == min(rosters.unit_hours(each) for each in staffed if rosters.share(each) >= goal)
