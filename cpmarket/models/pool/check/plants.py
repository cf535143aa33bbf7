"""A case in the whole numbers of `verify`, with the output that no offer changes."""

from collections.abc import Iterable
from fractions import Fraction
from math import lcm

from cpmarket.core.numbers import ZERO, Number, ratio
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.plants import QUANTITIES, Block, Genco
from cpmarket.models.pool.check.stack import Exact, Lot, LotStack

BUYERS = ""  # the owner of demand bids: to curtail one is to accept it as an offer


class Plants:
    """A case in whole steps of price and MW, fine enough for the given offer prices too."""

    def __init__(self, case: PoolCase, prices: Iterable[Fraction] = ()) -> None:
        self.case, self.gencos = case, {genco.name: genco for genco in case.gencos}
        self.players = dict.fromkeys(genco.name for genco in case.gencos if genco.strategic)
        bids = [
            Block(capacity=mw, cost=bid.price)
            for bid, mw in zip(case.bids, case.bid_quantities(), strict=True)
        ]
        sellers = [*case.gencos, Genco(BUYERS, tuple(bids), strategic=False)]
        blocks = [*case.blocks, *bids]
        prices = [case.price_cap, case.floor, *prices, *(block.cost for block in blocks)]
        quantities = [case.demand, case.imports, *(genco.contract for genco in sellers)]
        quantities += (getattr(block, key) for block in blocks for key in QUANTITIES)
        self.per_price = lcm(*{price.denominator for price in prices})
        self.per_mw = lcm(*{quantity.denominator for quantity in quantities})
        self.cap = in_steps(case.price_cap, self.per_price)
        self.contracts = {genco.name: in_steps(genco.contract, self.per_mw) for genco in sellers}

        # Must-run output alone decides the competitive price, and that decides who else is on.
        self._on_below: Fraction | None = None
        self._fix(sellers)
        self.competitive = in_steps(case.floor, self.per_price)
        if self.demand:
            self.competitive = LotStack(self.at_cost.values()).clearing_price(self.demand, self.cap)
            if any(block.min_output for block in blocks):
                self._on_below = Fraction(self.competitive, self.per_price)
                self._fix(sellers)

    def fixed_mw(self, block: Block) -> Fraction:
        """What the block runs whatever is offered."""
        on = block.min_output and self._on_below is not None and block.cost < self._on_below
        return max(block.must_run, block.min_output) if on else block.must_run

    def _fix(self, sellers: list[Genco]) -> None:
        """Sets each Genco's fixed MW and their cost, and the demand that offers have to meet."""
        runs = [(g.name, mw, b.cost) for g in sellers for b in g.blocks if (mw := self.fixed_mw(b))]
        total = sum((mw for _, mw, _ in runs), ZERO)
        wanted: Fraction = max(self.case.demand - self.case.imports, ZERO)
        self.demand = max(0, in_steps(wanted - total, self.per_mw))
        self.fixed: dict[str, tuple[Exact, Exact]] = dict.fromkeys(self.contracts, (0, 0))
        for name, mw, cost in runs:
            steps, (output, outlay) = (
                mw * self.per_mw * min(wanted, total) / total,
                self.fixed[name],
            )
            self.fixed[name] = output + steps, outlay + steps * cost * self.per_price
        self.at_cost = {genco.name: self.stack(genco, {}) for genco in sellers}

    def stack(self, genco: Genco, prices: dict[int, Fraction]) -> LotStack:
        lots = [
            Lot(in_steps(prices.get(index, block.cost), self.per_price), cost, free, genco.name)
            for index, block in enumerate(genco.blocks)
            if (cost := in_steps(block.cost, self.per_price)) <= self.cap
            and (
                free := in_steps(block.capacity, self.per_mw)
                - in_steps(self.fixed_mw(block), self.per_mw)
            )
        ]
        return LotStack([lots])

    def profit(self, genco: str, price: int, sold: int) -> Exact:
        """From its contract, its fixed output, and the cheapest `sold` of its other MW."""
        (output, outlay), forward = self.fixed[genco], self.contracts[genco]
        margin = self.at_cost[genco].margin(price, sold)
        return (self.competitive - price) * forward + price * output - outlay + margin

    def money(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self.per_price * self.per_mw)

    def mw(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self.per_mw)


def in_steps(value: Fraction, per_unit: int) -> int:
    return value.numerator * per_unit // value.denominator
