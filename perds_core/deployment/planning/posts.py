"""A shortlist of new posts, from among hundreds of candidates."""

import numpy as np

from perds_core.coverage.expected_cover import ExpectedCover, Placing
from perds_core.deployment.planning.model import CallsToMeet
from perds_core.support.arrays import Bools, Floats, Ints

_STARTS = 4
_RUNNERS_UP = 2
_FEW_ENOUGH = 8
"""So few candidates all go on the shortlist."""


def shortlist(
    calls: CallsToMeet, room: Floats, is_new: Bools, units: int, add: int, emphasis: Floats
) -> tuple[list[list[int]], list[int]]:
    """Return some promising sets of new posts, the best first; and all the candidates that are worth a closer look.

    Args:
        calls: The calls, and every site.
        room: How many units each site holds.
        is_new: Which sites are candidates.
        units: About how many units will be on duty.
        add: How many posts may be opened.
        emphasis: How many times a call counts at each place.
    """
    is_usable = is_new & (room > 0)
    add = min(add, int(is_usable.sum()))
    if not add:
        return [], []
    busy = min(float(np.average(calls.units_busy, weights=calls.per_hour)) / units, 0.8)
    weight = calls.weight * emphasis
    at_stations = np.zeros(len(room), np.int64)
    if not is_new.all():
        stations = Placing(ExpectedCover(calls.on_time[~is_new]), weight, room[~is_new], busy)
        at_stations[~is_new] = stations.best(max(units - add, 0))
    placing = Placing(ExpectedCover(calls.on_time), weight, room, busy)

    def staffed(posts: list[int]) -> Ints:
        return at_stations + np.bincount(np.array(posts, np.int64), minlength=len(room))

    def best_beside(posts: list[int]) -> list[int]:
        ranked = np.argsort(-placing.at_stake(staffed(posts)), kind="stable")
        return [site for site in ranked.tolist() if is_usable[site] and site not in posts]

    # Each start is the best post given the earlier starts, so that they lie in different parts of the city.
    starts: list[int] = []
    for _ in range(_STARTS):
        starts += best_beside(starts)[:1]
    found = set()
    for start in starts:
        posts = [start]
        while len(posts) < add:
            posts += best_beside(posts)[:1]
        for _ in range(2 * add if add > 1 else 0):  # each in turn moves to the best place beside the others
            posts = [*posts[1:], best_beside(posts[1:])[0]]
        found.add(tuple(sorted(posts)))
    sets = [list(posts) for posts in sorted(found, key=lambda posts: (-placing.worth(staffed(list(posts))), posts))]

    worth_a_look = {site for posts in sets for site in posts}
    for post in sets[0]:
        worth_a_look |= set(best_beside([other for other in sets[0] if other != post])[: 1 + _RUNNERS_UP])
    return sets, np.flatnonzero(is_usable).tolist() if is_usable.sum() <= _FEW_ENOUGH else sorted(worth_a_look)
