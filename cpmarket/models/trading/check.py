"""Checking a saved trading result, or hand-written trade sets, without the search."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, Literal

from cpmarket.bilateral.check import claims
from cpmarket.bilateral.check.packing import Bounds, Stock, Want, most_earned
from cpmarket.core.errors import quoted, within
from cpmarket.core.numbers import Number, exact, plain
from cpmarket.core.schema import Schema, parse
from cpmarket.core.verdict import Check, Verdict
from cpmarket.models.trading.case import Trader, TradingCase

Pair = tuple[str, str]  # a seller and a buyer


class SavedTrade(Schema):
    seller: str
    trader: str
    buyer: str


class SavedSet(claims.SavedSolution, kw_only=True):
    trades: list[SavedTrade]
    unserved: list[str] | None = None

    @property
    def routes(self) -> list[tuple[str, str, str]]:
        return [(trade.seller, trade.trader, trade.buyer) for trade in self.trades]


class _Saved(claims.SavedResult, kw_only=True):
    equilibria: list[SavedSet]
    status: Literal["optimal", "unknown"] | None = None
    asks: dict[str, Number] | None = None
    bids: dict[str, Number] | None = None
    max_welfare: Number | None = None
    efficiency: Number | None = None


class Exchange:
    """A case by name and in fractions: its prices, and the optima that a result refers to."""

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

    def greatest_welfare(self, only_open: bool) -> Bounds:
        pairs = {(s, b) for t in self.case.traders for s in t.sellers for b in t.buyers}
        usable = (pair for pair in pairs if not only_open or self.is_open(*pair))
        return self._most(usable, self.values, self.costs, self.capacities)

    def greatest_margin(
        self, trader: Trader, sellers: Collection[str], including: Collection[Pair] = ()
    ) -> Bounds:
        """Over these of its sellers, each buyer once, with some trades fixed beforehand."""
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


def verify(case: TradingCase, document: dict[str, Any]) -> Verdict:
    """Trade sets are held to be the best ones only where the document says `optimal`."""
    saved, exchange = parse(document, _Saved), Exchange(case)
    verdict = Verdict([])
    verdict.faults += claims.wrong("the ask", saved.asks, exchange.asks)
    verdict.faults += claims.wrong("the bid", saved.bids, exchange.bids)
    replies, move = {}, "outbid its rivals, and take its best routes"
    for trader in case.traders if saved.equilibria else ():
        best = exchange.greatest_margin(trader, trader.sellers)
        replies[trader.name] = claims.BoundedReply(best, move)
        verdict.notes += claims.unproved(f"the best reply of {quoted(trader.name)}", best)

    staged = saved.status == "optimal" and case.objective == "two_stage"
    offers, welfares = OfferCheck(exchange), []
    for number, trade_set in enumerate(saved.equilibria, 1):
        check, welfare = _check(exchange, number, trade_set, replies)
        if staged and not check.faults:
            check.faults += offers.faults(trade_set.routes)
        check.faults += claims.wrong("the welfare", saved.welfare, welfare)
        verdict.checks.append(check)
        welfares.append(welfare)
    if offers.undecided:
        verdict.notes.append("Not proved in bounded work: that the trades lie within best offers.")

    if not welfares and saved.welfare is not None:
        with within(place="welfare"):
            welfares = [exact(saved.welfare)]
    if saved.status == "optimal" and welfares:
        _review_optimum(exchange, min(welfares), max(welfares), verdict)
    _review_efficiency(exchange, saved, min(welfares, default=None), verdict)
    keys = (frozenset(trade_set.routes) for trade_set in saved.equilibria)
    claims.review_list(verdict, saved, keys, some=True)
    return verdict


def _check(
    exchange: Exchange, number: int, saved: SavedSet, replies: claims.Replies
) -> tuple[Check, Fraction]:
    payoffs = dict.fromkeys(exchange.case.agents, Fraction(0))
    loads = dict.fromkeys(exchange.capacities, Fraction(0))
    faults = list(_buyer_faults(exchange, saved))
    for seller, trader, buyer in saved.routes:
        if fault := _route_fault(exchange, seller, trader, buyer):
            faults.append(fault)
            continue
        demand, ask, bid = exchange.demands[buyer], exchange.asks[buyer], exchange.bids[seller]
        loads[seller] += demand
        payoffs[seller] += (bid - exchange.costs[seller]) * demand
        payoffs[trader] += (ask - bid) * demand
        payoffs[buyer] += (exchange.values[buyer] - ask) * demand
    faults += claims.overloads(loads, exchange.capacities)
    welfare = sum(payoffs.values(), Fraction(0))
    label = f"trade set {number} (welfare {plain(welfare)})"
    return claims.judge(label, saved, payoffs, replies, faults), welfare


def _buyer_faults(exchange: Exchange, saved: SavedSet) -> Iterator[str]:
    served = Counter(trade.buyer for trade in saved.trades)
    yield from (f"{quoted(b)} is served {times} times" for b, times in served.items() if times > 1)
    unserved = [buyer for buyer in exchange.demands if buyer not in served]
    if saved.unserved is not None and sorted(saved.unserved) != sorted(unserved):
        yield f"unserved is stated as {quoted(saved.unserved)}, but is {quoted(unserved)}"


def _route_fault(exchange: Exchange, seller: str, trader: str, buyer: str) -> str | None:
    if trader not in exchange.traders:
        return f"{quoted(trader)} is not a trader of the case"
    if seller not in exchange.traders[trader].sellers:
        return f"{quoted(trader)} is not linked to a seller {quoted(seller)}"
    if buyer not in exchange.traders[trader].buyers:
        return f"{quoted(trader)} is not linked to a buyer {quoted(buyer)}"
    if not exchange.is_open(seller, buyer):
        return f"the bid to {quoted(seller)} is above the ask to {quoted(buyer)}: a closed route"
    return None


def _review_optimum(exchange: Exchange, least: Fraction, most: Fraction, verdict: Verdict) -> None:
    """`least` and `most` are the welfares of the trade sets that are stated as optimal."""
    best = exchange.greatest_welfare(only_open=True)
    if most > best.limit:
        verdict.faults += claims.outside("the welfare", plain(most), best)
        return
    reached = most if exchange.case.objective == "two_stage" else max(most, best.found)
    if any(claims.wrong("", plain(least), reached)):
        stated, better = f"a welfare of {plain(least)} is stated as optimal", plain(reached)
        verdict.faults.append(f"{stated}, but {better} can be had")
    else:
        verdict.notes += claims.unproved("the best welfare", Bounds(reached, best.limit))


def _review_efficiency(
    exchange: Exchange, saved: _Saved, welfare: Fraction | None, verdict: Verdict
) -> None:
    if saved.max_welfare is None and saved.efficiency is None:
        return
    best = exchange.greatest_welfare(only_open=False)
    if welfare is not None and verdict.checks and best.found < welfare <= best.limit:
        best = Bounds(welfare, best.limit)
    verdict.faults += claims.outside("max_welfare", saved.max_welfare, best)
    verdict.notes += claims.unproved("max_welfare", best)
    if welfare is not None:
        ratios = (welfare / end if end else Fraction(1) for end in reversed(best))
        verdict.faults += claims.outside("the efficiency", saved.efficiency, Bounds(*ratios))
