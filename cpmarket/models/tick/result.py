"""What the tick game returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cpmarket.core.numbers import Number
from cpmarket.core.offers import Offer
from cpmarket.finite.result import Figures, FiniteEquilibrium, FiniteResult, P
from cpmarket.fleet.case import PoolCase


class TickEquilibrium(FiniteEquilibrium[P]):
    __slots__ = ("_describe",)

    def __init__(
        self,
        price: Number,
        profile: P,
        settle: Callable[[P], Figures],
        describe: Callable[[P], list[Offer]],
    ) -> None:
        super().__init__(price, profile, settle)
        self._describe = describe

    @property
    def offers(self) -> list[Offer]:
        """The blocks offered above cost: `genco`, `block`, `capacity`, `cost` and `price`."""
        return self._describe(self._profile)

    def strategies(self) -> dict[str, Any]:
        return {"offers": [offer._asdict() for offer in self.offers]}


@dataclass(kw_only=True, repr=False)
class TickResult(FiniteResult):
    case: PoolCase
