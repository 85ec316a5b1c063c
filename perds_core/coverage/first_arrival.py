"""Travel time from the nearest station, over everyone who might call."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.demand_weights import Demand, Weighting
from perds_core.city.situation import Situation
from perds_core.coverage.availability import Availability
from perds_core.coverage.force import Force, ForceTimer
from perds_core.coverage.percentiles import percentile_with_spread
from perds_core.coverage.warnings import coverage_warnings
from perds_core.domain.clock import in_zone, time_zone
from perds_core.domain.fleet import Station
from perds_core.domain.notes import Note
from perds_core.domain.settings import check_target
from perds_core.network.snapping import Places
from perds_core.routing.arrivals import Arrivals
from perds_core.routing.travel_model import Timing
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats


@dataclass(frozen=True)
class CoverageQuestion:
    """What to measure. A field that is None takes the study's default.

    Attributes:
        service: Whose stations to start from. By default, the first service that has any.
        priority: The calls' priority. By default, an urgent run.
        at: The time of day, and when to judge dated changes. By default, all hours and every change.
        within_seconds: The target for travel time.
        weighted_by: What to weight places by. By default, the best that the study has.
        force: The units to time. By default, it is the nearest station, whatever is there.
    """

    service: str | None = None
    priority: str | None = None
    at: datetime | None = None
    within_seconds: float | None = None
    weighted_by: Weighting | None = None
    force: Force | None = None


@dataclass(frozen=True, eq=False)
class Coverage:
    """Travel time from the nearest station, over everyone who might call.

    Unreachable demand is late, and enters the mean and the percentile at the ceiling.

    Attributes:
        type: The service.
        within_seconds: The target for travel time.
        ceiling_seconds: The most that any time counts as.
        weighted_by: What places are weighted by.
        total_weight: The sum of the weights: people, calls, demand or kilometres of street.
        mean_seconds: The weighted mean of the places' median travel times.
        p90_seconds: The time that nine in ten beat.
        share_within: The share that is reached within the target, from 0 to 1.
        share_unreachable: The share that cannot be reached at all.
        notes: Warnings about stations or demand that may make the figures mislead.
        stations: The service's stations. Internal.
        on_time: Each place's chance of being reached within the target: 0 or 1, unless the study is calibrated
            or units may be busy.
        timer: What timed the units, if it is not the nearest station. Internal.
    """

    type: str
    within_seconds: float
    ceiling_seconds: float
    weighted_by: Weighting
    total_weight: float
    mean_seconds: float
    p90_seconds: float
    share_within: float
    share_unreachable: float
    notes: tuple[Note, ...]
    stations: tuple[Station, ...] = field(repr=False)
    demand: Demand = field(repr=False)
    arrivals: Arrivals = field(repr=False)
    situation: Situation = field(repr=False)
    timing: Timing = field(repr=False)
    on_time: Floats = field(repr=False)
    timer: ForceTimer | None = field(default=None, repr=False)

    @property
    def force(self) -> str:
        """The units that were timed, such as `the second engine`; blank for the nearest station."""
        return str(self.timer.force) if self.timer else ""

    @property
    def availability(self) -> Availability:
        """Whether `all` units were in quarters, or some were away as in `history` or by the `model`."""
        return self.timer.force.availability if self.timer else "all"

    @property
    def capped_seconds(self) -> Floats:
        """Each place's travel time, at most the ceiling."""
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
        return self.arrivals_at(self.situation.index.piece_places, usual=True)

    def arrivals_at(self, places: Places, *, usual: bool = False) -> Arrivals:
        """Time other places in the same way. Internal.

        Args:
            places: Places snapped on the base network.
            usual: Whether these same places are timed under every scenario.
        """
        if self.timer:
            return self.timer.time(places, self.within_seconds).arrivals
        return self.situation.from_stations(self.type, places, self.timing, usual=usual)

    def by_station(self) -> pd.DataFrame:
        """Return each station's first-due area: the demand that it reaches before any other does.

        Returns:
            A row for each station: `id`, `name`, `weight`, `mean_seconds` and `share_within`.
        """

        def total_of(values: Floats | float) -> Floats:
            sums = np.bincount(self.arrivals.source + 1, self.demand.weight * values, len(self.stations) + 1)
            return np.asarray(sums[1:], np.float64)

        weight = total_of(1.0)
        served = np.where(weight > 0, weight, np.nan)
        return pd.DataFrame(
            {
                "id": [station.id for station in self.stations],
                "name": [station.name for station in self.stations],
                "weight": weight,
                "mean_seconds": total_of(self.capped_seconds) / served,
                "share_within": total_of(self.on_time) / served,
            }
        )


