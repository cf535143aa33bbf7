"""What the results of all models have in common."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    import pandas as pd

SCHEMA = 1  # the version of the JSON that results are saved in

Row = tuple[Any, ...]


class Tabular:
    """Something that a command returns, and can write as JSON or as one table."""

    kind: ClassVar[str] = "result"  # but for a model's result, the module of `report` that shows it
    columns: ClassVar[tuple[str, ...]]
    inputs: tuple[Path, ...] = ()  # the files behind it, which saving it must not replace

    def document(self) -> dict[str, Any]:
        """The JSON. A top-level value may be an iterator, which is written item by item."""
        raise NotImplementedError

    def document_to_write(self) -> dict[str, Any]:
        """The same, but parts may be encoded already."""
        return self.document()

    def rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {
            key: list(value) if isinstance(value, Iterator) else value
            for key, value in self.document().items()
        }

    def to_frame(self) -> "pd.DataFrame":
        """What `--format csv` prints."""
        import pandas as pd

        return pd.DataFrame(list(self.rows()), columns=list(self.columns))


@dataclass(kw_only=True, repr=False)
class Result(Tabular):
    """A model's subclass adds `case` and `equilibria`. `cpmarket.solve` fills in the rest."""

    model: str = ""
    stopped: str | None = None  # why the list may be incomplete
    notes: list[str] = field(default_factory=list)
    stats: dict[str, Any] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        """Whether the search proved that nothing is missing."""
        return self.stopped is None

    def body(self) -> dict[str, Any]:
        """The model's own part of the JSON, `equilibria` included."""
        raise NotImplementedError

    def document(self) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            "model": self.model,
            "complete": self.complete,
            "stopped": self.stopped,
            "notes": self.notes,
            **self.body(),
            "stats": self.stats,
        }

    def __repr__(self) -> str:
        found = self.stats.get("solutions")
        return f"<{self.model} result: {found} found, complete={self.complete}>"
