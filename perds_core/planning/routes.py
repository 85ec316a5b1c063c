"""Routes between points, as results that people read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pandas as pd

from perds_core.arrays import Floats
from perds_core.errors import InputError
from perds_core.model import Point, Station, check_point
from perds_core.network.geometry import lonlat_of
from perds_core.network.snapping import Places
from perds_core.planning.situation import Situation
from perds_core.routing.router import Algorithm, Drive, Measure
from perds_core.routing.travel_model import Timing


@dataclass(frozen=True)
class Route:
    """Where there is no way, the time and distance are infinite and the path is empty."""

    seconds: float
    metres: float
    path: tuple[Point, ...] = field(default=(), repr=False)
    streets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    station: Station | None = None
    timing: Timing = field(default_factory=Timing, repr=False, compare=False)

    def chance_within(self, seconds: float) -> float:
        """The chance of arriving in that time: 0 or 1, unless the study is calibrated."""
        return float(self.timing.chance(np.array([self.seconds]), seconds)[0])

    @property
    def reachable(self) -> bool:
        return math.isfinite(self.seconds)


def _snap(situation: Situation, points: Sequence[Point] | Floats) -> Places:
    lonlat = lonlat_of(points)
    for row in np.flatnonzero(~(np.abs(lonlat) <= (180, 90)).all(axis=1))[:1]:
        check_point(*points[row])
    return situation.conditions.locate(situation.index.snap(lonlat))


def _describe(
    situation: Situation,
    drive: Drive | None,
    ends: tuple[Point, Point],
    notes: list[str],
    station: Station | None,
    timing: Timing,
) -> Route:
    if drive is None:
        return Route(math.inf, math.inf, notes=tuple(notes))
    network = situation.conditions.network
    path = [ends[0], *((latitude, longitude) for longitude, latitude in drive.lonlat(network.lines).tolist()), ends[1]]
    segment, start, stop = drive.stretches()
    names = [name for name in network.segments["name"].iloc[segment[start != stop]] if name]
    streets = tuple(name for name, before in zip(names, ["", *names], strict=False) if name != before)
    return Route(timing.median(drive.seconds), drive.metres, tuple(path), streets, tuple(notes), station, timing)


def find_route(
    situation: Situation, origin: Point, destination: Point, by: Measure, algorithm: Algorithm, timing: Timing
) -> Route:
    start, finish = _snap(situation, [origin, destination]).each()
    notes = situation.gap_note("The start", start.gap_m) + situation.gap_note("The destination", finish.gap_m)
    drive = situation.router.drive(start, finish, by, algorithm)
    return _describe(situation, drive, (origin, destination), notes, None, timing)


def route_from_station(
    situation: Situation, service: str, destination: Point, by: Measure, algorithm: Algorithm, timing: Timing
) -> Route:
    [finish] = _snap(situation, [destination]).each()
    stations, places = situation.stations_of(service)
    drives = [
        (drive, station)
        for station, start in zip(stations, situation.conditions.locate(places).each(), strict=True)
        if (drive := situation.router.drive(start, finish, by, algorithm))
    ]
    notes = situation.gap_note("The destination", finish.gap_m)
    if not drives:
        return Route(math.inf, math.inf, notes=tuple(notes))
    drive, station = min(drives, key=lambda each: each[0].seconds if by == "time" else each[0].metres)
    return _describe(situation, drive, (station.point, destination), notes, station, timing)


def find_routes(
    situation: Situation,
    pairs: Sequence[tuple[Point, Point]] | Floats,
    by: Measure,
    algorithm: Algorithm,
    timing: Timing,
) -> pd.DataFrame:
    """One row per pair, in order: `seconds` and `metres` (infinite where there is no way), and each end's gap."""
    flat = (
        pairs
        if isinstance(pairs, np.ndarray)
        else np.fromiter(chain.from_iterable(chain.from_iterable(pairs)), np.float64)
    )
    if flat.size != 4 * len(pairs):
        raise InputError("Each pair must be two (latitude, longitude) points.")
    places = _snap(situation, flat.reshape(-1, 2))
    origins, destinations = (places.take(np.arange(side, len(places), 2)) for side in (0, 1))
    seconds, metres = situation.router.totals(origins, destinations, by, algorithm).T
    return pd.DataFrame(
        {
            "seconds": timing.median(seconds),
            "metres": metres,
            "from_gap_m": origins.gap_m,
            "to_gap_m": destinations.gap_m,
        }
    )
