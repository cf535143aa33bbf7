"""A trading result is shown in the terminal, as a picture or as a page."""

from cpmarket.core.text import as_amount, as_price, span
from cpmarket.families.bilateral.report import (
    BilateralReport,
    Digest,
    TitledTable,
    payoff_table,
    with_gains,
)
from cpmarket.models.trading.result import TradingResult


def _digest(result: TradingResult) -> Digest:
    return Digest(
        result,
        noun="trade set",
        player="trader",
        outcome=_outcome(result),
        tables=[_traders(result), _sellers(result)],
        prices={seller: f"bid {as_amount(bid)}" for seller, bid in result.bids.items()},
        asks=result.asks,
        traders=[trader.name for trader in result.case.traders],
    )


def _outcome(result: TradingResult) -> list[str]:
    if result.welfare is None:
        return ["The greatest welfare was not proved in time."]
    within = "the traders' best offers" if result.case.objective == "two_stage" else "open routes"
    line = f"Welfare {as_amount(result.welfare)}, the greatest within {within}"
    if result.max_welfare is not None and result.efficiency is not None:
        percent = min(100 * result.efficiency, 99.9 if result.efficiency < 1 else 100)
        line += f": {percent:.1f}% of the {as_amount(result.max_welfare)} possible over all routes"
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


def _traders(result: TradingResult) -> TitledTable:
    spans, rows = result.summary.spans(), []
    for trader in result.case.traders:
        if trader.name in spans:
            payoff = spans[trader.name].payoff
            share = span(payoff, lambda end: f"{100 * end / (result.welfare or 1):.1f}")
            rows.append([trader.name, span(payoff), share])
    return with_gains(result, TitledTable("Traders", ["Trader", ">Payoff", ">% of welfare"], rows))


def _sellers(result: TradingResult) -> TitledTable:
    rows = [
        [
            s.name,
            as_amount(float(s.capacity)),
            as_price(float(s.cost)),
            as_amount(result.bids[s.name]),
        ]
        for s in result.case.sellers
    ]
    return payoff_table(result, "Sellers", ["Seller", ">Capacity", ">Cost", ">Bid"], rows)


REPORT = BilateralReport(_digest)
