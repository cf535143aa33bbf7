"""A run is one search from start to end, with its limits, Ctrl-C, progress, notes and counters."""

import signal
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from types import FrameType
from typing import Any, Literal, Self

from cpmarket.core.result import Ending

Stop = Literal["limit", "best", "unproved", "not-converged", "time-limit", "interrupt"]


@dataclass(eq=False, repr=False)
class Counters:
    """These are CP-SAT's own counters and the sizes of its models, summed over all solves."""

    solves: int = 0
    branches: int = 0
    conflicts: int = 0
    propagations: int = 0
    variables: int = 0
    constraints: int = 0
    solve_seconds: float = 0.0


class Run:
    """Inside `with Run() as run:` a first Ctrl-C only makes `run.should_stop()` true.

    A search polls `should_stop()`, reports each solution to `found()`, and returns what it has.
    It is complete if nothing has stopped it. Another thread may read `stage`, `done`, `total` and
    `count` to show progress.

    A run that is a part of a `main` one also stops when that does. Its seconds and its time limit
    are those of its `clock`.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        limit: int | None = None,
        on_found: Callable[[Any], object] | None = None,
        *,
        main: "Run | None" = None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.time_limit = time_limit
        self.limit = limit
        self._on_found = on_found
        self._main, self._clock = main, clock
        self.on_note: Callable[[str], object] | None = None
        self.stopped: Stop | None = None
        self.count = 0
        self.notes: list[str] = []
        self.counters = Counters()
        self.stats: dict[str, Any] = {}  # a model's own entries of the result's `stats`
        self.stage = "Searching"
        self.done = 0
        self.total: int | None = None
        self._interrupted = False
        self._signals: list[signal.Signals] = []
        self.restart_clock()

    def __enter__(self) -> Self:
        """Take over the signals that would raise KeyboardInterrupt, but no handler of a user's."""
        self._signals = [
            number
            for number in (signal.SIGINT, signal.SIGTERM)
            if threading.current_thread() is threading.main_thread()
            and signal.getsignal(number) is signal.default_int_handler
        ]
        for number in self._signals:
            signal.signal(number, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        for number in self._signals:
            signal.signal(number, signal.default_int_handler)

    def _interrupt(self, number: int, _frame: FrameType | None) -> None:
        """A second Ctrl-C quits at once. A second SIGTERM does not, since `timeout` sends two."""
        if self._interrupted and number == signal.SIGINT:
            raise KeyboardInterrupt
        self._interrupted = True

    def restart_clock(self) -> None:
        self._start = self._clock()

    @property
    def seconds(self) -> float:
        return self._clock() - self._start

    def should_stop(self) -> bool:
        """Say whether to give up. Ask only while work is left: a yes marks the run incomplete."""
        if self._main is not None and self._main.should_stop():
            self.stopped = self._main.stopped
        elif self._interrupted:
            self.stop("interrupt")
        elif self.time_limit is not None and self.seconds >= self.time_limit:
            self.stop("time-limit")
        return self.stopped is not None

    def stop(self, why: Stop) -> None:
        """Mark the run incomplete. The first reason stands."""
        self.stopped = self.stopped or why

    def found(self, record: object = None) -> None:
        """Count a solution, and hand its record to a caller who streams them."""
        self.count += 1
        if self._on_found is not None and record is not None:
            self._on_found(record)
        if self.limit is not None and self.count >= self.limit:
            self.stop("limit")

    def note(self, text: str, keep: bool = True) -> None:
        """Make a remark, which the command prints at once. If kept, the result has it too."""
        if text not in self.notes:
            if keep:
                self.notes.append(text)
            if self.on_note is not None:
                self.on_note(text)

    def note_all(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.note(text)

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        self.stage, self.done, self.total = stage, done, total

    def ending(self, engine: str = "cpsat") -> Ending:
        """Return what a result says of the search. Ask when the work is done."""
        seconds = self.seconds
        stats = {"engine": engine, "solutions": self.count, **asdict(self.counters)}
        stats |= {"build_seconds": seconds - self.counters.solve_seconds, "seconds": seconds}
        return Ending(stopped=self.stopped, notes=self.notes, stats=stats | self.stats)
