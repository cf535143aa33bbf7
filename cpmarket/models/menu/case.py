"""A case of the menu game has units that each pick one of a few bids."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from msgspec import Struct

from cpmarket.core.case import CappedCase, require_names
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import plain, require_non_negative, require_positive
from cpmarket.core.scale import Scale, choose_scale

MOST_BID_PAIRS = 4_000_000  # a case with more units × (longest menu)² is refused


class Bid(Struct, frozen=True, forbid_unknown_fields=True):
    price: Fraction
    quantity: Fraction


@dataclass(frozen=True)
class MenuUnit:
    name: str
    cost: Fraction
    bids: tuple[Bid, ...]

    def __post_init__(self) -> None:
        if not self.bids:
            raise CaseError(
                "the menu is empty; expected at least one bid with a price and a quantity",
                f"Genco {quoted(self.name)}, bids",
            )
        for number, bid in enumerate(self.bids, 1):
            require_non_negative(bid.quantity, f"Genco {quoted(self.name)}, bid {number}, quantity")

    @property
    def capacity(self) -> Fraction:
        return max(bid.quantity for bid in self.bids)


@dataclass(frozen=True, kw_only=True)
class MenuCase(CappedCase):
    """In the menu game, each Genco picks one bid from a menu of its own.

    Attributes:
        gencos: Each has a `name`, a `capacity`, a `cost` and its `bids`.
        demand: The demand, in MW.
        price_cap: The highest price that may be offered.
        pricing: "uniform" or "pay-as-bid".
    """

    gencos: tuple[MenuUnit, ...]

    model = "menu"

    def __post_init__(self) -> None:
        require_positive(self.demand, "demand")
        if not self.gencos:
            raise CaseError("expected at least one Genco, got none", "gencos")
        require_names((unit.name for unit in self.gencos), "gencos")
        for unit in self.gencos:
            for number, bid in enumerate(unit.bids, 1):
                if bid.price > self.price_cap:
                    raise CaseError(
                        f"{plain(bid.price)} is above the cap; expected at most the price_cap of "
                        f"{plain(self.price_cap)}",
                        f"Genco {quoted(unit.name)}, bid {number}, price",
                    )
        longest = max(len(unit.bids) for unit in self.gencos)
        if len(self.gencos) * longest**2 > MOST_BID_PAIRS:
            raise CaseError(
                f"got {len(self.gencos):,} Gencos and a menu of {longest:,} bids; expected Gencos "
                f"× (longest menu)² to be at most {MOST_BID_PAIRS:,}",
                "gencos",
            )
        self.scale.require_resolved(self.demand)

    @cached_property
    def scale(self) -> Scale:
        bids = [bid for unit in self.gencos for bid in unit.bids]
        return choose_scale(
            [self.price_cap, *(unit.cost for unit in self.gencos), *(bid.price for bid in bids)],
            [self.demand, *(bid.quantity for bid in bids)],
        )

    @cached_property
    def by_priority(self) -> list[MenuUnit]:
        """Return the units in the order in which their bids run at one price and one true cost."""
        return sorted(self.gencos, key=lambda unit: (-unit.capacity, unit.name))
