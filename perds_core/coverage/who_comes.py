"""The chance that each of a place's nearest starts is the one that completes a need."""

import numpy as np

from perds_core.support.arrays import Floats, Ints
from perds_core.support.compiling import njit

_NEGLIGIBLE = 1e-6


@njit(cache=True, nogil=True)
def completion_chances(
    ranked: Ints, first: Ints, shares: Ints, amount: int, weight: Floats, busy: Floats, absent: Floats, crowding: Floats
) -> Floats:
    """Return the chance for each column of a ranking. The rest of a row's chance is that all of them fall short.

    Args:
        ranked: Each place's starts, from the soonest; then -1.
        first: As in `Muster`.
        shares: How much of the need each unit makes up.
        amount: How much it takes.
        weight: As in `Chances`.
        busy: Likewise.
        absent: Likewise.
        crowding: Likewise.
    """
    chances = np.zeros(ranked.shape)
    so_far = np.empty(amount)  # the chance that just so much has arrived
    for row in range(len(ranked)):
        if row and _is_like_the_last(ranked, row):  # places come in road order
            chances[row] = chances[row - 1]
            continue
        for period in range(len(weight)):
            so_far[:] = 0
            so_far[0] = unmet = weight[period]
            tried = 0
            for column in range(ranked.shape[1]):
                start = ranked[row, column]
                if start < 0 or unmet < _NEGLIGIBLE:
                    break
                for unit in range(first[start], first[start + 1]):
                    if absent[period, unit] == 1:
                        continue
                    odds_busy = busy[period, unit] * crowding[period, tried]
                    comes = (1 - absent[period, unit]) * (1 - odds_busy / (odds_busy + 1 - busy[period, unit]))
                    tried += 1
                    for arrived in range(amount - 1, -1, -1):
                        moved = so_far[arrived] * comes
                        so_far[arrived] -= moved
                        if arrived + shares[unit] < amount:
                            so_far[arrived + shares[unit]] += moved
                        else:
                            chances[row, column] += moved
                            unmet -= moved
    return chances


@njit(cache=True, nogil=True, inline="always")
def _is_like_the_last(ranked: Ints, row: int) -> bool:
    for column in range(ranked.shape[1]):  # noqa: SIM110 (Numba takes no generator)
        if ranked[row, column] != ranked[row - 1, column]:
            return False
    return True


@njit(cache=True, nogil=True)
def outcomes(
    seconds: Floats, chances: Floats, on_time: Floats, waiting: float, wait_seconds: float, target_seconds: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Add up each place's columns.

    A call for which they all fall short waits for whichever comes free. But beyond the share that find every unit busy,
    it gets a further unit, which is timed as the last column; `chances` is changed to say so.

    Args:
        seconds: Each column's median travel time.
        chances: From `completion_chances`.
        on_time: Each column's chance of being within the target.
        waiting: The most that may wait.
        wait_seconds: The mean wait.
        target_seconds: The time within which one that waits may still be on time.

    Returns:
        Each place's mean seconds and chance of being on time; and its chance of waiting, and its seconds if it does.
    """
    found = np.zeros((4, len(seconds)))
    mean_seconds, in_time, waits, if_waiting = found
    for row in range(len(seconds)):
        reached = 0
        short = 1.0
        while reached < seconds.shape[1] and seconds[row, reached] < np.inf:
            short -= chances[row, reached]
            reached += 1
        if not reached:
            mean_seconds[row] = if_waiting[row] = np.inf
            waits[row] = 1
            continue
        waits[row] = max(min(short, waiting) if reached == seconds.shape[1] else short, 0)
        chances[row, reached - 1] += max(short - waits[row], 0)
        for column in range(reached):
            mean_seconds[row] += chances[row, column] * seconds[row, column]
            in_time[row] += chances[row, column] * on_time[row, column]
            if_waiting[row] += (wait_seconds + seconds[row, column]) / reached
            if waits[row] > 1e-3 and seconds[row, column] < target_seconds:
                in_time[row] -= waits[row] / reached * np.expm1((seconds[row, column] - target_seconds) / wait_seconds)
        mean_seconds[row] += waits[row] * if_waiting[row]
    return mean_seconds, in_time, waits, if_waiting
