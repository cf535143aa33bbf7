"""The page of one market: a pool, a tick game or a menu game."""

from collections.abc import Sequence

from cpmarket.report import market_charts, text
from cpmarket.report.markup import render
from cpmarket.report.terminal import completeness
from cpmarket.results.menu import MenuResult
from cpmarket.results.pool import PoolResult
from cpmarket.results.tick import TickResult


def page(
    result: PoolResult | TickResult | MenuResult,
    market: str,
    found: str,
    table: tuple[Sequence[str], Sequence[Sequence[str]]],
    legend: str,
    charted: market_charts.Numbered,
) -> str:
    candidates = result.candidates if isinstance(result, PoolResult) else None
    return render(
        "market.html",
        result=result,
        market=market,
        competitive=text.competitive(result.competitive),
        found=found,
        status=completeness(result),
        heading="Equilibria" if candidates is None else "Candidates",
        listed=len(result.equilibria if candidates is None else candidates),
        table=table,
        legend=legend,
        curves=market_charts.offer_curves(result.case, result.competitive.price, charted),
        profits=market_charts.profits(result.competitive.profit, charted),
        charted=len(charted),
    )
