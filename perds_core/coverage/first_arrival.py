"""Travel time from the nearest station, over everyone who might call."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import scipy  # it loads `optimize` when that is first used

from perds_core.city.city import City
from perds_core.city.demand_weights import Demand, Weighting
from perds_core.city.situation import Situation
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.network.snapping import NEAR_M, Places
from perds_core.routing.arrivals import Arrivals
from perds_core.routing.travel_model import Timing
from perds_core.support.arrays import Floats
from perds_core.support.text import listing

_BUCKETS, _IN_CACHE = 4096, 32_768
_RAMP_KMH = 75


@dataclass(frozen=True, eq=False)
class Coverage:
    """Unreachable demand is late, and enters the mean and percentile at `ceiling_seconds`."""

    type: str
    within_seconds: float
    ceiling_seconds: float
    weighted_by: Weighting
    total_weight: float
    mean_seconds: float
    p90_seconds: float
    share_within: float
    share_unreachable: float
    notes: tuple[str, ...]
    stations: tuple[Station, ...] = field(repr=False)
    demand: Demand = field(repr=False)
    arrivals: Arrivals = field(repr=False)
    situation: Situation = field(repr=False)
    timing: Timing = field(repr=False)
    on_time: Floats = field(repr=False)
    """Each place's chance of being reached within the target: 0 or 1, unless the study is calibrated."""

    @property
    def capped_seconds(self) -> Floats:
        return np.minimum(self.arrivals.seconds, self.ceiling_seconds)

    @property
    def share_on_foot(self) -> float:
        """The share of the demand that is reached on foot, because of a closure."""
        return float(self.demand.weight[self.arrivals.on_foot].sum() / self.total_weight)

    @cached_property
    def reached_mean_seconds(self) -> float:
        """The mean over the places that can be reached; NaN if there are none."""
        if not self.share_unreachable:
            return self.mean_seconds
        weight = self.demand.weight * np.isfinite(self.arrivals.seconds)
        return _weighted_sum(self.capped_seconds, weight) / float(weight.sum()) if weight.any() else math.nan

    @cached_property
    def streets(self) -> Arrivals:
        """Arrival at the middle of each piece of road, for maps."""
        return self.situation.from_stations(self.type, self.situation.index.piece_places, self.timing, usual=True)

    def by_station(self) -> pd.DataFrame:
        """Each station's first-due area: the demand that it reaches before any other does."""
        group, weight, size = self.arrivals.source + 1, self.demand.weight, len(self.stations) + 1
        total, time, on_time = (
            np.bincount(group, weight * factor, size)[1:] for factor in (1.0, self.capped_seconds, self.on_time)
        )
        served = np.where(total > 0, total, np.nan)
        return pd.DataFrame(
            {
                "id": [station.id for station in self.stations],
                "name": [station.name for station in self.stations],
                "weight": total,
                "mean_seconds": time / served,
                "share_within": on_time / served,
            }
        )


def _weighted_sum(values: Floats, weights: Floats) -> float:
    return float(np.einsum("i,i", values, weights))  # `@` would wake BLAS's threads, which takes longer than the sum


def percentile_with_spread(medians: Floats, weights: Floats, timing: Timing, ceiling: float) -> float:
    """The time that 90% of runs beat, over all places and the luck of each run."""
    if timing.spread is None:
        return weighted_quantile(medians, weights, 0.9, ceiling)
    # Places within a second of one another are taken together, at their mean.
    reached = np.isfinite(medians)
    second = np.minimum(medians[reached], 10 * ceiling).astype(np.intp)
    mass = np.bincount(second, weights[reached])
    typical = np.bincount(second, weights[reached] * medians[reached])[mass > 0] / mass[mass > 0]

    def excess(seconds: float) -> float:
        return float((timing.chance(typical, seconds) * mass[mass > 0]).sum() / weights.sum() - 0.9)

    if excess(ceiling) <= 0 or excess(1e-3) >= 0:
        return ceiling if excess(ceiling) <= 0 else 0.0
    return float(scipy.optimize.brentq(excess, 1e-3, ceiling, xtol=0.01))


def weighted_quantile(values: Floats, weights: Floats, share: float, ceiling: float) -> float:
    """The least value with at least that share of the weight at or below it, or the ceiling. None is negative."""
    wanted = share * weights.sum() * (1 - 1e-12)
    # Only the one bucket that holds the answer needs sorting.
    bucket, mass = np.empty(len(values), np.int16), np.zeros(_BUCKETS + 1)
    for start in range(0, len(values), _IN_CACHE):
        rows = slice(start, start + _IN_CACHE)
        bucket[rows] = np.minimum(values[rows] * (_BUCKETS / ceiling), _BUCKETS)
        mass += np.bincount(bucket[rows], weights[rows], len(mass))
    up_to = np.cumsum(mass)
    if (holder := int(np.searchsorted(up_to, wanted))) >= _BUCKETS:
        return ceiling
    inside = np.flatnonzero(bucket == holder)
    inside = inside[np.argsort(values[inside])]
    running = np.cumsum(weights[inside]) + (up_to[holder - 1] if holder else 0)
    return min(float(values[inside[min(int(np.searchsorted(running, wanted)), len(inside) - 1)]]), ceiling)


