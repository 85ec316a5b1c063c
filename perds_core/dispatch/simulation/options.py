"""What to simulate."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, ValidationError, field_validator

from perds_core.dispatch.policies import POLICIES
from perds_core.dispatch.policies.policy import DispatchPolicy
from perds_core.dispatch.positioning import STRATEGIES
from perds_core.dispatch.positioning.strategy import PositioningStrategy, StayPut
from perds_core.domain.errors import InputError
from perds_core.domain.services import check_priority, service_type
from perds_core.domain.settings import explain

Source = Literal["history", "demand", "population", "streets"]
_BY_NAME = PlainSerializer(lambda extension: extension.name, return_type=str)
_Rate = Annotated[float, Field(ge=0, le=1000)]


class Surge(BaseModel):
    """A spell of `hours` in which generated calls come `factor` times as fast."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    start_hour: float = Field(ge=0)
    """Counted from the end of the warm-up."""
    hours: float = Field(gt=0)
    factor: float = Field(ge=0, le=100)


class Simulation(BaseModel):
    """What to simulate. `Study.simulate` describes each field."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    policy: Annotated[DispatchPolicy, PlainValidator(POLICIES.find), _BY_NAME] = POLICIES["nearest"]
    positioning: Annotated[PositioningStrategy, PlainValidator(STRATEGIES.find), _BY_NAME] = STRATEGIES["none"]
    days: float | None = Field(default=None, gt=0, le=3660)
    runs: int = Field(default=1, ge=1, le=1000)
    seed: int = Field(default=1, ge=0)
    warm_up_hours: float = Field(default=6, ge=0, le=720)
    start: datetime | None = None
    replay: bool = False
    source: Source | None = None
    """By default past calls, or else whatever coverage is weighted by."""
    types: tuple[str, ...] = ()
    calls_per_day: float | None = Field(default=None, gt=0, le=100_000)
    demand_factor: float = Field(default=1, gt=0, le=100)
    priority_shares: dict[str, Annotated[float, Field(ge=0)]] = {}
    surges: tuple[Surge, ...] = ()
    hotspot_share: float = Field(default=0, ge=0, le=1)
    """This share of the calls comes from one hotspot, which moves to a new place every `hotspot_hours`."""
    hotspot_hours: float = Field(default=6, ge=0.25)
    hotspot_radius_m: float = Field(default=700, gt=0)
    jams_per_day: _Rate = 0
    closures_per_day: _Rate = 0
    outages_per_unit_day: Annotated[float, Field(ge=0, le=5)] = 0
    within_seconds: float | None = Field(default=None, gt=0)
    priority_targets: dict[str, Annotated[float, Field(gt=0)]] = {}
    """Seconds from call to arrival, for the priorities whose target is not `within_seconds`."""

    @property
    def moves_units(self) -> bool:
        """Whether free units are moved between calls."""
        return not isinstance(self.positioning, StayPut)

    @property
    def methods(self) -> str:
        """Its policy and strategy in words, such as `nearest dispatch, and dmexclp positioning`."""
        dispatch = f"{self.policy.name} dispatch"
        return f"{dispatch}, and {self.positioning.name} positioning" if self.moves_units else dispatch

    @field_validator("start")
    @classmethod
    def _likely_start(cls, start: datetime | None) -> datetime | None:
        if start and not 1900 <= start.year <= 2200:
            raise ValueError("it must be from 1900 to 2200")
        return start

    @field_validator("types")
    @classmethod
    def _our_types(cls, types: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(service_type, types))

    @field_validator("priority_shares", "priority_targets")
    @classmethod
    def _our_priorities(cls, table: dict[str, float]) -> dict[str, float]:
        return {check_priority(priority): value for priority, value in table.items()}


def make_simulation(**fields: Any) -> Simulation:
    """Return a checked `Simulation`.

    Args:
        **fields: Its fields. One that is None takes its default.

    Raises:
        InputError: If a field is unknown, or a value is not allowed.
    """
    try:
        return Simulation.model_validate({key: value for key, value in fields.items() if value is not None})
    except ValidationError as error:
        raise InputError(f"In the simulation, {explain(error)}.") from None
