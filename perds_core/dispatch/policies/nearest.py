"""The free unit with the shortest travel time by road. A tie goes to the lower id."""

from collections.abc import Sequence

from typing_extensions import override

from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.policies.policy import CallByCallPolicy
from perds_core.dispatch.state import Call, Choice, LiveUnit


class NearestByRoad(CallByCallPolicy):
    """Sends the quickest free unit."""

    name = "nearest"
    label = "Nearest by road"

    @override
    def pick(self, context: DispatchContext, call: Call, free: Sequence[LiveUnit]) -> Choice | None:
        ranked = context.ranked(call, free)
        return Choice(call, ranked[0].unit, "quickest by road") if ranked else None
