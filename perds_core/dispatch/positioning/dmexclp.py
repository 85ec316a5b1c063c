"""Dynamic maximum expected coverage (Jagtenberg, Bhulai and van der Mei, 2015).

A unit that comes free goes to the station where it adds most expected cover. A waiting unit moves too when that gains
enough, as in van Barneveld and others (2018). A long drive counts against a move.
"""

from collections.abc import Iterator

import numpy as np

from perds_core.dispatch.positioning.context import Move, Outlook

# A unit that has just come free must drive somewhere anyway, so a far smaller gain is worth having.
_LEAST_GAIN_WHEN_FREED = 0.001
_PATIENCE_SECONDS = 600


def moves(outlook: Outlook) -> Iterator[Move]:
    while outlook.movable and any(map(outlook.has_room, outlook.stations)) and (move := _best(outlook)):
        yield move


def _best(outlook: Outlook) -> Move | None:
    stations, units = [post for post in outlook.stations if outlook.has_room(post)], list(outlook.layout)
    chances = outlook.chances(outlook.layout.values())
    misses, offers = np.maximum(1 - chances, 1e-12), []
    left_without = misses.prod(axis=0) / misses * outlook.weight
    worth, worth_now = left_without @ outlook.chances(stations).T, (left_without * chances).sum(axis=1)
    for row, unit in enumerate(units):
        least = _LEAST_GAIN_WHEN_FREED if unit in outlook.just_freed else outlook.settings.least_move_gain
        if unit in outlook.movable and (unit in outlook.just_freed or worth[row].max() - worth_now[row] > least):
            drives = np.array([outlook.drive_seconds(unit, post) for post in (*stations, outlook.layout[unit])])
            values = np.append(worth[row], worth_now[row])
            # Until it gets there, a unit is worth about what it would be at the post nearest to it.
            values += (1 - np.exp(-drives / _PATIENCE_SECONDS)) * (values[drives.argmin()] - values)
            margins = np.where(np.isfinite(drives), values - values[-1] - least, 0)[:-1]
            offers += [(-margins[column], row, column) for column in np.flatnonzero(margins > 1e-9).tolist()]
    for _, row, column in sorted(offers):
        if outlook.is_fair(units[row], stations[column]):
            return outlook.take(units[row], stations[column], "adds most expected cover there")
    return None
