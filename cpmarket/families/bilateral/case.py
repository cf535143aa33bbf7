"""Both markets of unsplittable trades have sellers, and buyers who buy whole."""

from dataclasses import dataclass
from fractions import Fraction

from msgspec import Struct

from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import require_non_negative, require_positive


class Agent(Struct, frozen=True, forbid_unknown_fields=True):
    """The fields of a seller, trader or buyer are the keys of its table in a case file."""

    name: str


class Buyer(Agent, frozen=True):
    """A buyer takes its whole demand from one seller, or nothing."""

    demand: Fraction
    value: Fraction  # per unit


Sales = dict[tuple[str, ...], list[Buyer]]  # by seller and any trader; the unserved under ()


class BilateralSeller(Agent, frozen=True):
    capacity: Fraction


@dataclass(frozen=True, kw_only=True)
class BilateralCase(Case):
    sellers: tuple[BilateralSeller, ...]
    buyers: tuple[Buyer, ...]

    def __post_init__(self) -> None:
        for role, agents in (("seller", self.sellers), ("buyer", self.buyers)):
            if not agents:
                raise CaseError(f"expected at least one {role}, got none", f"{role}s")
        for seller in self.sellers:
            require_positive(seller.capacity, f"seller {quoted(seller.name)}, capacity")
        for buyer in self.buyers:
            require_positive(buyer.demand, f"buyer {quoted(buyer.name)}, demand")
            require_non_negative(buyer.value, f"buyer {quoted(buyer.name)}, value")

    @property
    def agents(self) -> list[str]:
        """Return the names of the sellers, then of any traders, then of the buyers."""
        return [agent.name for side in (self.sellers, self.buyers) for agent in side]
