"""Turning OpenStreetMap's restrictions, which name ways and nodes, into banned turns between arms."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from perds_core.network.restrictions import Restriction
from perds_core.support.arrays import Bools, Ints


def banned_turns(
    restrictions: Sequence[Restriction], way_of_segment: Ints, ends: Ints, allowed: Bools
) -> tuple[Ints, Counter[str]]:
    """Return rows of the arm in and the arm out, and how many restrictions could not be placed for each reason.

    Args:
        restrictions: The restrictions.
        way_of_segment: The id of each segment's way.
        ends: (segments, 2): the id of each one's first and last node.
        allowed: (segments, 2): whether each edge may be driven.
    """
    arms_at: dict[int, list[int]] = defaultdict(list)
    for arm in np.flatnonzero(np.isin(ends, [each.via_node for each in restrictions])).tolist():
        arms_at[ends.item(arm)].append(arm)

    turns: set[tuple[int, int]] = set()
    left: Counter[str] = Counter()
    for restriction in restrictions:
        way_of = {arm: way_of_segment.item(arm >> 1) for arm in arms_at[restriction.via_node]}
        arms_in = [arm for arm, way in way_of.items() if way in restriction.from_ways and allowed.item(arm ^ 1)]
        exits = [arm for arm in way_of if allowed.item(arm)]
        arms_out = [arm for arm in exits if way_of[arm] in restriction.to_ways]
        are_here = all(set(ways) & set(way_of.values()) for ways in (restriction.from_ways, restriction.to_ways))
        if not are_here or (restriction.only and arms_in and not arms_out):
            left["its roads are not driven that way, or do not meet there"] += 1
        elif not (arms_in and arms_out):
            continue  # one-way rules bar the turn already
        elif restriction.is_u_turn and restriction.from_ways == restriction.to_ways:
            turns |= {(arm, out) for arm in arms_in for out in exits if (out == arm) != restriction.only}
        elif len(arms_in) > len(restriction.from_ways) or len(arms_out) > len(restriction.to_ways):
            left["a way runs on through the junction, so the turn is not clear"] += 1
        else:
            turns |= {(arm, out) for arm in arms_in for out in exits if (out in arms_out) != restriction.only}
    return np.array(sorted(turns), np.int64).reshape(-1, 2), left
