"""Each hotspot is offered a share of the free units in proportion to its share of the expected calls."""

from collections.abc import Iterator

from perds_core.dispatch.positioning.context import Move, Outlook
from perds_core.dispatch.positioning.hotspot import staff


def moves(outlook: Outlook) -> Iterator[Move]:
    return staff(outlook, {post: int(share * len(outlook.layout) + 0.5) for post, share in outlook.hotspots()})
