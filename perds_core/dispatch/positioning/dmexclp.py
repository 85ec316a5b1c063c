"""Dynamic maximum expected coverage (Jagtenberg, Bhulai and van der Mei, 2015).

A unit that comes free goes to the station where it adds most expected cover. A waiting unit moves too when that gains
enough, as in van Barneveld and others (2018).
"""

from collections.abc import Iterator

import numpy as np

from perds_core.dispatch.positioning.outlook import Move, Outlook

# A unit that has just come free must drive somewhere anyway, so a far smaller gain is worth having.
_LEAST_GAIN_WHEN_FREED = 0.001


def moves(outlook: Outlook) -> Iterator[Move]:
    while outlook.movable and (move := _best(outlook)):
        yield move


def _best(outlook: Outlook) -> Move | None:
    stations, units = [post for post in outlook.stations if outlook.has_room(post)], list(outlook.layout)
    if not stations:
        return None
    chances = outlook.chances(outlook.layout.values())
    misses = np.maximum(1 - chances, 1e-12)
    left_without = misses.prod(axis=0) / misses * outlook.weight
    gains = left_without @ outlook.chances(stations).T - (left_without * chances).sum(axis=1)[:, None]
    least = [
        np.inf
        if unit not in outlook.movable
        else _LEAST_GAIN_WHEN_FREED
        if unit in outlook.just_freed
        else outlook.settings.least_move_gain
        for unit in units
    ]
    margins = gains - np.array(least)[:, None]
    worthwhile = np.argwhere(margins > 1e-9)
    for row, column in worthwhile[np.argsort(-margins[margins > 1e-9], kind="stable")].tolist():
        if outlook.is_fair(units[row], stations[column]) and outlook.can_reach(units[row], stations[column]):
            return outlook.take(units[row], stations[column], "adds most expected cover there")
    return None
