"""`verify` finds the output of a pool that no offer changes, and what is left on offer."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from cpmarket.core.numbers import ZERO
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hour_scale import scale_of
from cpmarket.fleet.plants import KILOWATT, Block
from cpmarket.fleet.whole_steps import Exact, WholeSteps
from cpmarket.models.pool.check.limits import limits_of
from cpmarket.models.pool.check.stack import Lot, LotStack


class Plants(WholeSteps):
    """These are a pool's blocks and bids, each split into fixed MW and MW on offer."""

    def __init__(self, case: PoolCase, prices: Iterable[Fraction] = ()) -> None:
        if case.mitigation is not None:  # Each limit is a whole number of the scale's steps.
            prices = [*prices, Fraction(1, scale_of(case).per_price)]
        super().__init__(case, prices)
        self.gencos = case.genco_named
        self.players = dict.fromkeys(genco.name for genco in case.gencos if genco.strategic)
        self.contracts = {name: self.mw_steps(g.contract) for name, g in self.sellers.items()}

        # Must-run output alone decides the competitive price, and that decides who else is on.
        self._margin: Fraction | None = None  # the competitive price, once minimums count
        self._share = ZERO  # what runs, at cost, of the blocks that cost just that price
        self._fix()
        self.at_floor = not self.demand  # no offer runs, whatever it is
        self.competitive = self.floor
        if not self.at_floor:
            stack = LotStack(self.at_cost.values())
            self.competitive = price = stack.clearing_price(self.demand, self.cap)
            if any(block.min_output for block in case.blocks):
                # Shares are whole kW, or the step to which quantities had to be rounded.
                self._kilowatt = max(KILOWATT, Fraction(1, scale_of(case).per_quantity))
                tied = sum(lot.capacity for lot in stack.at(price))
                self._margin = Fraction(price, self.per_price)
                self._share = Fraction(min(self.demand - stack.below(price), tied), tied or 1)
                self._fix()
        self.hairs = {
            name for name, stack in self.at_cost.items() if any(lot.at_margin for lot in stack)
        }
        self.limits = limits_of(case, Fraction(self.competitive, self.per_price))

    def highest_offer(self, genco: str, sold: int, for_rivals_hair: bool = False) -> int:
        """Return the limit of its dearest block that runs, if it sells so many steps of MW.

        To stand in for a hair, its own or a rival's, it needs a little of the block that follows.
        """
        if genco not in self.limits:
            return self.cap
        lots = self.at_cost[genco]
        following = lots.last_of(sold + 1).cost if sold < lots.below(self.cap + 1) else self.cap
        cost = following if for_rivals_hair else lots.last_of(sold).cost
        if genco in self.hairs:
            cost = max(cost, min(following, self.competitive))
        limit = self.limits[genco].get(Fraction(cost, self.per_price), self.case.price_cap)
        return self.price_steps(limit)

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
        if not block.min_output or self._margin is None:
            return ZERO
        output = self.marginal_output(block) // self._kilowatt * self._kilowatt
        return max(ZERO, min(block.min_output - block.must_run, output))

    def _fix(self) -> None:
        """Set each Genco's fixed MW and their cost, and the demand that offers have to meet."""
        sellers = self.sellers.values()
        runs = [(g.name, mw, b.cost) for g in sellers for b in g.blocks if (mw := self.fixed_mw(b))]
        total = sum((mw for _, mw, _ in runs), ZERO)
        wanted: Fraction = max(self.case.demand - self.case.imports, ZERO)
        self.demand = max(0, self.mw_steps(wanted - total))
        self.fixed: dict[str, tuple[Exact, Exact]] = dict.fromkeys(self.contracts, (0, 0))
        for name, mw, cost in runs:
            steps = mw * self.per_mw * min(wanted, total) / total  # a surplus is cut pro rata
            output, outlay = self.fixed[name]
            self.fixed[name] = output + steps, outlay + steps * cost * self.per_price
        self.at_cost = {name: self.stack(name, g.blocks, {}) for name, g in self.sellers.items()}

    def stack(self, genco: str, blocks: Sequence[Block], prices: dict[int, Fraction]) -> LotStack:
        """Return the Genco's offered MW at these prices, by block; other blocks are at cost."""
        lots = []
        for index, block in enumerate(blocks):
            cost = self.price_steps(block.cost)
            free = self.mw_steps(block.capacity) - self.mw_steps(self.fixed_mw(block))
            at_margin = self.mw_steps(self.fixed_at_margin(block))
            if cost <= self.cap and (free or at_margin):
                offer = self.price_steps(prices.get(index, block.cost))
                lots.append(Lot(offer, cost, free, genco, at_margin))
        return LotStack([lots])

    def profit(self, genco: str, price: int, sold: int) -> Exact:
        """Return what it earns from its contract, its fixed output and its cheapest `sold` MW."""
        (output, outlay), forward = self.fixed[genco], self.contracts[genco]
        margin = self.at_cost[genco].margin(price, sold)
        return (self.competitive - price) * forward + price * output - outlay + margin
