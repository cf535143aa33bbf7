"""Every format is read into units, buyers and demand, each at a bus, and a grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import LARGEST_EXPONENT
from cpmarket.formats.grid import ImportedGrid
from cpmarket.formats.omissions import Omissions
from cpmarket.io.reading import Reading
from cpmarket.io.times.timeline import Timeline


class Piece(NamedTuple):
    capacity: float  # inf, where the source sets no limit
    cost: float


class Reservoir(NamedTuple):
    """A reservoir makes a unit a store. The unit's one piece is its power."""

    energy: float
    charge_power: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    inflow: Floats | float = 0.0  # MW
    initial: float | None = None  # MWh; None for a store that ends as it starts


@dataclass
class ImportedUnit:
    """A unit is a plant, a store or a buyer. A buyer's pieces are its bids, highest first."""

    name: str
    pieces: list[Piece]  # none, for a unit that is left out
    owner: str = ""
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
    timeline: Timeline
    # The limits over many hours that the source's format can state.
    left_out: Sequence[str] = ("ramps", "up and down times", "start costs", "reserves")
    price_cap: float | None = None
    currency: str | None = None
    buyers: list[ImportedUnit] = field(default_factory=list)
    imports: list[tuple[str, Floats]] = field(default_factory=list)  # bus and net MW
    grid: ImportedGrid | None = None  # None for one node
    stores_span_all_steps: bool = False  # if not, a cyclic one may cycle week by week
    durations: Floats | None = None  # the hours that each step counts for, if the source says

    @property
    def steps(self) -> int:
        return len(self.timeline.rows)


@dataclass(frozen=True)
class ImportOptions:
    reading: Reading
    blocks: int | None = None
    step: int | None = None  # seconds
    network: str | None = None  # "buses" or "zones"; None for what the source has
    carriers: tuple[str, ...] = ()
    omissions: Omissions = field(default_factory=Omissions)

    def note(self, remark: str) -> None:
        self.reading.notes.append(remark)

    def note_names(self, remark: str, names: Sequence[str]) -> None:
        """Note the remark with the first few of the names, if there are any."""
        if names:
            more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
            self.note(f"{remark}: {', '.join(map(quoted, names[:3]))}{more}.")


def varying_unit(name: str, maxima: Floats, cost: float = 0.0, bus: str = "") -> ImportedUnit:
    """Make a price taker whose greatest output in each step is given in MW."""
    peak = float(maxima.max())
    if peak <= 0:
        return ImportedUnit(name, [])
    shares = maxima.clip(0) / peak
    return ImportedUnit(name, [Piece(peak, cost)], strategic=False, availability=shares, bus=bus)


def store_unit(name: str, bus: str, power: float, reservoir: Reservoir) -> ImportedUnit:
    """Make the unit of a store. One through which no energy can pass has no pieces."""
    for figure in (power, reservoir.energy, reservoir.charge_power):
        if not 0 <= figure < 10**LARGEST_EXPONENT:
            raise CaseError(f"expected a finite power and energy of 0 or more, got {figure:g}")
    for efficiency in (reservoir.charge_efficiency, reservoir.discharge_efficiency):
        if not 0 <= efficiency <= 1:
            raise CaseError(f"expected an efficiency from 0 to 1, got {efficiency:g}")
    if not reservoir.charge_efficiency:
        reservoir = reservoir._replace(charge_power=0.0, charge_efficiency=1.0)
    if not reservoir.discharge_efficiency:
        power, reservoir = 0.0, reservoir._replace(discharge_efficiency=1.0)
    charges = reservoir.charge_power > 0 and reservoir.energy > 0
    delivers = power > 0 and (charges or reservoir.initial or np.any(reservoir.inflow))
    only_fills = charges and reservoir.initial is not None
    pieces = [Piece(power, 0.0)] if delivers or only_fills else []
    return ImportedUnit(name, pieces, bus=bus, reservoir=reservoir)
