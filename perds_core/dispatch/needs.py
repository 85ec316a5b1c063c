"""Turning what a call needs into the lines that it waits in."""

from collections.abc import Mapping

from perds_core.dispatch.engine import Engine
from perds_core.domain.requirements import Need, Requirement, planned_for, usual_for

_FEWEST_ON_A_UNIT = 2


def requirement_of(engine: Engine, service: str, priority: str, call_type: str = "") -> Requirement:
    """Return what the response plan gives a call, or else what is usual.

    Args:
        engine: The engine.
        service: The call's service.
        priority: Its priority.
        call_type: The agency's own type for it.
    """
    planned = planned_for(engine.rules.plan, service, priority, call_type)
    return planned or usual_for(service, priority, [unit.details for unit in engine.units.values()])


def needs_of(
    engine: Engine, service: str, priority: str, weights: Mapping[str, float]
) -> tuple[Requirement, dict[str, float]]:
    """Work out what a reported call needs.

    Its own weights decide; or else the response plan; or else the policy's default weights, if it has any.

    Args:
        engine: The engine.
        service: The call's service, or a call type that the plan names.
        priority: Its priority.
        weights: Its own weight for each service, if it has any.

    Returns:
        Its requirement, and its weights.
    """
    rules = engine.rules
    if not weights and (defaults := engine.policy.default_weights(service)):
        weights = {kind: weight for kind, weight in defaults.items() if kind == service or engine.fleet.get(kind)}
        planned = planned_for(rules.plan, service, priority)
        if planned and not rules.fuzzy_overrides_plan:
            return planned, weights
    by_weight = tuple(Need(kind) for kind, weight in weights.items() if weight > 0)
    return by_weight or requirement_of(engine, service, priority), dict(weights)


def wanted_for(engine: Engine, requirement: Requirement) -> dict[str, int]:
    """Return a new call's `wanted`. The engine learns which units fit any need that is new to it.

    Args:
        engine: The engine.
        requirement: What the call needs.
    """
    for need in requirement:
        if not need.is_plain and need.name not in engine.needs:
            engine.needs[need.name] = need
            engine.fleet[need.name] = [unit for unit in engine.units.values() if need.share_of(unit.details)]
    return {need.name: need.count for need in requirement}


def most_sent(engine: Engine, requirement: Requirement) -> dict[str, int]:
    """Return about the most units of each service that a requirement might take.

    Args:
        engine: The engine.
        requirement: What a call needs.
    """
    wanted_for(engine, requirement)
    most: dict[str, int] = {}
    for need in requirement:
        services = [need.service] if need.is_plain else dict.fromkeys(unit.type for unit in engine.fleet[need.name])
        for service in services:
            most[service] = most.get(service, 0) + max(need.count, need.people // _FEWEST_ON_A_UNIT)
    return most or {need.name: 1 for need in requirement}
