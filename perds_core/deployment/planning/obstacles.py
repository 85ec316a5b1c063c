"""What stands between a plan and its goal."""

from collections.abc import Sequence

import numpy as np

from perds_core.deployment.planning.rosters import HourLimit, Rosters
from perds_core.deployment.planning.setting import PlanSetting
from perds_core.domain.notes import Note
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import count_of, listing


def limits_broken(setting: PlanSetting, roster: Ints, limit: HourLimit, zone_names: Sequence[str]) -> list[Note]:
    """Return each limit that even the best roster breaks, and why.

    Args:
        setting: What the plan starts from.
        roster: The best roster.
        limit: The most that it should take.
        zone_names: The study's zones, by row.
    """
    rosters = setting.rosters
    score = rosters.score(roster, limit)
    obstacles = []
    if score.within_limit:
        question = rosters.question
        why = "every hour that has a unit today must keep one"
        if rosters.changes(roster) == question.most_changes:
            why = f"only {count_of(rosters.changes(roster), 'change')} may be made"
        elif rosters.fixed_hours or rosters.least.any():
            why = "of the units and stations that must stay"
        text = f"It cannot go below {rosters.unit_hours(roster):,.0f} unit-hours a week, because {why}."
        obstacles.append(Note.warning("over-the-limit", text))

    if score.above_floor:
        obstacles += _zones_under_the_floor(rosters, roster, zone_names)
    return obstacles


def _zones_under_the_floor(rosters: Rosters, roster: Ints, zone_names: Sequence[str]) -> list[Note]:
    calls = rosters.model.calls
    floor = rosters.question.zone_floor
    shortfalls = rosters.shortfalls(roster)
    by_cause: dict[bool, list[str]] = {True: [], False: []}
    for zone in np.argsort(-shortfalls, kind="stable")[: np.count_nonzero(shortfalls)]:
        inside = calls.zone == zone
        at_best = np.average(_at_best(rosters, roster)[inside], weights=calls.weight[inside])
        by_cause[bool(at_best < floor)].append(zone_names[zone])
    causes = {
        True: "even a free unit is too far away. That takes more new posts",
        False: "their nearest units are too often busy or off duty. That takes more hours or room",
    }
    if rosters.changes(roster) == rosters.question.most_changes:
        causes = dict.fromkeys(causes, f"only {count_of(rosters.changes(roster), 'change')} may be made")
    elif rosters.new_posts(roster) < rosters.question.add:
        causes[True] = "even a free unit is too far away, and there are not the hours to staff another post"
    return [
        Note.warning(
            "under-the-floor",
            f"Below {floor:.0%} on time in {count_of(len(names), 'zone')} ({listing(names, 6)}): {causes[too_far]}.",
        )
        for too_far, names in by_cause.items()
        if names
    ]


def _at_best(rosters: Rosters, roster: Ints) -> Floats:
    """Each place's chance with a free unit at every station, and at the roster's new posts."""
    is_open = ~rosters.is_new | roster.any(axis=1)
    return np.asarray(rosters.model.calls.on_time[is_open].max(axis=0))


def why_out_of_reach(setting: PlanSetting, roster: Ints, goal: float, simulated: float) -> Note:
    """Return why no plan was found that has some share on time.

    Args:
        setting: What the plan starts from.
        roster: The nearest that was found.
        goal: The share.
        simulated: The nearest's own.
    """
    rosters = setting.rosters
    at_best = float(_at_best(rosters, roster) @ rosters.model.calls.weight)
    is_full = (roster.sum(axis=1) >= rosters.room) & roster.any(axis=1)
    why = "More units would each win back too few calls."
    if rosters.changes(roster) == rosters.question.most_changes:
        why = f"Only {count_of(rosters.changes(roster), 'change')} may be made."
    elif at_best < goal:
        why = (
            f"With a free unit at every station and post, about {1 - at_best:.1%} of calls would still be late. That "
            "takes more new posts, or quicker processing and turnout."
        )
    elif is_full.any():
        why = f"These stations are full: {listing(setting.sites[row].name for row in np.flatnonzero(is_full))}."
    return Note.warning("goal-out-of-reach", f"{goal:.1%} is out of reach; the nearest is {simulated:.1%}. {why}")
