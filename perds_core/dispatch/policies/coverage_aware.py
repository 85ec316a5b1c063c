"""Of the units that would be in time, the one whose leaving uncovers least (Jagtenberg, Bhulai and van der Mei, 2017).

A critical call, or one that no unit can reach in time, gets the quickest.
"""

from collections.abc import Sequence

import numpy as np

from perds_core.dispatch.context import Board, in_turn
from perds_core.dispatch.state import Call, Choice, Vehicle


def choose(board: Board, service: str, calls: Sequence[Call], units: Sequence[Vehicle]) -> list[Choice]:
    cover = board.cover

    def most_spare(call: Call, free: list[Vehicle]) -> tuple[Vehicle, str] | None:
        ranked = board.ranked(call, free)
        in_time = [found.unit for found in ranked if found.seconds <= cover.travel_allowed(service)]
        if call.priority == "critical" or len(in_time) < 2:
            return (ranked[0].unit, "quickest by road") if ranked else None
        # A moving unit counts at the post that it is heading for.
        chances = np.array([cover.chance(unit.post.spot, service) for unit in free])
        second, best = np.sort(chances, axis=0)[-2:]
        lost = ((chances == best) * (best - second)) @ cover.cells.weight / cover.cells.weight.sum()
        unit = min(in_time, key=lambda each: round(lost[free.index(each)], 6))
        if unit is in_time[0]:
            return unit, "quickest by road, and no other in time is more spare"
        return (
            unit,
            f"in time, and spares {in_time[0].id}, whose leaving would uncover {lost[free.index(in_time[0])]:.1%}",
        )

    return in_turn(service, calls, units, most_spare)
