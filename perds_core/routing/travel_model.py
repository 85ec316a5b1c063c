"""From time on the roads to the time that a run takes, and the chance that it beats a target."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field
from scipy.special import ndtr, ndtri

from perds_core.domain.fleet import URGENT
from perds_core.network.roads import RoadNetwork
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
    classes = network.segments["road_class"].cat
    groups = [_GROUP_OF_CLASS.get(name.removesuffix("_link"), 3) for name in classes.categories]
    return np.array(groups)[classes.codes.to_numpy()]


@dataclass(frozen=True, eq=False)
class Timing:
    """One kind of run. `spread` holds quantiles of log(actual / median); without it, every run takes its median."""

    startup_seconds: float = 0.0
    scale: float = 1.0
    spread: Floats | None = None

    def median(self, drive_seconds: Any) -> Any:
        return self.startup_seconds + self.scale * drive_seconds

    def starting_later(self, seconds: float) -> "Timing":
        """Return the same kind of run from a station whose own effect is that many seconds."""
        return replace(self, startup_seconds=self.startup_seconds + seconds)

    def turn_into_median(self, drive_seconds: Floats) -> None:
        """In place, since a new array of a million times takes longer to make than to fill."""
        drive_seconds *= self.scale
        drive_seconds += self.startup_seconds

    def chance(self, median_seconds: Floats, within_seconds: float) -> Floats:
        if self.spread is None:
            return (median_seconds <= within_seconds).astype(np.float64)
        with np.errstate(divide="ignore"):
            slack = np.log(within_seconds / median_seconds)
        return np.interp(slack, self.spread, self.shares, left=0.0, right=1.0)

    @cached_property
    def shares(self) -> Floats:
        return np.concatenate([[0.0], ndtr(SPREAD_SCORES[1:-1]), [1.0]])

    def luck(self, uniform: Any) -> Any:
        """How many times its median a run takes, at that quantile of the spread."""
        return (
            np.ones_like(uniform)
            if self.spread is None
            else np.exp(np.interp(ndtri(uniform), SPREAD_SCORES, self.spread))
        )


class TravelModel(BaseModel):
    """Median time = start-up + the station's own effect + factors × time on the roads. A missing factor is 1."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    source: Literal["speeds", "rule", "fit"] = "speeds"
    name: str = ""
    startup_seconds: float = Field(default=0, ge=0, le=3600)
    seconds_per_km: _Factor | None = None
    """A rule of thumb drives every road at this one pace."""
    factor: _Factor = 1
    road_factors: dict[str, _Factor] = {}
    period_factors: dict[str, _Factor] = {}
    service_factors: dict[str, _Factor] = {}
    non_urgent_factor: _Factor = 1
    spread: tuple[float, ...] = ()
    off_road_factor: _Factor = 1
    """On top of `factor`, for the gap between a place and its road."""
    station_seconds: dict[str, float] = {}
    """By station id: what is added to every run from it. None takes away more than the start-up."""

    def assuming(self, non_urgent_factor: float) -> "TravelModel":
        """Return this model with that factor for runs without sirens, unless it has fitted its own."""
        if self.non_urgent_factor != 1 or non_urgent_factor == 1:
            return self
        return self.model_copy(update={"non_urgent_factor": non_urgent_factor})

    def road_seconds(self, network: RoadNetwork, class_speeds_kmh: dict[str, float]) -> Floats:
        """Each edge's share of an urgent run's time."""
        if self.seconds_per_km:
            return np.where(network.usable, network.length_m[:, None] * self.seconds_per_km / 1000, np.inf)
        factors = np.array([self.factor * self.road_factors.get(group, 1) for group in ROAD_GROUPS])
        return np.asarray(network.seconds(class_speeds_kmh) * factors[road_groups(network)][:, None])

    def off_road_kmh(self, setting_kmh: float) -> float:
        """Return the speed across the gap to a road, given the study's setting."""
        if self.seconds_per_km:
            return 3600 / self.seconds_per_km
        return setting_kmh / (self.factor * self.off_road_factor)

    def timing(self, service: str | None = None, priority: str | None = None, hour: int | None = None) -> Timing:
        """Unless told otherwise, an urgent run of no particular service, over all hours."""
        scale = self.service_factors.get(service or "", 1) * (
            1 if priority in (None, *URGENT) else self.non_urgent_factor
        )
        scale *= 1 if hour is None else self.period_factors.get(PERIODS[PERIOD_OF_HOUR[hour]], 1)
        return Timing(self.startup_seconds, scale, np.array(self.spread) if self.spread else None)


RULES = {
    "iso": TravelModel(
        source="rule", name="the ISO rule of thumb", startup_seconds=39, seconds_per_km=1.7 * 60 / 1.609344
    ),
    "per-service": TravelModel(
        source="rule",
        name="a per-service rule of thumb",
        startup_seconds=600,
        seconds_per_km=60,
        service_factors={"fire": 0.8, "ambulance": 1.0, "police": 1.2},
    ),
}
