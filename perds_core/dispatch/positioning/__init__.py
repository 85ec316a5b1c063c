"""Positioning strategies. To add one, write its file here, and add it to `STRATEGIES`."""

from perds_core.dispatch.positioning.dmexclp import MostExpectedCover
from perds_core.dispatch.positioning.hotspot import TopHotspot
from perds_core.dispatch.positioning.move_up import MoveUpTable
from perds_core.dispatch.positioning.multi_hotspot import SeveralHotspots
from perds_core.dispatch.positioning.strategy import PositioningStrategy, StayPut
from perds_core.domain.registry import Registry

STRATEGIES: Registry[PositioningStrategy] = Registry(
    PositioningStrategy,
    "positioning strategy",
    [
        StayPut(),
        MostExpectedCover(),
        SeveralHotspots(),
        TopHotspot(),
        MoveUpTable(),
    ],
)
