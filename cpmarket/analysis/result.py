"""The results of `screen`, `remedy`, `audit` and `calibrate` have these parts in common."""

from dataclasses import dataclass, field

from cpmarket.core.result import Stoppable, searched_only
from cpmarket.fleet.case import PoolCase


@dataclass(kw_only=True, repr=False, eq=False)
class Analysis(Stoppable):
    """An analysis is about one case, and says whether it ran to its end."""

    case: PoolCase = field(repr=False)
    scope: str | None = field(repr=False)  # the profiles that were searched; None stands for all
    notes: list[str] = field(repr=False)
    stopped: str | None = None  # why the work ended early

    @property
    def model(self) -> str:
        return self.case.model

    @property
    def proviso(self) -> str:
        return searched_only(self.scope)
