"""One node is cleared at any offers, as they were observed: in steps, in part, below cost too."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from cpmarket.core.case import CappedCase
from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.numbers import ZERO, Number, plain, require_non_negative
from cpmarket.core.offers import OfferRow

# A hair of a marginal plant's fixed output stays free. It can set the price, and vanishes when
# figures are rounded to so many decimals.
HAIR, DECIMALS = Fraction(1, 10**80), 40


class Plant(NamedTuple):
    """A plant is a block or, with no Genco, a demand bid. To accept a bid is to curtail it."""

    genco: str
    block: int
    unit: str | None
    cost: Fraction
    capacity: Fraction
    usual: Fraction  # what it asks if no row names it
    fixed: Fraction = ZERO  # MW that run whatever is offered
    due: Fraction = ZERO  # of a marginal plant, the other MW that run if all offer at cost
    passed_on: bool = False  # the bid is a store's or a neighbour's, and no consumer's

    def is_named_by(self, row: OfferRow) -> bool:
        """`UNIT` also names the blocks `UNIT#1`, `UNIT#2` and so on."""
        if (row.genco and row.block is not None) or row.unit is None:
            return row.block in (None, self.block)
        return self.unit is not None and row.unit in (self.unit, self.unit.rpartition("#")[0])


class OfferStep(NamedTuple):
    """Steps sort into the merit order."""

    price: Fraction
    cost: Fraction
    plant: int
    quantity: Fraction
    due: bool = False  # it runs before other steps of the same price and cost


@dataclass(frozen=True, kw_only=True)
class Auctioneer:
    case: CappedCase
    gencos: Sequence[str]
    plants: Sequence[Plant]
    demand: Fraction
    imports: Fraction = ZERO
    floor: Fraction = ZERO  # the price where fixed output and imports meet all of demand
    # No offer may lie below a stated floor. Any other floor falls to the lowest offer.
    floor_is_stated: bool = False
    pro_rata: bool = False  # how equal offers of equal cost share; else in the order of `plants`
    contracts: Mapping[str, Fraction] = field(default_factory=dict)

    def clear(self, rows: Sequence[OfferRow]) -> Clearing:
        at_cost = [
            OfferStep(p.cost, p.cost, at, p.capacity - p.fixed) for at, p in enumerate(self.plants)
        ]
        at_cost = list(self._due_first(at_cost))
        steps = list(self._due_first(self._steps(rows))) if rows else at_cost
        wanted = max(self.demand - self.imports, ZERO)
        fixed = sum((plant.fixed for plant in self.plants), ZERO)
        to_sell = (step for step in steps if step.quantity and self.plants[step.plant].genco)
        floor = min([self.floor, *(step.price for step in to_sell)])
        competitive, least = self._accept(at_cost, wanted - fixed, self.floor)
        price, accepted = self._accept(steps, wanted - fixed, floor)

        runs = [plant.fixed * min(wanted, fixed) / (fixed or 1) for plant in self.plants]
        paid = [price * mw for mw in runs]
        for step, mw in accepted:
            runs[step.plant] += mw
            paid[step.plant] += mw * (price if self.case.pricing == "uniform" else step.price)
        dispatch, gap = (dict.fromkeys(["", *self.gencos], ZERO) for _ in range(2))
        profit = {name: (competitive - price) * self.contracts.get(name, 0) for name in dispatch}
        payment, curtailed = price * (self.demand - wanted), ZERO  # imports are paid the price
        for plant, mw, money in zip(self.plants, runs, paid, strict=True):
            dispatch[plant.genco] += mw
            profit[plant.genco] += money - plant.cost * mw
            if plant.genco:
                payment += money
            elif plant.passed_on:
                payment -= price * (plant.capacity - mw)
            else:
                curtailed += mw
            if plant.cost < price:
                gap[plant.genco] += plant.capacity - mw

        served = sum((mw for _, mw in accepted), ZERO)
        as_offered = sum((self._counted_at(step) * mw for step, mw in accepted), ZERO)
        return Clearing(
            price=plain(price),
            dispatch={name: _figure(dispatch[name]) for name in self.gencos},
            profit={name: _figure(profit[name]) for name in self.gencos},
            unserved=_figure(max(wanted - fixed - served, ZERO)),
            payment=_figure(payment),
            curtailed=_figure(curtailed),
            excess_cost=_figure(_cost(accepted) - _cost(least)),
            lost_welfare=_figure(as_offered - _cost(list(self._take(at_cost, served)))),
            output_gap={name: _figure(gap[name]) for name in self.gencos},
            case=self.case,
            curve=self._curve(steps, floor),
            volume=float(self.demand - min(self.imports, ZERO)),
        )

    def _counted_at(self, step: OfferStep) -> Fraction:
        """Return a step's price in lost welfare. A bid counts at its own price, on a tick too."""
        return step.price if self.plants[step.plant].genco else step.cost

    def _accept(
        self, steps: list[OfferStep], wanted: Fraction, floor: Fraction
    ) -> tuple[Fraction, list[tuple[OfferStep, Fraction]]]:
        """Return the price, and each step that sells with its MW."""
        cap = self.case.price_cap
        accepted = list(self._take([step for step in steps if step.price <= cap], wanted))
        if wanted <= 0:
            return floor, accepted
        return cap if sum(mw for _, mw in accepted) < wanted else accepted[-1][0].price, accepted

    def _take(
        self, steps: list[OfferStep], wanted: Fraction
    ) -> Iterator[tuple[OfferStep, Fraction]]:
        def rank(step: OfferStep) -> tuple[Fraction, Fraction, int]:
            if self.pro_rata:
                return step.price, step.cost, 0 if step.due else 1
            return step.price, step.cost, step.plant

        for _, group in groupby(sorted((step for step in steps if step.quantity), key=rank), rank):
            if wanted <= 0:
                return
            tied = list(group)
            size = sum((step.quantity for step in tied), ZERO)
            yield from ((step, step.quantity * min(wanted, size) / size) for step in tied)
            wanted -= size

    def _due_first(self, steps: Iterable[OfferStep]) -> Iterator[OfferStep]:
        """Split off the MW that are due, so that fixed output counts towards a pro rata share."""
        due = {at: plant.due for at, plant in enumerate(self.plants) if plant.due}
        for step in steps:
            if step.plant not in due or step.price != step.cost:
                yield step
                continue
            first = min(step.quantity, due[step.plant])
            due[step.plant] -= first
            yield step._replace(quantity=first, due=True)
            yield step._replace(quantity=step.quantity - first)

    def _steps(self, rows: Sequence[OfferRow]) -> Iterator[OfferStep]:
        """What a named plant does not offer is held back. The others ask their usual price."""
        groups: dict[tuple[int, ...], list[OfferRow]] = {}
        named: set[int] = set()
        for row in rows:
            with within(place=row.place):
                group = self.named_by(row)
            first = groups[group][0] if group in groups else None
            in_steps = first is not None and None not in (first.quantity, row.quantity)
            if not named.isdisjoint(group) and not in_steps:
                raise offered_twice(row)
            named.update(group)
            groups.setdefault(group, []).append(row)
        for group, own in groups.items():
            yield from self._filled(group, own)
        for at, plant in enumerate(self.plants):
            if at not in named:
                yield OfferStep(plant.usual, plant.cost, at, plant.capacity - plant.fixed)

    @cached_property
    def _index(self) -> tuple[dict[str, list[int]], dict[str | None, list[int]]]:
        """Return the plants of each Genco, and of each name of a unit."""
        owned: dict[str, list[int]] = {name: [] for name in self.gencos}
        units = defaultdict(list)
        for at, plant in enumerate(self.plants):
            if plant.genco:
                owned[plant.genco].append(at)
                for name in {plant.unit, (plant.unit or "").rpartition("#")[0]} - {None, ""}:
                    units[name].append(at)
        return owned, units

    def named_by(self, row: OfferRow) -> tuple[int, ...]:
        """Return the plants of a row: a block, a unit, or else all of its Genco's."""
        owned, units = self._index
        if row.genco:
            require_among(row.genco, owned, "", "Genco")
        if row.price is None:
            raise CaseError("expected a price, with a genco and block or with a unit")
        if row.price > self.case.price_cap:
            cause = f"is offered at {plain(row.price)}; expected a price up to the cap"
            raise CaseError(f"{in_words(row)} {cause} {plain(self.case.price_cap)}")
        if self.floor_is_stated and row.price < self.floor:
            cause = f"is offered at {plain(row.price)}; expected a price from the floor"
            raise CaseError(f"{in_words(row)} {cause} {plain(self.floor)}")
        require_non_negative(row.quantity or ZERO, "quantity")
        among = owned[row.genco] if row.genco else units.get(row.unit, [])
        group = tuple(at for at in among if self.plants[at].is_named_by(row))
        if not group and row.genco and (row.block is not None or row.unit is None):
            cause = f"expected a block of {quoted(row.genco)} from 1 to {len(among)}"
            raise CaseError(f"{cause}, got {row.block or 'none'}")
        if not group:
            known = (self.plants[at].unit for at in among) if row.genco else units
            require_among(row.unit, list(filter(None, known)), "", "unit")
        if len({self.plants[at].genco for at in group}) > 1:
            raise CaseError(f"several Gencos have a unit {quoted(row.unit)}; add a column 'genco'")
        return group

    def _filled(self, group: tuple[int, ...], rows: list[OfferRow]) -> Iterator[OfferStep]:
        """The cheapest steps are the fixed MW, and then the cheapest plants' other MW."""
        plants = sorted(group, key=lambda at: self.plants[at].cost)
        free = {at: self.plants[at].capacity - self.plants[at].fixed for at in plants}
        fixed = sum((self.plants[at].fixed for at in plants), ZERO)
        capacity = fixed + sum(free.values())
        for row in sorted(rows, key=lambda row: row.price or ZERO):
            left = capacity if row.quantity is None else row.quantity
            left, fixed = max(left - fixed, ZERO), max(fixed - left, ZERO)
            for at in plants:
                mw = min(left, free[at])
                left, free[at] = left - mw, free[at] - mw
                yield OfferStep(row.price or ZERO, self.plants[at].cost, at, mw)
            if left:
                raise beyond_capacity(row, plain(capacity))

    def _curve(self, steps: list[OfferStep], floor: Fraction) -> list[tuple[float, float, str]]:
        def whose(plant: Plant) -> str:
            return f"{plant.genco} ({plant.unit})" if plant.unit else plant.genco or "a demand bid"

        first = [(floor, max(self.imports, ZERO), "Imports")]
        first += ((floor, p.fixed, f"minimum of {whose(p)}") for p in self.plants if p.fixed)
        offered = (s for s in steps if s.price <= self.case.price_cap)
        rest = ((s.price, s.quantity, whose(self.plants[s.plant])) for s in offered)
        return [(float(price), float(_figure(mw)), name) for price, mw, name in (*first, *rest)]


def offered_twice(row: OfferRow) -> CaseError:
    return CaseError(f"{in_words(row)} is offered twice; give each step a quantity", row.place)


def beyond_capacity(row: OfferRow, capacity: Number) -> CaseError:
    return CaseError(f"the steps of {in_words(row)} come to more than its {capacity} MW", row.place)


def in_words(row: OfferRow) -> str:
    if row.genco and row.block is not None:
        return f"block {row.block} of {quoted(row.genco)}"
    return quoted(row.unit or row.genco)


def _figure(value: Fraction) -> Number:
    return plain(round(value, DECIMALS))


def _cost(accepted: list[tuple[OfferStep, Fraction]]) -> Fraction:
    return sum((step.cost * mw for step, mw in accepted), ZERO)
