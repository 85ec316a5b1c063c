"""Applying a scenario: new edge weights and a new fleet, with nothing mutated."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np

from perds_core.domain.errors import ScenarioError
from perds_core.domain.fleet import Station, Unit
from perds_core.network.geometry import Lines
from perds_core.scenario.changes import Change, Closure, NewRoad, RemovedJunction, Reopening, RoadChange, Traffic
from perds_core.scenario.fleet import FleetDraft
from perds_core.scenario.layout import Layout, changes_layout
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class AppliedScenario:
    """A study's roads and fleet under one scenario. Its arrays are as in `RoadState`, for the layout's network."""

    layout: Layout
    stations: tuple[Station, ...]
    units: tuple[Unit, ...]
    closed: Bools
    traffic: Floats
    impassable: Bools
    in_force: tuple[Change, ...]
    edges: tuple[Ints, ...]
    """The edges that each change of the scenario selects, whether or not it is in force."""

    @property
    def new_roads(self) -> list[NewRoad]:
        """The roads that the scenario builds."""
        return [change for change in self.in_force if isinstance(change, NewRoad)]

    @property
    def new_road_lines(self) -> Lines:
        """Their shapes."""
        return self.layout.network.lines.take(np.array(self.layout.new_roads, np.int64))


@contextmanager
def _blamed_on(scenario: Scenario, position: int) -> Iterator[None]:
    try:
        yield
    except ScenarioError as error:
        title = f"Scenario '{scenario.name}', change" if scenario.name else "Change"
        raise ScenarioError(f"{title} {position + 1} ({scenario.changes[position].describe()}): {error}") from error


class RoadState(NamedTuple):
    """By segment and direction: whether it is closed, how many times as long it takes, and if walkers are barred."""

    closed: Bools
    traffic: Floats
    impassable: Bools


def road_state(changes: Sequence[tuple[Change, Ints]], segments: int) -> RoadState:
    """Return the state of the roads after each change has been made, in turn.

    Args:
        changes: Each change, with the edges that it selects.
        segments: How many segments the network has.
    """
    closed = np.zeros((segments, 2), np.bool_)
    impassable = np.zeros((segments, 2), np.bool_)
    traffic = np.ones((segments, 2))
    for change, edges in changes:
        if isinstance(change, Traffic):
            traffic.ravel()[edges] *= change.factor
        elif isinstance(change, Reopening):
            closed.ravel()[edges] = False
            impassable.ravel()[edges] = False
        elif isinstance(change, Closure | RemovedJunction):
            closed.ravel()[edges] = True
            impassable.ravel()[edges] |= change.impassable
    return RoadState(closed, traffic, impassable)


def apply_scenario(
    scenario: Scenario,
    layout_after: Callable[[tuple[Change, ...]], Layout],
    stations: Sequence[Station],
    units: Sequence[Unit],
    moment: datetime | None,
    zone: tzinfo,
) -> AppliedScenario:
    """Return the roads and fleet that a scenario makes.

    Args:
        scenario: The scenario.
        layout_after: Gives the base layout after some changes to its shape. The caller caches these.
        stations: The stations before any change.
        units: The units before any change.
        moment: The time at which to judge dated changes. With None, all of them apply.
        zone: The study's time zone.

    Raises:
        ScenarioError: If a change does not fit the study. The message says which.
    """
    fleet = FleetDraft(stations, units)
    shaping: tuple[Change, ...] = ()
    chosen = []
    for position, change in enumerate(scenario.changes):
        with _blamed_on(scenario, position):
            if changes_layout(change):
                shaping += (change,)
            layout = layout_after(shaping)
            # Roads are chosen even out of a change's dates, so that a mistake in it always shows.
            chosen.append((layout.finder.edges_of(change), len(layout.splits)))
            fleet.apply(change)
    layout = layout_after(shaping)
    all_edges = tuple(through_splits(edges, layout, done) for edges, done in chosen)
    in_force = [
        (change, edges)
        for change, edges in zip(scenario.changes, all_edges, strict=True)
        if not isinstance(change, RoadChange) or change.applies(moment, zone)
    ]
    state = road_state(in_force, len(layout.network))
    changes = tuple(change for change, _ in in_force)
    return AppliedScenario(
        layout, tuple(fleet.stations.values()), tuple(fleet.units.values()), *state, changes, all_edges
    )


def through_splits(edges: Ints, layout: Layout, done: int) -> Ints:
    """Return the same roads in a layout in which later changes may have split them.

    Args:
        edges: As they were chosen.
        layout: The roads' shape after every change.
        done: How many of the layout's splits had been made by then.
    """
    if done == len(layout.splits) or not len(edges):
        return edges
    selected = np.zeros((len(layout.network), 2), np.bool_)
    selected.ravel()[edges] = True
    for split in layout.splits[done:]:
        selected[split.part] = selected[split.whole]
    return np.flatnonzero(selected & layout.network.allowed)
