"""The travel-time model: from time on the roads to the time that a run takes, and its chance of being in time.

Searches find *road seconds*. Every route, coverage figure and simulated trip turns those into travel time here.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field
from scipy.special import ndtr, ndtri

from perds_core.domain.services import URGENT
from perds_core.network.roads import RoadNetwork
from perds_core.network.speeds import KM_IN_A_MILE
from perds_core.support.arrays import Floats

# Road classes share a factor within these groups, since few agencies have trips enough for each class alone.
ROAD_GROUPS = ("motorways", "main roads", "connecting roads", "local streets")
_GROUP_OF_CLASS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1, "tertiary": 2, "busway": 2}
PERIODS = ("night", "morning", "day", "afternoon", "evening")
PERIOD_OF_HOUR = np.repeat([0, 1, 2, 3, 4, 0], [6, 4, 5, 4, 3, 2])
SPREAD_SCORES = np.linspace(-3, 3, 49)
"""The spread is stored as its quantiles at these standard-normal scores, so that the tails are well described."""

_Factor = Annotated[float, Field(gt=0, le=1000)]


def road_groups(network: RoadNetwork) -> Any:
    """Return each segment's position in `ROAD_GROUPS`.

    Args:
        network: The road network.
    """
    classes = network.segments["road_class"].cat
    groups = [_GROUP_OF_CLASS.get(name.removesuffix("_link"), 3) for name in classes.categories]
    return np.array(groups)[classes.codes.to_numpy()]


def travel_seconds(startup_seconds: Any, scale: Any, road_seconds: Any) -> Any:
    """Return a run's travel time. Each argument is a number or an array.

    Args:
        startup_seconds: The time before the vehicle is up to speed.
        scale: How many times its road time the run takes.
        road_seconds: The time that a search found.
    """
    return startup_seconds + scale * road_seconds


@dataclass(frozen=True, eq=False)
class Timing:
    """How long one kind of run takes, such as an urgent ambulance run at night.

    Attributes:
        startup_seconds: The time before the vehicle is up to speed.
        scale: How many times its road time the run takes.
        spread: Quantiles of log(actual / median). Without it, every run takes its median.
    """

    startup_seconds: float = 0.0
    scale: float = 1.0
    spread: Floats | None = None

    def median(self, drive_seconds: Any) -> Any:
        """Return the median travel time, in seconds.

        Args:
            drive_seconds: Road seconds, as a number or an array.
        """
        return travel_seconds(self.startup_seconds, self.scale, drive_seconds)

    def turn_into_median(self, drive_seconds: Floats) -> None:
        """Do `median` in place, since a new array of a million times takes longer to make than to fill.

        Args:
            drive_seconds: Road seconds, which become travel times.
        """
        drive_seconds *= self.scale
        drive_seconds += self.startup_seconds

    def starting_later(self, seconds: float) -> "Timing":
        """Return the same kind of run from a station that has an effect of its own.

        Args:
            seconds: That effect, which may be negative.
        """
        return replace(self, startup_seconds=self.startup_seconds + seconds)

    def chance(self, median_seconds: Floats, within_seconds: float) -> Floats:
        """Return each run's chance of arriving in time: 0 or 1 where there is no spread.

        Args:
            median_seconds: The runs' median travel times.
            within_seconds: The target.
        """
        if self.spread is None:
            return (median_seconds <= within_seconds).astype(np.float64)
        with np.errstate(divide="ignore"):
            slack = np.log(within_seconds / median_seconds)
        return np.interp(slack, self.spread, self.shares, left=0.0, right=1.0)

    @cached_property
    def shares(self) -> Floats:
        """The share of runs below each value of `spread`."""
        return np.concatenate([[0.0], ndtr(SPREAD_SCORES[1:-1]), [1.0]])

    def travel_time_multiplier(self, quantile: Any) -> Any:
        """Return how many times its median a run takes.

        Args:
            quantile: The run's place in the spread, from 0 to 1, as a number or an array.
        """
        if self.spread is None:
            return np.ones_like(quantile)
        return np.exp(np.interp(ndtri(quantile), SPREAD_SCORES, self.spread))


class Pace(NamedTuple):
    """The timing of one simulated run, whose place in the spread has been drawn.

    Attributes:
        startup_seconds: The time before the vehicle is up to speed.
        scale: How many times its road time the run takes.
        multiplier: How many times its median the run takes. The other two include it already.
    """

    startup_seconds: float
    scale: float
    multiplier: float = 1.0

    def seconds(self, road_seconds: Any) -> Any:
        """Return the run's travel time.

        Args:
            road_seconds: The time that a search found, as a number or an array.
        """
        return travel_seconds(self.startup_seconds, self.scale, road_seconds)

    def times(self, multiplier: float) -> "Pace":
        """Return a run that is slower or quicker than this median one.

        Args:
            multiplier: How many times as long it takes.
        """
        return Pace(self.startup_seconds * multiplier, self.scale * multiplier, multiplier)

    def rolling(self) -> "Pace":
        """Return the same run for a vehicle that is already moving."""
        return Pace(0.0, self.scale, self.multiplier)

    def starting_later(self, seconds: float) -> "Pace":
        """Return the same run from a place that has an effect of its own.

        Args:
            seconds: That effect on a median run, which may be negative.
        """
        return Pace(max(self.startup_seconds + seconds * self.multiplier, 0.0), self.scale, self.multiplier)


class TravelModel(BaseModel):
    """Median time = start-up + the station's own effect + factors × time on the roads. A missing factor is 1.

    Attributes:
        source: Whether it comes from speed limits, a rule of thumb or a fit to the service's trips.
        name: The rule of thumb's name, if it is one.
        startup_seconds: Added to every run.
        seconds_per_km: A rule of thumb drives every road at this one pace.
        factor: Multiplies every road's time at its speed limit.
        road_factors: A further factor for each of `ROAD_GROUPS`.
        period_factors: A further factor for each of `PERIODS`.
        service_factors: A further factor for each service.
        non_urgent_factor: A further factor for runs without sirens.
        spread: Quantiles of log(actual / median) at `SPREAD_SCORES`; empty if every run takes its median.
        off_road_factor: On top of `factor`, for the gap between a place and its road.
        station_seconds: By station id: what is added to every run from it. None takes away more than the start-up.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    source: Literal["speeds", "rule", "fit"] = "speeds"
    name: str = ""
    startup_seconds: float = Field(default=0, ge=0, le=3600)
    seconds_per_km: _Factor | None = None
    factor: _Factor = 1
    road_factors: dict[str, _Factor] = {}
    period_factors: dict[str, _Factor] = {}
    service_factors: dict[str, _Factor] = {}
    non_urgent_factor: _Factor = 1
    spread: tuple[float, ...] = ()
    off_road_factor: _Factor = 1
    station_seconds: dict[str, float] = {}

    def assuming(self, non_urgent_factor: float) -> "TravelModel":
        """Return this model with a factor for runs without sirens, unless it has fitted its own.

        Args:
            non_urgent_factor: How many times as long such a run takes.
        """
        if self.non_urgent_factor != 1 or non_urgent_factor == 1:
            return self
        return self.model_copy(update={"non_urgent_factor": non_urgent_factor})

    def road_seconds(self, network: RoadNetwork, class_speeds_kmh: dict[str, float]) -> Floats:
        """Return each edge's road seconds, as (segments, 2); infinite against a one-way street.

        Args:
            network: The road network.
            class_speeds_kmh: The speed of each class of road, for edges with no limit.
        """
        if self.seconds_per_km:
            return np.where(network.usable, network.length_m[:, None] * self.seconds_per_km / 1000, np.inf)
        return np.asarray(network.seconds(class_speeds_kmh) * self.group_factors()[road_groups(network)][:, None])

    def group_factors(self) -> Floats:
        """Return the whole factor for each of `ROAD_GROUPS`, and last for the gap to the road. Internal."""
        own = [*(self.road_factors.get(group, 1) for group in ROAD_GROUPS), self.off_road_factor]
        return self.factor * np.array(own, np.float64)

    def scale(self, service: str | None, *, urgent: bool, period: int | None) -> float:
        """Return how many times its road seconds one kind of run takes. Internal.

        Args:
            service: The service, or None for no particular one.
            urgent: Whether it has sirens.
            period: Its position in `PERIODS`, or None for all hours.
        """
        scale = self.service_factors.get(service or "", 1)
        if not urgent:
            scale *= self.non_urgent_factor
        if period is not None:
            scale *= self.period_factors.get(PERIODS[period], 1)
        return scale

    def off_road_kmh(self, setting_kmh: float) -> float:
        """Return the speed across the gap between a place and its road.

        Args:
            setting_kmh: That speed in the study's settings.
        """
        if self.seconds_per_km:
            return 3600 / self.seconds_per_km
        return setting_kmh / (self.factor * self.off_road_factor)

    def timing(self, service: str | None = None, priority: str | None = None, hour: int | None = None) -> Timing:
        """Return the timing of one kind of run.

        Args:
            service: The service, or None for no particular one.
            priority: The call's priority, or None for an urgent run.
            hour: The hour of the day on the study's clock, or None for all hours.
        """
        period = None if hour is None else int(PERIOD_OF_HOUR[hour])
        scale = self.scale(service, urgent=priority in (None, *URGENT), period=period)
        return Timing(self.startup_seconds, scale, np.array(self.spread) if self.spread else None)


RULES = {
    "iso": TravelModel(
        source="rule", name="the ISO rule of thumb", startup_seconds=39, seconds_per_km=1.7 * 60 / KM_IN_A_MILE
    ),
    "per-service": TravelModel(
        source="rule",
        name="a per-service rule of thumb",
        startup_seconds=600,
        seconds_per_km=60,
        service_factors={"fire": 0.8, "ambulance": 1.0, "police": 1.2},
    ),
}
