"""One unit waits at the place where most calls are expected."""

from collections.abc import Iterator, Mapping

from typing_extensions import override

from perds_core.dispatch.positioning.context import Move, RelocationContext
from perds_core.dispatch.positioning.strategy import PositioningStrategy
from perds_core.dispatch.state import LiveUnit, Post


class TopHotspot(PositioningStrategy):
    """Keeps one unit at the busiest hotspot."""

    name = "hotspot"
    label = "The top hotspot"

    @override
    def moves(self, context: RelocationContext) -> Iterator[Move]:
        return staff_posts(context, {post: 1 for post, _ in context.hotspots()[:1]})


def staff_posts(context: RelocationContext, wanted: Mapping[Post, int]) -> Iterator[Move]:
    """Yield the moves that fill some posts, as far as that cuts mean travel. Units left over at hotspots go home.

    Args:
        context: What may be looked at.
        wanted: How many units each post should have.
    """
    for post, count in wanted.items():
        while context.count_at(post) < count and context.has_room(post):
            unit = _best_unit_for(context, post, wanted)
            if unit is None:
                break
            yield context.take(unit, post, "many calls are expected near there")
    for unit, post in list(context.layout.items()):
        surplus = post.is_hotspot and context.count_at(post) > wanted.get(post, 0)
        if surplus and context.has_room(unit.home) and context.can_reach(unit, unit.home):
            yield context.take(unit, unit.home, "that place is no longer so busy")


def _best_unit_for(context: RelocationContext, post: Post, wanted: Mapping[Post, int]) -> LiveUnit | None:
    travel_now = context.travel(context.layout.values())
    one_from_each = {context.layout[unit]: unit for unit in context.movable}
    gains = {
        unit: (travel_now - context.travel(context.posts_if(unit, post))) @ context.weight
        for origin, unit in one_from_each.items()
        if context.count_at(origin) > wanted.get(origin, 0)
    }
    for unit in sorted(gains, key=lambda each: -gains[each]):
        is_worthwhile = gains[unit] > context.settings.least_move_seconds
        if is_worthwhile and context.is_fair(unit, post) and context.can_reach(unit, post):
            return unit
    return None
