"""Listing what a comparison is to run."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from perds_core.dispatch.comparison.results import Variant
from perds_core.dispatch.policies.policy import DispatchPolicy
from perds_core.dispatch.positioning.strategy import PositioningStrategy
from perds_core.dispatch.simulation.options import Simulation, make_simulation
from perds_core.domain.registry import Extension
from perds_core.scenario.value import Scenario
from perds_core.support.text import unused_name


@dataclass(frozen=True)
class Alternatives:
    """What to set against the reference.

    Attributes:
        scenarios: Other scenarios.
        policies: Other dispatch policies.
        strategies: Other positioning strategies.
        fleets: A scenario for each other size of fleet. Each is tried at every growth too.
        growth: Changes in demand, in per cent.
    """

    scenarios: Sequence[Scenario] = ()
    policies: Sequence[str | DispatchPolicy] = ()
    strategies: Sequence[str | PositioningStrategy] = ()
    fleets: Mapping[int, Scenario] = field(default_factory=dict)
    growth: Sequence[float] = ()


class Trial(NamedTuple):
    """A variant, with all that it takes to run it."""

    variant: Variant
    scenario: Scenario
    spec: Simulation


def list_trials(
    spec: Simulation, reference: Scenario, alternatives: Alternatives, saved: Collection[Scenario] = ()
) -> list[Trial]:
    """Return the reference, and then a trial for each alternative.

    Args:
        spec: The reference's simulation.
        reference: Its scenario.
        alternatives: What to set against it.
        saved: The study's own scenarios, which may later change and make the comparison stale.
    """
    trials: dict[str, Trial] = {}

    def add(wanted: str, scenario: Scenario, size: int | None = None, percent: float = 0, **changes: Any) -> None:
        if percent:
            changes["demand_factor"] = spec.demand_factor * (1 + percent / 100)
        own_spec = make_simulation(**dict(spec) | changes)
        variant = Variant(
            name=unused_name(wanted, trials),
            scenario=scenario.to_toml(),
            options=own_spec.model_dump(include=set(changes)),
            saved=scenario in saved,
            fleet_size=size,
            growth_percent=percent,
        )
        trials[variant.name] = Trial(variant, scenario, own_spec)

    growth = list(dict.fromkeys(alternatives.growth))
    for scenario in (reference, *alternatives.scenarios):
        add(scenario.name or ("Unsaved changes" if scenario.changes else "Base"), scenario)
    for policy in alternatives.policies:
        add(f"{_name_of(policy)} dispatch", reference, policy=policy)
    for strategy in alternatives.strategies:
        add(f"{_name_of(strategy)} positioning", reference, positioning=strategy)
    for percent in growth:
        add(f"Demand {percent:+g}%", reference, percent=percent)
    for size, scenario in alternatives.fleets.items():
        add(f"{size} units", scenario, size)
        for percent in growth:
            add(f"{size} units, demand {percent:+g}%", scenario, size, percent)
    return list(trials.values())


def _name_of(extension: str | Extension) -> str:
    return getattr(extension, "name", str(extension))
