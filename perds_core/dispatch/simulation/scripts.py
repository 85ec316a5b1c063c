"""Running a script: timed commands, with no chance in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from perds_core.dispatch import event_handlers, events
from perds_core.dispatch.positioning.positioner import Positioner
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation
from perds_core.dispatch.simulation.results import Results, gather_results
from perds_core.dispatch.simulation.run import read_run
from perds_core.dispatch.simulation.running import wind_down
from perds_core.dispatch.starting import new_engine
from perds_core.domain.errors import InputError, PerdsError
from perds_core.routing.travel_model import TravelModel
from perds_core.scenario.value import Scenario


@dataclass(frozen=True)
class ScriptLine:
    """One command of a script.

    Attributes:
        row: Its line in the file, for errors.
        time: When it happens, in seconds since 1970.
        event: What it says.
    """

    row: int
    time: float
    event: events.Event


def run_script(
    inputs: SimulationInputs, scenario: Scenario, lines: Sequence[ScriptLine], name: str, spec: Simulation
) -> Results:
    """Run a script's commands through the engine. On a schematic network there is no turnout or start-up.

    Args:
        inputs: The study's roads, fleet and rules.
        scenario: The scenario.
        lines: The commands, in order of time.
        name: What to call the script in errors and results.
        spec: Its policy, positioning and target.

    Raises:
        InputError: If a command is refused. The message gives its line.
    """
    rules = inputs.rules
    if inputs.city.network.is_schematic:
        rules = Rules(rules.settings.model_copy(update={"turnout_seconds": 0}), TravelModel(), rules.plan)
    start = lines[0].time
    engine = new_engine(
        inputs.city, rules, scenario, start, policy=spec.policy, within_seconds=spec.within_seconds, keep_trips=True
    )
    if spec.moves_units:
        engine.preposition = Positioner(engine, spec.positioning, inputs.calls).move
    ended = {line.event.incident for line in lines if isinstance(line.event, events.Resolve | events.Cancel)}

    def obey(line: ScriptLine) -> None:
        event = line.event
        if isinstance(event, events.Report) and event.on_scene_seconds is None and not {event.incident, None} & ended:
            event = replace(event, on_scene_seconds=rules.settings.script_on_scene_seconds)
        try:
            event_handlers.apply(engine, event)
        except PerdsError as error:
            raise InputError(f"{name}, line {line.row}: {error}") from None

    for time, group in groupby(lines, lambda line: line.time):
        engine.run_until(math.nextafter(time, -math.inf))
        together = list(group)
        # Units are sent to the moment's calls before the rest are moved.
        for is_move in (False, True):
            for line in together:
                if isinstance(line.event, events.Preposition) == is_move:
                    engine.at(time, obey, line)
            engine.run_until(time)
    wind_down(engine)
    run = read_run(engine, start, max(engine.now, start + 1), {}, keep=True)
    return gather_results([run], spec, inputs.city.settings, f"the script {name}, with {spec.methods}")
