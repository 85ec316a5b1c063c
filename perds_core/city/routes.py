"""Routes between points, as results that people read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby
from typing import Any

import numpy as np
import pandas as pd

from perds_core.city.situation import Situation
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station, station_lookup
from perds_core.domain.notes import Note
from perds_core.domain.points import Point, check_point
from perds_core.network.geometry import lonlat_of
from perds_core.network.snapping import Places
from perds_core.routing.driving import Algorithm, Measure
from perds_core.routing.park_and_walk import Journey
from perds_core.routing.travel_model import Timing
from perds_core.support.arrays import Floats
from perds_core.support.text import listing, suggest


@dataclass(frozen=True)
class Route:
    """The best way to a place. Where there is none, the time and distance are infinite and the path is empty.

    Attributes:
        seconds: The median travel time, with any walk past a closure.
        metres: The distance, with any walk.
        path: The way as (latitude, longitude) points, with any walk.
        streets: The streets along it, in order.
        notes: Warnings, such as about a place far from any road.
        station: The station that it starts from, if one was chosen.
        timing: The kind of run. Internal.
        walk_m: The metres on foot.
        walk_path: The part on foot.
    """

    seconds: float
    metres: float
    path: tuple[Point, ...] = field(default=(), repr=False)
    streets: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    station: Station | None = None
    timing: Timing = field(default_factory=Timing, repr=False, compare=False)
    walk_m: float = 0.0
    walk_path: tuple[Point, ...] = field(default=(), repr=False)

    @property
    def drive_path(self) -> tuple[Point, ...]:
        """The path as far as the vehicle goes."""
        return self.path[: len(self.path) - max(len(self.walk_path) - 1, 0)]

    def chance_within(self, seconds: float) -> float:
        """Return the chance of arriving in time: 0 or 1, unless the study is calibrated.

        Args:
            seconds: The target for travel time.
        """
        return float(self.timing.chance(np.array([self.seconds]), seconds)[0])

    @property
    def reachable(self) -> bool:
        """Whether there is a way."""
        return math.isfinite(self.seconds)


def _snap(situation: Situation, points: Sequence[Point] | Floats) -> Places:
    lonlat = lonlat_of(points)
    off_the_globe = np.flatnonzero(~(np.abs(lonlat) <= (180, 90)).all(axis=1))
    if len(off_the_globe):
        check_point(*points[off_the_globe[0]])
    return situation.conditions.locate(situation.index.snap(lonlat))


def _points(lonlat: Floats) -> list[Point]:
    return [(latitude, longitude) for longitude, latitude in lonlat.tolist()]


def _describe(
    situation: Situation,
    journey: Journey | None,
    ends: tuple[Point, Point],
    notes: list[Note],
    station: Station | None,
    timing: Timing,
) -> Route:
    if journey is None:
        return Route(math.inf, math.inf, notes=tuple(notes))
    network = situation.conditions.network
    path = [ends[0], *_points(journey.drive.lonlat(network.lines))]
    walk_path = []
    if journey.walk:
        walk_path = [path[-1], *_points(journey.walk.lonlat(network.lines))[1:], ends[1]]
    path += walk_path[1:] or [ends[1]]
    names: list[str] = []
    for leg in filter(None, (journey.drive, journey.walk)):
        segment, start, stop = leg.stretches()
        names += filter(None, network.segments["name"].iloc[segment[start != stop]])
    return Route(
        seconds=timing.median(journey.seconds),
        metres=journey.metres,
        path=tuple(path),
        streets=tuple(name for name, _ in groupby(names)),
        notes=tuple(notes),
        station=station,
        timing=timing,
        walk_m=journey.walk.metres if journey.walk else 0.0,
        walk_path=tuple(walk_path),
    )


def find_route(
    situation: Situation, origin: Point, destination: Point, by: Measure, algorithm: Algorithm, timing: Timing
) -> Route:
    """Return the best route between two points.

    Args:
        situation: The city under a scenario.
        origin: Where the run starts, as (latitude, longitude).
        destination: Where it ends, as (latitude, longitude).
        by: What to minimise: `time` or `distance`.
        algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
        timing: The kind of run.
    """
    start, finish = _snap(situation, [origin, destination]).each()
    notes = situation.gap_note("The start", start.gap_m) + situation.gap_note("The destination", finish.gap_m)
    journey = situation.router.route(start, finish, timing.scale, by, algorithm)
    return _describe(situation, journey, (origin, destination), notes, None, timing)


def route_from_station(
    situation: Situation, service: str, destination: Point, by: Measure, algorithm: Algorithm, timing: Timing
) -> Route:
    """Return the best route to a point from any station of a service, with that station's fitted effect.

    Args:
        situation: The city under a scenario.
        service: The service, such as `ambulance`.
        destination: Where it ends, as (latitude, longitude).
        by: What to minimise: `time` or `distance`.
        algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
        timing: The kind of run.
    """
    situation = situation.for_service(service)
    [finish] = _snap(situation, [destination]).each()
    stations, places = situation.stations_of(service)
    starts = situation.conditions.locate(places).each()
    effects = situation.effects_of(stations).tolist()
    floors: list[float | None] = [None] * len(stations)
    if situation.conditions.crews_walk and by == "time":
        # As in coverage, the place's time with no closure is from whichever station is then nearest.
        drives = [situation.router.unclosed.drive(start, finish, by, algorithm) for start in starts]
        usual = [drive.seconds + effect / timing.scale for drive, effect in zip(drives, effects, strict=True) if drive]
        floors = [min(usual, default=math.inf) - effect / timing.scale for effect in effects]
    choices = []
    for station, start, effect, floor in zip(stations, starts, effects, floors, strict=True):
        if journey := situation.router.route(start, finish, timing.scale, by, algorithm, floor):
            cost = timing.median(journey.seconds) + effect if by == "time" else journey.metres
            choices.append((cost, journey, station, effect))
    notes = situation.gap_note("The destination", finish.gap_m)
    if not choices:
        return Route(math.inf, math.inf, notes=tuple(notes))
    _, journey, station, effect = min(choices, key=lambda each: each[0])
    return _describe(situation, journey, (station.point, destination), notes, station, timing.starting_later(effect))


def _with_stations(
    situation: Situation, pairs: Sequence[tuple[Point | str, Point]]
) -> tuple[list[tuple[Point, Point]], Floats]:
    """The pairs with each station's id replaced by its place, and the seconds that each start adds."""
    find = station_lookup(situation.applied.stations)
    resolved = []
    effects = np.zeros(len(pairs))
    for row, (origin, destination) in enumerate(pairs):
        if isinstance(origin, str):
            if (station := find(origin)) is None:
                ids = [each.id for each in situation.applied.stations]
                advice = suggest(origin, ids) or (f" The ids are {listing(ids)}." if ids else "")
                raise InputError(f"Pair {row + 1} starts at '{origin}', and there is no such station.{advice}")
            origin = station.point
            effects[row] = situation.station_seconds.get(station.id, 0.0)
        resolved.append((origin, destination))
    return resolved, effects


