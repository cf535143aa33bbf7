"""The book holds all bids of a case as scaled integers, each with its rank in the merit order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.menu.case import MenuCase
from cpmarket.search.distributors import Variable


class Margin(NamedTuple):
    """The margin is the last accepted bid.

    Unserved demand is modelled as an extra bid at the cap, of no unit, so the market always clears.
    """

    rank: int
    price: int
    quantity: int
    unit: int | None = None
    column: int = 0


class BidBook:
    """Each array has a row for each unit, with its bids from left to right in merit order.

    The rows are in the order of priority, so that the order of the case steers no search.
    Short menus are padded with empty bids, ranked last, that `valid` leaves out. *Point* k of the
    merit order lies just before the bid of rank k.
    """

    def __init__(self, case: MenuCase) -> None:
        self.scale = scale = case.scale
        self.names = [unit.name for unit in case.by_priority]
        self.demand = scale.to_quantity(case.demand)
        self.cap = scale.to_price(case.price_cap)
        self.pricing = case.pricing
        costs = [scale.to_price(unit.cost) for unit in case.by_priority]
        self.cost: Integers = np.array(costs, dtype=np.int64)[:, None]
        merit_order = sorted(
            (scale.to_price(bid.price), costs[row], row, -scale.to_quantity(bid.quantity), number)
            for row, unit in enumerate(case.by_priority)
            for number, bid in enumerate(unit.bids, 1)
        )
        self.end = len(merit_order)

        shape = (len(costs), max(len(unit.bids) for unit in case.gencos))
        self.rank: Integers = np.full(shape, self.end, dtype=np.int64)
        self.price: Integers = np.full(shape, self.cap, dtype=np.int64)
        self.quantity: Integers = np.zeros(shape, dtype=np.int64)
        self.number = np.zeros(shape, dtype=np.uint16)  # in the case's menu, counted from 1
        self.margins: list[Margin] = []  # by rising price
        filled = [0] * len(costs)
        for rank, (price, _, row, larger_first, number) in enumerate(merit_order):
            bid, quantity = (row, filled[row]), -larger_first
            filled[row] += 1
            self.rank[bid], self.price[bid] = rank, price
            self.quantity[bid], self.number[bid] = quantity, number
            if quantity:
                self.margins.append(Margin(rank, price, quantity, *bid))
        self.margins.append(Margin(self.end, self.cap, self.demand))
        self.valid: Flags = self.rank < self.end
        self.ranked_prices: Integers = np.array([bid[0] for bid in merit_order], dtype=np.int64)
        self.units = np.arange(len(costs))

    def sales(self, margin: Margin) -> tuple[Integers, Integers]:
        """Return what each bid sells and earns; for the marginal bid, the most that it could."""
        sold = np.where(self.rank <= margin.rank, self.quantity, 0)
        markup = (margin.price if self.pricing == "uniform" else self.price) - self.cost
        profit = markup * sold
        if margin.unit is not None:
            bid = margin.unit, margin.column
            profit[bid] = max(profit[bid], margin.price - self.cost[margin.unit, 0])
        return sold, profit

    def other_bids(self, margin: Margin) -> Iterator[tuple[int, int, int, int]]:
        """Yield the rank, price, quantity and cost of what else the marginal unit could offer."""
        if margin.unit is None:
            return
        menu = (array[margin.unit].tolist() for array in (self.rank, self.price, self.quantity))
        for rank, price, quantity in zip(*menu, strict=True):
            if quantity and rank != margin.rank:
                yield rank, price, quantity, int(self.cost[margin.unit, 0])

    def variable(self, index: int, unit: int, column: int, label: str) -> Variable:
        """Describe the solver's variable at `index` to a distributor, as one bid of a unit."""
        name, cost = self.names[unit], self.scale.price(int(self.cost[unit, 0]))
        capacity = self.scale.quantity(int(self.quantity[unit, column]))
        return Variable(index, f"{name} {label}", name, cost, capacity)
