"""Travel time from the nearest station, over everyone who might call."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import scipy  # it loads `optimize` when that is first used

from perds_core.arrays import Floats
from perds_core.errors import InputError
from perds_core.model import Station
from perds_core.network.snapping import NEAR_M, Places
from perds_core.planning.city import City
from perds_core.planning.demand import Demand, Weighting
from perds_core.planning.situation import Situation
from perds_core.routing.travel_model import Timing
from perds_core.routing.tree import Arrivals

_BUCKETS, _IN_CACHE = 4096, 32_768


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

    @cached_property
    def streets(self) -> Arrivals:
        """Arrival at the middle of each piece of road, for maps."""
        return _arrivals(self.situation, self.type, self.situation.index.piece_places, self.timing)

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


def _arrivals(situation: Situation, service: str, places: Places, timing: Timing) -> Arrivals:
    reached = situation.tree(service).reach_usual(places)
    timing.turn_into_median(reached.seconds)
    return reached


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
    arrivals = _arrivals(situation, service, demand.places, timing)
    on_time = timing.chance(arrivals.seconds, within)
    capped, total = np.minimum(arrivals.seconds, ceiling), float(demand.weight.sum())
    notes = _stranded(situation, stations, places) + [
        note
        for station, gap_m in zip(stations, places.gap_m.tolist(), strict=True)
        for note in situation.gap_note(f"The station '{station.name}'", gap_m)
    ]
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
    network, places = situation.conditions.network, situation.conditions.locate(places)
    shut = (situation.applied.closed[places.segment] | ~network.allowed[places.segment]).all(axis=1)
    shut &= (places.fraction > 0) & (places.fraction < 1)
    return [
        f"The station '{stations[row].name}' opens onto a closed road, so it sends no unit."
        for row in np.flatnonzero(shut)
    ]


def _far_demand(demand: Demand, situation: Situation, total: float) -> list[str]:
    gap_m, limit = demand.places.gap_m, situation.conditions.max_gap_m
    far, lost = (demand.weight[gap_m > distance].sum() / total for distance in (min(NEAR_M, limit), limit))
    if not far:
        return []
    note = f"By {demand.description}, {_percent(far)} is more than {min(NEAR_M, limit):,.0f} m from any road"
    return [note + (f"; {_percent(lost)} is beyond {limit:,.0f} m and counts as unreachable." if lost else ".")]


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "less than 0.1%"
