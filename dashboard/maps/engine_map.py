"""The map of the dispatch engine's units and calls, which the desk and a simulation's playback both build on."""

import math
from dataclasses import replace

import numpy as np

from dashboard.maps import palette
from dashboard.maps.coverage_map import add_stations, road_map
from dashboard.maps.view import MapView, Motion, Pin, Spell, Strokes, Swatch
from perds_core import Call, Station
from perds_core.dispatch import Engine, Status, unit_tracks

_STATES = (
    ("Free", palette.WELL_WITHIN, (Status.AVAILABLE, Status.RETURNING, Status.REPOSITIONING)),
    ("On the way", palette.LATE, (Status.TURNING_OUT, Status.EN_ROUTE)),
    ("On scene", palette.VERY_LATE, (Status.ON_SCENE,)),
    ("Transporting or at hospital", palette.service_colour("hospital"), (Status.TRANSPORTING, Status.AT_HOSPITAL)),
    ("Not staffed, or out of service", palette.BASE_ROUTE, (Status.OFF_SHIFT, Status.OUT_OF_SERVICE, Status.NO_CREW)),
)


_COLOURS = {status.value: colour for _, colour, statuses in _STATES for status in statuses}


def _call_pin(call: Call) -> Pin:
    colour = palette.CLOSED if call.priority == "critical" else palette.UNREACHABLE
    return Pin(call.location.point, "!", colour, f"{call.id}\n{call.type.capitalize()}, {call.priority} priority")


def engine_map(engine: Engine, title: str, since: float, until: float) -> tuple[MapView, Motion]:
    """Return a map of the engine's posts and roads, and the motion of its units and calls over a spell.

    Args:
        engine: The dispatch engine.
        title: The map's title.
        since: The spell's start, in seconds since 1970.
        until: Its end.
    """
    view = road_map(engine.city)
    view.title = title
    posts = [
        Station(key, post.name, post.type, *post.location.point, post.capacity) for key, post in engine.posts.items()
    ]
    add_stations(view, posts, (), None)
    view.pins = [replace(pin, faded=True) for pin in view.pins]
    view.legend_title = "Units"
    view.legend = [Swatch(label, colour, "area") for label, colour, _ in _STATES]
    view.legend.append(Swatch("Call", palette.UNREACHABLE, "pin", "!"))
    view.legend.append(Swatch("Critical call", palette.CLOSED, "pin", "!"))

    layout = engine.roads.layout
    added = np.arange(len(engine.city.network), len(layout.network))
    if len(added):
        new_roads = np.setdiff1d(added, [split.part for split in layout.splits])
        view.strokes.append(Strokes(layout.network.lines.take(new_roads), palette.NEW_ROAD, 3))

    spells = [
        Spell(call.reported, call.ended or math.inf, _call_pin(call))
        for call in engine.calls.values()
        if _is_open_between(call, since, until)
    ]
    tracks = unit_tracks(engine, since, until)
    return view, Motion(since, until, engine.city.settings.timezone, tracks, _COLOURS, spells)


def _is_open_between(call: Call, since: float, until: float) -> bool:
    return call.reported < until and (call.ended or math.inf) > since
