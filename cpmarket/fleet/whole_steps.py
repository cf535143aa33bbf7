"""The checks of the pool and of zones read a case in whole numbers that no search shares."""

from collections.abc import Iterable
from fractions import Fraction
from math import lcm

from cpmarket.core.numbers import Number, ratio
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.plants import KILOWATT, QUANTITIES, Block, Genco

BUYERS = ""  # the owner of demand bids: to curtail one is to accept it as an offer
Exact = Fraction | int  # only a pro rata share is a fraction


class WholeSteps:
    """This is a case in whole steps of price and MW, fine enough for the given offers too."""

    def __init__(self, case: PoolCase, prices: Iterable[Fraction] = ()) -> None:
        self.case, self.lines = case, case.network.lines if case.network else ()
        self.names = [zone.name for zone in case.zones]
        self.index = {name: number for number, name in enumerate(self.names)}
        bids = tuple(
            Block(capacity=mw, cost=bid.price, zone=bid.zone)
            for bid, mw in zip(case.bids, case.bid_quantities(), strict=True)
        )
        self.sellers = {g.name: g for g in (*case.gencos, Genco(BUYERS, bids, strategic=False))}
        blocks = [*case.blocks, *bids]
        prices = [case.price_cap, case.floor, *prices, *(block.cost for block in blocks)]
        sizes = [getattr(block, key) for block in blocks for key in QUANTITIES]
        sizes += (mw for zone in case.zones for mw in (zone.demand, zone.imports))
        sizes += (genco.contract for genco in case.gencos)
        sizes += (mw for genco in case.gencos for _, mw in genco.contract_zones)
        sizes += (mw for line in self.lines for mw in (line.capacity, line.reverse_capacity) if mw)
        if any(block.min_output for block in blocks):
            sizes.append(KILOWATT)
        self.quantities = sizes
        self.per_price = lcm(*{price.denominator for price in prices})
        self.per_mw = lcm(*{mw.denominator for mw in sizes})
        self.cap, self.floor = self.price_steps(case.price_cap), self.price_steps(case.floor)

        # A store that bids to charge is no consumer.
        self.consumers_demand = [self.mw_steps(zone.demand) for zone in case.zones]
        self.consumers_bids: list[Block] = []
        for bid, block in zip(case.bids, bids, strict=True):
            if bid.passed_on:
                self.consumers_demand[self.zone_of(block)] -= self.mw_steps(block.capacity)
            else:
                self.consumers_bids.append(block)

    def zone_of(self, block: Block) -> int:
        return self.index[block.zone or ""] if self.case.network else 0

    def cost_to_consumers(self, prices: list[int]) -> int:
        """Return what consumers pay at the zones' prices, plus the worth of their bids below."""
        bought, worth = list(self.consumers_demand), 0
        for bid in self.consumers_bids:
            zone, price = self.zone_of(bid), self.price_steps(bid.cost)
            if price < prices[zone]:
                bought[zone] -= self.mw_steps(bid.capacity)
                worth += price * self.mw_steps(bid.capacity)
        return worth + sum(max(mw, 0) * price for mw, price in zip(bought, prices, strict=True))

    def price_steps(self, price: Fraction) -> int:
        return price.numerator * self.per_price // price.denominator

    def mw_steps(self, mw: Fraction) -> int:
        return mw.numerator * self.per_mw // mw.denominator

    def price(self, steps: int) -> Number:
        return ratio(steps, self.per_price)

    def mw(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self.per_mw)

    def money(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self.per_price * self.per_mw)
