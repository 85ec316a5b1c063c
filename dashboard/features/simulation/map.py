"""The map on which a run is played back."""

import math
from dataclasses import replace

from dashboard.maps import palette
from dashboard.maps.engine_map import engine_map
from dashboard.maps.view import MapView, Spell, Strokes, Swatch
from perds_core.dispatch import Engine


def playback_map(engine: Engine, since: float, until: float) -> MapView:
    """Return a map that plays a spell of a finished run, with its closures.

    Args:
        engine: The run's engine.
        since: The spell's start, in seconds since 1970.
        until: Its end.
    """
    view, motion = engine_map(engine, "A simulated run", since, until)
    lines = engine.roads.layout.network.lines
    ends = [*(start for start, _ in engine.closures[1:]), math.inf]
    closures = [
        Spell(start, end, Strokes(lines.take(segments), palette.CLOSED, 4))
        for (start, segments), end in zip(engine.closures, ends, strict=False)
        if len(segments) and start < until and end > since
    ]
    view.motion = replace(motion, playback=True, closures=closures)
    if closures:
        view.legend.append(Swatch("Closed", palette.CLOSED))
    return view
