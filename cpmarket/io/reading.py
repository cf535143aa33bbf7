"""The reading of one case: how its tables are read, and what the readers met on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from cpmarket.core.case import Origin
from cpmarket.core.errors import CaseError, quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame


class UnknownHeaderError(CaseError):
    """No table has a column that `where` names."""

    def __init__(self, header: str, known: Sequence[str]) -> None:
        cause = f"no table has the column {quoted(header)}; {suggestion(header, known)}"
        super().__init__(cause, "--where")
        self.header = header


@dataclass(eq=False, repr=False)
class Reading:
    name: str = "case"
    folder: Path = Path()  # paths in the case are relative to it
    sheet: str | None = None
    decimal: str | None = None  # "." or ","
    columns: Mapping[str, str] = field(default_factory=dict)  # our name → the file's header
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # header → the values to keep
    ignore: Sequence[str] = ()  # the headers of columns that are left out on purpose
    encoding: str | None = None  # of text files; without it, it is detected
    timezone: str | None = None  # of the times that state none
    fuel_prices: "Path | DataFrame | None" = None
    co2_price: Fraction | None = None
    title: str | None = None
    currency: str | None = None
    own_notes: Sequence[str] = ()  # those that the case file carries
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    uses: dict[tuple[Path, str], str] = field(default_factory=dict)  # (file, sheet) → its table
    headers: list[str] = field(default_factory=list)  # of all tables, if there is a `where`
    filtered: set[str] = field(default_factory=set)  # the keys of `where` that a table had
    dropped_units: set[str] = field(default_factory=set)  # those in rows that `where` left out
    costed: bool = False  # a fleet has been read with `fuel_prices`

    def require_options_used(self) -> None:
        """Call this when all tables are read: an option that met none would be lost in silence."""
        for header in self.where:
            if header not in self.filtered:
                raise UnknownHeaderError(header, self.headers)
        if self.fuel_prices is None and self.co2_price is not None:
            raise CaseError("needs --fuel-prices FILE with emission factors", "--co2-price")
        if self.fuel_prices is not None and not self.costed:
            raise CaseError("needs a table of blocks, with fuel and efficiency", "--fuel-prices")

    def origin(self) -> Origin:
        """Ends the reading."""
        self.require_options_used()
        notes, own = tuple(dict.fromkeys([*self.own_notes, *self.notes])), tuple(self.own_notes)
        return Origin(self.name, tuple(self.files), notes, self.title, self.currency, own)
