"""The free unit that is nearest as the crow flies: a baseline, as some older systems work."""

from collections.abc import Sequence

from perds_core.dispatch.context import Board, in_turn
from perds_core.dispatch.state import Call, Choice, Vehicle
from perds_core.network.geometry import great_circle_m, lonlat_of


def choose(board: Board, service: str, calls: Sequence[Call], units: Sequence[Vehicle]) -> list[Choice]:
    def closest(call: Call, free: list[Vehicle]) -> tuple[Vehicle, str] | None:
        able = sorted((found.unit for found in board.ranked(call, free)), key=lambda unit: unit.order)
        metres = great_circle_m(lonlat_of([unit.position(board.now) for unit in able]), lonlat_of([call.spot.point]))
        return (able[int(metres.round(2).argmin())], "nearest in a straight line") if able else None

    return in_turn(service, calls, units, closest)
