"""The check works out a trading case's prices, optima and best offers for itself."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache

from cpmarket.core.errors import quoted
from cpmarket.families.bilateral.check.packing import Bounds, Stock, Want, most_earned
from cpmarket.models.trading.case import Trader, TradingCase

Pair = tuple[str, str]  # a seller and a buyer
Named = tuple[str, str, str]  # a route: its seller, trader and buyer


class Exchange:
    """An exchange holds a case by name and in fractions, with its prices and its optima."""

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
        second_lowest = max(costs[:2])  # or the only one
        return min(value, value + self.case.mu * (second_lowest - value))

    def _bid(self, seller: str) -> Fraction:
        traders = [trader for trader in self.case.traders if seller in trader.sellers]
        values = sorted(self.values[b] for b in {b for trader in traders for b in trader.buyers})
        cost = self.costs[seller]
        if len(traders) < 2 or not values:
            return cost
        second_highest = min(values[-2:])  # or the only one
        return max(cost, cost + self.case.mu * (second_highest - cost))

    def is_open(self, seller: str, buyer: str) -> bool:
        return self.asks[buyer] >= self.bids[seller]

    def greatest_welfare(self, only_open: bool) -> Bounds:
        pairs = {(s, b) for t in self.case.traders for s in t.sellers for b in t.buyers}
        usable = (pair for pair in pairs if not only_open or self.is_open(*pair))
        return self._most(usable, self.values, self.costs, self.capacities)

    def greatest_margin(
        self, trader: Trader, sellers: Collection[str], including: Collection[Pair] = ()
    ) -> Bounds:
        """Bound a trader's margin from these sellers, with some trades fixed beforehand."""
        rooms = {seller: self.capacities[seller] for seller in sellers}
        fixed = Fraction(0)
        for seller, buyer in including:
            rooms[seller] -= self.demands[buyer]
            fixed += (self.asks[buyer] - self.bids[seller]) * self.demands[buyer]
        taken = {buyer for _, buyer in including}
        pairs = ((s, b) for s in sellers for b in trader.buyers if b not in taken)
        rest = self._most(pairs, self.asks, self.bids, rooms)
        return Bounds(fixed + rest.found, fixed + rest.limit)

    def _most(
        self,
        pairs: Iterable[Pair],
        pays: Mapping[str, Fraction],
        charges: Mapping[str, Fraction],
        rooms: Mapping[str, Fraction],
    ) -> Bounds:
        positions = {seller: position for position, seller in enumerate(rooms)}
        sellers: dict[str, set[int]] = {buyer: set() for buyer in self.demands}
        for seller, buyer in pairs:
            sellers[buyer].add(positions[seller])
        wants = (Want(self.demands[b], pays[b], able) for b, able in sellers.items() if able)
        return most_earned(wants, [Stock(room, charges[s]) for s, room in rooms.items()])


class OfferCheck:
    """Trades belong to a trader's best offer if forcing them does not lower its greatest margin."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._margin = cache(exchange.greatest_margin)
        self._holds = cache(self._test)
        self.undecided = False
        self.tests = 0

    def faults(self, trades: Sequence[Named]) -> Iterator[str]:
        for trade in {self._part(trade): trade for trade in trades}.values():
            if self.undecided:  # each further try could be as long, and as fruitless
                return
            if not self.holds_last([*trades, trade]):
                yield f"no best offer of {quoted(trade[1])} holds all of its trades"

    def holds_last(self, trades: Sequence[Named]) -> bool:
        """Return whether a best offer may hold the last trade with the others of its part."""
        part = self._part(trades[-1])
        pairs = frozenset((t[0], t[2]) for t in trades if self._part(t) == part)
        return self._holds(*part, pairs)

    def _part(self, trade: Named) -> tuple[str, str | None]:
        """A trader chooses its offers for each seller apart, or with `once` for all together."""
        return trade[1], None if self._exchange.case.once else trade[0]

    def _test(self, name: str, seller: str | None, pairs: frozenset[Pair]) -> bool:
        trader = self._exchange.traders[name]
        sellers = trader.sellers if seller is None else (seller,)
        free, bound = self._margin(trader, sellers), self._margin(trader, sellers, pairs)
        self.tests += 1
        if bound.limit < free.found:
            return False
        self.undecided |= bound.found < free.limit
        return True
