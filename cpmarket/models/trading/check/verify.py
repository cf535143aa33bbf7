"""A saved trading result, or a trade set written by hand, is checked without the search."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Literal

from cpmarket.core.errors import quoted, within
from cpmarket.core.figures import mismatch
from cpmarket.core.numbers import Number, exact, plain
from cpmarket.core.schema import Schema, parse
from cpmarket.core.verdict import Check, Verdict
from cpmarket.families.bilateral.check import claims
from cpmarket.families.bilateral.check.completeness import claims_a_whole_list
from cpmarket.families.bilateral.check.packing import Bounds
from cpmarket.models.trading.case import TradingCase
from cpmarket.models.trading.check import completeness
from cpmarket.models.trading.check.exchange import Exchange, Named, OfferCheck


class SavedTrade(Schema):
    seller: str
    trader: str
    buyer: str


class SavedSet(claims.SavedSolution, kw_only=True):
    trades: list[SavedTrade]
    unserved: list[str] | None = None

    @property
    def routes(self) -> list[Named]:
        return [(trade.seller, trade.trader, trade.buyer) for trade in self.trades]


class _Saved(claims.SavedResult, kw_only=True):
    equilibria: list[SavedSet]
    status: Literal["optimal", "unknown"] | None = None
    asks: dict[str, Number] | None = None
    bids: dict[str, Number] | None = None
    max_welfare: Number | None = None
    efficiency: Number | None = None


def verify(case: TradingCase, document: dict[str, Any]) -> Verdict:
    """Trade sets are held to be the best ones only where the document says `optimal`."""
    saved, exchange = parse(document, _Saved), Exchange(case)
    verdict = Verdict([], faults=list(claims.nulls_without_reason(document)))
    verdict.faults += claims.wrong("the ask", saved.asks, exchange.asks)
    verdict.faults += claims.wrong("the bid", saved.bids, exchange.bids)
    replies, move = {}, "outbid its rivals, and take its best routes"
    if saved.equilibria:
        for trader in case.traders:
            best = exchange.greatest_margin(trader, trader.sellers)
            replies[trader.name] = claims.BoundedReply(best, move)
            verdict.notes += claims.unproved(f"the best reply of {quoted(trader.name)}", best)

    whole = claims_a_whole_list(saved, verdict)
    staged = (whole or saved.status == "optimal") and case.objective == "two_stage"
    offers, welfares = OfferCheck(exchange), []
    reached = Fraction(0)  # by a listed set that is sound
    for number, trade_set in enumerate(saved.equilibria, 1):
        check, welfare = _check(exchange, number, trade_set, replies)
        if staged and not check.faults:
            check.faults += offers.faults(trade_set.routes)
        if not check.faults and not offers.undecided:
            reached = max(reached, welfare)
        check.faults += claims.wrong("the welfare", saved.welfare, welfare)
        verdict.checks.append(check)
        welfares.append(welfare)
    if offers.undecided:
        verdict.notes.append("Not proved in bounded work: that the trades lie within best offers.")

    keys = [frozenset(trade_set.routes) for trade_set in saved.equilibria]
    proved = completeness.judge(exchange, set(keys), reached, verdict) if whole else None
    if not welfares and saved.welfare is not None:
        with within(place="welfare"):
            welfares = [exact(saved.welfare)]
    if saved.status == "optimal" and welfares:
        _review_optimum(exchange, min(welfares), max(welfares), proved, verdict)
    _review_efficiency(exchange, saved, min(welfares, default=None), verdict)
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
    yield from mismatch("unserved", saved.unserved, unserved)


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


def _review_optimum(
    exchange: Exchange, least: Fraction, most: Fraction, proved: Fraction | None, verdict: Verdict
) -> None:
    """`least` and `most` are the welfares of the trade sets that are stated as optimal.

    `proved` is the best welfare, if the check of completeness has found it.
    """
    best = exchange.greatest_welfare(only_open=True) if proved is None else Bounds(proved, proved)
    if most > best.limit:
        verdict.faults += claims.outside("the welfare", plain(most), best)
        return
    only_a_bound = proved is None and exchange.case.objective == "two_stage"
    reached = most if only_a_bound else max(most, best.found)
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
