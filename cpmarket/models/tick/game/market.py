"""A tick game in integers. Offers count ticks; costs and money count steps of the scale."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from cpmarket.fleet.case import PoolCase
from cpmarket.models.tick.case import tick_of, tick_scale

AHEAD = -1  # the rank of a place ahead of every offer at its price


class Block(NamedTuple):
    """Blocks sort by cost and then case order. A block's place in that order is its *rank*."""

    cost: int
    genco: int  # a position in the case
    number: int  # among its Genco's blocks in the case, from 1
    capacity: int
    floor: int  # its lowest offer: its cost rounded up to the tick


@dataclass(frozen=True, eq=False)
class Fleet:
    """A Genco's blocks in the order in which they run."""

    genco: int
    strategic: bool
    ranks: Sequence[int]
    floors: Sequence[int]
    volume: Sequence[int]  # of the first k blocks, from k = 0
    outlay: Sequence[int]  # their cost

    def profit(self, count: int, paid: int) -> int:
        return paid * self.volume[count] - self.outlay[count]


class Market:
    """The blocks that can be offered: those with capacity, at a cost within the cap."""

    def __init__(self, case: PoolCase) -> None:
        self.case = case
        self.scale = scale = tick_scale(case)
        self.uniform = case.pricing == "uniform"
        self.tick = scale.to_price(tick_of(case))
        self.cap = scale.to_price(case.price_cap) // self.tick
        self.demand = scale.to_quantity(case.demand)
        blocks = (
            Block(cost, genco, number, scale.to_quantity(block.capacity), -(-cost // self.tick))
            for genco, owner in enumerate(case.gencos)
            for number, block in enumerate(owner.blocks, 1)
            for cost in [scale.to_price(block.cost)]
        )
        self.blocks = sorted(b for b in blocks if b.capacity and b.floor <= self.cap)
        self.floors = [block.floor for block in self.blocks]

        owned: list[list[int]] = [[] for _ in case.gencos]
        for rank, block in enumerate(self.blocks):
            owned[block.genco].append(rank)
        self.fleets = [self._fleet(genco, ranks) for genco, ranks in enumerate(owned)]
        self.players = [fleet for fleet in self.fleets if fleet.strategic and fleet.ranks]

        supply = list(accumulate(block.capacity for block in self.blocks))
        marginal = bisect_left(supply, self.demand)
        self.short = marginal == len(supply)
        self.lowest_price = self.cap if self.short else self.floors[marginal]

    def _fleet(self, genco: int, ranks: list[int]) -> Fleet:
        blocks = [self.blocks[rank] for rank in ranks]
        return Fleet(
            genco,
            self.case.gencos[genco].strategic,
            ranks,
            [block.floor for block in blocks],
            list(accumulate((block.capacity for block in blocks), initial=0)),
            list(accumulate((block.capacity * block.cost for block in blocks), initial=0)),
        )

    def place(self, offer: int, rank: int) -> int:
        """A number that sorts as the merit order does."""
        return offer * (len(self.blocks) + 1) + rank + 1

    def places(self, fleet: Fleet, offers: Sequence[int]) -> list[int]:
        """Of one offer for each block of the fleet."""
        return list(map(self.place, offers, fleet.ranks))
