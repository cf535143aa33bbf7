"""What every format is read into: units on one node, and a demand."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import quoted
from cpmarket.io.reading import Reading
from cpmarket.io.timeline import Timeline


class Piece(NamedTuple):
    capacity: float
    cost: float


@dataclass
class ImportedUnit:
    name: str
    pieces: list[Piece]  # none, for a unit that is left out
    owner: str | None = None
    strategic: bool = True
    availability: Floats | None = None
    costs: Floats | None = None  # of the first piece in each step; the others move with it


@dataclass
class Imported:
    format: str
    units: list[ImportedUnit]
    demand: Floats
    timeline: Timeline | None  # None for one hour
    left_out: list[str] = field(default_factory=list)
    price_cap: float | None = None


class ImportOptions(NamedTuple):
    reading: Reading
    blocks: int | None = None
    step: int | None = None  # seconds

    def note(self, remark: str) -> None:
        self.reading.notes.append(remark)

    def note_names(self, remark: str, names: Sequence[str]) -> None:
        """The remark and the first of the names, if there are any."""
        if names:
            more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
            self.note(f"{remark}: {', '.join(map(quoted, names[:3]))}{more}.")


def varying_unit(name: str, maxima: Floats, cost: float = 0.0) -> ImportedUnit:
    """A price taker whose greatest output in each step is given in MW."""
    peak = float(maxima.max())
    if peak <= 0:
        return ImportedUnit(name, [])
    return ImportedUnit(
        name, [Piece(peak, cost)], strategic=False, availability=maxima.clip(0) / peak
    )


def folder_with(source: Path, *names: str) -> Path | None:
    """The source if it holds a file of one of these names, or its folder if it is one."""
    if not source.is_dir():
        return source.parent if source.name in names else None
    return source if any((source / name).is_file() for name in names) else None
