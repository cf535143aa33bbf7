"""A trading case by name and in fractions: its prices, and the optima that a result refers to."""

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from cpmarket.bilateral.check.packing import OptimumBounds, Stock, Want, most_earned
from cpmarket.models.trading.case import Trader, TradingCase

Pair = tuple[str, str]  # a seller and a buyer


class Exchange:
    def __init__(self, case: TradingCase) -> None:
        self.case = case
        self.traders = {trader.name: trader for trader in case.traders}
        self.capacities = {seller.name: seller.capacity for seller in case.sellers}
        self.costs = {seller.name: seller.cost for seller in case.sellers}
        self.demands = {buyer.name: buyer.demand for buyer in case.buyers}
        self.values = {buyer.name: buyer.value for buyer in case.buyers}
        self.asks = {buyer: self._ask(buyer) for buyer in self.values}
        self.bids = {seller: self._bid(seller) for seller in self.costs}

    def _ask(self, buyer: str) -> Fraction:
        traders = [trader for trader in self.case.traders if buyer in trader.buyers]
        costs = sorted(self.costs[s] for s in {s for trader in traders for s in trader.sellers})
        value = self.values[buyer]
        if len(traders) < 2 or not costs:
            return value
        return min(value, value + self.case.mu * (costs[:2][-1] - value))

    def _bid(self, seller: str) -> Fraction:
        traders = [trader for trader in self.case.traders if seller in trader.sellers]
        values = sorted(self.values[b] for b in {b for trader in traders for b in trader.buyers})
        cost = self.costs[seller]
        if len(traders) < 2 or not values:
            return cost
        return max(cost, cost + self.case.mu * (values[-2:][0] - cost))

    def is_open(self, seller: str, buyer: str) -> bool:
        return self.asks[buyer] >= self.bids[seller]

    def greatest_welfare(self, only_open: bool) -> OptimumBounds:
        pairs = {(s, b) for t in self.case.traders for s in t.sellers for b in t.buyers}
        usable = (pair for pair in pairs if not only_open or self.is_open(*pair))
        return self._most(usable, self.values, self.costs, self.capacities)

    def greatest_margin(
        self, trader: Trader, sellers: Collection[str], including: Collection[Pair] = ()
    ) -> OptimumBounds:
        """Over these of its sellers, each buyer once, with some trades fixed beforehand."""
        rooms = {seller: self.capacities[seller] for seller in sellers}
        fixed = Fraction(0)
        for seller, buyer in including:
            rooms[seller] -= self.demands[buyer]
            fixed += (self.asks[buyer] - self.bids[seller]) * self.demands[buyer]
        taken = {buyer for _, buyer in including}
        pairs = ((s, b) for s in sellers for b in trader.buyers if b not in taken)
        return OptimumBounds(
            *(fixed + end for end in self._most(pairs, self.asks, self.bids, rooms))
        )

    def _most(
        self,
        pairs: Iterable[Pair],
        pays: Mapping[str, Fraction],
        charges: Mapping[str, Fraction],
        rooms: Mapping[str, Fraction],
    ) -> OptimumBounds:
        positions = {seller: position for position, seller in enumerate(rooms)}
        sellers: dict[str, set[int]] = {buyer: set() for buyer in self.demands}
        for seller, buyer in pairs:
            sellers[buyer].add(positions[seller])
        wants = (Want(self.demands[b], pays[b], able) for b, able in sellers.items() if able)
        return most_earned(wants, [Stock(room, charges[s]) for s, room in rooms.items()])
