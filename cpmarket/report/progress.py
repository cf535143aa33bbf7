"""This module shows notes and progress on standard error while a run goes on."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cpmarket.core.text import inert
from cpmarket.report.messages import note, tell
from cpmarket.search.run import Run

QUIET_SECONDS = 0.7  # a short run shows no bar, and does not pay for importing one
LINE_SECONDS = 3.0  # between the lines that a log gets in place of a bar


@contextmanager
def showing(run: Run, shown: bool) -> Iterator[None]:
    """Inside this block, the run's notes and progress are printed if they are to be `shown`."""
    if not shown:
        yield
        return
    run.on_note = note
    ended = threading.Event()
    watcher = threading.Thread(target=_bar if sys.stderr.isatty() else _lines, args=(run, ended))
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()


def _state(run: Run) -> str:
    steps = f" {run.done:,}/{run.total:,}" if run.total else ""
    found = f", {run.count:,} found" if run.count else ""
    return inert(f"{run.stage}{steps}{found}, {run.seconds:.0f} s")


def _lines(run: Run, ended: threading.Event) -> None:
    pause = LINE_SECONDS
    while not ended.wait(pause):
        tell(_state(run))
        pause = min(pause * 1.5, 60)


def _bar(run: Run, ended: threading.Event) -> None:
    if ended.wait(QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = (BarColumn(24), TextColumn("{task.description}", markup=False))
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        while not ended.wait(0.1):
            state = f"{_state(run)} (Ctrl-C keeps what is done)"
            bar.update(task, description=state, completed=run.done, total=run.total)
