"""The output folder: which files in it are the study's, and the chunks that it resumes from."""

import json
import re
import zipfile
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from cpmarket.core.errors import CaseError
from cpmarket.core.files import atomic, check_output, write_text
from cpmarket.studies.hourly import ByGenco, ByHour, Chunk

WORK = ".cpmarket-study"
TABLES = ("hours.csv", "gencos.csv", "summary.json")
REPORT = "report.html"

_OUTPUT = re.compile(rf"([\w+-]+/)?({'|'.join(map(re.escape, (*TABLES, REPORT)))})")
_CHUNK = re.compile(r"([0-9a-f]{32})\.npz")


class Folder:
    def __init__(self, path: Path, outputs: list[str], inputs: Iterable[Path]) -> None:
        """Refuses, and writes nothing, if an output would replace a file of the user's."""
        self.path, self._outputs, self._work = path, outputs, path / WORK
        self._inputs = [file.resolve() for file in inputs]
        self._earlier = _listed(self._work / "files.json") | _listed(path / "summary.json")
        for name in outputs:
            check_output(path / name, self._inputs)
            if (path / name).exists() and name not in self._earlier:
                cause = "was not written by a study, so it is left alone; choose another folder"
                raise CaseError(cause, file=str(path / name))

    def begin(self, keys: Collection[str]) -> None:
        """Claim the outputs, and drop chunks of other inputs and what a kill left half written."""
        claimed = sorted(self._earlier.union(self._outputs))
        self._claim(claimed)
        for file in self._work.iterdir():
            chunk = _CHUNK.fullmatch(file.name)
            if file.suffix == ".partial" or (chunk and chunk[1] not in keys):
                file.unlink(missing_ok=True)
        for output in (self.path / name for name in claimed):
            for partial in output.parent.glob(f".{output.name}.*.partial"):
                partial.unlink(missing_ok=True)

    def load(self, key: str) -> Chunk | None:
        """None for a chunk that is absent or damaged."""
        try:
            with (self._work / f"{key}.npz").open("rb") as stream, np.load(stream) as saved:
                hours, gencos = ([saved[k] for k in part._fields] for part in (ByHour, ByGenco))
                return Chunk(ByHour(*hours), ByGenco(*gencos))
        except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
            return None

    def store(self, key: str, chunk: Chunk) -> None:
        with atomic(self._work / f"{key}.npz") as stream:
            np.savez(stream, **chunk.hours._asdict(), **chunk.gencos._asdict())

    def clear(self) -> None:
        """Remove an earlier study's outputs, so that old and new never stand side by side."""
        for name in sorted(self._earlier, key=lambda name: name != "summary.json"):
            file = self.path / name
            if file.is_file() and file.resolve() not in self._inputs:
                file.unlink()
            if file.parent != self.path:
                with suppress(OSError):  # unless something else is in it
                    file.parent.rmdir()
        self._claim(sorted(self._outputs))

    def _claim(self, names: list[str]) -> None:
        write_text(self._work / "files.json", json.dumps({"made_by": "cpmarket", "files": names}))


def _listed(path: Path) -> set[str]:
    """The outputs that a study's own JSON lists."""
    try:
        document = json.loads(path.read_bytes())
        files = document["files"] if document["made_by"] == "cpmarket" else []
        return {name for name in files if _OUTPUT.fullmatch(name)}
    except (OSError, ValueError, LookupError, TypeError):
        return set()
