"""Timing two ways of doing the same work, side by side."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

Case = TypeVar("Case")


@dataclass(frozen=True)
class Row:
    """`ratio` must be at least `at_least` or at most `at_most`, where one is given."""

    work: str
    ours: str
    peer: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.ratio <= (self.at_most or float("inf"))


def timed(work: Callable[[Case], Any], cases: Sequence[Case]) -> tuple[float, list[Any]]:
    """The median seconds for a case, and each case's answer."""
    seconds, answers = [], []
    for case in cases:
        start = time.perf_counter()
        answers.append(work(case))
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), answers


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def speed_up(work: str, ours: float, peer: float, peer_name: str, at_least: float | None = None) -> Row:
    return Row(work, duration(ours), f"{duration(peer)}, {peer_name}", peer / ours, at_least)
