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


def part_of(progress: Progress, start: float, end: float, doing: str) -> Progress:
    """Return a function by which one stage of some work reports its own progress.

    Args:
        progress: Where the whole work reports.
        start: The share of the whole that is done when the stage starts.
        end: And when it ends.
        doing: What the stage is.
    """

    def report(share: float, detail: str) -> None:
        progress(start + share * (end - start), f"{doing}: {detail}" if detail else doing)

    return report
