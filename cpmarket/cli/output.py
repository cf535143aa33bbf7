"""This module decides where a command's result goes, and with which exit code it ends."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cpmarket.api import saving
from cpmarket.core.errors import CaseError
from cpmarket.core.files import atomic, check_output
from cpmarket.core.result import Tabular
from cpmarket.core.text import changed
from cpmarket.report.messages import discard, note, tell
from cpmarket.report.size import huge_csv

_EXITS = {"time-limit": 3, "not-converged": 3, "interrupt": 130}


class Destination:
    """A destination is `--format` and `--output`, which are checked before the work starts."""

    def __init__(
        self,
        format: str | None,
        outputs: Sequence[Path],
        formats: Sequence[str] = saving.TABULAR,
        inputs: Sequence[Path] = (),
    ) -> None:
        self._for_the_terminal = formats[0]
        self._printed = saving.known_format(format or self._for_the_terminal, formats)
        self._files: dict[Path, str] = {}
        for path in outputs:
            saving.check_destination(path, inputs)
            self._files[path] = saving.format_of(path, formats, otherwise=format)

    @property
    def formats(self) -> set[str]:
        """Return the formats that are asked for."""
        return {self._printed, *self._files.values()}

    def deliver(self, result: Tabular, stats: bool = False) -> None:
        """Write the files and then print, so that a closed pipe cannot lose them."""
        for path in self._files:
            check_output(path, result.inputs)
        if "csv" in self.formats and (size := huge_csv(result)):
            note(size)
        for path, format in self._files.items():
            with atomic(path) as stream:
                saving.write(result, format, stream)
        with printing():
            if self._printed == self._for_the_terminal:
                saving.show(result, sys.stdout, stats)
            elif self._printed not in self._files.values():
                saving.write(result, self._printed, sys.stdout.buffer)
        if result.changes and self._printed == "csv":
            tell(changed(result.changes))
        if result.proviso and "csv" in self.formats:
            tell(result.proviso)
        if stats and self._printed == "csv":
            tell(", ".join(f"{key} {value}" for key, value in getattr(result, "stats", {}).items()))
        if self._files:
            tell(f"Wrote {', '.join(map(str, self._files))}")


def only(outputs: Sequence[Path]) -> Path:
    """Return the `-o` of a command that has one place to write. A second one is refused."""
    if len(set(outputs)) > 1:
        raise CaseError(f"expected once on this command, got {len(outputs)} times", "-o")
    return outputs[0]


def folder_and_pictures(outputs: Sequence[Path]) -> tuple[Path | None, list[Path]]:
    """Tell the one `-o` that names a folder from those that name pictures, such as prices.png."""
    pictures = [path for path in outputs if path.suffix.lower()[1:] in saving.PICTURES]
    for path in pictures:
        saving.check_destination(path, ())
    folders = [path for path in outputs if path not in pictures]
    return only(folders) if folders else None, pictures


@contextmanager
def printing() -> Iterator[None]:
    """Print inside this block. A full disk is an error, and a reader who leaves early is none."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise CaseError(f"cannot be written: {error.strerror}", "standard output") from None


def finish(stopped: str | None) -> None:
    """End with the exit code of a search that stopped for this reason."""
    if stopped == "time-limit":
        tell("Stopped at the time limit; what was found is marked incomplete.")
    elif stopped == "interrupt":
        tell("Interrupted; what was found is marked incomplete.")
    if stopped in _EXITS:
        sys.exit(_EXITS[stopped])
