"""The least total travel time over all the calls that can be served now, found as an assignment problem."""

from collections.abc import Sequence

import numpy as np
import scipy  # it loads `optimize` when that is first used
from typing_extensions import override

from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.matching import Matching
from perds_core.dispatch.policies.policy import DispatchPolicy
from perds_core.dispatch.state import Call, Choice, LiveUnit


class BestBatch(DispatchPolicy):
    """Serves the most urgent calls that it can, and shares the units among them for the least total time."""

    name = "batch"
    label = "Best batch assignment"

    @override
    def choose(
        self, context: DispatchContext, service: str, calls: Sequence[Call], units: Sequence[LiveUnit]
    ) -> list[Choice]:
        units = sorted(units, key=lambda unit: unit.order)
        matching = Matching([1] * len(units))
        served = []
        seconds = []
        for call in calls:
            row = np.array([context.estimate(unit, call).seconds for unit in units])
            for _ in range(call.wanted[service]):
                if matching.admit(np.flatnonzero(np.isfinite(row)).tolist()):
                    served.append(call)
                    seconds.append(row + 1e-7 * np.arange(len(units)))  # a tie goes to the lower id
            if len(served) == len(units):
                break
        if not served:
            return []
        reason = f"least total time over {len(served)} at once" if len(served) > 1 else "quickest by road"
        rows, columns = scipy.optimize.linear_sum_assignment(np.array(seconds))
        return [Choice(served[row], units[column], reason) for row, column in zip(rows, columns, strict=True)]
