"""`solve` returns these types for the tick game."""

from dataclasses import dataclass
from typing import Any

from cpmarket.core.offers import Offer
from cpmarket.families.finite.result import FiniteEquilibrium, FiniteResult, P
from cpmarket.fleet.case import PoolCase


class TickEquilibrium(FiniteEquilibrium[P, list[Offer]]):
    __slots__ = ()

    @property
    def offers(self) -> list[Offer]:
        """Each block offered above cost has `genco`, `block`, `capacity`, `cost` and `price`."""
        return self._describe(self._profile)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"offers": [offer.to_dict() for offer in self.offers]}


@dataclass(kw_only=True, repr=False)
class TickResult(FiniteResult):
    case: PoolCase

    totals = (*FiniteResult.totals, "curtailed")
    columns = (*FiniteResult.columns, "curtailed")
