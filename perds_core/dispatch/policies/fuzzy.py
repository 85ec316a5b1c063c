"""A weighted rule that can pass over a higher priority. It is a policy to study, and never the default.

When exactly two calls wait and their priorities differ, the nearer goes first if their distances differ by more
than the range, and otherwise the higher priority does. In every other case the higher weight goes first, and the
nearer breaks a tie.
"""

import math
from collections.abc import Sequence

from typing_extensions import override

from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.policies.nearest import NearestByRoad
from perds_core.dispatch.state import Call, Choice, LiveUnit

_DEFAULT_WEIGHTS = {
    "fire": {"fire": 1.0, "ambulance": 0.8, "police": 0.5},
    "ambulance": {"ambulance": 1.0, "police": 0.8},
    "police": {"ambulance": 0.5, "police": 1.0},
}


class FuzzyWeighted(NearestByRoad):
    """Orders the calls by weight and distance, and gives each in turn the quickest unit."""

    name = "fuzzy"
    label = "Fuzzy weighted rule"

    @override
    def default_weights(self, service: str) -> dict[str, float]:
        return _DEFAULT_WEIGHTS.get(service, {})

    @override
    def choose(
        self, context: DispatchContext, service: str, calls: Sequence[Call], units: Sequence[LiveUnit]
    ) -> list[Choice]:
        km = {
            call: min((estimate.metres / 1000 for estimate in context.ranked(call, units)), default=math.inf)
            for call in calls
        }
        two_differ = context.calls_waiting == len(calls) == 2 and calls[0].priority != calls[1].priority
        if not two_differ:
            order = sorted(calls, key=lambda call: (-call.weights.get(service, 1), km[call]))
            reason = "the higher weight first, then the nearer call"
        elif round(abs(km[calls[0]] - km[calls[1]]), 6) > context.settings.fuzzy_range_km:
            order = sorted(calls, key=km.__getitem__)
            reason = "the nearer call first, as they are far apart"
        else:
            order = list(calls)
            reason = "the higher priority first, as the distances are alike"
        return [choice._replace(reason=reason) for choice in super().choose(context, service, order, units)]
