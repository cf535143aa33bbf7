"""What the two markets of unsplittable trades share: sellers, and buyers who buy whole."""

from dataclasses import dataclass
from fractions import Fraction

from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import require_non_negative, require_positive


@dataclass(frozen=True)
class Buyer:
    """Takes its whole demand from one seller, or nothing."""

    name: str
    demand: Fraction
    value: Fraction  # per unit

    def __post_init__(self) -> None:
        require_positive(self.demand, f"buyer {quoted(self.name)}, demand")
        require_non_negative(self.value, f"buyer {quoted(self.name)}, value")


Sales = dict[tuple[str, ...], list[Buyer]]  # by seller and any trader; the unserved under ()


@dataclass(frozen=True)
class Seller:
    name: str
    capacity: Fraction

    def __post_init__(self) -> None:
        require_positive(self.capacity, f"seller {quoted(self.name)}, capacity")


@dataclass(frozen=True, kw_only=True)
class BilateralCase(Case):
    sellers: tuple[Seller, ...]
    buyers: tuple[Buyer, ...]

    def __post_init__(self) -> None:
        for role, agents in (("seller", self.sellers), ("buyer", self.buyers)):
            if not agents:
                raise CaseError(f"expected at least one {role}, got none", f"{role}s")

    @property
    def agents(self) -> list[str]:
        """The sellers, then any traders, then the buyers."""
        return [agent.name for side in (self.sellers, self.buyers) for agent in side]