def _weighted_sum(values: Floats, weights: Floats) -> float:
    return float(np.einsum("i,i", values, weights))  # `@` would wake BLAS's threads, which takes longer than the sum


def measure_coverage(city: City, scenario: Scenario, question: CoverageQuestion) -> Coverage:
    """Time everyone who might call from the nearest station, under a scenario.

    Args:
        city: The study in memory.
        scenario: The scenario.
        question: The service, the kind of run, the target and the weighting.

    Raises:
        InputError: If the target is not above zero, or the study has no such service.
        MissingDataError: If it has no stations, or lacks the data for that weighting.
    """
    situation = city.under(scenario, question.at)
    service = city.service(question.service, situation)
    return coverage_in(city, situation, service, question)


def coverage_in(
    city: City, situation: Situation, service: str, question: CoverageQuestion, demand: Demand | None = None
) -> Coverage:
    """Return `measure_coverage` where the scenario is applied and the service settled already.

    The service need have no stations in this situation.

    Args:
        city: The study in memory.
        situation: The city under a scenario.
        service: The service, such as `ambulance`.
        question: The service, the kind of run, the target and the weighting.
        demand: The places to time, in place of the question's.

    Raises:
        InputError: If the target is not above zero.
    """
    situation = situation.for_service(service)
    timing = city.timing(service, question.priority, question.at)
    within = city.settings.target_seconds if question.within_seconds is None else question.within_seconds
    check_target(within)
    demand = demand or city.demands.under(situation, question.weighted_by)
    ceiling = city.settings.ceiling_seconds
    timer = timer_of(city, situation, question.force, timing, question.at) if question.force else None
    if timer:
        timed = timer.time(demand.places, within)
        arrivals, on_time, _ = timed
        p90_seconds = timed.p90_seconds(demand.weight, timing, ceiling)
    else:
        arrivals = situation.from_stations(service, demand.places, timing, usual=True)
        on_time = timing.chance(arrivals.seconds, within)
        p90_seconds = percentile_with_spread(arrivals.seconds, demand.weight, timing, ceiling)
    total = float(demand.weight.sum())
    return Coverage(
        type=service,
        within_seconds=within,
        ceiling_seconds=ceiling,
        weighted_by=demand.weighting,
        total_weight=total,
        mean_seconds=_weighted_sum(np.minimum(arrivals.seconds, ceiling), demand.weight) / total,
        p90_seconds=p90_seconds,
        share_within=_weighted_sum(on_time, demand.weight) / total,
        share_unreachable=float(demand.weight[np.isinf(arrivals.seconds)].sum() / total),
        notes=coverage_warnings(situation, service, demand, timer),
        stations=timer.stations if timer else situation.stations_of(service)[0],
        demand=demand,
        arrivals=arrivals,
        situation=situation,
        timing=timing,
        on_time=on_time,
        timer=timer,
    )


def timer_of(city: City, situation: Situation, force: Force, timing: Timing, at: datetime | None = None) -> ForceTimer:
    """Return what times a force.

    Args:
        city: The study in memory.
        situation: It under a scenario, for the force's vehicles.
        force: The force.
        timing: The kind of run.
        at: The time at which only the units on duty count, or None.
    """
    zone = time_zone(city.settings.timezone)
    local = at and in_zone(at, zone).astimezone(zone)
    growth = city.demands.growth(situation.applied.in_force)
    if (todays_work := force.work_of) and not growth.is_none:
        force = replace(force, work_of=lambda fleet, peers: todays_work(fleet, peers).after(growth, city.under()))
    return ForceTimer(situation, force, timing, city.settings.dispatch.turnout_seconds, local)
