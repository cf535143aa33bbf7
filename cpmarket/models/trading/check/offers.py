"""Whether trades lie within offers that the traders of the two-stage procedure would make."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from cpmarket.core.errors import quoted
from cpmarket.models.trading.check.exchange import Exchange, Pair


class OfferCheck:
    """Trades belong to a trader's best offer if forcing them does not lower its greatest margin."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._margin = cache(exchange.greatest_margin)
        self.undecided = False

    def faults(self, trades: Iterable[tuple[str, str, str]]) -> Iterator[str]:
        parts: dict[tuple[str, tuple[str, ...]], set[Pair]] = defaultdict(set)
        for seller, name, buyer in trades:
            once = self._exchange.case.once
            sellers = self._exchange.traders[name].sellers if once else (seller,)
            parts[name, sellers].add((seller, buyer))
        for (name, sellers), pairs in parts.items():
            if self.undecided:  # each further try could be as long, and as fruitless
                return
            trader = self._exchange.traders[name]
            free = self._margin(trader, sellers)
            bound = self._margin(trader, sellers, frozenset(pairs))
            if bound.limit < free.found:
                yield f"no best offer of {quoted(name)} holds all of its trades"
            elif bound.found < free.limit:
                self.undecided = True
