"""What some posts are worth when each may have no free unit: Daskin's expected cover, with degrees of cover."""

import numpy as np

from perds_core.support.arrays import Floats, Ints


class ExpectedCover:
    """Each place gets what the best post that has a free unit is worth to it.

    Args:
        worth: By post and then place, from 0 up: the chance of arriving in time, say.
    """

    def __init__(self, worth: Floats) -> None:
        self.posts = len(worth)
        best_first = np.argsort(-worth, axis=0, kind="stable")
        ranked = np.take_along_axis(worth, best_first, axis=0)
        useful = max(int((ranked > 0).any(axis=1).sum()), 1)
        self._best_first = best_first[:useful]
        self._drop = -np.diff(ranked, axis=0, append=0)[:useful]

    def _lost(self, empty: Floats, crowding: tuple[Ints, Floats] | None) -> Floats:
        """By rank and place: the worth that is lost because every post down to that rank is empty."""
        all_empty = empty[self._best_first].cumprod(axis=0)
        if crowding:
            units, factor = crowding
            all_empty = np.minimum(all_empty * factor[units[self._best_first].cumsum(axis=0)], 1)
        return np.asarray(self._drop * all_empty)

    def by_place(self, empty: Floats, crowding: tuple[Ints, Floats] | None = None) -> Floats:
        """Return the worth that each place can expect.

        Args:
            empty: Each post's chance of having no free unit.
            crowding: The units at each post; and how many times likelier 0, 1, 2… units are to be busy together than if
                they were independent.
        """
        return np.asarray((self._drop - self._lost(empty, crowding)).sum(axis=0))

    def at_stake(self, weight: Floats, empty: Floats, crowding: tuple[Ints, Floats] | None = None) -> Floats:
        """Return what would be gained by each post if it were never empty.

        Args:
            weight: How much each place counts.
            empty: Each post's chance of having no free unit.
            crowding: As for `by_place`.
        """
        from_there_on = self._lost(empty, crowding)[::-1].cumsum(axis=0)[::-1] * weight
        return np.asarray(np.bincount(self._best_first.ravel(), from_there_on.ravel(), self.posts), np.float64)


class Placing:
    """Places units that are alike, one at a time.

    Args:
        cover: What the posts are worth.
        weight: How much each place counts.
        room: How many units each post holds.
        busy: The chance that any one unit is on a call.
    """

    def __init__(self, cover: ExpectedCover, weight: Floats, room: Floats, busy: float) -> None:
        self._cover = cover
        self._weight = weight
        self._room = room
        self._busy = busy

    def worth(self, placed: Ints) -> float:
        """Return the weighted sum of what the places can expect.

        Args:
            placed: The units at each post.
        """
        return float((self._cover.by_place(np.power(self._busy, placed)) * self._weight).sum())

    def at_stake(self, placed: Ints) -> Floats:
        """Return a figure for each post, in proportion to what one unit more or less there is worth.

        Args:
            placed: The units at each post.
        """
        return self._cover.at_stake(
            self._weight, np.power(max(self._busy, 0.01), placed)
        )  # a second unit must be worth something

    def resized(self, placed: Ints, count: int) -> Ints:
        """Return the units at each post after adding or removing some, each where it does most good or least harm.

        Args:
            placed: The units at each post now.
            count: How many there should be. There must be room for them.
        """
        placed = placed.copy()
        while placed.sum() < count:
            placed[np.where(placed < self._room, self.at_stake(placed), -np.inf).argmax()] += 1
        while placed.sum() > count:
            placed[np.where(placed > 0, self.at_stake(placed), np.inf).argmin()] -= 1
        return placed

    def best(self, count: int) -> Ints:
        """Return the units at each post, such that moving no one of them does better.

        Args:
            count: How many there are. Those for which there is no room are left out.
        """
        count = int(min(count, self._room.sum()))
        placed = self.resized(np.zeros(self._cover.posts, np.int64), count)
        worth = self.worth(placed)
        has_improved = True
        while has_improved:
            has_improved = False
            for post in np.flatnonzero(placed):
                moved = self.resized(placed - (np.arange(len(placed)) == post), count)
                if (new_worth := self.worth(moved)) > worth * (1 + 1e-9):
                    placed = moved
                    worth = new_worth
                    has_improved = True
        return placed

    def nested_order(self, usual: int, most: int) -> list[int]:
        """Return posts in the order in which to fill them, so that any number of units takes the first so many.

        Args:
            usual: The number of units for which the order should be best.
            most: How long the order should be, if there is room.
        """
        most = int(min(most, self._room.sum()))
        middle = self.best(min(usual, most))
        layouts = [middle]
        for count in reversed(range(middle.sum())):
            layouts.insert(0, self.resized(layouts[0], count))
        for count in range(middle.sum() + 1, most + 1):
            layouts.append(self.resized(layouts[-1], count))
        return [int(step.argmax()) for step in np.diff(layouts, axis=0)]
