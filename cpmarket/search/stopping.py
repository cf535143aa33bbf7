"""Checkpoints let long work give up when the time limit or Ctrl-C comes.

A half-built model is of no use, so the work is left by an exception rather than by a return.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

from cpmarket.search.run import Run

T = TypeVar("T")

BATCH = 4096  # items between two checkpoints

_watched: ContextVar[Run | None] = ContextVar("watched", default=None)


class StoppedError(Exception):
    """The run is stopped, and the work at hand is given up."""


@contextmanager
def until_stopped(run: Run) -> Iterator[None]:
    """Leave the block at its first checkpoint after the run stops. `run.stopped` then says why."""
    token = _watched.set(run)
    try:
        yield
    except StoppedError:
        if run.stopped is None:  # what follows would pass for complete
            raise
    finally:
        _watched.reset(token)


def watch_in_this_thread(run: Run) -> None:
    """Make every checkpoint of a worker's thread raise `StoppedError` once the run is stopped."""
    _watched.set(run)


def checkpoint() -> None:
    """Leave the innermost `until_stopped` if its run is stopped. Outside of one, do nothing."""
    run = _watched.get()
    if run is not None and run.should_stop():
        raise StoppedError


def watched(items: Iterable[T]) -> Iterator[T]:
    """Yield the same items, with a checkpoint after each full batch."""

    def batches(rest: Iterator[T]) -> Iterator[list[T]]:
        while batch := list(islice(rest, BATCH)):
            yield batch
            if len(batch) == BATCH:
                checkpoint()

    return chain.from_iterable(batches(iter(items)))


class Attempt(Run):
    """An attempt may give up without ending the main search. It stops when that does.

    With a `share`, it gets only so much of the time that the main search has left.
    """

    def __init__(self, main: Run, share: float | None = None) -> None:
        super().__init__(main=main)
        self.counters = main.counters
        if share is not None and main.time_limit is not None:
            self.time_limit = share * (main.time_limit - main.seconds)


class BuildingRun(Run):
    """This search is only a step in building a model. It has a count and a limit of its own."""

    def __init__(self, limit: int | None = None) -> None:
        super().__init__(limit=limit)
        self._outer = _watched.get()  # a checkpoint would ask this run inside its own block

    def should_stop(self) -> bool:
        """Raise `StoppedError` once the run that the model is built for is stopped."""
        if self._outer is not None and self._outer.should_stop():
            raise StoppedError
        return super().should_stop()
