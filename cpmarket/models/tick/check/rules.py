"""What a Genco may offer in the tick game."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import plain
from cpmarket.core.offers import OfferRow
from cpmarket.finite.check import MeritOffer, Operator
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import offers_of
from cpmarket.models.tick.case import tick_of, tick_scale

SAVED_PRECISION = Fraction(1, 2**51)  # of a float, which cannot hold a multiple of a tick of 1/3

Fleets = list[list[MeritOffer]]  # each Genco's offers, in order of cost and then case order


class Rules:
    """In whole steps of the case's scale. An offer's `position` is its block in the case."""

    def __init__(self, case: PoolCase) -> None:
        self.case = case
        self.scale = scale = tick_scale(case)
        self.tick, self.cap = scale.to_price(tick_of(case)), scale.to_price(case.price_cap)
        self._blocks = [
            (owner, index) for owner, g in enumerate(case.gencos) for index in range(len(g.blocks))
        ]
        self._at_cost = []
        for position, (owner, index) in enumerate(self._blocks):
            block = case.gencos[owner].blocks[index]
            cost, capacity = scale.to_price(block.cost), scale.to_quantity(block.capacity)
            if block.cost > case.price_cap:  # it stays out, even if it rounds to the cap
                cost = max(cost, self.cap + 1)
            self._at_cost.append(MeritOffer(cost, cost, position, owner, capacity))
        self._positions = {
            (case.gencos[owner].name, index): position
            for position, (owner, index) in enumerate(self._blocks)
        }
        self.operator = Operator(
            [genco.name for genco in case.gencos],
            self._at_cost,
            scale.to_quantity(case.demand),
            self.cap,
            case.pricing,
            scale.per_price,
            scale.per_quantity,
        )
        self.lowest: Fleets = [[] for _ in case.gencos]
        for offer in sorted(self._at_cost):
            if offer.quantity and offer.cost <= self.cap:
                self.lowest[offer.genco].append(offer._replace(price=self._floor(offer)))

    def block(self, genco: str, number: int) -> MeritOffer:
        """A Genco's block, offered at its cost."""
        return self._at_cost[self._positions[genco, number - 1]]

    def number(self, offer: MeritOffer) -> int:
        return self._blocks[offer.position][1] + 1

    def fleets(self, rows: Sequence[OfferRow]) -> Fleets:
        """The offers of the rows, and the lowest for other blocks. A breach is a `CaseError`."""
        offers_of(self.case, rows)
        asked: dict[int, int] = {}
        places: dict[int, str] = {}
        for row in rows:
            if row.block is not None and row.price is not None:
                block = self.block(row.genco, row.block)
                asked[block.position] = self._admitted(block, row.price, row.place)
                places[block.position] = row.place
        fleets = [
            [o._replace(price=asked[o.position]) if o.position in asked else o for o in fleet]
            for fleet in self.lowest
        ]
        for earlier, later in _falling(fleets):
            price, dearer = self.operator.price(later.price), self.number(later)
            cause = (
                f"its block {dearer} is offered at {price}, and offers may not fall as cost rises"
            )
            offered = Fraction(earlier.price, self.scale.per_price)
            raise self._breach(earlier, offered, cause, places[earlier.position])
        return fleets

    def _floor(self, block: MeritOffer) -> int:
        return int(block.cost + -block.cost % self.tick)

    def _admitted(self, block: MeritOffer, price: Fraction, place: str) -> int:
        steps, lowest, show = price * self.scale.per_price, self._floor(block), self.operator.price
        offer = round(steps / self.tick) * self.tick
        if abs(steps - offer) > abs(steps) * SAVED_PRECISION:
            cause = f"expected a multiple of the tick {show(self.tick)}"
        elif offer != lowest and not self.case.gencos[block.genco].strategic:
            cause = f"expected {show(lowest)}, its cost rounded up to the tick, from a price taker"
        elif offer != lowest and not lowest < offer <= self.cap:
            cause = f"expected a price from its cost {show(block.cost)} to the cap {show(self.cap)}"
        else:
            return offer
        raise self._breach(block, price, cause, place)

    def _breach(self, block: MeritOffer, price: Fraction, cause: str, place: str) -> CaseError:
        name = f"block {self.number(block)} of {quoted(self.case.gencos[block.genco].name)}"
        return CaseError(f"{name} is offered at {plain(price)}; {cause}", place)


def _falling(fleets: Fleets) -> Iterator[tuple[MeritOffer, MeritOffer]]:
    return ((a, b) for fleet in fleets for a, b in pairwise(fleet) if b.price < a.price)
