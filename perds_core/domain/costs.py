"""What units and posts cost."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict, Field, field_validator

from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.domain.fleet import Unit
from perds_core.domain.services import service_type

_EXAMPLE_UNIT_HOUR = {"ambulance": 150.0, "fire": 300.0, "police": 100.0}
_EXAMPLE_POST_YEAR = 100_000.0


class Costs(BaseModel):
    """What a plan is costed by, in the user's own currency. The defaults are only examples.

    Attributes:
        currency: What to write beside an amount, such as `£` or `CLP`.
        unit_hour: By service: one unit and its crew, for an hour on duty. Other services cost what ambulances do.
        post_year: A new post or station, for a year.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    currency: str = Field(default="", max_length=10)
    unit_hour: dict[str, float] = Field(default_factory=dict, validate_default=True)
    post_year: float = Field(default=_EXAMPLE_POST_YEAR, ge=0)

    @field_validator("unit_hour")
    @classmethod
    def _every_service(cls, costs: dict[str, float]) -> dict[str, float]:
        if any(cost <= 0 for cost in costs.values()):
            raise ValueError("each must be above zero")
        return _EXAMPLE_UNIT_HOUR | {service_type(service): cost for service, cost in costs.items()}

    def hour_of(self, service: str) -> float:
        """Return the cost of a unit for an hour.

        Args:
            service: Its service.
        """
        return self.unit_hour.get(service, self.unit_hour["ambulance"])

    def of(self, service: str, unit_hours: float, new_posts: int) -> float:
        """Return the cost for a year.

        Args:
            service: The units' service.
            unit_hours: Their hours on duty in a week.
            new_posts: How many posts are opened.
        """
        return unit_hours * DAYS_A_YEAR / 7 * self.hour_of(service) + new_posts * self.post_year

    def are_examples(self, service: str, new_posts: int) -> bool:
        """Return whether a cost rests on a default that the user has not replaced.

        Args:
            service: The units' service.
            new_posts: How many posts are opened.
        """
        is_example_hour = self.hour_of(service) == Costs().hour_of(service)
        return is_example_hour or (new_posts > 0 and self.post_year == _EXAMPLE_POST_YEAR)


@dataclass(frozen=True)
class AddedCost:
    """What a scenario costs beyond today. Vehicles and buildings are not counted, nor what a closed station saves.

    Attributes:
        unit_hours: The change in paid hours a week.
        new_posts: The stations that it adds or moves.
        a_year: The change in cost a year, in the study's currency.
        is_an_example: Whether that rests on a default cost.
    """

    unit_hours: float
    new_posts: int
    a_year: float
    is_an_example: bool


def added_cost(costs: Costs, before: Sequence[Unit], after: Sequence[Unit], new_posts: int) -> AddedCost:
    """Return the cost of going from one fleet to another.

    Args:
        costs: What units and posts cost.
        before: Today's units.
        after: The scenario's.
        new_posts: The stations that it adds or moves.
    """
    hours: dict[str, float] = defaultdict(float)
    for units, sign in ((before, -1), (after, 1)):
        crews = {unit.crew_key: unit for unit in units if unit.is_paid}
        for unit in crews.values():
            hours[unit.answers_as] += sign * unit.roster.hours_a_week
    changed = {service: change for service, change in hours.items() if abs(change) > 1e-6}
    return AddedCost(
        unit_hours=sum(changed.values()),
        new_posts=new_posts,
        a_year=sum(costs.of(service, change, 0) for service, change in changed.items()) + new_posts * costs.post_year,
        is_an_example=any(costs.are_examples(service, 0) for service in changed)
        or (new_posts > 0 and costs.post_year == _EXAMPLE_POST_YEAR),
    )
