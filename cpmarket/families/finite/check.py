"""The check clears a finite game offer by offer, and compares a saved result with that."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import fields
from typing import Generic, NamedTuple, TypeVar

import msgspec
from msgspec import UNSET, UnsetType

from cpmarket.core.case import CappedCase
from cpmarket.core.clearing import Outcome
from cpmarket.core.figures import differences
from cpmarket.core.scale import Scale
from cpmarket.families.finite.result import Figures


class MeritOffer(NamedTuple):
    """An offer's fields are ordered so that offers sort into the merit order."""

    price: int
    cost: int
    position: int  # among offers of equal price and cost, the lower runs first
    genco: int  # a position in the names; for a demand bid, the one after the last
    quantity: int
    passed_on: bool = False  # the bid is a store's or a neighbour's, and no consumer's


class SavedOutcome(msgspec.Struct, kw_only=True):
    price: float
    dispatch: dict[str, float]
    profit: dict[str, float]
    unserved: float = 0
    curtailed: float = 0


class SavedFigures(SavedOutcome, kw_only=True):
    """A game's subclass adds `offers` or `bids`."""

    payment: float
    excess_cost: float
    lost_welfare: float

    @property
    def outcome(self) -> Hashable:
        return self.price, frozenset(self.dispatch.items()), frozenset(self.profit.items())


Record = TypeVar("Record", bound=SavedFigures)
Accepted = list[tuple[MeritOffer, int]]  # each accepted offer, and the quantity that it sells


class SavedFiniteResult(msgspec.Struct, Generic[Record], kw_only=True):
    competitive: SavedOutcome | UnsetType = UNSET  # it may be left out, but is never null
    profiles: bool = False
    complete: bool = False
    equilibria: list[Record]


class Operator:
    """The operator clears scaled offers. A game's subclass says what may be offered."""

    def __init__(
        self,
        case: CappedCase,
        scale: Scale,
        names: Sequence[str],
        at_cost: Iterable[MeritOffer],
        imports: int = 0,
        price_floor: int = 0,  # where imports meet all of demand
    ) -> None:
        self.scale, self.names, self.pricing = scale, names, case.pricing
        self.price_floor, self.cap = price_floor, scale.to_price(case.price_cap)
        self._consumed = scale.to_quantity(case.demand)
        self.demand = max(self._consumed - imports, 0)  # what offers have to meet
        self.at_cost = sorted(at_cost)  # all capacity at its cost, even above the cap
        self._least_cost = _true_cost(self.accept(self.at_cost)[1])

    def accept(self, offers: Iterable[MeritOffer]) -> tuple[int, Accepted]:
        """Return the price, and the offers that sell."""
        accepted = _take(sorted(o for o in offers if o.price <= self.cap), self.demand)
        if not self.demand:
            return self.price_floor, accepted
        short = sum(sold for _, sold in accepted) < self.demand
        return self.cap if short else accepted[-1][0].price, accepted

    def profits(self, price: int, accepted: Accepted) -> list[int]:
        profits = [0] * (len(self.names) + 1)
        for offer, sold in accepted:
            paid = price if self.pricing == "uniform" else offer.price
            profits[offer.genco] += (paid - offer.cost) * sold
        return profits[:-1]

    def figures(self, offers: Iterable[MeritOffer]) -> Figures:
        price, accepted = self.accept(offers)
        scale, dispatch = self.scale, [0] * (len(self.names) + 1)
        for offer, sold in accepted:
            dispatch[offer.genco] += sold
        profits, served, cost = self.profits(price, accepted), sum(dispatch), _true_cost(accepted)
        not_charged = sum(sold for offer, sold in accepted if offer.passed_on)
        charged = sum(offer.quantity for offer in self.at_cost if offer.passed_on) - not_charged
        curtailed, imported = dispatch.pop() - not_charged, self._consumed - self.demand
        plants = [(offer, sold) for offer, sold in accepted if offer.genco < len(self.names)]
        # A curtailed bid asks no more than its own price, whatever the tick rounds that to.
        as_bid = cost + sum((offer.price - offer.cost) * sold for offer, sold in plants)
        return Figures(
            price=scale.price(price),
            dispatch=dict(zip(self.names, map(scale.quantity, dispatch), strict=True)),
            profit=dict(zip(self.names, map(scale.money, profits), strict=True)),
            unserved=scale.quantity(self.demand - served),
            curtailed=scale.quantity(curtailed),
            payment=scale.money(_true_cost(plants) + sum(profits) + price * (imported - charged)),
            excess_cost=scale.money(cost - self._least_cost),
            lost_welfare=scale.money(as_bid - _true_cost(_take(self.at_cost, served))),
        )

    def faults(self, saved: SavedFigures, offers: Iterable[MeritOffer]) -> list[str]:
        """Return a sentence for each figure of a record that does not follow from its offers."""
        return list(_compared(saved, self.figures(offers), Figures, ""))

    def competitive_faults(self, saved: SavedFiniteResult[Record]) -> Iterator[str]:
        if saved.competitive is not UNSET:
            at_cost = self.figures(self.at_cost)
            yield from _compared(saved.competitive, at_cost, Outcome, "competitive ")


def _take(merit_order: Iterable[MeritOffer], wanted: int) -> Accepted:
    """Accept offers in turn until the wanted quantity is met."""
    accepted = []
    for offer in merit_order:
        if wanted <= 0:
            break
        if offer.quantity:
            accepted.append((offer, min(offer.quantity, wanted)))
            wanted -= offer.quantity
    return accepted


def _true_cost(accepted: Accepted) -> int:
    return sum(offer.cost * sold for offer, sold in accepted)


def _compared(saved: object, true: Figures, kind: type[Outcome], prefix: str) -> Iterator[str]:
    for field in fields(kind):
        stated, figure = getattr(saved, field.name), getattr(true, field.name)
        yield from differences(prefix + field.name, stated, figure)
