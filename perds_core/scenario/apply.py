"""Applying a scenario: new edge weights and a new fleet, with nothing mutated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

import numpy as np

from perds_core.arrays import Bools, Floats
from perds_core.errors import ScenarioError
from perds_core.model import Station, Unit
from perds_core.network.conditions import Conditions
from perds_core.network.geometry import Lines
from perds_core.scenario.changes import Change, Closure, NewRoad, RemovedJunction, RoadChange, Traffic
from perds_core.scenario.fleet import FleetDraft
from perds_core.scenario.new_roads import joints_of, with_new_roads
from perds_core.scenario.selection import RoadFinder
from perds_core.scenario.value import Scenario


@dataclass(frozen=True, eq=False)
class Applied:
    """A study under one scenario. `closed` and `traffic` have a row for each segment of the base network."""

    conditions: Conditions
    stations: tuple[Station, ...]
    units: tuple[Unit, ...]
    closed: Bools
    traffic: Floats
    in_force: tuple[Change, ...]

    @property
    def new_roads(self) -> list[NewRoad]:
        return [change for change in self.in_force if isinstance(change, NewRoad)]

    @property
    def new_road_lines(self) -> Lines:
        return self.conditions.network.lines.take(len(self.closed) + np.arange(len(self.new_roads)))


def apply_scenario(
    scenario: Scenario,
    base: Conditions,
    finder: RoadFinder,
    stations: Sequence[Station],
    units: Sequence[Unit],
    moment: datetime | None,
    zone: tzinfo,
) -> Applied:
    closed = np.zeros(base.seconds.shape, np.bool_)
    traffic = np.ones(base.seconds.shape)
    fleet = FleetDraft(stations, units)
    new_roads, in_force = [], []
    for number, change in enumerate(scenario.changes, 1):
        try:
            if isinstance(change, RoadChange):
                edges = finder.edges(change)  # even out of its dates, so that a mistake in it always shows
                if not change.applies(moment, zone):
                    continue
                if isinstance(change, Traffic):
                    traffic.ravel()[edges] *= change.factor
                else:
                    closed.ravel()[edges] = isinstance(change, Closure)
            elif isinstance(change, RemovedJunction):
                closed.ravel()[finder.junction_edges(change.at)] = True
            elif isinstance(change, NewRoad):
                new_roads.append((change, *joints_of(change, finder)))
            else:
                fleet.apply(change)
        except ScenarioError as error:
            title = f"Scenario '{scenario.name}', change" if scenario.name else "Change"
            raise ScenarioError(f"{title} {number} ({change.describe()}): {error}") from error
        in_force.append(change)
    seconds = base.seconds * traffic
    seconds[closed] = np.inf
    conditions = replace(base, seconds=seconds)
    return Applied(
        with_new_roads(conditions, new_roads) if new_roads else conditions,
        tuple(fleet.stations.values()),
        tuple(fleet.units.values()),
        closed,
        traffic,
        tuple(in_force),
    )
