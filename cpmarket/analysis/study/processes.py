"""These worker processes end with the process that started them."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, Pipe

from loky import ProcessPoolExecutor

_STOPPING = (signal.SIGINT, signal.SIGTERM)
# A new process on Linux would hand each chunk's arrays back to the system, and ask for them again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


@contextmanager
def processes_of(jobs: int) -> Iterator[Executor]:
    """loky does not run the user's script again in a worker, so no `__main__` guard is needed."""
    lifeline, held = Pipe(duplex=False)
    with lifeline, held:
        executor = ProcessPoolExecutor(
            jobs, initializer=_serve, initargs=(lifeline,), env=_KEEP_MEMORY
        )
        try:
            with _signals_held_back():
                executor.submit(int)  # The first call starts every worker.
            yield executor
        finally:
            executor.shutdown(kill_workers=True)


@contextmanager
def _signals_held_back() -> Iterator[None]:
    """A worker inherits this, so a Ctrl-C while it starts prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows has none.
        yield
        return
    resource_tracker.ensure_running()  # loky needs it, and starting it unblocks the signals
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(lifeline: Connection) -> None:
    """Ctrl-C reaches every process of a terminal, but only the parent decides when to stop."""
    for number in _STOPPING:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Connection) -> None:
    """Nothing is ever sent: the read ends when the system closes the parent's end of the pipe."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)
