"""Where to post an extra unit while a road or a station is lost."""

from dataclasses import dataclass, replace

import numpy as np

from perds_core.city.demand_squares import gather
from perds_core.coverage.impact import Impact
from perds_core.domain.fleet import Point
from perds_core.network.geometry import great_circle_m, lonlat_of, to_the_nearest_m
from perds_core.support.arrays import Floats

_REMEDIES_TRIED = (50, 25, 15)
AWAY_FROM_A_LOST_STATION_M = 500
"""Whatever took a station out of use, such as a fire or a cordon, would take a post beside it too."""


@dataclass(frozen=True)
class Remedy:
    """An extra unit at `at` wins back that share of the added delay, and that much of the cover lost."""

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

    It tries open places among those harmed, away from any station that was lost, and ever closer around the best.
    Gains to anyone unharmed are not counted.
    """
    base, changed = impact.base, impact.changed
    delay, situation, timing = (
        np.maximum(changed.capped_seconds - base.capped_seconds, 0) * base.demand.weight,
        changed.situation,
        changed.timing,
    )
    if not len(harmed := np.flatnonzero(delay > 1e-9)):
        return None
    demand = replace(
        base.demand, places=base.demand.places.take(harmed), weight=delay[harmed], zone=base.demand.zone[harmed]
    )
    weight, lonlat = (
        base.demand.weight[harmed],
        situation.index.network.lines.point_at(demand.places.segment, demand.places.fraction),
    )

    def remedy_at(longitude: float, latitude: float) -> Remedy:
        at = round(latitude, 6), round(longitude, 6)
        post = situation.index.snap(lonlat_of([at]))  # as a station added there would be
        reached = situation.from_post(post, demand.places, timing)
        seconds = np.clip(reached, base.arrivals.seconds[harmed], changed.arrivals.seconds[harmed])
        won = weight @ (changed.capped_seconds[harmed] - np.minimum(seconds, base.ceiling_seconds))
        cover = weight @ (timing.chance(seconds, base.within_seconds) - changed.on_time[harmed])
        street = situation.index.network.label_of(post.segment[0])
        return Remedy(at, street, float(won / delay.sum()), float(cover))

    # A unit posted on a closed road could not leave it.
    is_open = np.isfinite(situation.conditions.seconds[situation.conditions.locate(demand.places).segment]).any(axis=1)
    if len(lost := _lost_stations(impact)):
        is_open &= to_the_nearest_m(lonlat, lost) > AWAY_FROM_A_LOST_STATION_M
    if not len(posts := np.flatnonzero(is_open)):
        return None
    near, remedies = posts, []
    for tried in _REMEDIES_TRIED:
        around = replace(demand, places=demand.places.take(near), weight=demand.weight[near], zone=demand.zone[near])
        cells = gather(around, situation, tried)
        remedies += [remedy_at(*place) for place in cells.lonlat.tolist()]
        best = max(remedies, key=lambda each: each.share_won_back)
        near = posts[
            np.argsort(great_circle_m(lonlat[posts], lonlat_of([best.at])), kind="stable")[: len(near) // 6 + 1]
        ]
    return best if best.share_won_back > 0 else None
