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
    """This is the `Result` of a pool whose offers lie on a tick.

    Attributes:
        equilibria: Each has its `price`, `dispatch` and `profit` by Genco, `payment`, `excess_cost`
            and `lost_welfare`, and the `offers` above cost.
        competitive: The outcome of offers at cost, with `price`, `dispatch` and `profit`.
        pricing: "uniform" or "pay-as-bid".
        profiles: Whether each profile is listed, or each outcome once.
    """

    case: PoolCase

    totals = (*FiniteResult.totals, "curtailed")
    columns = (*FiniteResult.columns, "curtailed")
