"""What a plan should reach, and what it must respect."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from perds_core.domain.errors import InputError
from perds_core.domain.settings import explain

_DAYS = ("", "mon-fri ", "sat-sun ")


class PlanQuestion(BaseModel):
    """A plan's goal and limits. `Study.plan` describes each field."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    unit_hours: float | None = Field(default=None, gt=0, le=168_000)
    budget: float | None = Field(default=None, gt=0)
    on_time: float | None = None
    add: int = Field(default=0, ge=0, le=50)
    keep: tuple[str, ...] = ()
    most_changes: int | None = Field(default=None, ge=0)
    zone_floor: float = 0
    shift_hours: tuple[Annotated[int, Field(ge=4, le=24)], ...] = Field(default=(12, 24), min_length=1)
    shift_starts: tuple[Annotated[int, Field(ge=0, le=23)], ...] = Field(default=(7, 9, 11, 15, 19), min_length=1)

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        if sum(goal is not None for goal in (self.unit_hours, self.budget, self.on_time)) > 1:
            raise ValueError("give just one goal: unit-hours, a budget, or a share on time")
        if not (0 <= self.zone_floor <= 1 and (self.on_time is None or 0 < self.on_time <= 1)):
            raise ValueError("a share on time is above 0 and at most 1, such as 0.9 for 90%")
        return self

    @property
    def shifts(self) -> list[str]:
        """The rosters that a unit may be given: each length from each start, daily, on weekdays or at weekends."""
        part_days = [
            f"{days}{start:02}:00-{(start + length) % 24:02}:00"
            for days in _DAYS
            for length in sorted(set(self.shift_hours) - {24})
            for start in sorted(set(self.shift_starts))
        ]
        return [""] * (24 in self.shift_hours) + part_days


def make_question(**fields: Any) -> PlanQuestion:
    """Return a checked `PlanQuestion`.

    Args:
        **fields: Its fields. One that is None takes its default.

    Raises:
        InputError: If one is out of range, or there are two goals.
    """
    try:
        return PlanQuestion.model_validate({key: value for key, value in fields.items() if value is not None})
    except ValidationError as error:
        raise InputError(f"In the plan, {explain(error)}.") from None
