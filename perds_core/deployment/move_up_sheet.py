"""A move-up table as dispatchers read it."""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

from perds_core.dispatch.positioning import STRATEGIES
from perds_core.dispatch.positioning.live_forecast import calls_of
from perds_core.dispatch.positioning.move_up_table import DAY_PARTS
from perds_core.dispatch.positioning.positioner import Positioner
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.starting import new_engine
from perds_core.domain.errors import MissingDataError
from perds_core.domain.notes import Note
from perds_core.scenario.value import Scenario
from perds_core.support.text import count_of, listing


@dataclass(frozen=True, eq=False)
class MoveUpSheet:
    """Which stations to fill, for each time of day and number of free units.

    Attributes:
        type: The service.
        table: A row for each `time_of_day` and number of `free_units`: the `station` to fill beyond those for one unit
            fewer, its `name`, and which unit there that is (`nth_there`); all the `stations` that are then filled,
            split by `;`; and the `share_within` the target that units at those can be expected to reach.
        within_seconds: The target, from call to arrival.
        longest_move_seconds: A unit that is waiting is not sent further than this.
        notes: What it rests on.
    """

    type: str
    table: pd.DataFrame
    within_seconds: float
    longest_move_seconds: float
    notes: tuple[Note, ...]


def make_sheet(inputs: SimulationInputs, scenario: Scenario, service: str, within_seconds: float) -> MoveUpSheet:
    """Return the table that the `move-up` strategy follows.

    Args:
        inputs: The study in memory.
        scenario: The roads, stations and units.
        service: The service.
        within_seconds: The target, from call to arrival.

    Raises:
        MissingDataError: If the service has no units that may be moved.
    """
    engine = new_engine(inputs.city, inputs.rules, scenario, time.time(), within_seconds=within_seconds)
    positioner = Positioner(engine, STRATEGIES["move-up"], inputs.calls)
    if not (engine.fleet.get(service) and positioner.movable_units(service)):
        raise MissingDataError(f"The study has no {service} units to move. Import some, or build them from the calls.")
    rows = []
    for part, (order, shares) in zip(DAY_PARTS, positioner.move_up_table(service), strict=True):
        for free, (post, share) in enumerate(zip(order, shares, strict=True), 1):
            filled = ";".join(each.id or each.name for each in order[:free])
            rows.append((part, free, post.id, post.name, order[:free].count(post), filled, share))
    columns = ["time_of_day", "free_units", "station", "name", "nth_there", "stations", "share_within"]
    log = inputs.calls.log
    has_calls = log and np.any(calls_of(log, service, inputs.city))
    basis = "where past calls were at each time of day" if has_calls else inputs.city.demands.get(None).description
    busy = inputs.rules.settings.busy_share
    units = [unit.details for unit in positioner.movable_units(service)]
    text = (
        f"It is for {count_of(len(units), units[0].apparatus_class or 'unit')}. It goes by {basis}, and allows for a "
        f"free one being gone {busy:.0%} of the time when it is wanted."
    )
    if staying := [unit.id for unit in engine.fleet[service] if unit.details not in units]:
        text += f" These are not counted, and stay where they are: {listing(staying, 5)}."
    table = pd.DataFrame(rows, columns=columns)
    longest = inputs.rules.settings.longest_move_seconds
    return MoveUpSheet(service, table, within_seconds, longest, (Note.info("table-basis", text),))
