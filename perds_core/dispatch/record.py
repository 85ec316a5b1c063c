"""The decisions on record at a desk. Going over its past makes them again, and asks no policy."""

import math
from collections import deque
from collections.abc import Iterable

from perds_core.dispatch.state import Decision

Moment = tuple[int, float]
"""How many events had happened, and the time. The time alone cannot order what is done at a paused desk."""


class DecisionRecord:
    """A desk's decisions so far, and those on record that it has still to make again."""

    def __init__(self) -> None:
        self.events = 0
        """How many events have happened, counting any that is being applied."""
        self.complete_until: Moment = (-1, -math.inf)
        self._waiting: deque[tuple[int, Decision]] = deque()
        self.made: list[tuple[int, Decision]] = []
        """Every decision so far, after the number of events that had then happened."""

    def expect(self, decisions: Iterable[tuple[int, Decision]], complete_until: Moment) -> None:
        """Take the recorded decisions that follow those `made`.

        Args:
            decisions: Each after the number of events that had then happened.
            complete_until: The moment up to which they are all that there were.
        """
        self._waiting = deque(decisions)
        self.complete_until = complete_until

    def covers(self, now: float) -> bool:
        """Return whether a time is in the recorded past.

        Args:
            now: The engine's time, in seconds since 1970.
        """
        return (self.events, now) <= self.complete_until

    def due(self, now: float) -> Decision | None:
        """Return the next decision on record, if it had been made by a time.

        Args:
            now: The engine's time, in seconds since 1970.
        """
        if self._waiting and (self._waiting[0][0], self._waiting[0][1].time) <= (self.events, now):
            return self._waiting[0][1]
        return None

    def add(self, decision: Decision) -> None:
        """Note a decision as made.

        Args:
            decision: A new one, or the one that was `due`.
        """
        if self._waiting and self._waiting[0][1] is decision:
            self.made.append(self._waiting.popleft())
        else:
            self.made.append((self.events, decision))
