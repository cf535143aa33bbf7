"""Where a command's result goes, and with which exit code it ends."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer

from cpmarket.api import saving
from cpmarket.core.errors import CaseError
from cpmarket.core.files import atomic, check_output
from cpmarket.core.result import Tabular
from cpmarket.core.text import changed
from cpmarket.report.progress import tell

_EXITS = {"time-limit": 3, "not-converged": 3, "interrupt": 130}


class Destination:
    """`--format` and `--output`, checked before the work starts."""

    def __init__(
        self,
        format: str | None,
        output: Path | None,
        formats: Sequence[str] = saving.TABULAR,
        inputs: Iterable[Path] = (),
    ) -> None:
        self._plain = formats[0]
        self._printed = saving.known_format(format or self._plain, formats)
        self._file = None
        if output is not None:
            check_output(output, inputs)
            self._file = output, saving.format_of(output, formats, otherwise=format)

    def deliver(self, result: Tabular, stats: bool = False) -> None:
        """The file comes first, so that a closed pipe cannot lose it."""
        if self._file is not None:
            path, format = self._file
            with atomic(path) as stream:
                saving.write(result, format, stream)
        with printing():
            if self._printed == self._plain:
                saving.show(result, sys.stdout, stats)
            elif self._file is None or self._file[1] != self._printed:
                saving.write(result, self._printed, sys.stdout.buffer)
        if result.changes and self._printed == "csv":
            tell(changed(result.changes))
        if stats and self._printed == "csv":
            tell(", ".join(f"{key} {value}" for key, value in getattr(result, "stats", {}).items()))
        if self._file is not None:
            tell(f"Wrote {self._file[0]}")


@contextmanager
def printing() -> Iterator[None]:
    """A reader who leaves early, like `head`, changes no exit code. A full disk is an error."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise CaseError(f"cannot be written: {error.strerror}", "standard output") from None


def finish(stopped: str | None) -> None:
    """End with the exit code of a search that stopped for this reason."""
    if stopped == "time-limit":
        tell("Stopped at the time limit; what was found is marked incomplete.")
    elif stopped == "interrupt":
        tell("Interrupted; what was found is marked incomplete.")
    if stopped in _EXITS:
        raise typer.Exit(_EXITS[stopped])
