"""Limiting how often each client may do something."""

import time

_MOST_CLIENTS = 10_000


class Throttle:
    """An allowance for each client, which refills steadily. It is for one thread.

    Args:
        per_minute: How many goes a client has in a minute.
    """

    def __init__(self, per_minute: int) -> None:
        self.per_minute = per_minute
        self._left: dict[str, tuple[float, float]] = {}

    def _allowance(self, client: str) -> float:
        left, since = self._left.get(client, (self.per_minute, 0.0))
        return min(left + (time.monotonic() - since) * self.per_minute / 60, self.per_minute)

    def wait_seconds(self, client: str) -> float:
        """Return how long a client must wait. It is zero if it may go ahead.

        Args:
            client: An address, or a token.
        """
        return max(1 - self._allowance(client), 0) * 60 / self.per_minute

    def spend(self, client: str) -> None:
        """Take one go from a client's allowance.

        Args:
            client: An address, or a token.
        """
        left = self._allowance(client) - 1
        self._left.pop(client, None)
        self._left[client] = left, time.monotonic()
        if len(self._left) > _MOST_CLIENTS:
            del self._left[next(iter(self._left))]
