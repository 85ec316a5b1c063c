"""The free unit that is nearest as the crow flies: a baseline, as some older systems work."""

from collections.abc import Sequence

from typing_extensions import override

from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.policies.policy import CallByCallPolicy
from perds_core.dispatch.state import Call, Choice, LiveUnit
from perds_core.network.geometry import great_circle_m, lonlat_of


class NearestInAStraightLine(CallByCallPolicy):
    """Sends the closest of the free units that have a way to the call."""

    name = "straight-line"
    label = "Nearest in a straight line"

    @override
    def pick(self, context: DispatchContext, call: Call, free: Sequence[LiveUnit]) -> Choice | None:
        able = sorted((estimate.unit for estimate in context.ranked(call, free)), key=lambda unit: unit.order)
        if not able:
            return None
        positions = lonlat_of([unit.position(context.now) for unit in able])
        metres = great_circle_m(positions, lonlat_of([call.location.point]))
        return Choice(call, able[int(metres.round(2).argmin())], "nearest in a straight line")
