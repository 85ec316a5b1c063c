"""How a service works: what it sends, and how long each stage takes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from perds_core.dispatch.state import JobTimes
from perds_core.domain.requirements import PlanLine
from perds_core.domain.settings import DispatchSettings
from perds_core.history.calibration.stage_times import StageTimes
from perds_core.routing.travel_model import TravelModel
from perds_core.scenario.changes import StageLimit
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats

DRAWS = ("processing", "turnout", "travel", "on_scene", "transport", "hospital")
"""The sources of chance in one call."""
UNIT_DRAWS = ("turnout", "travel")
"""Those that each unit on it meets apart."""


@dataclass(frozen=True)
class Rules:
    """How a service works. A desk stores these fields by name.

    Attributes:
        settings: The study's dispatch settings.
        model: The travel-time model.
        plan: The response plan.
        fitted: Each service's stage times, from a calibration.
    """

    settings: DispatchSettings = field(default_factory=DispatchSettings)
    model: TravelModel = field(default_factory=TravelModel)
    plan: tuple[PlanLine, ...] = ()
    fitted: Mapping[str, StageTimes] = field(default_factory=dict)
    fuzzy_overrides_plan: bool = False
    """True only at a desk from format 1, whose past was decided that way."""
    stage_limits: Mapping[str, float] = field(default_factory=dict)
    """The most seconds that a stage takes, where a scenario has said."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", self.model.assuming(self.settings.non_urgent_factor))

    def under(self, scenario: Scenario) -> "Rules":
        """Return these rules with a scenario's limits on stages.

        Args:
            scenario: The scenario.
        """
        limits: dict[str, float] = {
            change.stage: change.seconds for change in scenario.changes if isinstance(change, StageLimit)
        }
        return replace(self, stage_limits=limits) if limits else self

    def durations(self, service: str, stage: str, quantiles: Floats) -> Floats:
        """Return the seconds that a stage takes.

        Args:
            service: The service, such as `ambulance`.
            stage: `processing`, `turnout`, `on_scene`, `on_scene_before_transport` or `at_hospital`.
            quantiles: Each one's place in the stage's distribution, from 0 to 1.
        """
        return np.minimum(self._usual_durations(service, stage, quantiles), self.stage_limits.get(stage, math.inf))

    def _usual_durations(self, service: str, stage: str, quantiles: Floats) -> Floats:
        settings = self.settings
        fitted = self.fitted.get(service) if self.settings.use_fitted_times else None
        if fitted and stage in fitted.durations:
            lengths = np.array(fitted.durations[stage].quantiles)
            return np.asarray(lengths[np.minimum((quantiles * len(lengths)).astype(int), len(lengths) - 1)])
        mean, shape = {
            "processing": (settings.processing_seconds, 0),
            "turnout": (settings.turnout_seconds, 0),
            "at_hospital": (settings.hospital_seconds, settings.hospital_shape),
        }.get(stage, (settings.on_scene_seconds, settings.on_scene_shape))
        if shape < 0.1:
            return np.full(len(quantiles), float(mean))
        return np.asarray(mean / math.gamma(1 + 1 / shape) * (-np.log1p(-quantiles)) ** (1 / shape))

    def share_transported(self, service: str) -> float:
        """Return the share of a service's calls that go to hospital.

        Args:
            service: The service.
        """
        fitted = self.fitted.get(service) if self.settings.use_fitted_times else None
        if fitted and "at_hospital" in fitted.durations:
            return fitted.share_transported
        if fitted and "on_scene" in fitted.durations and not fitted.share_transported:
            return 0.0  # any trip to hospital is already in its times from arrival to available
        return self.settings.share_transported * (service == "ambulance")

    def works(self, service: str, draws: Mapping[str, Floats]) -> Callable[[int], JobTimes]:
        """Return a function from a call's number to how it turns out for a unit of a service.

        Args:
            service: The service, such as `ambulance`.
            draws: For each of `DRAWS`, a quantile for every call.
        """
        transported = draws["transport"] < self.share_transported(service)
        alone, before = (
            self.durations(service, stage, draws["on_scene"]) for stage in ("on_scene", "on_scene_before_transport")
        )
        columns = (
            self.durations(service, "turnout", draws["turnout"]),
            self.model.timing().travel_time_multiplier(draws["travel"]),
            np.where(transported, before, alone),
            transported,
            self.durations(service, "at_hospital", draws["hospital"]),
        )
        turnout, multiplier, on_scene, carried, hospital = (column.tolist() for column in columns)
        return lambda call: JobTimes(turnout[call], multiplier[call], on_scene[call], carried[call], hospital[call])

    def typical_work(self, service: str, on_scene_seconds: float | None) -> JobTimes:
        """Return how a call turns out with no chance in it, for the desk and for scripts.

        Args:
            service: The service, such as `ambulance`.
            on_scene_seconds: The time on scene, or None to stay until the call is resolved.
        """
        turnout, hospital = (
            float(self.durations(service, stage, np.array([0.5]))[0]) for stage in ("turnout", "at_hospital")
        )
        return JobTimes(turnout, 1.0, on_scene_seconds, False, hospital)
