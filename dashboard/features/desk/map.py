"""The map of the desk."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dashboard.maps import palette
from dashboard.maps.coverage_map import add_walks
from dashboard.maps.engine_map import engine_map
from dashboard.maps.view import MapView, Strokes, Swatch
from perds_core import Call, LiveUnit
from perds_core.dispatch import Engine, Location
from perds_core.network import Lines
from perds_core.routing import Journey
from perds_core.support import Floats

_DESK_LOOKS_AHEAD_SECONDS = 4 * 3600


def _recommended(engine: Engine, unit: LiveUnit, target: Call | Location) -> Journey | None:
    """The way to a call, which may end on foot, or the drive to a post."""
    costs = engine.roads.costs_for(unit.type)
    if isinstance(target, Call):
        scale = engine.pace(unit.type, target.priority).scale
        return costs.journey(unit.start(engine.now, target.location).location, target.location, scale)
    drive = costs.drive(unit.start(engine.now, target).location, target)
    return drive and Journey(drive.seconds, drive.metres, drive)


def desk_map(engine: Engine, speed: float, offers: Sequence[tuple[LiveUnit, Call | Location]]) -> MapView:
    """Return a map of the desk as it stands, on which units follow their trips.

    Args:
        engine: The dispatch engine.
        speed: The desk's clock, in times real time.
        offers: The units that are recommended, each with where it would go. Their routes are dashed.
    """
    view, motion = engine_map(engine, "The dispatch desk", engine.now, engine.now + _DESK_LOOKS_AHEAD_SECONDS)
    view.motion = replace(motion, speed=speed)
    lines = engine.roads.layout.network.lines
    closed = engine.roads.closed.any(axis=1)
    slowed = (engine.roads.traffic != 1).any(axis=1) & ~closed
    trips = [(unit, unit.trip.track(engine.now, unit.trip.arrives)[1]) for unit in engine.units.values() if unit.trip]
    journeys = list(filter(None, (_recommended(engine, unit, target) for unit, target in offers)))

    _add_paths(view, "Traffic", lines.take(np.flatnonzero(slowed)).split(), palette.TRAFFIC, dashed=True)
    _add_paths(view, "Way to a post", [path for unit, path in trips if not unit.job], palette.WITHIN)
    _add_paths(view, "Route", [path for unit, path in trips if unit.job], palette.ROUTE)
    _add_paths(view, "Recommended", [each.drive.lonlat(lines) for each in journeys], palette.NEW_ROAD, dashed=True)
    _add_paths(view, "Closed", lines.take(np.flatnonzero(closed)).split(), palette.CLOSED)
    walks = [unit.trip.walk.lonlat for unit in engine.units.values() if unit.trip and unit.trip.walk]
    add_walks(view, [*walks, *(journey.walk.lonlat(lines) for journey in journeys if journey.walk)])
    return view


def _add_paths(view: MapView, label: str, paths: list[Floats], colour: str, *, dashed: bool = False) -> None:
    paths = [path for path in paths if len(path) > 1]
    if paths:
        view.strokes.append(Strokes(Lines.of(paths), colour, 3.5 if len(paths) < 300 else 1.5, dashed))
        view.legend.append(Swatch(label, colour, "dashed" if dashed else "line"))
