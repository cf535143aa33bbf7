"""A case of the auction has firms that each offer one price before demand is drawn."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple, Self

from msgspec import Struct, structs

from cpmarket.core.case import Case, Pricing, require_names
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import Number, plain, require_non_negative, require_positive
from cpmarket.core.scale import Scale, choose_scale

REGRET_TOLERANCE = 2e-4  # nothing above it is an equilibrium
PROBABILITY_SLACK = Fraction(1, 10**12)  # float noise: three floats of 1/3 still sum to one
MAX_FIRMS = 1000
MOST_NAMED = 3  # a group's label names so many firms at most


class DemandLevel(NamedTuple):
    level: Fraction
    probability: Fraction


class Firm(Struct, frozen=True, forbid_unknown_fields=True):
    """An entry stands for `count` identical firms, who draw their offers independently."""

    name: str
    capacity: Fraction
    cost: Fraction
    count: int = 1


@dataclass(frozen=True)
class Distribution:
    """An offer has a CDF below the cap, linear between points, and a chance of the cap."""

    prices: list[Number]
    cdf: list[Number]
    atom: Number

    @classmethod
    def certain(cls, price: Fraction, cap: Fraction) -> "Distribution":
        if price == cap:
            return Distribution([plain(cap)], [0], 1)
        return Distribution([plain(price)] * 2, [0, 1], 0)

    def quantile(self, share: float) -> Number:
        """Return the lowest price that the offer stays within with this chance."""
        above = bisect_left(self.cdf, share)
        if above in (0, len(self.cdf)):
            return self.prices[-1 if above else 0]
        (low, high), (start, end) = (at[above - 1 : above + 1] for at in (self.prices, self.cdf))
        return low if low == high else low + (high - low) * (share - start) / (end - start)


@dataclass(frozen=True, kw_only=True)
class AuctionCase(Case):
    """In an auction, each firm offers all its capacity at one price before demand is known.

    Attributes:
        gencos: The firms, each with a `name`, a `capacity` and a `cost`.
        demand: The levels of demand, each with its `probability`.
        price_cap: The highest price that may be offered.
        pricing: "uniform" or "pay-as-bid".
        tick: The step of prices, or None if any price may be offered.
    """

    gencos: tuple[Firm, ...]
    demand: tuple[DemandLevel, ...]
    price_cap: Fraction
    pricing: Pricing = "uniform"
    tick: Fraction | None = None

    model = "auction"

    def __post_init__(self) -> None:
        require_positive(self.price_cap, "price_cap")
        self._check_gencos()
        self._check_demand()
        if self.tick is not None:
            self._check_tick(self.tick)

    def _check_tick(self, tick: Fraction) -> None:
        require_positive(tick, "tick")
        if self.price_cap % tick:
            cause = f"expected a multiple of the tick {plain(tick)}, got {plain(self.price_cap)}"
            raise CaseError(cause, "price_cap")

    def _check_gencos(self) -> None:
        for firm in self.gencos:
            require_positive(firm.capacity, f"Genco {quoted(firm.name)}, capacity")
            require_positive(Fraction(firm.count), f"Genco {quoted(firm.name)}, count")
        require_names((firm.name for firm in self.gencos), "gencos")
        if not 1 <= self.firms <= MAX_FIRMS:
            raise CaseError(f"expected 1 to {MAX_FIRMS:,} firms, got {self.firms:,}", "gencos")
        for firm in self.gencos:
            if firm.cost > self.price_cap:
                raise CaseError(
                    f"{plain(firm.cost)} is above the price cap {plain(self.price_cap)}, so the "
                    "firm has no price to offer; raise the cap or leave the firm out",
                    f"Genco {quoted(firm.name)}, cost",
                )

    def _check_demand(self) -> None:
        if len(self.demand) == 1:
            require_positive(self.demand[0].level, "demand")
        for number, (level, probability) in enumerate(self.demand, 1):
            require_non_negative(level, f"demand, entry {number}, level")
            require_non_negative(probability, f"demand, entry {number}, probability")
        total = sum((probability for _, probability in self.demand), Fraction(0))
        if abs(total - 1) > PROBABILITY_SLACK:
            cause = f"the probabilities sum to {plain(total)}; expected 1"
            if abs(total - 1) <= Fraction(len(self.demand), 200):  # each may be to two decimals
                cause += '. If they are rounded, write fractions in quotes, such as "1/3"'
            raise CaseError(cause, "demand")
        if not self.expected_demand:
            raise CaseError("is 0 for certain; expected some chance of a level above 0", "demand")

    @property
    def firms(self) -> int:
        return sum(firm.count for firm in self.gencos)

    @cached_property
    def levels(self) -> tuple[DemandLevel, ...]:
        """Return the levels that can occur, rising, with chances that sum to exactly one."""
        total = sum(probability for _, probability in self.demand)
        chances: dict[Fraction, Fraction] = {}
        for level, probability in sorted(self.demand):
            if probability:
                chances[level] = chances.get(level, 0) + probability / total
        return tuple(DemandLevel(*pair) for pair in chances.items())

    @cached_property
    def expected_demand(self) -> Fraction:
        return sum((level * probability for level, probability in self.levels), Fraction(0))

    @property
    def stake(self) -> float:
        """Return cap × expected demand, the money of which regret is a share."""
        return float(self.price_cap * self.expected_demand)

    @property
    def competitive_price(self) -> Fraction:
        """Return the expected price when every firm offers at cost."""
        firms = sorted(self.gencos, key=lambda firm: firm.cost)
        supply = list(accumulate(firm.capacity * firm.count for firm in firms))
        prices = [*(firm.cost for firm in firms), self.price_cap]
        paid = (p * prices[bisect_left(supply, level)] for level, p in self.levels if level)
        return sum(paid, Fraction(0))

    @cached_property
    def scale(self) -> Scale:
        """Quantities are integers, so that capacities which just meet a demand do meet it."""
        capacities = [firm.capacity for firm in self.gencos for _ in range(firm.count)]
        return choose_scale([], [*capacities, *(level for level, _ in self.levels)])

    def with_firms_apart(self) -> Self:
        """Give each single firm an entry: two of `Gas` become `Gas#1` and `Gas#2`."""
        firms = (
            structs.replace(firm, name=f"{firm.name}#{number}", count=1) if firm.count > 1 else firm
            for firm in self.gencos
            for number in range(1, firm.count + 1)
        )
        return replace(self, gencos=tuple(firms))

    def overridden(self, **changes: Any) -> Self:
        """A `demand` that is a plain number is certain."""
        if isinstance(changes.get("demand"), Fraction | int):
            changes["demand"] = certain_demand(Fraction(changes["demand"]))
        return replace(self, **changes)


def too_many_totals() -> CaseError:
    return CaseError(
        "the capacities add up to too many different totals to weigh them all; round them to a "
        "coarser step, such as 10 MW, or join similar firms with `count`",
        "gencos",
    )


def certain_demand(level: Fraction) -> tuple[DemandLevel, ...]:
    return (DemandLevel(level, Fraction(1)),)


class FirmGroup(NamedTuple):
    """A group holds the entries of `gencos` of one cost, capacity and distribution."""

    members: list[Firm]
    offer: Distribution

    @property
    def firm(self) -> Firm:
        """Return one entry, named like the first, that stands for them all."""
        return structs.replace(self.members[0], count=sum(firm.count for firm in self.members))

    @property
    def label(self) -> str:
        names, count = [firm.name for firm in self.members], self.firm.count
        if len(names) == 1:
            return f"{names[0]} ×{count}" if count > 1 else names[0]
        if len(names) > MOST_NAMED:
            names[MOST_NAMED - 1 :] = ["…"]
        return f"{', '.join(names)} ({count:,} firms)"


def grouped(case: AuctionCase, offers: Sequence[Distribution]) -> list[FirmGroup]:
    """Join the firms that are listed apart but play alike, to be weighed and shown once."""
    groups: dict[object, FirmGroup] = {}
    for firm, offer in zip(case.gencos, offers, strict=True):
        key = firm.cost, firm.capacity, tuple(offer.prices), tuple(offer.cdf), offer.atom
        groups.setdefault(key, FirmGroup([], offer)).members.append(firm)
    return list(groups.values())