def measure_coverage(
    city: City,
    situation: Situation,
    service: str,
    within_seconds: float | None,
    weighting: Weighting | None,
    timing: Timing,
) -> Coverage:
    within = city.settings.target_seconds if within_seconds is None else within_seconds
    if not (math.isfinite(within) and within > 0):
        raise InputError(f"The target must be a number of seconds above zero, not {within:g}.")
    demand, ceiling = city.demands.get(weighting), city.settings.ceiling_seconds
    stations, places = situation.stations_of(service)
    arrivals = situation.from_stations(service, demand.places, timing, usual=True)
    on_time = timing.chance(arrivals.seconds, within)
    capped, total = np.minimum(arrivals.seconds, ceiling), float(demand.weight.sum())
    notes = _stranded(situation, stations, places) + _far_stations(situation, stations, places)
    notes += _on_fast_roads(situation, stations, places)
    homes = {unit.station for unit in situation.applied.units}
    if 0 < (empty := sum(station.id not in homes for station in stations)) < len(stations):
        notes.append(
            f"Coverage counts every station, and {empty} of these {len(stations)} "
            f"{'has' if empty == 1 else 'have'} no unit."
        )
    notes += _far_demand(demand, situation, total)
    return Coverage(
        type=service,
        within_seconds=within,
        ceiling_seconds=ceiling,
        weighted_by=demand.weighting,
        total_weight=total,
        mean_seconds=_weighted_sum(capped, demand.weight) / total,
        p90_seconds=percentile_with_spread(arrivals.seconds, demand.weight, timing, ceiling),
        share_within=_weighted_sum(on_time, demand.weight) / total,
        share_unreachable=float(demand.weight[np.isinf(arrivals.seconds)].sum() / total),
        notes=tuple(notes),
        stations=stations,
        demand=demand,
        arrivals=arrivals,
        situation=situation,
        timing=timing,
        on_time=on_time,
    )


def _stranded(situation: Situation, stations: tuple[Station, ...], places: Places) -> list[str]:
    if situation.conditions.unclosed is None:
        return []
    is_open = situation.graph.on_open_roads(situation.conditions, situation.conditions.locate(places))
    names = [stations[row].name for row in np.flatnonzero(~is_open)]
    if len(names) > 1:
        return [f"{len(names):,} stations open onto closed roads, so they send no unit: {listing(names, 3)}."]
    return [f"The station '{name}' opens onto a closed road, so it sends no unit." for name in names]


def _far_stations(situation: Situation, stations: tuple[Station, ...], places: Places) -> list[str]:
    """One note, however many there are: a county's station list often comes with one district's roads."""
    limit = situation.conditions.max_gap_m
    far = np.flatnonzero(places.gap_m > min(NEAR_M, limit))
    if len(far) < 2:
        return [
            note for row in far for note in situation.gap_note(f"The station '{stations[row].name}'", places.gap_m[row])
        ]
    beyond = int((places.gap_m > limit).sum())
    effects = [
        f"{beyond:,} beyond {limit:,.0f} m, off the network and not counted" if beyond else "",
        f"{len(far) - beyond:,} whose gap to the road is charged as off-road" if len(far) > beyond else "",
    ]
    return [f"{len(far):,} of {len(stations):,} stations are far from any road: {'; '.join(filter(None, effects))}."]


def _on_fast_roads(situation: Situation, stations: tuple[Station, ...], places: Places) -> list[str]:
    """Roads with no classes cannot keep a station off the motorway ramp that passes its door."""
    network = situation.index.network
    allowed = network.allowed[places.segment]
    is_fast = (allowed & (network.posted_kmh[places.segment] >= _RAMP_KMH)).any(axis=1)
    rows = np.flatnonzero(is_fast & ~allowed.all(axis=1) & (places.gap_m <= NEAR_M))
    if not len(rows):
        return []
    names = listing([stations[row].name for row in rows], 3)
    return [
        f"The nearest road to {names} is fast and one-way, like a motorway ramp. If units do not leave by it, move "
        "the station onto its own street: until then, times and critical roads near it are wrong."
    ]


def _far_demand(demand: Demand, situation: Situation, total: float) -> list[str]:
    limit = situation.conditions.max_gap_m
    far, lost = (demand.weight_beyond(distance) / total for distance in (min(NEAR_M, limit), limit))
    if not far:
        return []
    note = f"By {demand.description}, {_percent(far)} is more than {min(NEAR_M, limit):,.0f} m from any road"
    return [note + (f"; {_percent(lost)} is beyond {limit:,.0f} m and counts as unreachable." if lost else ".")]


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "less than 0.1%"
