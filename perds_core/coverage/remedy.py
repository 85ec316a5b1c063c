"""Where to post an extra unit while a road or a station is lost."""

from dataclasses import dataclass, replace

import numpy as np

from perds_core.city.demand_squares import gather_into_squares
from perds_core.city.demand_weights import Demand
from perds_core.coverage.impact import Impact
from perds_core.domain.points import Point
from perds_core.network.geometry import great_circle_m, lonlat_of, to_the_nearest_m
from perds_core.support.arrays import Floats, Ints

_REMEDIES_TRIED = (50, 25, 15)
AWAY_FROM_A_LOST_STATION_M = 500
"""Whatever took a station out of use, such as a fire or a cordon, would take a post beside it too."""


@dataclass(frozen=True)
class Remedy:
    """A post for one extra unit while a scenario lasts.

    Attributes:
        at: Its (latitude, longitude).
        street: The street that it is on.
        share_won_back: The share of the added delay that it takes away, from 0 to 1.
        cover_won_back: The lost cover that it restores, in the coverage's weights.
    """

    at: Point
    street: str
    share_won_back: float
    cover_won_back: float


def _lost_stations(impact: Impact) -> Floats:
    """The (longitude, latitude) of each that the scenario closes, moves, or all but shuts in."""
    now = dict(zip(impact.changed.stations, impact.changed.by_station()["weight"], strict=True))
    before = zip(impact.base.stations, impact.base.by_station()["weight"], strict=True)
    return lonlat_of([station.point for station, weight in before if now.get(station, -1) < weight / 4])


def best_remedy(impact: Impact) -> Remedy | None:
    """Return the best post for one extra unit, or None if nobody is harmed or no post helps.

    It tries open places among those harmed, away from any station that was lost, and ever closer around the best. Gains
    to anyone unharmed are not counted.

    Args:
        impact: Coverage with and without a scenario.
    """
    situation = impact.changed.situation
    rise = np.maximum(impact.changed.capped_seconds - impact.base.capped_seconds, 0)
    by_delay = replace(impact.base.demand, weight=rise * impact.base.demand.weight)
    harmed = np.flatnonzero(by_delay.weight > 1e-9)
    if not len(harmed):
        return None
    delayed = by_delay.take(harmed)
    lonlat = situation.index.network.lines.point_at(delayed.places.segment, delayed.places.fraction)

    # A unit posted on a closed road could not leave it.
    segments = situation.conditions.locate(delayed.places).segment
    may_post = np.isfinite(situation.conditions.seconds[segments]).any(axis=1)
    lost_stations = _lost_stations(impact)
    if len(lost_stations):
        may_post &= to_the_nearest_m(lonlat, lost_stations) > AWAY_FROM_A_LOST_STATION_M
    posts = np.flatnonzero(may_post)
    if not len(posts):
        return None

    near = posts
    remedies: list[Remedy] = []
    for count in _REMEDIES_TRIED:
        for longitude, latitude in gather_into_squares(delayed.take(near), situation, count).lonlat.tolist():
            remedies.append(_remedy_at((round(latitude, 6), round(longitude, 6)), impact, harmed, delayed))
        best = max(remedies, key=lambda remedy: remedy.share_won_back)
        by_distance = np.argsort(great_circle_m(lonlat[posts], lonlat_of([best.at])), kind="stable")
        near = posts[by_distance[: len(near) // 6 + 1]]
    return best if best.share_won_back > 0 else None


def _remedy_at(at: Point, impact: Impact, harmed: Ints, delayed: Demand) -> Remedy:
    """`delayed` holds the `harmed` rows of the demand, each weighted by its delay."""
    base = impact.base
    changed = impact.changed
    index = changed.situation.index
    post = index.snap(lonlat_of([at]))  # as a station added there would be
    from_post = changed.situation.from_post(post, delayed.places, changed.timing)
    seconds = np.clip(from_post, base.arrivals.seconds[harmed], changed.arrivals.seconds[harmed])
    weight = base.demand.weight[harmed]
    won = weight @ (changed.capped_seconds[harmed] - np.minimum(seconds, base.ceiling_seconds))
    cover = weight @ (changed.timing.chance(seconds, base.within_seconds) - changed.on_time[harmed])
    return Remedy(at, index.network.label_of(post.segment[0]), float(won / delayed.weight.sum()), float(cover))
