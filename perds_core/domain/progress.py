"""How long work reports its progress."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done and what is being done."""


def no_progress(share: float, doing: str) -> None:
    """Ignore a report of progress.

    Args:
        share: The share done, from 0 to 1.
        doing: What is being done.
    """
