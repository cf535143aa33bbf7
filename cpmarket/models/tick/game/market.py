"""The search reads a tick game in integers. Offers count ticks; costs count steps of the scale."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaled import CONSUMERS, Fleet
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.tick.case import tick_of, tick_scale
from cpmarket.search.distributors import Variable

AHEAD = -1  # the rank of a place ahead of every offer at its price


class RankedBlock(NamedTuple):
    """The *rank* of a block or demand bid is its place in the order in which equal offers run."""

    cost: int  # of a bid, its price rounded down to the tick
    genco: int  # a position in the market's names
    number: int  # among its Genco's blocks in the case, from 1
    capacity: int
    floor: int  # its lowest offer: its cost rounded up to the tick
    true_cost: int  # of a bid, its own price


@dataclass(frozen=True, eq=False)
class Portfolio:
    """A portfolio is a Genco's blocks in the order in which they run."""

    genco: int
    strategic: bool
    ranks: Sequence[int]
    floors: Sequence[int]
    volume: Sequence[int]  # of the first k blocks, from k = 0
    outlay: Sequence[int]  # their cost

    def profit(self, count: int, paid: int) -> int:
        return paid * self.volume[count] - self.outlay[count]


class TickMarket:
    """The market holds the blocks that can be offered: with capacity, at a cost within the cap.

    Demand bids are the blocks of one more price taker, and `demand` is what imports leave.
    The Gencos stand in the order of their names, so that the order of the case steers no search.
    """

    def __init__(self, case: PoolCase) -> None:
        self.case = case
        fleet = fleet_of(case, tick_scale(case)).with_consumers()
        self.names = sorted(fleet.gencos, key=lambda name: (name == CONSUMERS, name))
        self._strategic = dict(zip(fleet.gencos, fleet.strategic.tolist(), strict=True))
        self.scale, self.uniform = fleet.scale, case.pricing == "uniform"
        self.tick = fleet.scale.to_price(tick_of(case))
        self.cap, self.price_floor = fleet.cap // self.tick, min(int(fleet.floor[0]), fleet.cap)
        self.imports = int(fleet.imports.sum())
        self.demand = int(fleet.demand.sum()) - self.imports
        self.blocks = self._ranked_blocks(fleet)
        self.floors = [block.floor for block in self.blocks]

        owned: list[list[int]] = [[] for _ in self.names]
        for rank, block in enumerate(self.blocks):
            owned[block.genco].append(rank)
        self.portfolios = [self._portfolio(genco, ranks) for genco, ranks in enumerate(owned)]
        self.players = [each for each in self.portfolios if each.strategic and each.ranks]

        supply = list(accumulate(block.capacity for block in self.blocks))
        marginal = bisect_left(supply, self.demand)
        # Offers decide the price unless supply is short, or imports meet all of demand.
        self.contested = self.demand > 0 and marginal < len(supply)
        self.lowest_price = self.floors[marginal] if self.contested else self.cap

    def _ranked_blocks(self, fleet: Fleet) -> list[RankedBlock]:
        """Rank by true cost, with plants before bids, then the larger first, and then by name."""
        genco_at, ranked = {name: place for place, name in enumerate(self.names)}, []
        columns = fleet.cost[0], fleet.owner, fleet.numbers, fleet.capacity[0]
        rows = zip(*(column.tolist() for column in columns), fleet.units, strict=True)
        for true_cost, owner, number, capacity, unit in rows:
            if capacity and true_cost <= fleet.cap:
                genco, is_bid = genco_at[fleet.gencos[owner]], fleet.gencos[owner] == CONSUMERS
                cost = true_cost - true_cost % self.tick if is_bid else true_cost
                floor = -(-cost // self.tick)
                block = RankedBlock(cost, genco, number, capacity, floor, true_cost)
                ranked.append((cost, is_bid, true_cost, -capacity, genco, unit or "", block))
        return [entry[-1] for entry in sorted(ranked)]

    @property
    def uncontested_price(self) -> int:
        """Return the cap or the price floor, in steps of the scale: a floor may be off tick."""
        return self.cap * self.tick if self.demand > 0 else self.price_floor

    def _portfolio(self, genco: int, ranks: list[int]) -> Portfolio:
        blocks = [self.blocks[rank] for rank in ranks]
        return Portfolio(
            genco,
            self._strategic[self.names[genco]],
            ranks,
            [block.floor for block in blocks],
            list(accumulate((block.capacity for block in blocks), initial=0)),
            list(accumulate((block.capacity * block.cost for block in blocks), initial=0)),
        )

    def place(self, offer: int, rank: int) -> int:
        """Return a number that sorts as the merit order does."""
        return offer * (len(self.blocks) + 1) + rank + 1

    def places(self, portfolio: Portfolio, offers: Sequence[int]) -> list[int]:
        """Return the places of one offer for each block of the portfolio."""
        return list(map(self.place, offers, portfolio.ranks))

    def variable(self, rank: int, index: int) -> Variable:
        """Describe the solver's variable at `index` to a distributor, as a block's dispatch."""
        block, scale = self.blocks[rank], self.scale
        genco = self.names[block.genco]
        cost, capacity = scale.price(block.cost), scale.quantity(block.capacity)
        kind = "curtailment of bid" if genco == CONSUMERS else f"{genco} block"
        return Variable(index, f"{kind} {block.number}", genco, cost, capacity, scale.per_quantity)
