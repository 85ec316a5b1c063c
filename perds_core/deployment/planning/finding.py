"""Finding the rosters that are worth simulating: the best within a limit, or the cheapest that meets a goal."""

import math

import numpy as np

from perds_core.deployment.planning.program import RosterProgram
from perds_core.deployment.planning.rosters import HourLimit, Rosters
from perds_core.deployment.planning.search import RosterSearch
from perds_core.deployment.planning.setting import PlanSetting
from perds_core.domain.progress import Progress, part_of
from perds_core.support.arrays import Ints

_EFFORT = 2500
_QUICK_EFFORT = 150
_POST_SETS = 2
_CLOSE_ENOUGH_HOURS = 12
_CURVE_STEPS = ((0.9, 0.8, 0.7, 0.6), (1.1, 1.25, 1.5))


def best_within(setting: PlanSetting, limit: HourLimit, progress: Progress, start: Ints | None = None) -> list[Ints]:
    """Return a few different rosters, the best first: one grown from today's, and others from HiGHS's answers.

    Args:
        setting: What the plan starts from.
        limit: The most that they may take.
        progress: Told how far it has got.
        start: A roster to grow from in place of today's.
    """
    rosters = setting.rosters
    starts = [rosters.today if start is None else start]
    progress(0, "")
    for posts in setting.post_sets[:_POST_SETS] or [[]]:
        is_open = ~rosters.is_new | np.isin(np.arange(len(rosters.is_new)), posts)
        solved = RosterProgram(rosters, is_open, limit).solve()
        if solved is not None and rosters.is_allowed(solved):
            starts.append(solved)
    found = {}
    for number, roster in enumerate(starts):
        stage = part_of(progress, number / len(starts), (number + 1) / len(starts), f"{number + 1} of {len(starts)}")
        better = RosterSearch(rosters, limit, _EFFORT, stage).improved(roster)
        found[better.tobytes()] = better
    ranked = sorted(found.values(), key=lambda roster: rosters.score(roster, limit), reverse=True)
    # One that breaks a limit more than the best does is no rival to it.
    return [
        each for each in ranked if rosters.score(each, limit).limits_kept == rosters.score(ranked[0], limit).limits_kept
    ]


def _quickly(rosters: Rosters, limit: HourLimit, start: Ints, progress: Progress, done: float) -> Ints:
    return RosterSearch(rosters, limit, _QUICK_EFFORT, lambda *_: progress(done, "")).improved(start)


def cheapest_meeting(setting: PlanSetting, goal: float, post_hours: float, progress: Progress) -> Ints:
    """Return the cheapest roster found that meets a goal; or, if none does, the one past which more units do no good.

    Args:
        setting: What the plan starts from.
        goal: The share on time, by the model.
        post_hours: How many unit-hours a week cost as much as a new post.
        progress: Told how far it has got.
    """
    rosters = setting.rosters
    fullest = _quickly(rosters, HourLimit(math.inf), rosters.today, progress, 0)
    best_possible = rosters.score(fullest, HourLimit(math.inf)).limits_kept

    def size(roster: Ints) -> float:
        return rosters.unit_hours(roster) + post_hours * rosters.new_posts(roster)

    def meets(roster: Ints) -> bool:
        return rosters.share(roster) >= goal and rosters.score(roster, HourLimit(math.inf)).limits_kept >= best_possible

    if not meets(fullest):
        return fullest
    enough = rosters.today if meets(rosters.today) else fullest
    too_few = 0.0
    while size(enough) - too_few > _CLOSE_ENOUGH_HOURS:
        limit = HourLimit((size(enough) + too_few) / 2, post_hours)
        tries = (_quickly(rosters, limit, start, progress, 0.3) for start in (rosters.today, enough))
        found = next((each for each in tries if meets(each) and rosters.hours_left(each, limit) >= 0), None)
        if found is None:
            too_few = limit.hours
        else:
            enough = found
    # A thorough search may do it with a little less.
    while True:
        limit = HourLimit(size(enough) - 1, post_hours)
        found = best_within(setting, limit, lambda *_: progress(0.7, ""), enough)[0]
        if not (meets(found) and rosters.hours_left(found, limit) >= 0):
            return enough
        enough = found


def along_the_curve(rosters: Rosters, plan: Ints, progress: Progress) -> list[Ints]:
    """Return good rosters with fewer and more hours than a plan, from quick searches.

    Args:
        rosters: What may be chosen.
        plan: The plan's roster.
        progress: Told how far it has got.
    """
    found: list[Ints] = []
    for factors in _CURVE_STEPS:
        roster = plan
        for factor in factors:
            limit = HourLimit(factor * rosters.unit_hours(plan))
            roster = _quickly(rosters, limit, roster, progress, len(found) / sum(map(len, _CURVE_STEPS)))
            found.append(roster)
    return found
