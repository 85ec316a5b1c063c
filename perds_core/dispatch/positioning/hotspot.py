"""One unit waits at the place where most calls are expected."""

from collections.abc import Iterator, Mapping

from perds_core.dispatch.positioning.context import Move, Outlook
from perds_core.dispatch.state import Post


def moves(outlook: Outlook) -> Iterator[Move]:
    return staff(outlook, {post: 1 for post, _ in outlook.hotspots()[:1]})


def staff(outlook: Outlook, wanted: Mapping[Post, int]) -> Iterator[Move]:
    """Fill each post with the units whose moving cuts mean travel most, if it does. Units left over go home."""
    for post, count in wanted.items():
        while outlook.count_at(post) < count and outlook.has_room(post):
            now, one_from_each = (
                outlook.travel(outlook.layout.values()),
                {outlook.layout[unit]: unit for unit in outlook.movable},
            )
            gains = {
                unit: (now - outlook.travel(outlook.posts_if(unit, post))) @ outlook.weight
                for origin, unit in one_from_each.items()
                if outlook.count_at(origin) > wanted.get(origin, 0)
            }
            worthwhile = sorted(
                (unit for unit in gains if gains[unit] > outlook.settings.least_move_seconds),
                key=lambda unit: -gains[unit],
            )
            unit = next(
                (each for each in worthwhile if outlook.is_fair(each, post) and outlook.can_reach(each, post)), None
            )
            if unit is None:
                break
            yield outlook.take(unit, post, "many calls are expected near there")
    for unit, post in list(outlook.layout.items()):
        surplus = post.is_hotspot and outlook.count_at(post) > wanted.get(post, 0)
        if surplus and outlook.has_room(unit.home) and outlook.can_reach(unit, unit.home):
            yield outlook.take(unit, unit.home, "that place is no longer so busy")
