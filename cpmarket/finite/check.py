"""Clearing a finite game offer by offer, and comparing a saved result with that."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import msgspec

from cpmarket.core.case import Pricing
from cpmarket.core.clearing import Clearing, Outcome
from cpmarket.core.errors import quoted
from cpmarket.core.figures import differences
from cpmarket.core.numbers import Number, plain
from cpmarket.finite.result import Figures

ExactAmount = int | Fraction


class MeritOffer(NamedTuple):
    """Offers sort into the merit order."""

    price: ExactAmount
    cost: ExactAmount
    position: int  # in the case
    genco: int  # a position in the names
    quantity: ExactAmount


class SavedOutcome(msgspec.Struct, kw_only=True):
    price: float
    dispatch: dict[str, float]
    profit: dict[str, float]
    unserved: float = 0


class SavedFigures(SavedOutcome, kw_only=True):
    """A game's subclass adds `offers` or `bids`."""

    payment: float
    excess_cost: float
    lost_welfare: float


class SavedFiniteResult(msgspec.Struct, kw_only=True):
    """A game's subclass adds `equilibria`."""

    competitive: SavedOutcome | None = None
    pricing: str | None = None
    profiles: bool = False


@dataclass(frozen=True)
class Operator:
    """Works in fractions, or faster in whole steps of 1 / `per_price` and 1 / `per_quantity`."""

    names: Sequence[str]
    at_cost: Sequence[MeritOffer]  # all capacity at its cost, even above the cap
    demand: ExactAmount
    cap: ExactAmount
    pricing: Pricing
    per_price: int = 1
    per_quantity: int = 1

    def accept(
        self, offers: Iterable[MeritOffer]
    ) -> tuple[ExactAmount, list[tuple[MeritOffer, ExactAmount]]]:
        """The price, and each accepted offer with the quantity that it sells."""
        accepted = list(_take(sorted(o for o in offers if o.price <= self.cap), self.demand))
        short = not accepted or sum(sold for _, sold in accepted) < self.demand
        return self.cap if short else accepted[-1][0].price, accepted

    def profits(
        self, price: ExactAmount, accepted: Iterable[tuple[MeritOffer, ExactAmount]]
    ) -> list[ExactAmount]:
        profits: list[ExactAmount] = [0] * len(self.names)
        for offer, sold in accepted:
            paid = price if self.pricing == "uniform" else offer.price
            profits[offer.genco] += (paid - offer.cost) * sold
        return profits

    def figures(self, offers: Iterable[MeritOffer]) -> Figures:
        price, accepted = self.accept(offers)
        dispatch: list[ExactAmount] = [0] * len(self.names)
        for offer, sold in accepted:
            dispatch[offer.genco] += sold
        profits, served, cost = self.profits(price, accepted), sum(dispatch), _true_cost(accepted)
        as_bid = sum(offer.price * sold for offer, sold in accepted)
        return Figures(
            price=self.price(price),
            dispatch=dict(zip(self.names, map(self.quantity, dispatch), strict=True)),
            profit=dict(zip(self.names, map(self.money, profits), strict=True)),
            unserved=self.quantity(self.demand - served),
            payment=self.money(cost + sum(profits)),
            excess_cost=self.money(cost - self._least_cost),
            lost_welfare=self.money(as_bid - _true_cost(_take(self._cost_curve, served))),
        )

    def clearing(self, offers: Iterable[MeritOffer]) -> Clearing:
        its = self.figures(offers)
        return Clearing(its.price, its.dispatch, its.profit, its.unserved, its.payment)

    def faults(self, saved: SavedFigures, offers: Iterable[MeritOffer]) -> list[str]:
        """A sentence for each figure of a record that does not follow from its offers."""
        return list(_compared(saved, self.figures(offers), Figures, ""))

    def result_faults(self, saved: SavedFiniteResult) -> Iterator[str]:
        if saved.pricing not in (None, self.pricing):
            yield (
                f"the pricing is stated as {quoted(saved.pricing)}, but is {quoted(self.pricing)}; "
                "give verify the same options as solve"
            )
        if saved.competitive is not None:
            at_cost = self.figures(self.at_cost)
            yield from _compared(saved.competitive, at_cost, Outcome, "competitive ")

    def price(self, value: ExactAmount) -> Number:
        return _plain(value, self.per_price)

    def quantity(self, value: ExactAmount) -> Number:
        return _plain(value, self.per_quantity)

    def money(self, value: ExactAmount) -> Number:
        return _plain(value, self.per_price * self.per_quantity)

    @cached_property
    def _cost_curve(self) -> list[MeritOffer]:
        return sorted(self.at_cost)

    @cached_property
    def _least_cost(self) -> ExactAmount:
        return _true_cost(self.accept(self.at_cost)[1])


def _take(
    merit_order: Iterable[MeritOffer], wanted: ExactAmount
) -> Iterator[tuple[MeritOffer, ExactAmount]]:
    for offer in merit_order:
        if wanted <= 0:
            return
        if offer.quantity:
            yield offer, min(offer.quantity, wanted)
            wanted -= offer.quantity


def _true_cost(accepted: Iterable[tuple[MeritOffer, ExactAmount]]) -> ExactAmount:
    return sum(offer.cost * sold for offer, sold in accepted)


def _plain(value: ExactAmount, per_unit: int) -> Number:
    return plain(Fraction(value, per_unit)) if value else 0


def _compared(saved: object, true: Figures, kind: type[Outcome], prefix: str) -> Iterator[str]:
    for field in fields(kind):
        stated, figure = getattr(saved, field.name), getattr(true, field.name)
        if stated != figure:
            yield from differences(prefix + field.name, stated, figure)
