"""The output folder knows which of its files are the study's, and keeps the chunks to resume."""

import re
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Self

import numpy as np
from filelock import FileLock, SoftFileLock, Timeout

from cpmarket.analysis.study.swap import Swap, Writer, document_in, names_in, write_lists
from cpmarket.core.arrays import Arrays
from cpmarket.core.errors import CaseError
from cpmarket.core.files import atomic, check_output, writing

WORK = ".cpmarket-study"
SUMMARY = "summary.json"
REPORT = "report.html"
DRAWS = "draws.csv"

_CHUNK = re.compile(r"([0-9a-f]{32})\.npz")


def _lock_in(folder: Path) -> AbstractContextManager[object]:
    """Take the operating system's lock, which ends with its process, however that ends.

    Some network disks have no such locks. There a marker file stands in, which a kill leaves.
    """
    try:
        return FileLock(folder / "lock", timeout=0, fallback_to_soft=False).acquire()
    except Timeout:
        raise
    except OSError:
        return SoftFileLock(folder / "in-use", timeout=0).acquire()


class Folder:
    """Inside `with Folder(...)`, no other study can write there."""

    def __init__(self, path: Path, outputs: Iterable[str], inputs: Iterable[Path]) -> None:
        self.path, self._outputs, self._work = path, list(outputs), path / WORK
        self._inputs = [file.resolve() for file in inputs]
        self._claims = self._work / "files.json"
        self._swap = Swap(path, self._work / "swap", seal=SUMMARY)
        self._chunks_in_use: set[str] = set()

    def __enter__(self) -> Self:
        """Refuse, and write nothing, if an output would replace a file of the user's."""
        if not self._work.exists():
            self._check(self._outputs)
        with ExitStack() as held, writing(self.path):
            self._work.mkdir(parents=True, exist_ok=True)
            try:
                held.enter_context(_lock_in(self._work))
            except Timeout as busy:
                cause = "another study is writing here; wait for it, or choose another folder. "
                cause += f"If no study is running, remove {busy.lock_file}"
                raise CaseError(cause, file=str(self.path)) from None
            self._swap.recover()
            self._drop_half_written()
            self._check(self._outputs)
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def load(self, keys: Iterable[str]) -> dict[str, Arrays]:
        """Return the saved figures of the study's chunks, apart from those absent or damaged."""
        chunks = {}
        for key in keys:
            self._chunks_in_use.add(key)
            with (
                suppress(OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile),
                (self._work / f"{key}.npz").open("rb") as stream,
                np.load(stream) as saved,
            ):
                record = saved["figures"]
                chunks[key] = {name: record[name] for name in record.dtype.names}
        return chunks

    def store(self, key: str, chunk: Arrays) -> None:
        """Save a chunk's arrays as the fields of one record, which is quicker than one by one."""
        fields = [(name, array.dtype, array.shape) for name, array in chunk.items()]
        with atomic(self._work / f"{key}.npz") as stream:
            np.savez(stream, figures=np.array(tuple(chunk.values()), fields))

    def replace(self, writers: Mapping[str, Writer], complete: bool) -> bool:
        """Put these files, by relative name, in the place of the earlier study's: all or none.

        An incomplete study never replaces a finished one; the answer is then False.
        """
        if not complete and document_in(self.path / SUMMARY).get("complete") is True:
            return False
        self._check(writers)
        earlier = [n for n in self._earlier() if (self.path / n).resolve() not in self._inputs]
        self._swap.replace(earlier, writers)
        write_lists(self._claims, files=writers)
        if complete:
            self._drop_other_chunks()
        return True

    def _earlier(self) -> set[str]:
        return names_in(self._claims, "files") | names_in(self.path / SUMMARY, "files")

    def _check(self, outputs: Iterable[str]) -> None:
        earlier = self._earlier()
        for name in outputs:
            check_output(self.path / name, self._inputs)
            if (self.path / name).exists() and name not in earlier:
                cause = "was not written by a study, so it is left alone; choose another folder"
                raise CaseError(cause, file=str(self.path / name))

    def _drop_half_written(self) -> None:
        partials = list(self._work.glob("*.partial"))
        for output in (self.path / name for name in self._earlier()):
            partials += output.parent.glob(f".{output.name}.*.partial")
        for partial in partials:
            partial.unlink(missing_ok=True)

    def _drop_other_chunks(self) -> None:
        for file in self._work.iterdir():
            chunk = _CHUNK.fullmatch(file.name)
            if chunk and chunk[1] not in self._chunks_in_use:
                file.unlink(missing_ok=True)
