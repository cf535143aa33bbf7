"""The cases of all models have these parts in common."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from cpmarket.core.errors import CaseError, quoted

Pricing = Literal["uniform", "pay-as-bid"]

MAX_BLOCKS = 200_000  # A case with more blocks is refused.


class Origin(NamedTuple):
    """An origin says where a case came from, what the reader remarked, and what changed since."""

    name: str = "case"
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    heading: str | None = None  # the case's key `title`
    currency: str | None = None
    own_notes: tuple[str, ...] = ()  # the case's key `notes`; they are among `notes` too
    changes: tuple[str, ...] = ()  # what was applied to the case since, in words
    applied: tuple[dict[str, Any], ...] = ()  # the same as data: the keywords of each `load`
    timezone: str | None = None  # of its plain times, and so of those of its offers
    caveat: str | None = None  # the case's key of that name; it is among `notes` too

    @property
    def title(self) -> str:
        """Return the case's title, or its name without a folder, since outputs may be sent on."""
        return self.heading or Path(self.name).name


@dataclass(frozen=True, kw_only=True)
class Case:
    """A case is a market, as `load` returns it. Each model's case validates itself.

    Its numbers are exact fractions. To change it, give it to a function with `Changes`.

    Attributes:
        model: The name of its model, such as "pool" or "zones".
        origin: Where it came from: its `title`, `files`, `notes`, `currency` and `changes`.
    """

    origin: Origin = field(default=Origin(), compare=False)

    @property
    def model(self) -> str:
        raise NotImplementedError

    def overridden(self, **changes: Any) -> Self:
        """Return the case with another `demand`, `price_cap`, `tick` or `pricing`."""
        return replace(self, **changes)


@dataclass(frozen=True, kw_only=True)
class CappedCase(Case):
    """This market has a demand and a price cap."""

    demand: Fraction  # in a case with hours, the peak
    price_cap: Fraction
    pricing: Pricing = "uniform"


def require_names(names: Iterable[str], place: str) -> None:
    """Refuse a name that is empty or is used twice."""
    seen = set()
    for name in names:
        if not name.strip():
            raise CaseError(f"expected a name, got {quoted(name)}", place)
        if name in seen:
            raise CaseError(f"the name {quoted(name)} is used twice; names must differ", place)
        seen.add(name)
