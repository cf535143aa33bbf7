"""Running chunks on local cores or on a Dask cluster."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice

from cpmarket.core.errors import CaseError, quoted
from cpmarket.search.run import Run
from cpmarket.studies.hourly import Chunk, figures
from cpmarket.studies.variants import Task
from cpmarket.version import VERSION

CONNECT_SECONDS = 10
CLUSTER_WINDOW = 256  # chunks sent ahead


@contextmanager
def executor_of(jobs: int, scheduler: str | None, run: Run) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many chunks it may hold at once."""
    if scheduler is None:
        with ThreadPoolExecutor(jobs) as threads:  # numpy releases the interpreter's lock
            yield threads, 2 * jobs
        return
    try:
        from distributed import Client
    except ImportError:
        cause = "needs Dask; install cpmarket with its extra: pip install '.[cluster]'"
        raise CaseError(cause, "--scheduler") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        cause = f"no Dask scheduler answers at {quoted(scheduler)}; expected tcp://HOST:PORT"
        raise CaseError(cause, "--scheduler") from None
    with client:
        if not client.nthreads():
            run.note(f"Waiting for a worker; start one with: dask worker {scheduler}", keep=False)
        yield client.get_executor(pure=False, retries=2), CLUSTER_WINDOW


def computed(
    tasks: Iterable[Task], executor: Executor, window: int, run: Run
) -> Iterator[tuple[Task, Chunk]]:
    """Each task with its figures, as they are ready, until the run is stopped."""
    waiting = iter(tasks)
    running: dict[Future[Chunk], Task] = {}
    while True:
        for task in islice(waiting, window - len(running)):
            running[executor.submit(figures, task.fleet, task.hours, VERSION)] = task
        if not running or run.should_stop():
            break
        wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
        for future in [future for future in running if future.done()]:
            yield (
                running.pop(future),
                _result(future, local=isinstance(executor, ThreadPoolExecutor)),
            )
    for future in running:
        future.cancel()


def _result(future: Future[Chunk], local: bool) -> Chunk:
    try:
        return future.result()
    except Exception as error:
        if local or isinstance(error, CaseError):
            raise
        cause = f"the cluster failed ({quoted(repr(error))}); the same command resumes the study"
        raise CaseError(cause, "--scheduler") from error
