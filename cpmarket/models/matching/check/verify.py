"""A saved matching result, or an assignment written by hand, is checked without the search."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, Literal

from cpmarket.core.errors import quoted
from cpmarket.core.figures import mismatch
from cpmarket.core.numbers import Number, plain
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Check, Verdict
from cpmarket.families.bilateral.check import claims
from cpmarket.families.bilateral.check.completeness import (
    Assignments,
    claims_a_whole_list,
    in_words,
)
from cpmarket.families.bilateral.check.packing import Bounds, Stock, Want, most_earned
from cpmarket.models.matching.case import MatchingCase, MatchingSeller
from cpmarket.models.matching.check.rounds import FlowCheck, Round, SavedTrades, refusers, replay

ABRIDGED_FROM = 100_000  # rounds × sellers, under which a result must list every round


class SavedMatching(claims.SavedSolution, kw_only=True):
    assignment: dict[str, str]


class _Saved(claims.SavedResult, kw_only=True):
    equilibria: list[SavedMatching]
    status: Literal["cleared", "priced_out", "unknown"] | None = None
    prices: dict[str, Number] | None = None
    rounds: list[dict[str, Number]] | None = None
    round_trades: list[SavedTrades] | None = None
    round_count: int | None = None
    priced_out: list[str] | None = None


def can_serve(case: MatchingCase, sellers: Sequence[str]) -> bool | None:
    """Return whether these sellers can serve every buyer, or None if bounded work does not tell."""
    stocks = [Stock(s.capacity, Fraction(0)) for s in case.sellers if s.name in sellers]
    demand = sum(buyer.demand for buyer in case.buyers)
    if sum(stock.capacity for stock in stocks) < demand:
        return False
    wants = (Want(buyer.demand, Fraction(1), range(len(stocks))) for buyer in case.buyers)
    served = most_earned(wants, stocks, goal=demand)
    if served.found < demand <= served.limit:
        return None
    return served.found == demand


def verify(case: MatchingCase, document: dict[str, Any]) -> Verdict:
    saved = parse(document, _Saved)
    verdict = Verdict([])
    if saved.status == "unknown" and not saved.equilibria and not saved.complete:
        verdict.notes.append("The search stopped before the rounds ended; nothing is claimed.")
        verdict.every_figure_checked = False
        return verdict
    verdict.faults += claims.nulls_without_reason(document)
    turns = _turning_points(case, saved, verdict.notes)
    last, on_trust = turns[-1], bool(verdict.notes)
    cleared = not refusers(case, last)
    verdict.faults += [*_outcome_faults(case, saved, last), *_round_faults(case, saved, turns)]
    replies = {}
    if saved.equilibria and cleared:
        replies = {seller.name: _best_reply(case, seller, last.prices) for seller in case.sellers}
    for name, reply in replies.items():
        verdict.notes += claims.unproved(f"the best reply of {quoted(name)}", reply.best)
    for number, matching in enumerate(saved.equilibria, 1):
        label = f"matching {number}"
        if cleared:
            check = _check(case, label, matching, last, replies)
        else:
            check = Check(label, faults=["the market does not clear, so it has no matching"])
        verdict.checks.append(check)
    keys = [frozenset(matching.assignment.items()) for matching in saved.equilibria]
    claims.review_list(verdict, saved, keys, some=cleared)
    if claims_a_whole_list(saved, verdict):
        if on_trust:
            verdict.scope = "the round that clears is not proved in bounded work"
        elif cleared:
            verdict.judge_list(_missing(case, last, set(keys)))
        else:
            verdict.judge_list([])
    return verdict


def _missing(case: MatchingCase, last: Round, stated: Collection[object]) -> Iterator[str]:
    """With a surplus of 1 on each unit, the matchings are the assignments that serve everyone."""
    sellers = [seller for seller in case.sellers if seller.name in last.cheapest]
    wants = [Want(buyer.demand, Fraction(1), range(len(sellers))) for buyer in case.buyers]
    assignments = Assignments(wants, [Stock(s.capacity, Fraction(0)) for s in sellers], len(stated))
    assignments.require(sum((want.demand for want in wants), Fraction(0)))
    for chosen, _ in assignments:
        pairs = [(case.buyers[b].name, sellers[s].name) for b, s in sorted(chosen.items())]
        if frozenset(pairs) not in stated:
            yield f"the matching with {in_words({b: [s] for b, s in pairs})}"


def _turning_points(case: MatchingCase, saved: _Saved, notes: list[str]) -> list[Round]:
    """Return the rounds in which a seller joins the cheapest, and the last one."""
    turns: list[Round] = []
    rounds = replay(case, skipping=True)
    while not refusers(case, now := next(rounds)):
        if not now.entry:
            continue
        if saved.equilibria and not any(_faults(case, saved.equilibria[0].assignment, now)):
            break  # that matching shows that the round clears
        clears = can_serve(case, now.cheapest)
        if clears is None:
            notes.append(
                f"Not proved in bounded work: whether round {now.number} can serve every buyer. "
                "The result is taken at its word."
            )
            stated = saved.status == "cleared" and saved.prices is not None
            clears = stated and not any(claims.wrong("", saved.prices, now.prices))
        if clears:
            break
        turns.append(now)
    return [*turns, now]


def _outcome_faults(case: MatchingCase, saved: _Saved, last: Round) -> Iterator[str]:
    priced_out = refusers(case, last)
    yield from mismatch("the status", saved.status, "priced_out" if priced_out else "cleared")
    yield from mismatch("priced_out", saved.priced_out, priced_out)
    yield from claims.wrong("the price", saved.prices, last.prices)
    if not priced_out:
        welfare = sum((buyer.value * buyer.demand for buyer in case.buyers), Fraction(0))
        yield from claims.wrong("the welfare", saved.welfare, welfare)
    elif saved.welfare is not None:
        yield "a welfare is stated, but the market does not clear"


def _round_faults(case: MatchingCase, saved: _Saved, turns: Sequence[Round]) -> Iterator[str]:
    count = turns[-1].number
    yield from mismatch("round_count", saved.round_count, count)
    if saved.rounds is not None:
        if (rounds := _rounds_of_length(case, len(saved.rounds), turns)) is None:
            yield f"the rounds listed are {len(saved.rounds)}, but there are {count}"
        for prices, true in zip(saved.rounds, rounds or (), strict=False):
            yield from claims.wrong(f"in round {true.number}, the price", prices, true.prices)
    if saved.round_trades is not None:
        if (rounds := _rounds_of_length(case, len(saved.round_trades), turns)) is None:
            yield f"round_trades has {len(saved.round_trades)} rounds, but there are {count}"
        flows, failed = FlowCheck(case), bool(refusers(case, turns[-1]))
        for trades, true in zip(saved.round_trades, rounds or (), strict=False):
            yield from flows.faults(trades, true, priced_out=failed and true.number == count)
        if rounds is not None and saved.equilibria and not failed:
            yield from _last_sales_faults(case, saved)


def _rounds_of_length(
    case: MatchingCase, length: int, turns: Sequence[Round]
) -> Iterator[Round] | None:
    """Return the rounds that a list of this length stands for, if any."""
    count = turns[-1].number
    if length == count:
        return islice(replay(case, skipping=False), count)
    abridged = length == len(turns) and count * len(case.sellers) >= ABRIDGED_FROM
    return iter(turns) if abridged else None


def _last_sales_faults(case: MatchingCase, saved: _Saved) -> Iterator[str]:
    """The round that clears serves whole buyers, so in a whole list some matching has its sales."""
    if not saved.complete or not saved.round_trades or not (stated := saved.round_trades[-1].sales):
        return
    for matching in saved.equilibria:
        loads = dict.fromkeys((seller.name for seller in case.sellers), Fraction(0))
        for buyer in case.buyers:
            if (seller := matching.assignment.get(buyer.name)) in loads:
                loads[seller] += buyer.demand
        if not any(claims.wrong("", stated, loads)):
            return
    yield "no listed matching has the sales of the last round"


def _best_reply(
    case: MatchingCase, seller: MatchingSeller, prices: claims.Figures
) -> claims.BoundedReply:
    """Try each buyer's value as the price, but never more than the lowest rival's."""
    rivals = [price for name, price in prices.items() if name != seller.name]
    found = limit = at = Fraction(0)
    for price in sorted({min([buyer.value, *rivals]) for buyer in case.buyers}):
        wants = [Want(buyer.demand, price, (0,)) for buyer in case.buyers if buyer.value >= price]
        best = most_earned(wants, [Stock(seller.capacity, Fraction(0))])
        limit = max(limit, best.limit)
        if best.found > found:
            found, at = best.found, price
    price_words = f"just under {plain(at)}" if at in rivals else str(plain(at))
    move = f"sell {plain(found / at)} at {price_words}" if at else ""
    return claims.BoundedReply(Bounds(found, limit), move, plain(at))


def _faults(case: MatchingCase, assignment: Mapping[str, str], at: Round) -> Iterator[str]:
    """Yield the reasons why the assignment is no equilibrium matching of this round."""
    demands = {buyer.name: buyer.demand for buyer in case.buyers}
    loads, cheapest = dict.fromkeys(at.prices, Fraction(0)), set(at.cheapest)
    yield from (f"{quoted(buyer)} has no seller" for buyer in demands if buyer not in assignment)
    for buyer, seller in assignment.items():
        if buyer not in demands:
            yield f"{quoted(buyer)} is not a buyer of the case"
        elif seller not in loads:
            yield f"{quoted(seller)} is not a seller of the case"
        else:
            loads[seller] += demands[buyer]
            if seller not in cheapest:
                yield f"{quoted(buyer)} buys from {quoted(seller)}, who is not among the cheapest"
    yield from claims.overloads(loads, {seller.name: seller.capacity for seller in case.sellers})


def _check(
    case: MatchingCase, label: str, saved: SavedMatching, last: Round, replies: claims.Replies
) -> Check:
    payoffs = dict.fromkeys(case.agents, Fraction(0))
    for buyer in case.buyers:
        seller = saved.assignment.get(buyer.name)
        if seller in last.prices:
            payoffs[seller] += last.prices[seller] * buyer.demand
            payoffs[buyer.name] = (buyer.value - last.prices[seller]) * buyer.demand
    return claims.judge(label, saved, payoffs, replies, _faults(case, saved.assignment, last))
