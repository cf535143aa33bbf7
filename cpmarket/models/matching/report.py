"""A matching result is shown in the terminal, as a picture or as a page."""

from cpmarket.core.text import as_amount, as_price, counted, listed, span
from cpmarket.families.bilateral.report import (
    BilateralReport,
    Digest,
    TitledTable,
    payoff_table,
    with_gains,
)
from cpmarket.models.matching.result import MatchingResult

MOST_ROUNDS = 6  # of more, a table shows only the first and the last
MOST_SELLERS = 6  # of more, a table of rounds shows the lowest price and the total sales


def _digest(result: MatchingResult) -> Digest:
    return Digest(
        result,
        noun="matching",
        player="seller",
        outcome=_outcome(result),
        tables=[_rounds(result), _sellers(result)],
        prices={seller: f"price {as_price(asked)}" for seller, asked in result.prices.items()},
        unserved=result.case.buyers if result.status == "priced_out" else (),
    )


def _outcome(result: MatchingResult) -> list[str]:
    after = f"after {counted(result.round_count, 'round')}"
    if result.welfare is not None:
        lowest, welfare = as_price(min(result.prices.values())), as_amount(result.welfare)
        return [f"The market clears at a price of {lowest} {after}; welfare {welfare}."]
    if result.reason is not None:
        buyers = listed(result.priced_out)
        return [f"The market does not clear. Priced out {after}: {buyers}.", result.reason]
    return [f"Whether the market clears in round {result.round_count:,} is not known."]


def _rounds(result: MatchingResult) -> TitledTable:
    rounds = list(zip(result.rounds, result.round_trades, strict=False))
    if len(rounds) > MOST_ROUNDS or len(rounds) < result.round_count:
        rounds = rounds[:1] + rounds[1:][-1:]
    few, rows = len(result.prices) <= MOST_SELLERS, []
    for prices, trades in rounds:
        asked = prices.values() if few else [min(prices.values())]
        sold = trades.sales.values() if few else [sum(trades.sales.values())]
        figures = ["; ".join(map(as_price, asked)), "; ".join(map(as_amount, sold))]
        rows.append([f"{trades.round:,}", *figures, span([trades.least_welfare, trades.welfare])])
    title = "Rounds" if len(rows) == result.round_count else "Rounds, first and last"
    if few:
        title += f" (sellers {'; '.join(result.prices)})"
    headers = ["Prices", "Sales"] if few else [">Lowest price", ">Sales"]
    return TitledTable(title, [">Round", *headers, ">Welfare"], rows)


def _sellers(result: MatchingResult) -> TitledTable:
    rows = [
        [seller.name, as_amount(float(seller.capacity)), as_price(result.prices[seller.name])]
        for seller in result.case.sellers
    ]
    headers = ["Seller", ">Capacity", ">Price"]
    return with_gains(result, payoff_table(result, "Sellers", headers, rows))


REPORT = BilateralReport(_digest)