def _coordinates(pairs: Sequence[tuple[Any, Point]]) -> Floats:
    return np.fromiter(chain.from_iterable(chain.from_iterable(pairs)), np.float64)


def find_routes(
    situation: Situation,
    pairs: Sequence[tuple[Point | str, Point]] | Floats,
    by: Measure,
    algorithm: Algorithm,
    timing: Timing,
) -> pd.DataFrame:
    """Route many pairs.

    Args:
        situation: The city under a scenario.
        pairs: Each origin and destination. An origin may be a station's id, and then has its fitted effect.
        by: What to minimise: `time` or `distance`.
        algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
        timing: The kind of run.

    Returns:
        A row for each, in order: `seconds` and `metres` (infinite where there is no way), `from_gap_m`, `to_gap_m` and
        `walk_m`.

    Raises:
        InputError: If a pair is not two points, or starts at an unknown station.
    """
    effects = np.zeros(len(pairs))
    if isinstance(pairs, np.ndarray):
        flat = pairs
    else:
        if any(isinstance(origin, str) for pair in pairs for origin in pair[:1]):
            pairs, effects = _with_stations(situation, pairs)
        flat = _coordinates(pairs)
    if flat.size != 4 * len(pairs):
        raise InputError("Each pair must be two (latitude, longitude) points.")
    places = _snap(situation, flat.reshape(-1, 2))
    origins, destinations = (places.take(np.arange(side, len(places), 2)) for side in (0, 1))
    scales = np.full(len(pairs), timing.scale)
    seconds, metres, walk_m = situation.router.routes(origins, destinations, scales, by, algorithm).T
    return pd.DataFrame(
        {
            "seconds": timing.median(seconds) + effects,
            "metres": metres,
            "from_gap_m": origins.gap_m,
            "to_gap_m": destinations.gap_m,
            "walk_m": walk_m,
        }
    )
