"""A trading result in the terminal, as a picture and as a page."""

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
from cpmarket.core.text import amount, listed, price
from cpmarket.models.trading.result import TradingResult
from cpmarket.report.terminal import Screen


def show(result: TradingResult, screen: Screen) -> None:
    show_digest(result, _digest(result), screen)


def html(result: TradingResult) -> str:
    return page(result, _digest(result), lambda position: _draw(result, position))


def svg(result: TradingResult) -> str:
    return _draw(result, result.summary.example)


def _digest(result: TradingResult) -> Digest:
    findings = [*_outcome(result), *nash_findings(result, "trader"), _asks(result)]
    tables = [_traders(result), _sellers(result), _example(result)]
    return Digest(found(result, "trade set"), findings, tables, [_buyers(result)])


def _outcome(result: TradingResult) -> list[str]:
    if result.welfare is None:
        return ["The greatest welfare was not proved in time."]
    within = "the traders' best offers" if result.case.objective == "two_stage" else "open routes"
    line = f"Welfare {amount(result.welfare)}, the greatest within {within}"
    if result.max_welfare is not None and result.efficiency is not None:
        percent = min(100 * result.efficiency, 99.9 if result.efficiency < 1 else 100)
        line += f": {percent:.1f}% of the {amount(result.max_welfare)} possible over all routes"
    if len(result.equilibria) == 1 and result.complete and not result.equilibria[0].trades:
        return [f"{line}.", f"Nobody trades: {_why_no_trade(result)}."]
    return [f"{line}."]


def _why_no_trade(result: TradingResult) -> str:
    case = result.case
    pairs = {(s, b) for trader in case.traders for s in trader.sellers for b in trader.buyers}
    if not pairs:
        return "no trader links a seller to a buyer"
    if all(result.asks[buyer] < result.bids[seller] for seller, buyer in pairs):
        return "on every route the seller's bid is above the buyer's ask"
    return "on every open route the buyer's demand is above the seller's capacity"


def _asks(result: TradingResult) -> str:
    return f"The ask to buyers is {span([min(result.asks.values()), max(result.asks.values())])}."


def _traders(result: TradingResult) -> TitledTable:
    spans = result.summary.spans()
    traders = largest_gains_first(result, (trader.name for trader in result.case.traders))
    rows = [[name, *map(span, spans[name])] for name in traders if spans]
    return TitledTable("Traders", ["Trader", ">Payoff", ">Gain by deviating"], rows)


def _sellers(result: TradingResult) -> TitledTable:
    rows = [
        [s.name, amount(float(s.capacity)), price(float(s.cost)), amount(result.bids[s.name])]
        for s in result.case.sellers
    ]
    return payoff_table(result, "Sellers", ["Seller", ">Capacity", ">Cost", ">Bid"], rows)


def _buyers(result: TradingResult) -> TitledTable:
    rows = [
        [b.name, amount(float(b.demand)), price(float(b.value)), amount(result.asks[b.name])]
        for b in result.case.buyers
    ]
    return payoff_table(result, "Buyers", ["Buyer", ">Demand", ">Value", ">Ask"], rows)


def _example(result: TradingResult) -> TitledTable:
    if not result.equilibria:
        return TitledTable("", (), ())
    position = result.summary.example
    rows = [
        [seller, trader, amount(float(sum(b.demand for b in to))), listed([b.name for b in to], 7)]
        for seller, by_trader in _customers(result, position).items()
        for trader, to in by_trader.items()
    ]
    if rows and (unserved := result.equilibria[position].unserved):
        rows.insert(0, ["(not served)", "", "", listed(unserved, 7)])
    headers = ["Seller", "Through", ">Sells", "To"]
    return TitledTable(heading(result, "Trade set", position), headers, rows)


def _customers(result: TradingResult, position: int) -> dict[str, dict[str, list[Buyer]]]:
    """By seller and then by trader, each in the case's order."""
    case = result.case
    buyers = {buyer.name: buyer for buyer in case.buyers}
    groups = defaultdict(list)
    for seller, trader, buyer in result.equilibria[position].trades:
        groups[seller, trader].append(buyers[buyer])
    return {
        s.name: {t.name: groups[s.name, t.name] for t in case.traders if (s.name, t.name) in groups}
        for s in case.sellers
    }


def _draw(result: TradingResult, position: int) -> str:
    from cpmarket.bilateral.picture import SellerSales, picture

    case, title, customers, unserved = result.case, "No trade set is listed", {}, set()
    if result.equilibria:
        title, customers = heading(result, "Trade set", position), _customers(result, position)
        unserved = set(result.equilibria[position].unserved)
    supplies = [
        SellerSales(
            seller.name,
            float(seller.capacity),
            f"bid {amount(result.bids[seller.name])}",
            customers.get(seller.name, {}),
        )
        for seller in case.sellers
    ]
    traders = [trader.name for trader in case.traders]
    left = [buyer for buyer in case.buyers if buyer.name in unserved]
    return picture([title, *_outcome(result)], supplies, traders, left)
