"""Each hotspot is offered a share of the free units in proportion to its share of the expected calls."""

from collections.abc import Iterator

from typing_extensions import override

from perds_core.dispatch.positioning.context import Move, RelocationContext
from perds_core.dispatch.positioning.hotspot import staff_posts
from perds_core.dispatch.positioning.strategy import PositioningStrategy


class SeveralHotspots(PositioningStrategy):
    """Spreads the free units over the hotspots."""

    name = "multi-hotspot"
    label = "Several hotspots"

    @override
    def moves(self, context: RelocationContext) -> Iterator[Move]:
        free = len(context.layout)
        return staff_posts(context, {post: int(share * free + 0.5) for post, share in context.hotspots()})
