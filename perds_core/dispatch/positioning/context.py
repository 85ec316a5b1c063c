"""What a strategy may look at: where calls are expected, and what any arrangement of the free units is worth."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perds_core.dispatch.cover import Cover
from perds_core.dispatch.state import Post, Vehicle
from perds_core.domain.settings import DispatchSettings
from perds_core.support.arrays import Floats


class Move(NamedTuple):
    """`share_gain` is in the expected share of calls reached in time, and `seconds_gain` in their mean travel."""

    unit: Vehicle
    post: Post
    share_gain: float
    seconds_gain: float
    reason: str


@dataclass(eq=False)
class Outlook:
    """Each free unit counts at the post that it is at or heading for, and is taken to be busy part of the time."""

    service: str
    cover: Cover
    settings: DispatchSettings
    weight: Floats
    """Each of the cover's cells' share of the coming calls."""
    hotspots: Callable[[], list[tuple[Post, float]]]
    """With their shares of the coming calls, the busiest first."""
    stations: list[Post]
    layout: dict[Vehicle, Post]
    """The free units. `take` changes it."""
    held: dict[Post, int]
    """The places that other units hold."""
    movable: list[Vehicle]
    just_freed: list[Vehicle]
    drive_seconds: Callable[[Vehicle, Post], float]

    def can_reach(self, unit: Vehicle, post: Post) -> bool:
        return self.drive_seconds(unit, post) < np.inf

    def has_room(self, post: Post) -> bool:
        return post.capacity is None or self.count_at(post) + self.held.get(post, 0) < post.capacity

    def count_at(self, post: Post) -> int:
        return sum(each is post for each in self.layout.values())

    def posts_if(self, unit: Vehicle, post: Post) -> list[Post]:
        return list((self.layout | {unit: post}).values())

    def chances(self, posts: Iterable[Post]) -> Floats:
        """By post and cell: that a unit there is free, and arrives in time."""
        return np.array([self.cover.chance(post.spot, self.service) for post in posts]) * (1 - self.settings.busy_share)

    def covered(self, posts: Iterable[Post]) -> Floats:
        return np.asarray(1 - (1 - self.chances(posts)).prod(axis=0))

    def _times(self, posts: Iterable[Post]) -> Floats:
        return np.minimum([self.cover.seconds(post.spot, self.service) for post in posts], self.cover.ceiling_seconds)

    def travel(self, posts: Iterable[Post]) -> Floats:
        """Expected seconds to each cell, from the nearest unit that is not busy."""
        times = np.sort(self._times(posts), axis=0)
        turn = self.settings.busy_share ** np.arange(len(times))
        return np.asarray(turn @ times / turn.sum())

    def is_fair(self, unit: Vehicle, post: Post) -> bool:
        """No zone, however quiet, may be pushed past the floor, or further past it, from its nearest free unit."""
        if not self.settings.fairness_floor_seconds:
            return True
        before, after = (
            self.cover.zone_means(self._times(posts).min(axis=0))
            for posts in (self.layout.values(), self.posts_if(unit, post))
        )
        return bool((after <= np.maximum(before * 1.05, self.settings.fairness_floor_seconds)).all())

    def take(self, unit: Vehicle, post: Post, reason: str) -> Move:
        before, after = list(self.layout.values()), self.posts_if(unit, post)
        self.layout[unit] = post
        self.movable = [other for other in self.movable if other is not unit]
        gains = self.covered(after) - self.covered(before), self.travel(before) - self.travel(after)
        return Move(unit, post, float(gains[0] @ self.weight), float(gains[1] @ self.weight), reason)
