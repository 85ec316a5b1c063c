"""Following a move-up table, or compliance table (Gendreau, Laporte and Semet, 2006; nested as in Sudtachat, 2016)."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from typing_extensions import override

from perds_core.dispatch.positioning.context import Move, RelocationContext
from perds_core.dispatch.positioning.strategy import PositioningStrategy
from perds_core.support.text import count_of

_NO_WAY_SECONDS = 1e7


class MoveUpTable(PositioningStrategy):
    """With so many units free, fills the first so many stations of the table, by the shortest drives."""

    name = "move-up"
    label = "Move-up table"

    @override
    def moves(self, context: RelocationContext) -> Iterator[Move]:
        free = len(context.layout)
        lacking = Counter(context.move_up_order()[:free])
        spare = []
        # One that cannot move, or is settled, has the first claim to the station that it is at.
        for unit in sorted(context.layout, key=lambda unit: (unit in context.movable, unit in context.just_freed)):
            if lacking[context.layout[unit]] > 0:
                lacking[context.layout[unit]] -= 1
            elif unit in context.movable:
                spare.append(unit)
        posts = list(lacking.elements())
        if not (spare and posts):
            return
        drives = np.array([[context.drive_seconds(unit, post) for post in posts] for unit in spare])
        for row, column in zip(*linear_sum_assignment(drives.clip(max=_NO_WAY_SECONDS)), strict=True):
            if context.can_reach(spare[row], posts[column]) and context.has_room(posts[column]):
                yield context.take(spare[row], posts[column], f"the table fills it with {count_of(free, 'unit')} free")
