"""A costed and tested plan."""

from dataclasses import dataclass, field

import pandas as pd

from perds_core.deployment.checking import SimulatedGain
from perds_core.domain.fleet import Station
from perds_core.domain.notes import Note
from perds_core.scenario.value import Scenario


@dataclass(frozen=True)
class PlanFigures:
    """A fleet's cost, and how it did in simulation.

    Attributes:
        unit_hours: Its paid hours on duty in a week.
        cost: Those hours and any new posts, for a year.
        share_within: The share of calls reached within the target, from call to arrival.
        mean_seconds: The mean time from call to arrival.
        p90_seconds: The time that nine calls in ten beat.
    """

    unit_hours: float
    cost: float
    share_within: float
    mean_seconds: float
    p90_seconds: float


@dataclass(frozen=True, eq=False)
class Plan:
    """The posts, units and shifts that one service should have, beside today's.

    Attributes:
        type: The service.
        within_seconds: The target, from call to arrival.
        before: Today's figures.
        after: The plan's. They are today's if nothing beats today.
        check: The simulation that gave them, on calls that played no part in the choice.
        recorded_share: The share on time in the past calls themselves; None if they cannot tell, or the plan starts
            from a scenario.
        starts_from: The scenario that stands for today.
        steps: The changes, in the order in which to make them: each `change` in words, and what it adds to the
            `unit_hours`, the `cost` and the `share_within`.
        curve: What other sizes of fleet would reach, by the model: `unit_hours`, `cost` and `share_within`.
        by_hour: For each hour of the week from Monday: its `calls`, the `units_busy` that they keep, and the units on
            duty `today` and in the `plan`.
        new_posts: The posts that it opens.
        scenario: The plan, as a scenario.
        obstacles: What stands in the way of the goal. There are none if it is reached.
        currency: What to write beside a cost.
        costs_are_examples: Whether the costs rest on PERDS's examples, and not on the user's own.
        notes: What to check before trusting it.
    """

    type: str
    within_seconds: float
    before: PlanFigures
    after: PlanFigures
    check: SimulatedGain
    recorded_share: float | None
    starts_from: Scenario = field(repr=False)
    steps: pd.DataFrame = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    by_hour: pd.DataFrame = field(repr=False)
    new_posts: tuple[Station, ...]
    scenario: Scenario = field(repr=False)
    obstacles: tuple[Note, ...]
    currency: str
    costs_are_examples: bool
    notes: tuple[Note, ...]

    @property
    def is_reached(self) -> bool:
        """Whether it meets its goal and every limit."""
        return not self.obstacles
