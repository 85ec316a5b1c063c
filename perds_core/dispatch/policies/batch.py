"""The least total travel time over all the calls that can be served now, found as an assignment problem."""

from collections.abc import Sequence

import numpy as np
import scipy  # it loads `optimize` when that is first used

from perds_core.dispatch.context import Board
from perds_core.dispatch.matching import Matching
from perds_core.dispatch.state import Call, Choice, Vehicle


def choose(board: Board, service: str, calls: Sequence[Call], units: Sequence[Vehicle]) -> list[Choice]:
    units = sorted(units, key=lambda unit: unit.order)
    matching, served, seconds = Matching([1] * len(units)), [], []
    for call in calls:
        row = np.array([board.estimate(unit, call).seconds for unit in units])
        for _ in range(call.wanted[service]):
            if matching.admit(np.flatnonzero(np.isfinite(row)).tolist()):
                served.append(call)
                seconds.append(row + 1e-7 * np.arange(len(units)))  # a tie goes to the lower id
        if len(served) == len(units):
            break
    if not served:
        return []
    reason = f"least total time over {len(served)} at once" if len(served) > 1 else "quickest by road"
    return [
        Choice(served[row], units[column], reason)
        for row, column in zip(*scipy.optimize.linear_sum_assignment(np.array(seconds)), strict=True)
    ]
