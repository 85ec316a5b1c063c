"""Of the units that would be in time, the one whose leaving uncovers least (Jagtenberg, Bhulai and van der Mei, 2017).

A critical call, or one that no unit can reach in time, gets the quickest.
"""

from collections.abc import Sequence

import numpy as np
from typing_extensions import override

from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.policies.policy import CallByCallPolicy
from perds_core.dispatch.state import Call, Choice, LiveUnit


class CoverageAware(CallByCallPolicy):
    """Sends the unit that can best be spared, among those that would be in time."""

    name = "coverage"
    label = "Coverage-aware"
    aliases = ("coverage-aware",)

    @override
    def pick(self, context: DispatchContext, call: Call, free: Sequence[LiveUnit]) -> Choice | None:
        ranked = context.ranked(call, free)
        if not ranked:
            return None
        cover = context.cover
        quickest = ranked[0].unit
        allowed = cover.travel_allowed(quickest.type)
        in_time = [estimate.unit for estimate in ranked if estimate.seconds <= allowed]
        if call.priority == "critical" or len(in_time) < 2:
            return Choice(call, quickest, "quickest by road")

        # A moving unit counts at the post that it is heading for.
        chances = np.array([cover.chance(unit.post.location, unit.type) for unit in free])
        second, best = np.sort(chances, axis=0)[-2:]
        losses = ((chances == best) * (best - second)) @ cover.cells.weight / cover.cells.weight.sum()
        share_uncovered = dict(zip(free, losses, strict=True))
        unit = min(in_time, key=lambda each: round(share_uncovered[each], 6))
        if unit is quickest:
            return Choice(call, unit, "quickest by road, and no other in time is more spare")
        reason = f"in time, and spares {quickest.id}, whose leaving would uncover {share_uncovered[quickest]:.1%}"
        return Choice(call, unit, reason)
