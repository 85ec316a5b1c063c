"""Measuring two ways of doing the same work, one after the other, each in a process of its own."""

import multiprocessing
import os
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Case = TypeVar("Case")


class Measured(NamedTuple):
    """`peak_gb` is the whole process's, with its libraries and its data."""

    seconds: float
    answer: Any = None
    peak_gb: float | None = None

    def __str__(self) -> str:
        size, unit = next(
            (size, unit)
            for size, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"))
            if self.seconds >= size or unit == "µs"
        )
        return f"{float(f'{self.seconds / size:.3g}'):,g} {unit}" + (f", {self.peak_gb:.2f} GB" if self.peak_gb else "")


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

    def __str__(self) -> str:
        target = f"≥ {self.at_least:g}" if self.at_least else f"≤ {self.at_most:g}" if self.at_most else ""
        ratio = f"{self.ratio:,.0f}" if self.ratio >= 20 else f"{self.ratio:.{1 if self.ratio >= 2 else 2}f}"
        return f"| {self.work} | {self.ours} | {self.peer} | {ratio} | {target}{'' if self.met else ', missed'} |"


def timed(work: Callable[[Case], Any], cases: Sequence[Case]) -> Measured:
    """The median seconds for a case, and each case's answer."""
    seconds = []
    answers = []
    for case in cases:
        start = time.perf_counter()
        answers.append(work(case))
        seconds.append(time.perf_counter() - start)
    return Measured(statistics.median(seconds), answers)


def memory_gb(field: str = "VmHWM", process: int | str = "self") -> float:
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1e6


def _with_peak(side: Callable[..., Measured], *arguments: Any) -> Measured:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # pandana prints from C
    return side(*arguments)._replace(peak_gb=memory_gb())


def alone(side: Callable[..., Measured], *arguments: Any) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_with_peak, side, *arguments).result()


def speed_up(work: str, ours: Measured, peer: Measured, peer_name: str, at_least: float | None = None) -> Row:
    return Row(work, str(ours), f"{peer_name}: {peer}", peer.seconds / ours.seconds, at_least)


def cost(work: str, ours: Measured, peer: Measured, peer_name: str, at_most: float | None = None) -> Row:
    return Row(work, str(ours), f"{peer_name}: {peer}", ours.seconds / peer.seconds, at_most=at_most)


def memory(ours: Measured, peer: Measured, peer_name: str, at_most: float) -> Row:
    assert ours.peak_gb and peer.peak_gb
    shown = f"{ours.peak_gb:.2f} GB", f"{peer_name}: {peer.peak_gb:.2f} GB"
    return Row("Its memory", *shown, ours.peak_gb / peer.peak_gb, at_most=at_most)
