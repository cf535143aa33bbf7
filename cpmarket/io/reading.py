"""The reading of one case: how its tables are read, and what the readers met on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from cpmarket.core.case import Origin

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass
class Reading:
    name: str = "case"
    folder: Path = Path()  # paths in the case are relative to it
    sheet: str | None = None
    decimal: str | None = None  # "." or ","
    columns: Mapping[str, str] = field(default_factory=dict)  # our name → the file's header
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # header → the values to keep
    fuel_prices: "Path | DataFrame | None" = None
    co2_price: Fraction | None = None
    title: str | None = None
    currency: str | None = None
    own_notes: Sequence[str] = ()  # those that the case file carries
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    uses: dict[tuple[Path, str], str] = field(default_factory=dict)  # (file, sheet) → its table

    def origin(self) -> Origin:
        notes, own = tuple(dict.fromkeys([*self.own_notes, *self.notes])), tuple(self.own_notes)
        return Origin(self.name, tuple(self.files), notes, self.title, self.currency, own)
