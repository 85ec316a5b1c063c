"""Dynamic maximum expected coverage (Jagtenberg, Bhulai and van der Mei, 2015).

A unit that comes free goes to the station where it adds most expected cover. A waiting unit moves too when that gains
enough, as in van Barneveld and others (2018). A long drive counts against a move.
"""

from collections.abc import Iterator

import numpy as np
from typing_extensions import override

from perds_core.dispatch.positioning.context import Move, RelocationContext
from perds_core.dispatch.positioning.strategy import PositioningStrategy

# A unit that has just come free must drive somewhere anyway, so a far smaller gain is worth having.
_LEAST_GAIN_WHEN_FREED = 0.001
_PATIENCE_SECONDS = 600


class MostExpectedCover(PositioningStrategy):
    """Moves units between stations, the most useful move first."""

    name = "dmexclp"
    label = "Most expected cover"

    @override
    def moves(self, context: RelocationContext) -> Iterator[Move]:
        while context.movable and any(map(context.has_room, context.stations)):
            move = _best_move(context)
            if move is None:
                return
            yield move


def _best_move(context: RelocationContext) -> Move | None:
    stations = [post for post in context.stations if context.has_room(post)]
    units = list(context.layout)
    chances = context.chances(context.layout.values())
    misses = np.maximum(1 - chances, 1e-12)
    left_by_the_others = misses.prod(axis=0) / misses * context.weight
    worth_at = left_by_the_others @ context.chances(stations).T
    worth_now = (left_by_the_others * chances).sum(axis=1)

    offers = []
    for row, unit in enumerate(units):
        is_freed = unit in context.just_freed
        least_gain = _LEAST_GAIN_WHEN_FREED if is_freed else context.settings.least_move_gain
        if unit not in context.movable or not (is_freed or worth_at[row].max() - worth_now[row] > least_gain):
            continue
        drives = np.array([context.drive_seconds(unit, post) for post in (*stations, context.layout[unit])])
        values = np.append(worth_at[row], worth_now[row])
        # Until it gets there, a unit is worth about what it would be at the post nearest to it.
        values += (1 - np.exp(-drives / _PATIENCE_SECONDS)) * (values[drives.argmin()] - values)
        margins = np.where(np.isfinite(drives), values - values[-1] - least_gain, 0)[:-1]
        offers += [(-margins[column], row, column) for column in np.flatnonzero(margins > 1e-9).tolist()]
    for _, row, column in sorted(offers):
        if context.is_fair(units[row], stations[column]):
            return context.take(units[row], stations[column], "adds most expected cover there")
    return None
