"""Paired runs on a study as it was at one moment, so that an edit made meanwhile cannot split them."""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from perds_core.dispatch.comparison import workers
from perds_core.dispatch.comparison.results import Comparison, Outcome
from perds_core.dispatch.comparison.running import Task, TaskRunner, run_comparison
from perds_core.dispatch.comparison.variants import Alternatives, Trial, list_trials
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation
from perds_core.domain.errors import InputError
from perds_core.domain.progress import Progress
from perds_core.scenario.value import Scenario
from perds_core.store.contents import SIMULATION_PARTS, Contents
from perds_core.store.database import Database

_opening = threading.Lock()


@lru_cache(maxsize=2)
def _runner_for(path: Path) -> TaskRunner:
    return TaskRunner(Contents(Database(path)).simulation_inputs())


def _run_in_a_worker(path: Path, task: Task) -> Outcome:
    """A worker keeps the study and its calls from one run to the next."""
    with _opening:
        runner = _runner_for(path)
    return runner(task)


@dataclass(frozen=True, eq=False)
class StudyAtOneMoment:
    """A study that no longer changes, and the workers that run it.

    Attributes:
        inputs: What a simulation runs on.
        revision: Identifies those.
        copy: Its file, for the workers; or None to run in this process.
        cores: How many of this machine's cores to use; None for all.
        scheduler: The address of a Dask scheduler to use instead.
    """

    inputs: SimulationInputs
    revision: str
    copy: Path | None
    cores: int | None
    scheduler: str | None

    def _run_tasks(
        self, tasks: Sequence[Task], waiting: Callable[[], None]
    ) -> Generator[tuple[int, Outcome], None, None]:
        if self.copy is None:
            runner = TaskRunner(self.inputs)
            return ((number, runner(task)) for number, task in enumerate(tasks))
        if self.scheduler:
            return workers.on_a_cluster(_run_in_a_worker, self.copy, tasks, self.scheduler, waiting)
        return workers.locally(_run_in_a_worker, self.copy, tasks, self.cores, waiting)

    def run(self, trials: Sequence[Trial], progress: Progress) -> Comparison:
        """Run every trial on the same calls.

        Args:
            trials: The reference, and then the rest.
            progress: Told how far it has got.
        """
        found = run_comparison(self.inputs, trials, self._run_tasks, progress)
        return found.model_copy(update={"study_revision": self.revision})

    def simulate(self, scenarios: Sequence[Scenario], spec: Simulation, progress: Progress) -> Comparison:
        """Run some scenarios on the same calls.

        Args:
            scenarios: The reference, and then the rest.
            spec: What to simulate.
            progress: Told how far it has got.
        """
        return self.run(list_trials(spec, scenarios[0], Alternatives(scenarios[1:])), progress)


@contextmanager
def study_at_one_moment(contents: Contents, cores: int | None, scheduler: str | None) -> Iterator[StudyAtOneMoment]:
    """Yield a study as it is now. A viewer may not copy the file, so a viewer's runs take one core.

    Args:
        contents: The study.
        cores: How many of this machine's cores to use; None for all.
        scheduler: The address of a Dask scheduler to use instead.

    Raises:
        InputError: If `cores` is below one.
    """
    if cores is not None and cores < 1:
        raise InputError("Simulating takes one core or more.")
    database = contents.database
    with TemporaryDirectory(prefix="perds-", ignore_cleanup_errors=True) as folder:
        copy = None if database.for_viewer or (cores == 1 and not scheduler) else Path(folder) / "study.perds"
        with database.read():
            revision = contents.revision(*SIMULATION_PARTS)
            inputs = contents.simulation_inputs()
            if copy:
                database.copy_to(copy)
        yield StudyAtOneMoment(inputs, revision, copy, cores, scheduler)
