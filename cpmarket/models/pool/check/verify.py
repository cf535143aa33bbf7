"""`clear` and `verify` recompute a pool in arithmetic that shares nothing with the search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any

import msgspec
from msgspec import UNSET, UnsetType

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import differences, mismatch
from cpmarket.core.numbers import plain
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Check, Seen, Verdict
from cpmarket.fleet.auctioneer import HAIR
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import (
    Offers,
    SavedOffer,
    auctioneer,
    lawful_offers,
    misquoted,
    saved_offers,
    unround,
)
from cpmarket.fleet.plants import Block
from cpmarket.fleet.rounded import as_solved
from cpmarket.models.pool.check.book import Books, OfferBook
from cpmarket.models.pool.check.completeness import missing
from cpmarket.models.pool.check.limits import over_limits
from cpmarket.models.pool.check.plants import Plants


# A figure that may be unset is one that an earlier release did not save. It is then not checked.
class _Figures(msgspec.Struct, kw_only=True):
    price: float
    dispatch: dict[str, float]
    profit: dict[str, float]
    curtailed: float | UnsetType = UNSET


class _Competitive(_Figures, kw_only=True):
    unserved: float


class _Deviation(msgspec.Struct):
    genco: str
    price: float
    gain: float


class _Record(_Figures, kw_only=True):
    offers: list[SavedOffer]
    setters: list[str]
    consumer_loss: float | UnsetType = UNSET
    welfare_loss: float | UnsetType = UNSET
    withheld: dict[str, float] | UnsetType = UNSET
    price_range: tuple[float, float] | UnsetType | None = UNSET
    nash: bool = True
    deviation: _Deviation | UnsetType = UNSET


class _Saved(msgspec.Struct):
    """A claim that is written by hand needs only its list."""

    equilibria: list[_Record]
    candidates: tuple[_Record, ...] = ()
    competitive: _Competitive | UnsetType = UNSET
    complete: bool = False
    demand: float | UnsetType = UNSET
    mitigated: list[str] | UnsetType = UNSET


def clear(case: PoolCase, rows: Sequence[OfferRow]) -> Clearing:
    plants = Plants(case)
    market = auctioneer(case, fixed=plants.fixed_mw)
    bids = [Block(capacity=bid.capacity, cost=bid.cost) for bid in market.plants if not bid.genco]
    marked = []
    for plant, block in zip(market.plants, [*case.blocks, *bids], strict=True):
        fixed = plants.fixed_at_margin(block)
        hair = HAIR if fixed else 0
        due = plants.marginal_output(block) - fixed + hair
        marked.append(plant._replace(fixed=plant.fixed - hair, due=due))
    return replace(market, plants=marked).clear(rows)


def verify_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Verdict:
    plants = Plants(case, [row.price for row in rows if row.price is not None])
    offers = lawful_offers(case, rows)
    if breach := next(over_limits(case, plants.limits, offers), None):
        raise CaseError(breach)
    book = OfferBook(Books(plants), offers)
    label = f"The offers, clearing at {plain(book.price)}"
    return Verdict([Check(label, book.replies(), list(book.undercuts()))])


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    saved = parse(document, _Saved)
    verdict = Verdict([])
    verdict.faults += differences("the demand", saved.demand, case.home_demand())
    case = as_solved(case, verdict.notes)
    offers = [offer for record in (*saved.equilibria, *saved.candidates) for offer in record.offers]
    books = Books(Plants(case, unround(case, offers)))
    if saved.competitive is not UNSET:
        faults = list(_misstated(saved.competitive, books.at_cost))
        faults += differences("unserved demand", saved.competitive.unserved, books.at_cost.unserved)
        verdict.faults += (f"competitive {fault}" for fault in faults)
    verdict.faults += mismatch("mitigated", saved.mitigated, sorted(books.plants.limits))

    seen: Seen = {}
    for number, record in enumerate(saved.equilibria, 1):
        check = verdict.new_check(f"Equilibrium {number}, at {record.price:.12g}")
        with check.breach_as_fault():
            _check_record(books, record, check, seen)
    if saved.complete:
        verdict.judge_list(missing(books, seen))
    for number, record in enumerate(saved.candidates, 1):
        check = Check(f"candidate {number}")
        with check.breach_as_fault():
            _check_record(books, record, check, seen={})
        faults = check.faults or list(_misjudged(record, check))
        verdict.faults += (f"{check.label}: {fault}" for fault in faults)
    return verdict


def _check_record(books: Books, record: _Record, check: Check, seen: Seen) -> None:
    plants, case, faults = books.plants, books.plants.case, check.faults
    offers = saved_offers(case, record.offers)
    faults += over_limits(case, plants.limits, offers)
    if faults:
        return
    book = OfferBook(books, offers)
    faults += [*_misstated(record, book), *misquoted(case, record.offers), *book.undercuts()]
    paid = plants.cost_to_consumers([plants.price_steps(book.price)])
    loss = plants.money(paid - plants.cost_to_consumers([plants.competitive]))
    faults += differences("the consumers' loss", record.consumer_loss, loss)
    loss = plants.money(book.outlay - books.at_cost.outlay)
    faults += differences("the welfare loss", record.welfare_loss, loss)
    faults += differences("withheld", record.withheld, _withheld(plants, offers, book))
    setters = _setters(plants, offers, book)
    faults += mismatch("the list of setters", record.setters, setters)
    # A candidate that is no equilibrium has no range.
    if record.price_range or (record.price_range is None and record.nash):
        faults += _misranged(books, book, record.price_range, setters)
    check.deviations = book.replies()
    check.list_once(book.outcome, seen)


def _misstated(stated: _Figures, book: OfferBook) -> Iterator[str]:
    yield from differences("price", stated.price, book.price)
    yield from differences("dispatch", stated.dispatch, book.dispatch)
    yield from differences("profit", stated.profit, book.profit)
    yield from differences("curtailed demand", stated.curtailed, book.curtailed)


def _withheld(plants: Plants, offers: Offers, book: OfferBook) -> dict[str, Fraction]:
    """Only a block that is offered above cost can idle while it costs less than the price."""
    idle = defaultdict[str, Fraction](Fraction)
    for name, prices in offers.items():
        for index, offer in prices.items():
            block = plants.gencos[name].blocks[index]
            free = block.capacity - plants.fixed_mw(block)
            if mw := free * book.idle_share(block.cost, offer):
                idle[block.unit or f"{name} block {index + 1}"] += mw
    return dict(idle)


def _misranged(
    books: Books, book: OfferBook, stated: tuple[float, float] | None, setters: list[str]
) -> Iterator[str]:
    """Check the range of prices, which there is if a setter does not gain by a higher one.

    Below its bottom, some rival gains more by its best reply than by the mark-up.
    """
    low = top = float(book.price)
    if any(book.open_position(name) <= 0 for name in setters):
        low = float(books.at_cost.price)
        for reply in books.at_cost.replies():
            if reply.gain:
                position = books.plants.mw(book.open_position(reply.genco))
                needed = reply.gain / position if position > 0 else inf
                low = min(top, max(low, float(books.at_cost.price) + needed))
    yield from differences("the bottom of price_range", stated[0] if stated else top, low, 1e-12)
    if stated:
        yield from differences("the top of price_range", stated[1], top)


def _setters(plants: Plants, offers: Offers, book: OfferBook) -> list[str]:
    """Return who offers the price above cost; and if nobody withholds, all who could instead.

    Those are the Gencos that would carry it alone, or if none would, all that run and may ask it.
    """
    price = book.price
    raising = {
        name
        for name, prices in offers.items()
        for index, offer in prices.items()
        if offer == price > plants.gencos[name].blocks[index].cost and book.runs(name)
    }
    if raising and book.on_edge:
        next_in_line, level = book.next_in_line(), plants.price_steps(price)
        able = {name for name in plants.players if book.runs(name) and book.may_ask(name) >= level}
        willing = {name for name in able if book.open_position(name) >= 0}
        stopped = {name for name in willing if book.may_ask(name) == level or next_in_line - {name}}
        raising |= stopped if willing else able
    return sorted(raising)


def _misjudged(candidate: _Record, check: Check) -> Iterator[str]:
    if candidate.nash != check.nash:
        yield f"nash is stated as {candidate.nash}, but is {check.nash}".lower()
    elif (stated := candidate.deviation) is not UNSET:
        reply = next((each for each in check.deviations if each.genco == stated.genco), None)
        if reply is None or reply.price is None:
            yield f"{quoted(stated.genco)} is said to deviate, but gains nothing"
        else:
            yield from differences("the deviation's gain", stated.gain, reply.gain)
            yield from differences("the deviation's price", stated.price, reply.price)
