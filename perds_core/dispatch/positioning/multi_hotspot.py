"""Each hotspot is offered a share of the free units in proportion to its share of the expected calls."""

from collections.abc import Iterator

from perds_core.dispatch.positioning.hotspot import staff
from perds_core.dispatch.positioning.outlook import Move, Outlook


def moves(outlook: Outlook) -> Iterator[Move]:
    return staff(outlook, {post: int(share * len(outlook.layout) + 0.5) for post, share in outlook.hotspots()})
