"""A swap replaces several files of a folder as one.

The new files are first written aside. A plan is then saved, and from there on only renames are
left: they need no room on the disk, can be undone, and can be finished by another process.
"""

import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from cpmarket.core.files import keep_mode, write_text, writing

Writer = Callable[[BinaryIO], object]

_INSIDE = re.compile(r"[\w+-][\w+.-]*(/[\w+-][\w+.-]*)*")


class Swap:
    """The file `seal` leaves first and arrives last, so where it stands, all is whole."""

    def __init__(self, folder: Path, aside: Path, seal: str) -> None:
        self._folder, self._aside, self._seal = folder, aside, seal
        self._new, self._old, self._plan = aside / "new", aside / "old", aside / "plan.json"

    def replace(self, earlier: Collection[str], writers: Mapping[str, Writer]) -> None:
        """Take the `earlier` files away and put the new ones in, or change nothing."""
        try:
            for name, write in writers.items():
                self._stage(name, write)
            write_lists(self._plan, leaving=earlier, arriving=writers)
            self._carry_out(earlier, writers)
        finally:
            if not self._plan.exists():
                shutil.rmtree(self._aside, ignore_errors=True)

    def recover(self) -> None:
        """Finish the swap of a process that was killed, or drop what it had half written."""
        leaving, arriving = (names_in(self._plan, key) for key in ("leaving", "arriving"))
        if arriving:
            self._carry_out(leaving, arriving)
        shutil.rmtree(self._aside, ignore_errors=True)

    def _stage(self, name: str, write: Writer) -> None:
        with writing(self._folder / name):
            (self._new / name).parent.mkdir(parents=True, exist_ok=True)
            with (self._new / name).open("wb") as stream:
                keep_mode(self._folder / name, self._new / name)
                write(stream)
                stream.flush()
                os.fsync(stream.fileno())  # A network disk may only now say that it is full.

    def _carry_out(self, leaving: Collection[str], arriving: Collection[str]) -> None:
        leaving = sorted(leaving, key=lambda name: name != self._seal)
        arriving = sorted(arriving, key=lambda name: name == self._seal)
        try:
            for name in leaving:
                if name not in arriving or (self._new / name).exists():
                    self._move(name, self._folder, self._old)
            for name in arriving:
                self._move(name, self._new, self._folder)
        except BaseException:
            self._undo(leaving, arriving)
            raise
        self._close([*leaving, *arriving])

    def _undo(self, leaving: Sequence[str], arriving: Sequence[str]) -> None:
        for name in reversed(arriving):
            if not (self._new / name).exists():
                self._move(name, self._folder, self._new)
        for name in reversed(leaving):
            self._move(name, self._old, self._folder)
        self._close(arriving)

    def _move(self, name: str, source: Path, target: Path) -> None:
        with writing(self._folder / name):
            if (source / name).is_file():
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                (source / name).replace(target / name)

    def _close(self, names: Sequence[str]) -> None:
        for name in names:
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):  # Only an empty folder is removed.
                    (self._folder / parent).rmdir()
        self._plan.unlink()


def document_in(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file. It is empty if the file is absent or damaged."""
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return document if isinstance(document, dict) else {}


def names_in(path: Path, key: str) -> set[str]:
    """Return the file names in one of our JSON files, but none that leads out of its folder."""
    try:
        document = document_in(path)
        names = document[key] if document["made_by"] == "cpmarket" else []
        return {name for name in names if _INSIDE.fullmatch(name)}
    except (LookupError, TypeError):
        return set()


def write_lists(path: Path, **names: Collection[str]) -> None:
    lists = {key: sorted(each) for key, each in names.items()}
    write_text(path, json.dumps({"made_by": "cpmarket", **lists}))
