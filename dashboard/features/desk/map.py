"""Maps of the engine: the desk as it stands, a run to play back, and an allocation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dashboard.maps import palette
from dashboard.maps.call_map import backdrop
from dashboard.maps.coverage_map import add_stations, add_walks, road_map
from dashboard.maps.view import Dots, MapView, Motion, Pin, Spell, Strokes, Swatch
from perds_core import Station, Study
from perds_core.dispatch.allocation import Allocation
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import Call, LiveUnit, Status
from perds_core.dispatch.tracks import tracks
from perds_core.dispatch.travel_costs import Location
from perds_core.network.geometry import Lines, lonlat_of
from perds_core.routing.park_and_walk import Journey

_STATES = (
    ("Free", palette.WELL_WITHIN, (Status.AVAILABLE, Status.RETURNING, Status.REPOSITIONING)),
    ("On the way", palette.LATE, (Status.TURNING_OUT, Status.EN_ROUTE)),
    ("On scene", palette.VERY_LATE, (Status.ON_SCENE,)),
    ("Transporting or at hospital", palette.service_colour("hospital"), (Status.TRANSPORTING, Status.AT_HOSPITAL)),
    ("Off shift or out of service", palette.BASE_ROUTE, (Status.OFF_SHIFT, Status.OUT_OF_SERVICE)),
)
_COLOURS = {status.value: colour for _, colour, statuses in _STATES for status in statuses}
_DESK_LOOKS_AHEAD_SECONDS = 4 * 3600


def _call_pin(call: Call) -> Pin:
    colour = palette.CLOSED if call.priority == "critical" else palette.UNREACHABLE
    return Pin(call.location.point, "!", colour, f"{call.id}\n{call.type.capitalize()}, {call.priority} priority")


def _engine_map(engine: Engine, title: str, since: float, until: float) -> MapView:
    view = road_map(engine.city)
    posts = [
        Station(key, post.name, post.type, *post.location.point, post.capacity) for key, post in engine.posts.items()
    ]
    add_stations(view, posts, (), None)
    view.pins, view.title = [replace(pin, faded=True) for pin in view.pins], title
    view.legend = [Swatch(label, colour, "area") for label, colour, _ in _STATES]
    view.legend += [
        Swatch("Call", palette.UNREACHABLE, "pin", "!"),
        Swatch("Critical call", palette.CLOSED, "pin", "!"),
    ]
    view.legend_title = "Units"
    network = engine.roads.layout.network
    if len(added := np.arange(len(engine.city.network), len(network))):
        parts = [split.part for split in engine.roads.layout.splits]
        view.strokes.append(Strokes(network.lines.take(np.setdiff1d(added, parts)), palette.NEW_ROAD, 3))
    calls = [
        Spell(call.reported, call.ended or math.inf, _call_pin(call))
        for call in engine.calls.values()
        if call.reported < until and (call.ended or math.inf) > since
    ]
    view.motion = Motion(since, until, engine.city.settings.timezone, tracks(engine, since, until), _COLOURS, calls)
    return view


def _recommended(engine: Engine, unit: LiveUnit, target: Call | Location) -> Journey | None:
    """The way to a call, which may end on foot, or the drive to a post."""
    ways = engine.roads.costs
    if isinstance(target, Call):
        scale = engine.pace(unit.type, target.priority).scale
        return ways.journey(unit.start(engine.now, target.location).location, target.location, scale)
    drive = ways.drive(unit.start(engine.now, target).location, target)
    return drive and Journey(drive.seconds, drive.metres, drive)


def desk_map(engine: Engine, speed: float, offers: Sequence[tuple[LiveUnit, Call | Location]]) -> MapView:
    """`offers` are the units that are recommended, whose routes are dashed."""
    view = _engine_map(engine, "The dispatch desk", engine.now, engine.now + _DESK_LOOKS_AHEAD_SECONDS)
    assert view.motion
    view.motion = replace(view.motion, speed=speed)
    roads = engine.roads
    lines = roads.layout.network.lines
    trips = [(unit, unit.trip.track(engine.now, unit.trip.arrives)[1]) for unit in engine.units.values() if unit.trip]
    journeys = [journey for unit, target in offers if (journey := _recommended(engine, unit, target))]
    closed = roads.closed.any(axis=1)
    for label, drawn, colour, dashed in (
        (
            "Traffic",
            lines.take(np.flatnonzero((roads.traffic != 1).any(axis=1) & ~closed)).split(),
            palette.TRAFFIC,
            True,
        ),
        ("Way to a post", [path for unit, path in trips if not unit.job], palette.WITHIN, False),
        ("Route", [path for unit, path in trips if unit.job], palette.ROUTE, False),
        ("Recommended", [journey.drive.lonlat(lines) for journey in journeys], palette.NEW_ROAD, True),
        ("Closed", lines.take(np.flatnonzero(closed)).split(), palette.CLOSED, False),
    ):
        if drawn := [path for path in drawn if len(path) > 1]:
            view.strokes.append(Strokes(Lines.of(drawn), colour, 3.5 if len(drawn) < 300 else 1.5, dashed))
            view.legend.append(Swatch(label, colour, "dashed" if dashed else "line"))
    walks = [unit.trip.walk.lonlat for unit in engine.units.values() if unit.trip and unit.trip.walk]
    add_walks(view, [*walks, *(journey.walk.lonlat(lines) for journey in journeys if journey.walk)])
    return view


def playback_map(engine: Engine, since: float, until: float) -> MapView:
    view, lines = _engine_map(engine, "A simulated run", since, until), engine.roads.layout.network.lines
    assert view.motion
    ends = [*(time for time, _ in engine.closures[1:]), math.inf]
    closures = [
        Spell(time, end, Strokes(lines.take(segments), palette.CLOSED, 4))
        for (time, segments), end in zip(engine.closures, ends, strict=False)
        if len(segments) and time < until and end > since
    ]
    view.motion = replace(view.motion, playback=True, closures=closures)
    view.legend += [Swatch("Closed", palette.CLOSED)] if closures else []
    return view


def allocation_map(study: Study, found: Allocation) -> MapView:
    """A straight line joins each call to its station."""
    served, sites = found.assignments, {station.id: station.point for station in found.stations}
    here, left = (table[["longitude", "latitude"]].to_numpy(np.float64) for table in (served, found.queued))
    view = backdrop(study, np.vstack([here, left, lonlat_of(list(sites.values()))]))
    view.title, view.pins, view.legend = "Calls and the stations assigned to them", [], []
    add_stations(view, found.stations, (), None)
    differs = (served["actual_station"].isin(sites) & (served["actual_station"] != served["station"])).to_numpy()
    for label, column, rows, colour, dashed in (
        ("Recorded station", "actual_station", differs, palette.BASE_ROUTE, True),
        ("Assigned", "station", np.ones(len(served), bool), palette.WELL_WITHIN, False),
    ):
        if rows.any():
            ends = np.stack([here[rows], lonlat_of([sites[key] for key in served[column][rows]])], axis=1)
            view.strokes.append(Strokes(Lines.of(list(ends)), colour, 2 if len(served) < 200 else 0.7, dashed))
            view.legend.append(Swatch(label, colour, "dashed" if dashed else "line"))
    swatches = (Swatch("Call", palette.CALLS, "dot"), Swatch("Left waiting", palette.CLOSED, "dot"))
    row = np.repeat([0, 1], [len(here), len(left)]).astype(np.int16)
    view.dots = Dots(np.vstack([here, left]), row, np.full(len(row), 5.0 if len(row) < 200 else 2.5), swatches)
    view.legend += swatches[: 1 + bool(len(left))]
    return view
