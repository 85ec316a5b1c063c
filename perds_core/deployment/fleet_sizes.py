"""Growing or shrinking today's fleet a unit at a time, so that a larger fleet always holds the smaller one."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from perds_core.city.city import City
from perds_core.coverage.expected_cover import ExpectedCover, Placing
from perds_core.deployment.siting.on_roads import details_like, time_candidates, unused_ids
from perds_core.deployment.siting.problem import CostMatrix
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Unit
from perds_core.domain.requirements import main_units
from perds_core.domain.services import service_type
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Ints

_BUSY = 0.3
"""The chance that any one unit is on a call."""


def _resized(matrix: CostMatrix, today: Ints, count: int, ceiling: float) -> Ints:
    """Units at each site. Each step does the most good, or the least harm, to the mean time of the nearest free one."""
    if not 1 <= count <= max(matrix.room.sum(), today.sum()):
        raise InputError(f"A fleet of {count:,} does not fit: it needs a unit at least, and room at its stations.")
    cover = ExpectedCover(np.maximum(ceiling - matrix.costs, 0))
    return Placing(cover, matrix.weights, matrix.room, _BUSY).resized(today, count)


def _with_fleet_of(
    count: int, base: Scenario, matrix: CostMatrix, units: Sequence[Unit], service: str, ceiling: float
) -> Scenario:
    """The count is of units on duty all day: keeping a day crew and losing a night one would mean nothing.

    In a mixed fleet it is of engines or ambulances, and the other classes stay as they are.
    """
    own = main_units(service, units)
    others = Counter(unit.station for unit in units if unit.answers_as == service and unit not in own)
    matrix = replace(matrix, room=matrix.room - [others[site] for site in matrix.sites])
    like = details_like(own, service)
    all_day = [[unit for unit in own if unit.station == site and not unit.shift] for site in matrix.sites]
    elsewhere = [unit for unit in own if unit.station not in matrix.sites and not unit.shift][: max(count - 1, 0)]
    placed = _resized(matrix, np.array([len(each) for each in all_day]), count - len(elsewhere), ceiling).tolist()
    kept = {*elsewhere, *(unit for housed, wanted in zip(all_day, placed, strict=True) for unit in housed[:wanted])}
    scenario = base
    ids = unused_ids(f"NEW-{service[0].upper()}", {unit.id for unit in units})
    for unit in (unit for unit in own if unit not in kept):
        scenario = scenario.add("remove_unit", unit=unit.id)
    for site, housed, wanted in zip(matrix.sites, all_day, placed, strict=True):
        for _ in range(wanted - len(housed)):
            scenario = scenario.add("add_unit", id=next(ids), station=site, **like)
    return scenario


def fleets_of_sizes(city: City, base: Scenario, services: Collection[str], sizes: Sequence[int]) -> dict[int, Scenario]:
    """Return a scenario for each size of one service's fleet, at today's stations.

    Args:
        city: The study in memory.
        base: The scenario to add to.
        services: The one service. It may be left empty if the fleet has only one.
        sizes: How many units are on duty all day.

    Raises:
        InputError: If the service is not clear, or a size does not fit its stations.
    """
    if not sizes:
        return {}
    situation = city.under(base)
    units = situation.applied.units
    services = services or {unit.answers_as for unit in units}
    if len(services) != 1:
        raise InputError("To sweep the fleet's size, choose one service, as with --type ambulance.")
    service = service_type(next(iter(services)))
    if not situation.stations_of(service)[0]:
        raise InputError(f"There is no {service} station at which to base more units.")
    # By the calls, where there are any, since those are what the runs meet.
    demand = city.demands.under(situation, "incidents" if "incidents" in city.demands.available else None)
    matrix = time_candidates(city, situation, service, demand, (), set()).matrix
    ceiling = city.settings.ceiling_seconds
    return {size: _with_fleet_of(size, base, matrix, units, service, ceiling).named(f"{size} units") for size in sizes}
