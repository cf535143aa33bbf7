"""These rules say what a Genco may offer in the tick game."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, pairwise

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import plain
from cpmarket.core.offers import OfferRow
from cpmarket.families.finite.check import MeritOffer, Operator
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import offers_of
from cpmarket.models.tick.case import tick_of, tick_scale

SAVED_PRECISION = Fraction(1, 2**51)  # of a float, which cannot hold a multiple of a tick of 1/3

Fleets = list[list[MeritOffer]]  # each Genco's offers in the order in which they run; then the bids


class Rules(Operator):
    """At equal cost the larger block runs first, then the first by name, and bids come last."""

    def __init__(self, case: PoolCase) -> None:
        scale = tick_scale(case)
        self.case, self.tick = case, scale.to_price(tick_of(case))
        plants = sorted(
            (-scale.to_quantity(block.capacity), genco.name, block.unit or "", number, owner)
            for owner, genco in enumerate(case.gencos)
            for number, block in enumerate(genco.blocks, 1)
        )
        self.blocks: dict[tuple[str, int], MeritOffer] = {}  # at cost, by Genco and block number
        for position, (_, name, _, number, owner) in enumerate(plants):
            block = case.gencos[owner].blocks[number - 1]
            cost, capacity = scale.to_price(block.cost), scale.to_quantity(block.capacity)
            if block.cost > case.price_cap:  # it stays out, even if it rounds to the cap
                cost = max(cost, scale.to_price(case.price_cap) + 1)
            self.blocks[name, number] = MeritOffer(cost, cost, position, owner, capacity)
        self.numbers = [number for _, number in self.blocks]  # by position
        names, at_cost = [genco.name for genco in case.gencos], list(self.blocks.values())
        for bid, mw in zip(case.bids, case.bid_quantities(), strict=True):
            if bid.price <= case.price_cap:  # a higher one is never curtailed
                price, size = scale.to_price(bid.price), scale.to_quantity(mw)
                at_cost.append(
                    MeritOffer(price, price, len(at_cost), len(names), size, bid.passed_on)
                )
        floor = scale.to_price(min(case.floor, case.price_cap))
        super().__init__(case, scale, names, at_cost, scale.to_quantity(case.imports), floor)
        self.lowest: Fleets = [[] for _ in names]
        if case.bids:
            self.lowest.append([])
        for offer in self.at_cost:
            if offer.quantity and offer.cost <= self.cap:
                is_bid = offer.genco == len(names)
                price = offer.cost - offer.cost % self.tick if is_bid else self._rounded_up(offer)
                self.lowest[offer.genco].append(offer._replace(price=price))

    def fleets(self, rows: Sequence[OfferRow]) -> Fleets:
        """Return the rows' offers, and the lowest for other blocks. A breach is a `CaseError`."""
        offers_of(self.case, rows)
        asked: dict[int, int] = {}
        places: dict[int, str] = {}
        for row in rows:
            if row.block is not None and row.price is not None:
                block = self.blocks[row.genco, row.block]
                asked[block.position] = self._admitted(block, row.price, row.place)
                places[block.position] = row.place
        fleets = [
            [o._replace(price=asked[o.position]) if o.position in asked else o for o in fleet]
            for fleet in self.lowest
        ]
        for earlier, later in chain.from_iterable(map(pairwise, fleets)):
            if later.price < earlier.price:
                price, dearer = self.scale.price(later.price), self.numbers[later.position]
                rule = "offers may not fall as cost rises, or at equal cost as blocks get smaller"
                cause = f"its block {dearer} is offered at {price}, and {rule}"
                offered = Fraction(earlier.price, self.scale.per_price)
                raise self._breach(earlier, offered, cause, places[earlier.position])
        return fleets

    def _rounded_up(self, offer: MeritOffer) -> int:
        return offer.cost + -offer.cost % self.tick

    def _admitted(self, block: MeritOffer, price: Fraction, place: str) -> int:
        steps, show = price * self.scale.per_price, self.scale.price
        offer, lowest = round(steps / self.tick) * self.tick, self._rounded_up(block)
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
        name = f"block {self.numbers[block.position]} of {quoted(self.names[block.genco])}"
        return CaseError(f"{name} is offered at {plain(price)}; {cause}", place)
