"""Running tasks on this machine's cores, or on a Dask cluster. Either way a task gets the path of a study file."""

import tempfile
import threading
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from perds_core.domain.errors import InputError

Result = TypeVar("Result")
Work = Callable[[Path, Any], Result]
_CONNECT_SECONDS = 5
_WAIT_FOR_A_WORKER_SECONDS = 60
_received: dict[str, tempfile.TemporaryDirectory[str]] = {}
_receiving = threading.Lock()
_cores_in_use = threading.Lock()


def _numbered(work: Work[Result], path: Path, number: int, task: Any) -> tuple[int, Result]:
    return number, work(path, task)


@contextmanager
def _turn_on_the_cores(waiting: Callable[[], None]) -> Iterator[None]:
    """A process has one pool of workers, and stopping any job kills them all. So jobs take turns."""
    while not _cores_in_use.acquire(timeout=0.25):
        waiting()
    try:
        yield
    finally:
        _cores_in_use.release()


def locally(
    work: Work[Result], path: Path, tasks: Sequence[Any], cores: int | None, waiting: Callable[[], None]
) -> Generator[tuple[int, Result], None, None]:
    """Do tasks on this machine's cores. Closing the generator stops the rest.

    Args:
        work: Does one task, given the study's path and the task.
        path: A copy of the study that nobody writes to.
        tasks: The tasks.
        cores: How many to use. By default, all.
        waiting: Called now and then while another job has the cores. It may raise, to give up.

    Yields:
        Each task's number and result, as they finish.
    """
    # Unlike multiprocessing, joblib does not run the calling script again in each worker.
    from joblib import Parallel, delayed

    with _turn_on_the_cores(waiting):
        pool = Parallel(cores or -1, return_as="generator_unordered", batch_size=1, idle_worker_timeout=30)
        results = pool(delayed(_numbered)(work, path, number, task) for number, task in enumerate(tasks))
        try:
            for result in results:  # noqa: UP028  (it is closed below, without its warning)
                yield result
        finally:
            with warnings.catch_warnings(action="ignore"):
                results.close()


def _on_a_worker(work: Work[Result], key: str, study: bytes, number: int, task: Any) -> tuple[int, Result]:
    with _receiving:
        if key not in _received:
            for old in list(_received)[:-3]:
                _received.pop(old).cleanup()
            _received[key] = tempfile.TemporaryDirectory(prefix="perds-", ignore_cleanup_errors=True)
            (Path(_received[key].name) / "study.perds").write_bytes(study)
    return number, work(Path(_received[key].name) / "study.perds", task)


def on_a_cluster(
    work: Work[Result], path: Path, tasks: Sequence[Any], scheduler: str, waiting: Callable[[], None]
) -> Generator[tuple[int, Result], None, None]:
    """Do tasks on a Dask cluster. The study goes once to each worker, and a lost worker's tasks are run again.

    Args:
        work: Does one task, given the study's path and the task.
        path: A copy of the study that nobody writes to.
        tasks: The tasks.
        scheduler: Its address, such as `tcp://host:8786`.
        waiting: Called now and then while no task finishes. It may raise, to give up.

    Yields:
        Each task's number and result, as they finish.

    Raises:
        InputError: If the cluster cannot be reached, has no workers, or is lost midway.
    """
    try:
        from distributed import Client, KilledWorker, wait
        from distributed.client import ClosedClientError
    except ImportError:
        raise InputError(
            "A cluster needs Dask. Install PERDS with its 'cluster' extra, here and on each worker."
        ) from None

    try:
        client: Any = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Check the address, as in tcp://host:8786."
        ) from None

    try:
        with client, client.as_current(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key = uuid.uuid4().hex
            idle = 0
            # Unlike scattered data, a task's result survives the loss of any worker.
            study = client.submit(bytes, path.read_bytes(), key=f"study-{key}")
            left = {
                client.submit(_on_a_worker, work, key, study, number, task, pure=False)
                for number, task in enumerate(tasks)
            }

            while left:
                try:
                    done, left = wait(left, timeout=1, return_when="FIRST_COMPLETED")  # type: ignore[no-untyped-call]
                except TimeoutError:
                    done = []
                    idle = 0 if client.nthreads() else idle + 1
                    waiting()
                if idle > _WAIT_FOR_A_WORKER_SECONDS:
                    raise InputError(
                        f"The scheduler at {scheduler} has no workers. Start one with `dask worker {scheduler}`."
                    )
                for future in done:
                    yield future.result()
    except (OSError, CancelledError, KilledWorker, ClosedClientError) as error:
        raise InputError(
            f"The cluster at {scheduler} was lost midway ({type(error).__name__}). Check it, and compare again."
        ) from None
