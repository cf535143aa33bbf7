"""The results of `screen`, `remedy`, `audit` and `calibrate` have these parts in common."""

from dataclasses import dataclass, field
from typing import Any

from cpmarket.core.result import Tabular, searched_only
from cpmarket.fleet.case import PoolCase


@dataclass(kw_only=True, repr=False, eq=False)
class Analysis(Tabular):
    """An analysis is about one case, and says whether it ran to its end."""

    case: PoolCase = field(repr=False)
    scope: str | None = field(repr=False)  # the profiles that were searched; None stands for all
    notes: list[str] = field(repr=False)
    stopped: str | None = None  # why the work ended early

    @property
    def complete(self) -> bool:
        return self.stopped is None

    @property
    def model(self) -> str:
        return self.case.model

    @property
    def proviso(self) -> str:
        return searched_only(self.scope)

    def _attributes(self, *names: str) -> dict[str, Any]:
        """Return these attributes for the JSON. A record becomes an object, and a tuple a list."""
        document = {}
        for name in names:
            value = getattr(self, name)
            if isinstance(value, tuple):
                value = value._asdict() if hasattr(value, "_asdict") else list(value)
            document[name] = value
        return document
