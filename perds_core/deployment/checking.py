"""Trying a proposal against today, by paired simulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, cast

import numpy as np
import pandas as pd

from perds_core.dispatch.comparison.results import Comparison
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation, make_simulation
from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.domain.errors import InputError
from perds_core.domain.progress import Progress
from perds_core.scenario.value import Scenario
from perds_core.support.intervals import Interval

CHECK_SEED = 2026
_CALLS_IN_A_RUN = 800
_CALLS_IN_ALL = 20_000

Simulator = Callable[[Sequence[Scenario], Simulation, Progress], Comparison]
"""Runs some scenarios on the same calls. The first is the reference."""


@dataclass(frozen=True, eq=False)
class SimulatedGain:
    """What a proposal did against today, on the same simulated calls.

    Attributes:
        before: Today's share on time, from call to arrival.
        after: The proposal's.
        margin: Half the width of the 95% interval for their difference.
        calls_a_year: How many calls the simulation has in a year.
        comparison: The runs. Its `options` would make them again.
        variant: The proposal's position among its variants.
    """

    before: float
    after: float
    margin: float
    calls_a_year: float
    comparison: Comparison = field(repr=False)
    variant: int = 1

    @property
    def gain(self) -> float:
        """The rise in the share on time."""
        return self.after - self.before

    @property
    def verdict(self) -> Literal["better", "worse", "unclear"]:
        """Whether the share on time changes by more than chance would explain."""
        if abs(self.gain) <= self.margin:
            return "unclear"
        return "better" if self.gain > 0 else "worse"

    @property
    def interval(self) -> Interval:
        """The 95% interval for the gain."""
        return self.gain - self.margin, self.gain + self.margin


def figure_of(comparison: Comparison, variant: int, name: str) -> "pd.Series[float]":
    """Return one figure's `value` and `change`, with their margins.

    Args:
        comparison: The runs.
        variant: The variant's position.
        name: The figure, such as `share_within`.
    """
    summary = comparison.summary().set_index(["variant", "figure"])
    return cast("pd.Series[float]", summary.loc[comparison.variants[variant].name, name])


def gain_of(comparison: Comparison, variant: int) -> SimulatedGain:
    """Return what a variant did against the reference.

    Args:
        comparison: The runs.
        variant: Its position.
    """
    before, after = (figure_of(comparison, each, "share_within") for each in (0, variant))
    calls = np.mean([outcome.figures["calls"] or 0 for outcome in comparison.outcomes[variant]])
    calls_a_year = float(calls) * DAYS_A_YEAR / comparison.options["days"]
    return SimulatedGain(
        float(before["value"]), float(after["value"]), float(after["margin"]), calls_a_year, comparison, variant
    )


def sized_to_tell(inputs: SimulationInputs, spec: Simulation, runs: int | None) -> Simulation:
    """Return a simulation of whole weeks, with calls enough to tell a small gain from chance.

    Args:
        inputs: The study in memory.
        spec: What to simulate. Its `days` stay, if it has any.
        runs: How many runs the user wants, or None.

    Raises:
        InputError: If that is fewer than two.
    """
    if runs is not None and runs < 2:
        raise InputError("Telling a gain from chance takes two runs or more.")
    calls_a_day = 24 * inputs.call_source(spec).per_hour.mean()
    days = spec.days or 7 * int(np.clip(round(_CALLS_IN_A_RUN / calls_a_day / 7), 1, 52))
    runs = runs or int(np.clip(round(_CALLS_IN_ALL / calls_a_day / days), 8, 20))
    return make_simulation(**dict(spec) | {"days": days, "runs": runs})
