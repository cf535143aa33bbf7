"""The reading of one case: how its tables are read, and what the readers met on the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from cpmarket.core.case import Origin


@dataclass
class Reading:
    name: str = "case"
    folder: Path = Path()  # paths in the case are relative to it
    sheet: str | None = None
    decimal: str | None = None  # "." or ","
    columns: Mapping[str, str] = field(default_factory=dict)  # our name → the file's header
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    uses: dict[tuple[Path, str], str] = field(default_factory=dict)  # (file, sheet) → its table

    def origin(self) -> Origin:
        return Origin(self.name, tuple(self.files), tuple(dict.fromkeys(self.notes)))
