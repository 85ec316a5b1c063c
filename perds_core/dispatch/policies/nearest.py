"""The free unit with the shortest travel time by road. A tie goes to the lower id."""

from collections.abc import Sequence

from perds_core.dispatch.context import Board, in_turn
from perds_core.dispatch.state import Call, Choice, Vehicle


def choose(board: Board, service: str, calls: Sequence[Call], units: Sequence[Vehicle]) -> list[Choice]:
    def quickest(call: Call, free: list[Vehicle]) -> tuple[Vehicle, str] | None:
        ranked = board.ranked(call, free)
        return (ranked[0].unit, "quickest by road") if ranked else None

    return in_turn(service, calls, units, quickest)
