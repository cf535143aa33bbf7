"""`clear` and `verify` for the pool."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any

import msgspec

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import differences
from cpmarket.core.numbers import Number, plain
from cpmarket.core.observed import HAIR
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Check, Verdict
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import (
    Offers,
    SavedOffer,
    auctioneer,
    lawful_offers,
    misquoted,
    unrounded,
)
from cpmarket.fleet.plants import Block
from cpmarket.fleet.rounded import as_solved
from cpmarket.models.pool.check.book import Books, OfferBook
from cpmarket.models.pool.check.completeness import missing
from cpmarket.models.pool.check.plants import Plants


class _Figures(msgspec.Struct, kw_only=True):
    price: float
    dispatch: dict[str, float]
    profit: dict[str, float]
    unserved: float | None = None
    curtailed: float | None = None


class _Deviation(msgspec.Struct):
    genco: str
    price: float
    gain: float


class _Record(_Figures, kw_only=True):
    offers: list[SavedOffer]
    setters: list[str] | None = None
    welfare_loss: float | None = None
    withheld: dict[str, float] | None = None
    price_range: tuple[float, float] | None = None
    nash: bool = True
    deviation: _Deviation | None = None


class _Saved(msgspec.Struct):
    equilibria: list[_Record]
    candidates: tuple[_Record, ...] = ()
    competitive: _Figures | None = None
    complete: bool = False
    demand: float | None = None
    price_cap: float | None = None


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
    book = OfferBook(Books(Plants(case, _prices(rows))), lawful_offers(case, rows))
    label = f"The offers, clearing at {plain(book.price)}"
    return Verdict([Check(label, book.replies(), list(book.undercuts()))])


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    saved = parse(document, _Saved)
    verdict = Verdict([])
    for what, stated, true in (
        ("the demand", saved.demand, case.demand),
        ("the cap", saved.price_cap, case.price_cap),
    ):
        if stated is not None:
            hint = "; give verify the same options as solve"
            verdict.faults += [fault + hint for fault in differences(what, stated, true)]
    case = as_solved(case, verdict.notes)
    offers = [offer for record in (*saved.equilibria, *saved.candidates) for offer in record.offers]
    exact = {price: unrounded(case, price) for price in {offer.price for offer in offers}}
    for offer in offers:
        offer.price = exact[offer.price]
    books = Books(Plants(case, exact.values()))
    if saved.competitive is not None:
        verdict.faults += (f"competitive {f}" for f in _misstated(saved.competitive, books.at_cost))

    seen = set()
    for number, record in enumerate(saved.equilibria, 1):
        check, outcome = _check(books, record, f"Equilibrium {number}")
        if outcome is not None and outcome in seen:
            check.faults.append("it is listed twice")
        seen.add(outcome)
        verdict.checks.append(check)
    if saved.complete:
        contracted = any(genco.contract for genco in case.gencos)
        among = "among profiles in which only the setter departs from cost" * contracted
        verdict.judge_list(missing(books, seen), among)
    for number, record in enumerate(saved.candidates, 1):
        check, _ = _check(books, record, f"Candidate {number}")
        faults = check.faults or list(_misjudged(record, check))
        verdict.faults += (f"candidate {number}: {fault}" for fault in faults)
    return verdict


def _prices(rows: Sequence[OfferRow]) -> list[Fraction]:
    return [row.price for row in rows if row.price is not None]


def _check(books: Books, record: _Record, label: str) -> tuple[Check, object]:
    """And the outcome of its offers, if they are lawful."""
    plants, case = books.plants, books.plants.case
    rows = [
        OfferRow(f"offer {number}", offer.genco, offer.block, offer.price)
        for number, offer in enumerate(record.offers, 1)
    ]
    label += f", at {record.price:.12g}"
    try:
        offers = lawful_offers(case, rows)
    except CaseError as breach:
        return Check(label, faults=[str(breach)]), None
    book = OfferBook(books, offers)
    faults = [*_misstated(record, book), *misquoted(case, record.offers), *book.undercuts()]
    if record.welfare_loss is not None:
        loss = plants.money(book.outlay - books.at_cost.outlay)
        faults += differences("the welfare loss", record.welfare_loss, loss)
    if record.withheld is not None:
        faults += differences("withheld", record.withheld, _withheld(plants, offers, book))
    if record.setters is not None:
        setters = _setters(plants, offers, book)
        if sorted(record.setters) != setters:
            stated, true = quoted(record.setters), quoted(setters)
            faults.append(f"the setters are stated as {stated}, but are {true}")
    if record.price_range is not None:
        faults += _misranged(books, book, record.price_range, _setters(plants, offers, book))
    return Check(label, book.replies(), faults), book.outcome


def _misstated(stated: _Figures, book: OfferBook) -> Iterator[str]:
    yield from differences("price", stated.price, book.price)
    yield from differences("dispatch", stated.dispatch, book.dispatch)
    yield from differences("profit", stated.profit, book.profit)
    if stated.unserved is not None:
        yield from differences("unserved demand", stated.unserved, book.unserved)
    if stated.curtailed is not None:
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
    books: Books, book: OfferBook, stated: tuple[float, float], setters: list[str]
) -> Iterator[str]:
    """Below its bottom, some rival gains more by its best reply than by the mark-up."""
    plants = books.plants

    def uncovered(name: str) -> Number:
        return plants.mw(book.sells(name) + plants.fixed[name][0] - plants.contracts[name])

    flat = [name for name in setters if not uncovered(name)]
    if not flat:
        yield "a price_range is stated, but no setter's output equals its contract"
        return
    tempted = (r for r in books.at_cost.replies() if r.gain and r.genco != flat[0])
    needed = (r.gain / uncovered(r.genco) if uncovered(r.genco) > 0 else inf for r in tempted)
    low = float(books.at_cost.price) + max(needed, default=0)
    yield from differences("the bottom of price_range", stated[0], low, 1e-12)
    yield from differences("the top of price_range", stated[1], book.price)


def _setters(plants: Plants, offers: Offers, book: OfferBook) -> list[str]:
    """Who offers the price above cost; and if nobody withholds, all who could do so instead."""
    price = book.price
    raising = {
        name
        for name, prices in offers.items()
        for index, offer in prices.items()
        if offer == price > plants.gencos[name].blocks[index].cost
    }
    if raising and book.on_edge:
        next_in_line, at_cap = book.next_in_line(), price == plants.case.price_cap
        raising |= {
            name
            for name in plants.players
            if book.sells(name) + plants.fixed[name][0] >= plants.contracts[name]
            and (at_cap or next_in_line - {name})
        }
    return sorted(name for name in raising if book.runs(name))


def _misjudged(candidate: _Record, check: Check) -> Iterator[str]:
    if candidate.nash != check.nash:
        yield f"nash is stated as {candidate.nash}, but is {check.nash}".lower()
    elif (stated := candidate.deviation) is not None:
        reply = next((each for each in check.deviations if each.genco == stated.genco), None)
        if reply is None or reply.price is None:
            yield f"{quoted(stated.genco)} is said to deviate, but gains nothing"
        else:
            yield from differences("the deviation's gain", stated.gain, reply.gain)
            yield from differences("the deviation's price", stated.price, reply.price)
