"""Workers compute a study's chunks in threads, in processes or on a Dask cluster."""

from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Self, TypeVar

from cpmarket.analysis.study.cluster import calls_ahead, cluster_at
from cpmarket.core.errors import CaseError, quoted
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, watch_in_this_thread
from cpmarket.version import VERSION

RESUME = "the same command resumes the study"

Key = TypeVar("Key")
Figures = TypeVar("Figures")


class Workers:
    """Threads suit numpy, which releases the interpreter's lock. Other work needs `processes`."""

    def __init__(self, jobs: int, scheduler: str | None, run: Run, processes: bool = False) -> None:
        if processes and jobs > 1 and not _may_start_processes():
            jobs = 1
        self._jobs, self._scheduler, self._run = jobs, scheduler, run
        self._processes = processes and jobs > 1
        self._held = ExitStack()
        self._executor: futures.Executor

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            with self._reporting_failure():
                self._executor = self._held.enter_context(cluster_at(self._scheduler, self._run))
        elif self._processes:
            from cpmarket.analysis.study.processes import processes_of

            self._executor = self._held.enter_context(processes_of(self._jobs))
        else:
            self._executor = futures.ThreadPoolExecutor(
                self._jobs, initializer=watch_in_this_thread, initargs=(self._run,)
            )
            self._held.callback(self._executor.shutdown, cancel_futures=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def computed(self, calls: Mapping[Key, Callable[[], Figures]]) -> Iterator[tuple[Key, Figures]]:
        """Yield what each call returns, as it is ready, until the run is stopped."""
        waiting = iter(calls)
        running: dict[futures.Future[Figures], Key] = {}
        window = 2 * self._jobs
        with self._reporting_failure():
            if self._scheduler is not None and calls:
                window = calls_ahead(next(iter(calls.values())))
            while True:
                for key in islice(waiting, window - len(running)):
                    running[self._executor.submit(_call, calls[key], VERSION)] = key
                if not running or self._run.should_stop():
                    return
                futures.wait(running, timeout=0.1, return_when=futures.FIRST_COMPLETED)
                for future in [future for future in running if future.done()]:
                    key = running.pop(future)
                    if not isinstance(future.exception(), StoppedError | KeyboardInterrupt):
                        yield key, future.result()

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except CaseError:
            raise
        except Exception as error:
            if self._scheduler is not None:
                lost = isinstance(error, futures.CancelledError | OSError)
                why = "its scheduler is gone" if lost else quoted(repr(error))
                raise CaseError(f"the cluster failed ({why}); {RESUME}", "--scheduler") from error
            if isinstance(error, futures.BrokenExecutor):
                cause = f"a worker was killed, perhaps for lack of memory; {RESUME}"
                raise CaseError(cause, "--jobs") from error
            raise


def _may_start_processes() -> bool:
    """Python lets no daemon, such as a worker of `multiprocessing.Pool`, start processes."""
    from multiprocessing import current_process

    return not current_process().daemon


def _call(call: Callable[[], Figures], version: str) -> Figures:
    if version != VERSION:
        raise CaseError(f"a worker has cpmarket {VERSION}; expected {version}", "--scheduler")
    return call()
