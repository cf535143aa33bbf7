"""A `Reading` goes with one case through all of its files."""

from collections.abc import Hashable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpmarket.core.case import Origin
from cpmarket.core.errors import CaseError, quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame


class UnknownHeaderError(CaseError):
    """No table has a header that `where`, `ignore` or `columns` names."""

    unused: Set[tuple[str, str]] = frozenset()  # all such entries, as `Reading.used` has them


@dataclass(eq=False, repr=False)
class Reading:
    """This holds the user's options for reading one case, and what the readers met on the way."""

    name: str = "case"
    folder: Path = Path()  # paths in the case are relative to it
    sheet: str | None = None
    decimal: str | None = None  # "." or ","
    # Our name for a column → its header, or its headers in several tables.
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # header → the values to keep
    ignore: Sequence[str] = ()  # the headers of columns that are left out on purpose
    encoding: str | None = None  # of text files; without it, it is detected
    timezone: str | None = None  # of the times that state none
    fuel_prices: "Path | DataFrame | None" = None
    co2_price: Fraction | None = None
    stated: Origin = field(default=Origin())  # the case's own title, currency, notes and caveat
    costs_optional: bool = False  # A named unit may lack its cost, as in an audit.
    # The readers fill in the rest.
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    uses: dict[tuple[Path, str], str] = field(default_factory=dict)  # (file, sheet) → its table
    headers: list[str] = field(default_factory=list)  # of all tables
    column_names: list[str] = field(default_factory=list)  # ours, of all tables
    # The entries of `where`, `ignore` and `columns` that met a table, like ("ignore", "Pmin").
    used: set[tuple[str, str]] = field(default_factory=set)
    unread: dict[Hashable, list[str]] = field(default_factory=dict)  # the headers, by source
    dropped_units: set[str] = field(default_factory=set)  # those in rows that were left out
    uncosted: set[str] = field(default_factory=set)  # the units that lack a cost
    costed: bool = False  # a fleet has been read with `fuel_prices`

    def chosen(self, column: str) -> Sequence[str]:
        """Return the headers that `columns` gives for one of our columns."""
        headers = self.columns.get(column, ())
        return [headers] if isinstance(headers, str) else headers

    def require_options_used(self) -> None:
        """Call this when all tables are read: an option that met none would be lost in silence."""
        entries = [("where", header) for header in self.where]
        entries += [("ignore", header) for header in self.ignore]
        entries += [("columns", f"{name}={h}") for name in self.columns for h in self.chosen(name)]
        if unused := [entry for entry in entries if entry not in self.used]:
            error = self._refusal_of(*unused[0])
            error.unused = set(unused)
            raise error
        if self.fuel_prices is None and self.co2_price is not None:
            raise CaseError("needs --fuel-prices FILE with emission factors", "--co2-price")
        if self.fuel_prices is not None and not self.costed:
            raise CaseError("needs a table of blocks, with fuel and efficiency", "--fuel-prices")

    def _refusal_of(self, option: str, header: str) -> UnknownHeaderError:
        flag = "--column" if option == "columns" else f"--{option}"
        if option == "columns":
            name, _, header = header.partition("=")
            if name not in self.column_names:
                cause = f"unknown column {quoted(name)}; {suggestion(name, self.column_names)}"
                return UnknownHeaderError(cause, flag)
            if header in self.headers:
                cause = f"no table with the header {quoted(header)} has a column {quoted(name)}"
                return UnknownHeaderError(cause, flag)
        cause = f"no table has the column {quoted(header)}; {suggestion(header, self.headers)}"
        return UnknownHeaderError(cause, flag)

    def options_without(self, entries: Set[tuple[str, str]]) -> dict[str, Any]:
        """Give the keywords `where`, `ignore` and `columns`, less some of their entries."""
        return {
            "where": {h: values for h, values in self.where.items() if ("where", h) not in entries},
            "ignore": [header for header in self.ignore if ("ignore", header) not in entries],
            "columns": {
                name: [h for h in self.chosen(name) if ("columns", f"{name}={h}") not in entries]
                for name in self.columns
            },
        }

    def origin(self) -> Origin:
        """End the reading, and return the files and notes that the case came with."""
        self.require_options_used()
        notes = filter(None, [self.stated.caveat, *self.stated.own_notes, *self.notes])
        return self.stated._replace(
            name=self.name,
            files=tuple(self.files),
            notes=tuple(dict.fromkeys(notes)),
            timezone=self.timezone,
        )
