"""A matching result in the terminal, as a picture and as a page."""

from collections import defaultdict

from cpmarket.bilateral.case import Buyer
from cpmarket.bilateral.report import (
    Digest,
    TitledTable,
    found,
    heading,
    largest_gains_first,
    nash_findings,
    page,
    payoff_table,
    show_digest,
    span,
)
from cpmarket.core.text import amount, counted, listed, price
from cpmarket.models.matching.result import MatchingResult
from cpmarket.report.terminal import Screen

MOST_ROUNDS = 6  # in a table
MOST_SELLERS = 6  # across a table of rounds


def show(result: MatchingResult, screen: Screen) -> None:
    show_digest(result, _digest(result), screen)


def html(result: MatchingResult) -> str:
    return page(result, _digest(result), lambda position: _draw(result, position))


def svg(result: MatchingResult) -> str:
    return _draw(result, result.summary.example)


def _digest(result: MatchingResult) -> Digest:
    findings = [*_outcome(result), *nash_findings(result, "seller")]
    tables = [_sellers(result), _example(result)]
    if len(result.case.sellers) <= MOST_SELLERS:
        tables.insert(0, _rounds(result))
    return Digest(found(result, "matching"), findings, tables, [_buyers(result)])


def _outcome(result: MatchingResult) -> list[str]:
    rounds, lowest = counted(result.round_count, "round"), min(result.prices.values())
    if result.welfare is not None:
        welfare = amount(result.welfare)
        return [
            f"The market clears at a price of {price(lowest)} after {rounds}; welfare {welfare}."
        ]
    if result.reason is not None:
        priced_out = listed(result.priced_out)
        return [
            f"The market does not clear. Priced out after {rounds}: {priced_out}.",
            result.reason,
        ]
    return [f"Whether the market clears in round {result.round_count:,} is not known."]


def _rounds(result: MatchingResult) -> TitledTable:
    rounds = result.rounds
    numbered = list(enumerate(rounds, 1))
    if len(rounds) > MOST_ROUNDS or len(rounds) < result.round_count:
        numbered = [(1, rounds[0]), (result.round_count, rounds[-1])]
    rows = [[f"{number:,}", *map(price, prices.values())] for number, prices in numbered]
    title = "Prices" if len(rows) == result.round_count else "Prices, first and last"
    return TitledTable(title, [">Round", *(f">{name}" for name in result.prices)], rows)


def _sellers(result: MatchingResult) -> TitledTable:
    spans = result.summary.spans()
    capacities = {seller.name: float(seller.capacity) for seller in result.case.sellers}
    rows = [
        [s, amount(capacities[s]), price(result.prices[s]), *map(span, spans.get(s, ()))]
        for s in largest_gains_first(result, capacities)
    ]
    headers = ["Seller", ">Capacity", ">Price", ">Payoff", ">Gain by deviating"]
    return TitledTable("Sellers", headers if spans else headers[:3], rows)


def _buyers(result: MatchingResult) -> TitledTable:
    rows = [[b.name, amount(float(b.demand)), price(float(b.value))] for b in result.case.buyers]
    return payoff_table(result, "Buyers", ["Buyer", ">Demand", ">Value"], rows)


def _example(result: MatchingResult) -> TitledTable:
    if not result.equilibria:
        return TitledTable("", (), ())
    position = result.summary.example
    rows = [
        [seller, amount(float(sum(b.demand for b in buyers))), listed([b.name for b in buyers], 7)]
        for seller, buyers in _customers(result, position).items()
    ]
    return TitledTable(heading(result, "Matching", position), ["Seller", ">Sells", "To"], rows)


def _customers(result: MatchingResult, position: int) -> dict[str, list[Buyer]]:
    """The sellers who sell, in the case's order."""
    customers = defaultdict(list)
    assignment = result.equilibria[position].assignment
    for buyer in result.case.buyers:
        customers[assignment[buyer.name]].append(buyer)
    return {seller: customers[seller] for seller in result.prices if seller in customers}


def _draw(result: MatchingResult, position: int) -> str:
    from cpmarket.bilateral.picture import SellerSales, picture

    customers = _customers(result, position) if result.equilibria else {}
    supplies = [
        SellerSales(
            seller.name,
            float(seller.capacity),
            f"price {price(result.prices[seller.name])}",
            {"": customers[seller.name]} if seller.name in customers else {},
        )
        for seller in result.case.sellers
    ]
    title = heading(result, "Matching", position) if customers else "No matching is listed"
    unserved = result.case.buyers if result.status == "priced_out" else ()
    return picture([title, *_outcome(result)], supplies, (), unserved)
