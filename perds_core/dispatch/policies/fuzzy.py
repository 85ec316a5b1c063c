"""A weighted rule that can pass over a higher priority. It is a policy to study, and never the default.

When exactly two calls wait and their priorities differ, the nearer goes first if their distances differ by more
than the range, and otherwise the higher priority does. In every other case the higher weight goes first, and the
nearer breaks a tie.
"""

import math
from collections.abc import Sequence

from perds_core.dispatch.context import Board, in_turn
from perds_core.dispatch.state import Call, Choice, Vehicle

DEFAULT_WEIGHTS = {
    "fire": {"fire": 1.0, "ambulance": 0.8, "police": 0.5},
    "ambulance": {"ambulance": 1.0, "police": 0.8},
    "police": {"ambulance": 0.5, "police": 1.0},
}


def choose(board: Board, service: str, calls: Sequence[Call], units: Sequence[Vehicle]) -> list[Choice]:
    km = {call: min((found.metres / 1000 for found in board.ranked(call, units)), default=math.inf) for call in calls}
    if board.calls_waiting == len(calls) == 2 and calls[0].priority != calls[1].priority:
        if round(abs(km[calls[0]] - km[calls[1]]), 6) > board.settings.fuzzy_range_km:
            order, reason = sorted(calls, key=km.__getitem__), "the nearer call first, as they are far apart"
        else:
            order, reason = list(calls), "the higher priority first, as the distances are alike"
    else:
        order = sorted(calls, key=lambda call: (-call.weights.get(service, 1), km[call]))
        reason = "the higher weight first, then the nearer call"

    def quickest(call: Call, free: list[Vehicle]) -> tuple[Vehicle, str] | None:
        ranked = board.ranked(call, free)
        return (ranked[0].unit, reason) if ranked else None

    return in_turn(service, order, units, quickest)
