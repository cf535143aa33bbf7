"""A study connects to a Dask cluster here."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from cpmarket.core.errors import CaseError, quoted
from cpmarket.search.run import Run

CONNECT_SECONDS = 10  # A scheduler that has not answered by then is reported as absent.
MOST_AHEAD = 256  # So many calls are sent to a cluster ahead; the others wait.
BYTES_AHEAD = 250_000_000  # Large calls are sent only up to this size, as a draw has all hours.


@contextmanager
def cluster_at(scheduler: str, run: Run) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        cause = "needs Dask; install cpmarket with its extra: pip install '.[cluster]'"
        raise CaseError(cause, "--scheduler") from None
    with _quiet("distributed.client", "distributed.batched", "tornado.application"):
        try:
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            cause = f"no Dask scheduler answers at {quoted(scheduler)}; expected tcp://HOST:PORT"
            raise CaseError(cause, "--scheduler") from None
        with client:
            if not client.nthreads():
                advice = f"Waiting for a worker; start one with: dask worker {scheduler}"
                run.note(advice, keep=False)
            yield client.get_executor(pure=False, retries=2)


def calls_ahead(call: object) -> int:
    """Return how many calls of this size a cluster is sent before the first is done."""
    from distributed.protocol.pickle import dumps

    return max(2, min(MOST_AHEAD, BYTES_AHEAD // len(dumps(call))))


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    """Dask logs a lost connection with tracebacks; the study reports it in one message."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
