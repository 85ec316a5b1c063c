"""Move-up tables: for each time of day, the stations in the order in which to fill them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import expit

from perds_core.city.city import City
from perds_core.coverage.expected_cover import ExpectedCover, Placing
from perds_core.dispatch.cover import PostCover
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.positioning.live_forecast import calls_of
from perds_core.dispatch.state import LiveUnit, Post
from perds_core.domain.services import HOSPITAL
from perds_core.history.call_log import CallLog
from perds_core.support.arrays import Floats

DAY_PARTS = ("07:00-15:00", "15:00-23:00", "23:00-07:00")
_BLUR = 1 / 7
"""Units are often on their way to a station and not at it, so its reach fades over this share of the target."""
_FREED_AT_HOSPITAL = 1 / 3
"""If every patient is taken to hospital, units coming free there reach about this share of the calls near it."""
_CALLS_TO_TRUST = 2000
"""A time of day's own calls outweigh the whole day's once there are this many."""


def day_part(hour: Any) -> Any:
    """Return the position in `DAY_PARTS`.

    Args:
        hour: The hour of the day or the week, or an array of them.
    """
    return (hour - 7) % 24 // 8


class FillOrder(NamedTuple):
    """One time of day's table.

    Attributes:
        posts: With n units free, the first n are filled.
        shares: The share of calls that they can then be expected to reach in time.
    """

    posts: list[Post]
    shares: list[float]


def _weights(city: City, cover: PostCover, log: CallLog | None, service: str) -> list[Floats]:
    """Each of the cover's cells' share of the calls, at each time of day."""
    assumed = cover.cells.weight / cover.cells.weight.sum()
    own = calls_of(log, service, city) if log else np.zeros(0, np.bool_)
    if not (log and own.any()):
        return [assumed] * len(DAY_PARTS)
    plane = city.network.plane
    cell = np.asarray(KDTree(plane.project(cover.cells.lonlat)).query(plane.project(log.history.lonlat[own]))[1])
    all_day = np.bincount(cell, minlength=len(assumed)) + assumed * _CALLS_TO_TRUST / 10
    all_day /= all_day.sum()
    if not log.has_clock:
        return [cover.after_growth(all_day)] * len(DAY_PARTS)
    part = day_part(log.local.dt.hour.to_numpy()[own])
    counts = [np.bincount(cell[part == each], minlength=len(assumed)) for each in range(len(DAY_PARTS))]
    return [cover.after_growth(count + _CALLS_TO_TRUST * all_day) for count in counts]


def move_up_orders(
    engine: Engine, log: CallLog | None, service: str, stations: Sequence[Post], units: Sequence[LiveUnit]
) -> list[FillOrder]:
    """Return, for each of `DAY_PARTS`, the stations to fill in turn.

    Args:
        engine: The dispatch engine.
        log: The past calls that are on the map, if there are any.
        service: The service.
        stations: Its stations.
        units: Its units that may be moved.
    """
    cover = engine.cover
    busy = engine.rules.settings.busy_share
    seconds = np.array([cover.seconds(post.location, service) for post in stations])
    blurred = ExpectedCover(expit((1 - seconds / cover.travel_allowed(service)) / _BLUR))
    exact = ExpectedCover(np.array([cover.chance(post.location, service) for post in stations]))
    left_to_stations = np.ones(seconds.shape[1])
    for hospital in (post for post in engine.posts.values() if post.type == HOSPITAL):
        freed = _FREED_AT_HOSPITAL * engine.rules.share_transported(service)
        left_to_stations *= 1 - freed * cover.chance(hospital.location, service)
    others = Counter(unit.home for unit in engine.units.values() if unit not in units)
    room = np.array([np.inf if post.capacity is None else max(post.capacity - others[post], 0) for post in stations])
    if service == "fire":  # a company goes home when it can, so the table only says which stations to keep filled
        room = np.array([sum(unit.home is post for unit in units) for post in stations], np.float64)
    on_duty = np.sum([unit.details.roster.by_hour.mean(axis=0) for unit in units], axis=0)
    orders = []
    for part, weight in enumerate(_weights(engine.city, cover, log, service)):
        own = on_duty[day_part(np.arange(len(on_duty))) == part]
        usually_free = max(round(own.mean() * (1 - busy)), 1)
        order = Placing(blurred, weight * left_to_stations, room, busy).nested_order(usually_free, len(units))
        filled = (np.bincount(order[:count], minlength=len(stations)) for count in range(1, len(order) + 1))
        orders.append(
            FillOrder([stations[row] for row in order], list(map(Placing(exact, weight, room, busy).worth, filled)))
        )
    return orders
