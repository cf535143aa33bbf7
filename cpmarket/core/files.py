"""These functions write files so that nothing is lost."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cpmarket.core.errors import CaseError


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, an output that is an input or cannot be a file."""
    with writing(path):
        if path.is_dir():
            raise CaseError("is a folder; expected the name of a file to write", file=str(path))
        if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
            raise CaseError("is an input; give the output another name", file=str(path))
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        if not nearest.is_dir():
            raise CaseError(f"cannot be written: {nearest.name} is not a folder", file=str(path))


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """Give a stream whose content replaces `path` whole, or not at all. Folders are made."""
    with writing(path):
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        try:
            with partial.open("wb") as stream:
                keep_mode(target, partial)
                yield stream
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def keep_mode(old: Path, new: Path) -> None:
    """Give a new file the permissions of the one that it will replace, before it is filled."""
    with suppress(OSError):  # there is no old file, or the disk has no permissions
        shutil.copymode(old, new)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as stream:
        stream.write(text.encode())


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message that names `path`."""
    try:
        yield
    except OSError as error:
        raise CaseError(f"cannot be written: {error.strerror or error}", file=str(path)) from None
