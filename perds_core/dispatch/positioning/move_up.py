"""Following a move-up table, or compliance table (Gendreau, Laporte and Semet, 2006; nested as in Sudtachat, 2016)."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from typing_extensions import override

from perds_core.dispatch.positioning.context import Move, RelocationContext
from perds_core.dispatch.positioning.strategy import PositioningStrategy
from perds_core.dispatch.state import LiveUnit, Post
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
        for unit in sorted(context.layout, key=lambda unit: unit in context.movable):  # those that must stay go first
            is_settled = unit not in context.just_freed or unit not in context.movable
            if is_settled and lacking[context.layout[unit]] > 0:
                lacking[context.layout[unit]] -= 1
            elif unit in context.movable:
                spare.append(unit)
        posts = list(lacking.elements())
        if not (spare and posts):
            return
        drives = np.array([[_drive_seconds(context, unit, post) for post in posts] for unit in spare])
        for row, column in zip(*linear_sum_assignment(drives), strict=True):
            unit = spare[row]
            post = posts[column]
            if drives[row, column] < _NO_WAY_SECONDS and post is not context.layout[unit] and context.has_room(post):
                yield context.take(unit, post, f"the table fills it with {count_of(free, 'unit')} free")


def _drive_seconds(context: RelocationContext, unit: LiveUnit, post: Post) -> float:
    """A unit that has just come free must drive somewhere. Another would be gone too long from its own station."""
    seconds = context.drive_seconds(unit, post)
    longest = _NO_WAY_SECONDS if unit in context.just_freed else context.settings.longest_move_seconds
    return seconds if seconds <= longest else _NO_WAY_SECONDS
