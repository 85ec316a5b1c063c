"""A small cache that threads can share."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class BoundedCache(Generic[Value]):
    """Keeps the latest few results by key. Threads that want the same missing result compute it once.

    Args:
        size: How many results to keep.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}
        self._computing = threading.RLock()

    def __getitem__(self, key: Hashable) -> Value:
        return self._values[key]

    def peek(self, key: Hashable) -> Value | None:
        """Return a result if it is kept, without computing it.

        Args:
            key: The inputs that the result depends on.
        """
        return self._values.get(key)

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return a result, computing it if it is not kept.

        Args:
            key: The inputs that the result depends on.
            compute: Works it out.
        """
        try:
            return self._values[key]
        except KeyError:
            pass
        with self._computing:
            if key not in self._values:
                value = compute()
                while len(self._values) >= self._size:
                    del self._values[next(iter(self._values))]
                self._values[key] = value
            return self._values[key]
