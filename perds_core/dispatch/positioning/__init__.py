"""Positioning strategies. Each is a function from the outlook for one service to the moves that it recommends."""

from collections.abc import Callable, Iterator

from perds_core.dispatch.positioning import dmexclp, hotspot, multi_hotspot
from perds_core.dispatch.positioning.context import Move, Outlook
from perds_core.domain.errors import InputError
from perds_core.support.text import listing, squash

STRATEGIES: dict[str, Callable[[Outlook], Iterator[Move]]] = {
    "hotspot": hotspot.moves,
    "multi-hotspot": multi_hotspot.moves,
    "dmexclp": dmexclp.moves,
}


def strategy_named(name: str) -> str:
    names = ["none", *STRATEGIES]
    if found := {squash(each): each for each in names}.get(squash(name)):
        return found
    raise InputError(f"'{name}' is not a positioning strategy. Use one of {listing(names)}.")
