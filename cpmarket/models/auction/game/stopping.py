"""Leaving long arithmetic promptly after the time limit or Ctrl-C."""

from collections.abc import Callable
from math import inf

from cpmarket.search.run import Run

Poll = Callable[[], None]  # called often in long work, which it may end by raising


class StoppedError(Exception):
    """The run is stopped, and the work at hand is given up."""


class Watch:
    """A poll that raises once the run has been stopped for `grace` seconds."""

    def __init__(self, run: Run, grace: float = 0) -> None:
        self._run, self._grace, self._deadline = run, grace, inf

    def __call__(self) -> None:
        if self._run.should_stop():
            self._deadline = min(self._deadline, self._run.seconds + self._grace)
            if self._run.seconds >= self._deadline:
                raise StoppedError
