"""`verify` reads a pool in whole numbers of its own, and finds the output that no offer changes."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import compress
from math import lcm

from cpmarket.core.numbers import ZERO, Number, ratio
from cpmarket.fleet.case import PoolCase, scale_of
from cpmarket.fleet.plants import KILOWATT, QUANTITIES, Block, Genco
from cpmarket.models.pool.check.stack import Exact, Lot, LotStack

BUYERS = ""  # the owner of demand bids: to curtail one is to accept it as an offer


class Plants:
    """This is a case in whole steps of price and MW, fine enough for the given offers too."""

    def __init__(self, case: PoolCase, prices: Iterable[Fraction] = ()) -> None:
        self.case, self.gencos = case, {genco.name: genco for genco in case.gencos}
        self.players = dict.fromkeys(genco.name for genco in case.gencos if genco.strategic)
        bids = [
            Block(capacity=mw, cost=bid.price)
            for bid, mw in zip(case.bids, case.bid_quantities(), strict=True)
        ]
        of_consumers = compress(bids, (not bid.of_store for bid in case.bids))
        self.consumers = Genco(BUYERS, tuple(of_consumers), strategic=False)
        sellers = [*case.gencos, Genco(BUYERS, tuple(bids), strategic=False)]
        blocks = [*case.blocks, *bids]
        prices = [case.price_cap, case.floor, *prices, *(block.cost for block in blocks)]
        quantities = [case.demand, case.imports, *(genco.contract for genco in sellers)]
        quantities += (getattr(block, key) for block in blocks for key in QUANTITIES)
        self._kilowatt = KILOWATT  # or the step to which the case's quantities had to be rounded
        if any(block.min_output for block in blocks):
            self._kilowatt = max(KILOWATT, Fraction(1, scale_of(case).per_quantity))
            quantities.append(self._kilowatt)
        self.per_price = lcm(*{price.denominator for price in prices})
        self.per_mw = lcm(*{quantity.denominator for quantity in quantities})
        self.cap = in_steps(case.price_cap, self.per_price)
        self.contracts = {genco.name: in_steps(genco.contract, self.per_mw) for genco in sellers}

        # Must-run output alone decides the competitive price, and that decides who else is on.
        self._margin: Fraction | None = None  # the competitive price, once minimums count
        self._share = ZERO  # what runs, at cost, of the blocks that cost just that price
        self._fix(sellers)
        self.at_floor = not self.demand  # no offer runs, whatever it is
        self.competitive = in_steps(case.floor, self.per_price)
        if not self.at_floor:
            stack = LotStack(self.at_cost.values())
            self.competitive = price = stack.clearing_price(self.demand, self.cap)
            if any(block.min_output for block in blocks):
                tied = sum(lot.capacity for lot in stack.at(price))
                self._margin = Fraction(price, self.per_price)
                self._share = Fraction(min(self.demand - stack.below(price), tied), tied or 1)
                self._fix(sellers)
        self.hairs = {
            name for name, stack in self.at_cost.items() if any(lot.at_margin for lot in stack)
        }

    def fixed_mw(self, block: Block) -> Fraction:
        """Return what the block runs whatever is offered."""
        if not block.min_output or self._margin is None or block.cost > self._margin:
            return block.must_run
        if block.cost < self._margin:
            return max(block.must_run, block.min_output)
        return block.must_run + self.fixed_at_margin(block)

    def marginal_output(self, block: Block) -> Fraction:
        """Return the competitive output, above must-run, of a block that costs just that price."""
        if block.cost != self._margin:
            return ZERO
        return self._share * (block.capacity - block.must_run)

    def fixed_at_margin(self, block: Block) -> Fraction:
        """Return the part of that output that is fixed by the block's minimum."""
        if not block.min_output:
            return ZERO
        output = self.marginal_output(block) // self._kilowatt * self._kilowatt
        return max(ZERO, min(block.min_output - block.must_run, output))

    def _fix(self, sellers: list[Genco]) -> None:
        """Set each Genco's fixed MW and their cost, and the demand that offers have to meet."""
        runs = [(g.name, mw, b.cost) for g in sellers for b in g.blocks if (mw := self.fixed_mw(b))]
        total = sum((mw for _, mw, _ in runs), ZERO)
        wanted: Fraction = max(self.case.demand - self.case.imports, ZERO)
        self.demand = max(0, in_steps(wanted - total, self.per_mw))
        self.fixed: dict[str, tuple[Exact, Exact]] = dict.fromkeys(self.contracts, (0, 0))
        for name, mw, cost in runs:
            steps = mw * self.per_mw * min(wanted, total) / total  # a surplus is cut pro rata
            output, outlay = self.fixed[name]
            self.fixed[name] = output + steps, outlay + steps * cost * self.per_price
        self.at_cost = {genco.name: self.stack(genco, {}) for genco in sellers}

    def stack(self, genco: Genco, prices: dict[int, Fraction]) -> LotStack:
        """Return the Genco's offered MW at these prices, by block; other blocks are at cost."""
        lots, per_price, per_mw = [], self.per_price, self.per_mw
        for index, block in enumerate(genco.blocks):
            cost = in_steps(block.cost, per_price)
            free = in_steps(block.capacity, per_mw) - in_steps(self.fixed_mw(block), per_mw)
            at_margin = in_steps(self.fixed_at_margin(block), per_mw)
            if cost <= self.cap and (free or at_margin):
                offer = in_steps(prices.get(index, block.cost), per_price)
                lots.append(Lot(offer, cost, free, genco.name, at_margin))
        return LotStack([lots])

    def profit(self, genco: str, price: int, sold: int) -> Exact:
        """Return what it earns from its contract, its fixed output and its cheapest `sold` MW."""
        (output, outlay), forward = self.fixed[genco], self.contracts[genco]
        margin = self.at_cost[genco].margin(price, sold)
        return (self.competitive - price) * forward + price * output - outlay + margin

    def money(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self.per_price * self.per_mw)

    def mw(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self.per_mw)


def in_steps(value: Fraction, per_unit: int) -> int:
    return value.numerator * per_unit // value.denominator
