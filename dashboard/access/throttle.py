"""Limiting how often each client may do something."""

import time

_MOST_CLIENTS = 10_000


class Throttle:
    """Each client has a minute's allowance, which refills steadily. For use on one thread."""

    def __init__(self, per_minute: int) -> None:
        self.per_minute = per_minute
        self._left: dict[str, tuple[float, float]] = {}

    def _allowance(self, client: str) -> float:
        left, since = self._left.get(client, (self.per_minute, 0.0))
        return min(left + (time.monotonic() - since) * self.per_minute / 60, self.per_minute)

    def wait_seconds(self, client: str) -> float:
        """Zero if it may go ahead."""
        return max(1 - self._allowance(client), 0) * 60 / self.per_minute

    def spend(self, client: str) -> None:
        left = self._allowance(client) - 1
        self._left.pop(client, None)
        self._left[client] = left, time.monotonic()
        if len(self._left) > _MOST_CLIENTS:
            del self._left[next(iter(self._left))]
