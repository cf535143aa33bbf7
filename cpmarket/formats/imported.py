"""What every format is read into: units, buyers and demand, each at a bus, and a grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import LARGEST_EXPONENT
from cpmarket.formats.grid import ImportedGrid
from cpmarket.io.reading import Reading
from cpmarket.io.timeline import Timeline

KEEPABLE = {"min-output": "minimum output", "storage": "storage", "imports": "imports and exports"}


class Piece(NamedTuple):
    capacity: float  # inf, where the source sets no limit
    cost: float


class Reservoir(NamedTuple):
    """What makes a unit a store. The unit's one piece is its power."""

    energy: float
    charge_power: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0


@dataclass
class ImportedUnit:
    """A plant, a store or a buyer. A buyer's pieces are its bids, from the highest price down."""

    name: str
    pieces: list[Piece]  # none, for a unit that is left out
    owner: str | None = None
    strategic: bool = True
    availability: Floats | None = None  # the share of all its pieces, which fill from the first
    costs: Floats | None = None  # of the first piece in each step; the others move with it
    minimum: Floats | float = 0.0  # MW
    may_stop: bool = True  # if not, its minimum holds at any price
    fuel: str = ""
    bus: str = ""
    reservoir: Reservoir | None = None


@dataclass
class Imported:
    format: str
    units: list[ImportedUnit]
    loads: list[tuple[str, Floats]]  # bus and MW: the demand that is bought at any price
    timeline: Timeline | None  # None for one hour
    left_out: list[str] = field(default_factory=list)
    price_cap: float | None = None
    currency: str | None = None
    buyers: list[ImportedUnit] = field(default_factory=list)
    imports: list[tuple[str, Floats]] = field(default_factory=list)  # bus and net MW
    grid: ImportedGrid | None = None  # read only for --network

    @property
    def steps(self) -> int:
        return 1 if self.timeline is None else len(self.timeline.rows)


@dataclass(frozen=True)
class ImportOptions:
    reading: Reading
    blocks: int | None = None
    step: int | None = None  # seconds
    keep: tuple[str, ...] = ()
    network: str | None = None  # "buses" or "zones"
    carriers: tuple[str, ...] = ()
    met: set[str] = field(default_factory=set)  # what the source has, of KEEPABLE and "network"

    def keeps(self, part: str) -> bool:
        """To be asked only about a part that the source has, so that the notes can name it."""
        self.met.add(part)
        return self.network is not None if part == "network" else part in self.keep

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


def store_unit(name: str, bus: str, power: float, reservoir: Reservoir) -> ImportedUnit:
    """A store that cannot charge, hold or deliver has no pieces."""
    for figure in (power, reservoir.energy, reservoir.charge_power):
        if not 0 <= figure < 10**LARGEST_EXPONENT:
            raise CaseError(f"expected a finite power and energy of 0 or more, got {figure:g}")
    for efficiency in (reservoir.charge_efficiency, reservoir.discharge_efficiency):
        if not 0 <= efficiency <= 1:
            raise CaseError(f"expected an efficiency from 0 to 1, got {efficiency:g}")
    pieces = [Piece(power, 0.0)] if power and all(reservoir) else []
    return ImportedUnit(name, pieces, bus=bus, reservoir=reservoir)


def folder_with(source: Path, *names: str) -> Path | None:
    """The source if it holds a file of one of these names, or its folder if it is one."""
    if not source.is_dir():
        return source.parent if source.name in names else None
    return source if any((source / name).is_file() for name in names) else None
