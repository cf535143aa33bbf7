"""The results of all commands and models have these parts in common."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypedDict

from cpmarket.core.case import Case, Origin
from cpmarket.core.errors import CaseError, require_among
from cpmarket.version import VERSION

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

SCHEMA = 1  # the version of the JSON that results are saved in

Row = tuple[Any, ...]
_FIRST_KEYS = (
    "schema", "version", "model", "complete", "scope", "stopped", "notes", "changes", "applied",
)  # fmt: skip


def searched_only(scope: str | None) -> str:
    """Say in a sentence that a search covered only these profiles, unless it covered all."""
    return f"Equilibria were sought only among {scope}. Others may exist." if scope else ""


def for_json(value: Any) -> Any:
    """Turn each record into a dict, and each other tuple into a list, at any depth."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if hasattr(value, "_asdict"):
        return for_json(value._asdict())
    if isinstance(value, dict):
        return {key: for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(for_json, value))
    return value


class Drawable(Protocol):
    def plot(self, axes: "Axes | None") -> "Axes": ...


class Shown:
    """`print` gives the terminal's table, and a notebook shows tables and charts."""

    # Set by `cpmarket.api`, since the reports lie in layers above this one.
    presenter: ClassVar[Callable[["Shown", bool], str] | None] = None
    illustrator: ClassVar[Callable[["Shown"], Mapping[str, Drawable]]]

    @property
    def pictures(self) -> list[str]:
        """Return the names of the pictures that `plot` can draw, the main one first."""
        return list(Shown.illustrator(self))

    def plot(self, picture: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a picture with matplotlib.

        Args:
            picture: One of the names in `pictures`; by default the first.
            ax: The axes to draw on; by default those of a new figure of pyplot's. Make your own
                figure with `layout="constrained"`, which leaves room for the legend and caption.

        Returns:
            The axes. Change them as any others, and save them with `ax.figure.savefig`.

        Raises:
            CaseError: If there is no such picture. The message names those that there are.
        """
        pictures = Shown.illustrator(self)
        if not pictures:
            raise CaseError(f"a {type(self).__name__} has no picture")
        name = next(iter(pictures)) if picture is None else picture
        require_among(name, pictures, "picture", "picture")
        return pictures[name].plot(ax)

    def __str__(self) -> str:
        return Shown.presenter(self, False) if Shown.presenter else repr(self)

    def _repr_html_(self) -> str | None:
        return Shown.presenter(self, True) if Shown.presenter else None


class Tabular(Shown):
    """A command returns this, and it can be written as JSON or as one table."""

    schema: ClassVar[int] = SCHEMA
    columns: ClassVar[tuple[str, ...]]  # The table has these,
    json_keys: ClassVar[tuple[str, ...]]  # and the JSON has these attributes, in this order.
    inputs: tuple[Path, ...] = ()  # the files behind it, which saving it must not replace
    changes: tuple[str, ...] = ()  # what was applied to its case, in words

    @property
    def proviso(self) -> str:
        """Say why equilibria may be missing even after a whole search. A CSV has no room for it."""
        return ""

    def of(self, origin: Origin, *also_read: Path) -> Self:
        """Record the files and the changes of the case that this comes from, and return it."""
        self.inputs, self.changes = (*origin.files, *also_read), origin.changes
        return self

    def document(self) -> dict[str, Any]:
        """Return the JSON document, in which a function stands for the item that it returns.

        So a long list holds each `record.to_dict` uncalled, and is never whole in memory.
        """
        return self._attributes(self.json_keys)

    def _attributes(self, names: Iterable[str]) -> dict[str, Any]:
        document = {}
        for name in names:
            value = getattr(self, name)
            if isinstance(value, list) and value and hasattr(value[0], "to_dict"):
                document[name] = [record.to_dict for record in value]
            else:
                document[name] = for_json(value)
        return document

    def rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document as a dict, which `--format json` prints."""
        document = self.document()
        for key, value in document.items():
            if isinstance(value, list):
                document[key] = [item() if callable(item) else item for item in value]
        return document

    def to_frame(self) -> "pd.DataFrame":
        """Return the one table as a DataFrame, which `--format csv` prints."""
        import pandas as pd

        return pd.DataFrame(list(self.rows()), columns=list(self.columns))


class Stoppable(Tabular):
    """The work behind this may have ended early. If so, `stopped` says why."""

    stopped: str | None

    @property
    def complete(self) -> bool:
        return self.stopped is None


class Ending(TypedDict):
    """These fields of a result say how its search ended. The `Run` supplies them."""

    stopped: str | None
    notes: list[str]
    stats: dict[str, Any]


@dataclass(kw_only=True, repr=False)
class Result(Stoppable):
    """`solve` returns a result. Each model has a subclass, with its own records and figures.

    `print` gives its table, a notebook shows its page, and `save` writes it. Every key of its JSON
    is an attribute.

    Attributes:
        case: The case that was solved, with the changes applied.
        model: The name of its model.
        equilibria: The equilibria that were found.
        complete: Whether the search proved that nothing within `scope` is missing.
        scope: The profiles among which the list is complete, or None for all.
        stopped: Why the list may be incomplete, such as "limit" or "time-limit", or None.
        notes: What a reader must know about rounding, assumptions and the input.
        changes: What was changed in the case, in words.
        applied: The same as data, with the keywords of each call.
        stats: The solver's counters, and the seconds that it took.
        schema: The version of the format of the JSON.
        version: The version of cpmarket.
    """

    case: Case
    equilibria: Sequence[Any]
    stopped: str | None
    notes: list[str]
    stats: dict[str, Any]

    version: ClassVar[str] = VERSION

    def __post_init__(self) -> None:
        self.of(self.case.origin)

    @property
    def model(self) -> str:
        return self.case.model

    @property
    def applied(self) -> list[dict[str, Any]]:
        return list(self.case.origin.applied)

    @property
    def scope(self) -> str | None:
        return None

    @property
    def proviso(self) -> str:
        return searched_only(self.scope)

    def document(self) -> dict[str, Any]:
        """A model's `json_keys` are only its own. The keys of every result stand around them."""
        return self._attributes((*_FIRST_KEYS, *self.json_keys, "stats"))

    def __repr__(self) -> str:
        found = self.stats.get("solutions")
        return f"<{self.model} result: {found} found, complete={self.complete}>"
