"""Making a comparison's runs, and gathering their outcomes."""

import uuid
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

from perds_core.dispatch.comparison.results import Comparison, Outcome, outcome_of
from perds_core.dispatch.comparison.variants import Trial
from perds_core.dispatch.simulation.call_sources import CallSource, notes_on_dates
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation
from perds_core.dispatch.simulation.results import gather_results
from perds_core.dispatch.simulation.running import run_once
from perds_core.domain import limits
from perds_core.domain.clock import time_zone
from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.domain.progress import Progress, no_progress
from perds_core.scenario.value import Scenario
from perds_core.support.cache import BoundedCache

_ABOUT_FLEETS = Note.info(
    "how-fleets-are-sized",
    "Each fleet is today's, with units added where they shorten travel most, or taken from where they are missed "
    "least. Its size counts units on duty all day; shifts are not kept.",
)
_SOURCES_KEPT = 16


class Task(NamedTuple):
    """One run of one variant, in a form that can be sent to another process."""

    scenario_toml: str
    spec: Simulation
    run: int


RunTasks = Callable[[Sequence[Task], Callable[[], None]], Generator[tuple[int, Outcome], None, None]]
"""Does some tasks, and yields each one's number and outcome. It calls its second argument while it waits."""


class TaskRunner:
    """Does tasks in one process, and keeps their calls from one to the next.

    Args:
        inputs: The study's roads, fleet, rules and past calls.
    """

    def __init__(self, inputs: SimulationInputs) -> None:
        self._inputs = inputs
        self._sources: BoundedCache[CallSource] = BoundedCache(_SOURCES_KEPT)

    def source(self, spec: Simulation) -> CallSource:
        """Return the source of a simulation's calls, which its policy and positioning do not change.

        Args:
            spec: What to simulate.
        """
        key = spec.model_dump_json(exclude={"policy", "positioning"})
        return self._sources.get(key, lambda: self._inputs.call_source(spec))

    def __call__(self, task: Task) -> Outcome:
        """Return the outcome of one run.

        Args:
            task: The run.
        """
        scenario = Scenario.from_toml(task.scenario_toml)
        run = run_once(self._inputs, scenario, self.source(task.spec), task.spec, task.run)
        return outcome_of(gather_results([run], task.spec, self._inputs.city.settings))


def run_comparison(
    inputs: SimulationInputs, trials: Sequence[Trial], run_tasks: RunTasks, progress: Progress = no_progress
) -> Comparison:
    """Run every trial on the same calls.

    Args:
        inputs: The study's roads, fleet, rules and past calls.
        trials: From `list_trials`.
        run_tasks: Does the runs, here or elsewhere.
        progress: Called with the share done, from 0 to 1, and a short message.

    Returns:
        The comparison. Its `study_revision` is blank.

    Raises:
        InputError: If there are too few or too many runs, or hardly any has a call.
    """
    city = inputs.city
    spec = trials[0].spec
    limits.RUNS.check(spec.runs * len(trials), "This comparison", "Use fewer runs or variants")
    runner = TaskRunner(inputs)
    for trial in trials:  # each is checked before any work starts
        city.under(trial.scenario)
        runner.source(trial.spec)
    outcomes = _outcomes(trials, run_tasks, progress)
    if sum(bool(outcome.figures["calls"]) for outcome in outcomes[0]) < 2:
        raise InputError("Hardly a run had a call, so there is nothing to compare. Simulate more days or calls.")

    source = runner.source(spec)
    cautions = [notes_on_dates(city, trial.scenario, source) for trial in trials]
    ceiling = f"No response counts as longer than the ceiling of {city.settings.ceiling_seconds / 60:g} minutes."
    notes = [Note.info("calls-used", f"From {source.description}."), *source.notes]
    if any(trial.variant.fleet_size is not None for trial in trials):
        notes.append(_ABOUT_FLEETS)
    notes += [*cautions[0], Note.info("ceiling", ceiling)]
    units = city.under(trials[0].scenario).applied.units
    now = datetime.now(UTC)
    on_the_clock = now.astimezone(time_zone(city.settings.timezone)).replace(tzinfo=None)
    return Comparison(
        id=uuid.uuid4().hex,
        made=on_the_clock.isoformat(timespec="minutes"),
        made_at=now,
        version=version("perds"),
        crews_walked=city.settings.walk_limit_m > 0,
        crews_on_duty=sum(
            unit.roster.hours_a_week / 168 for unit in units if unit.answers_as in (spec.types or [unit.answers_as])
        ),
        study_revision="",
        options=spec.model_dump(mode="json"),
        variants=[
            trial.variant.model_copy(update={"caution": " ".join(caution)})
            for trial, caution in zip(trials, cautions, strict=True)
        ],
        within_seconds=spec.within_seconds or city.settings.call_to_arrival_seconds,
        notes=notes,
        outcomes=outcomes,
    )


def _outcomes(trials: Sequence[Trial], run_tasks: RunTasks, progress: Progress) -> list[list[Outcome]]:
    """Run every trial, and return each one's outcomes in the order of its runs."""
    tasks = [Task(trial.variant.scenario, trial.spec, run) for run in range(trials[0].spec.runs) for trial in trials]
    done: dict[int, Outcome] = {}

    def report() -> None:
        progress(len(done) / len(tasks), f"{len(done)} of {len(tasks)} runs done")

    report()
    with closing(run_tasks(tasks, report)) as running:
        for number, outcome in running:
            done[number] = outcome
            report()
    in_order = [done[number] for number in range(len(tasks))]
    return [in_order[first :: len(trials)] for first in range(len(trials))]
