"""What a strategy may look at: where calls are expected, and what any arrangement of the free units is worth."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perds_core.dispatch.cover import PostCover
from perds_core.dispatch.state import LiveUnit, Post
from perds_core.domain.settings import DispatchSettings
from perds_core.support.arrays import Floats


class Move(NamedTuple):
    """A recommended move.

    Attributes:
        unit: The unit.
        post: Where it should wait.
        share_gain: The rise in the expected share of calls reached in time.
        seconds_gain: The fall in their mean travel time.
        reason: Why, in a few words.
    """

    unit: LiveUnit
    post: Post
    share_gain: float
    seconds_gain: float
    reason: str


@dataclass(eq=False)
class RelocationContext:
    """What a strategy may look at.

    Each free unit counts at the post that it is at or heading for, and is taken to be busy part of the time.

    Attributes:
        service: The service whose units may move.
        cover: How well each post covers the demand. Internal.
        settings: The study's dispatch settings.
        weight: Each cell's share of the coming calls.
        hotspots: Gives roadside posts with their shares of the coming calls, the busiest first.
        stations: The service's stations.
        layout: Each free unit's post. `take` changes it.
        held: How many places other units hold at each post. Internal.
        movable: The free units that have moves left today.
        just_freed: The units that have just come free, and must drive somewhere anyway.
        drive_seconds: Gives a unit's time to a post, without sirens.
        move_up_order: Gives the stations of the move-up table for this time of day, in the order in which to fill them.
    """

    service: str
    cover: PostCover
    settings: DispatchSettings
    weight: Floats
    hotspots: Callable[[], list[tuple[Post, float]]]
    stations: list[Post]
    layout: dict[LiveUnit, Post]
    held: dict[Post, int]
    movable: list[LiveUnit]
    just_freed: list[LiveUnit]
    drive_seconds: Callable[[LiveUnit, Post], float]
    move_up_order: Callable[[], list[Post]] = list

    def can_reach(self, unit: LiveUnit, post: Post) -> bool:
        """Return whether a unit has a way to a post.

        Args:
            unit: The unit.
            post: A post.
        """
        return self.drive_seconds(unit, post) < np.inf

    def has_room(self, post: Post) -> bool:
        """Return whether a post can take another unit.

        Args:
            post: A post.
        """
        return post.capacity is None or self.count_at(post) + self.held.get(post, 0) < post.capacity

    def count_at(self, post: Post) -> int:
        """Return how many free units are at a post.

        Args:
            post: A post.
        """
        return sum(each is post for each in self.layout.values())

    def posts_if(self, unit: LiveUnit, post: Post) -> list[Post]:
        """Return where the free units would be if one moved.

        Args:
            unit: The unit.
            post: A post.
        """
        return list((self.layout | {unit: post}).values())

    def chances(self, posts: Iterable[Post]) -> Floats:
        """Return, by post and cell, the chance that a unit there is free and arrives in time.

        Args:
            posts: Where the free units would be.
        """
        return np.array([self.cover.chance(post.location, self.service) for post in posts]) * (
            1 - self.settings.busy_share
        )

    def covered(self, posts: Iterable[Post]) -> Floats:
        """Return each cell's chance of being reached in time by some unit.

        Args:
            posts: Where the free units would be.
        """
        return np.asarray(1 - (1 - self.chances(posts)).prod(axis=0))

    def _times(self, posts: Iterable[Post]) -> Floats:
        return np.minimum(
            [self.cover.seconds(post.location, self.service) for post in posts], self.cover.ceiling_seconds
        )

    def travel(self, posts: Iterable[Post]) -> Floats:
        """Return the expected seconds to each cell, from the nearest unit that is not busy.

        Args:
            posts: Where the free units would be.
        """
        times = np.sort(self._times(posts), axis=0)
        turn = self.settings.busy_share ** np.arange(len(times))
        return np.asarray(turn @ times / turn.sum())

    def is_fair(self, unit: LiveUnit, post: Post) -> bool:
        """Return False if a move pushes any zone past the fairness floor, or further past it.

        Args:
            unit: The unit.
            post: A post.
        """
        if not self.settings.fairness_floor_seconds:
            return True
        before, after = (
            self.cover.zone_means(self._times(posts).min(axis=0))
            for posts in (self.layout.values(), self.posts_if(unit, post))
        )
        return bool((after <= np.maximum(before * 1.05, self.settings.fairness_floor_seconds)).all())

    def take(self, unit: LiveUnit, post: Post, reason: str) -> Move:
        """Move a unit in the `layout`, and return that move with its gains.

        Args:
            unit: The unit.
            post: A post.
            reason: Why, in a few words.
        """
        before = list(self.layout.values())
        after = self.posts_if(unit, post)
        self.layout[unit] = post
        self.movable = [other for other in self.movable if other is not unit]
        share_gain = (self.covered(after) - self.covered(before)) @ self.weight
        seconds_gain = (self.travel(before) - self.travel(after)) @ self.weight
        return Move(unit, post, float(share_gain), float(seconds_gain), reason)
