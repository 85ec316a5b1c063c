"""Dispatch policies. Each is a function from the board, a type of unit, its queue and its free units to choices."""

from collections.abc import Callable, Sequence

from perds_core.dispatch.context import Board
from perds_core.dispatch.policies import batch, coverage_aware, fuzzy, nearest, straight_line
from perds_core.dispatch.state import Call, Choice, Vehicle
from perds_core.domain.errors import InputError
from perds_core.support.text import listing, squash

Policy = Callable[[Board, str, Sequence[Call], Sequence[Vehicle]], list[Choice]]

POLICIES: dict[str, Policy] = {
    "nearest": nearest.choose,
    "straight-line": straight_line.choose,
    "fuzzy": fuzzy.choose,
    "batch": batch.choose,
    "coverage": coverage_aware.choose,
}


def policy_named(name: str) -> str:
    found = [key for key in POLICIES if squash(key) == squash(name).removesuffix("aware")]
    if not found:
        raise InputError(f"'{name}' is not a dispatch policy. Use one of {listing(POLICIES)}.")
    return found[0]
