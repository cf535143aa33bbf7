"""The trading market (models/trading.md): asks and bids, then every best trade set."""

from collections.abc import Sequence

from cpmarket.games.trades.listing import Listing, record_count
from cpmarket.games.trades.model import allocation, surplus
from cpmarket.games.trades.optimum import SideRun, optimum
from cpmarket.games.trades.program import Route
from cpmarket.games.trading import two_stage
from cpmarket.games.trading.accounts import best_replies, greatest_welfare, open_listing
from cpmarket.games.trading.network import Network, network, pairs
from cpmarket.market.numbers import ratio
from cpmarket.market.trading import TradingCase
from cpmarket.results.trading import TradeSet, TradingResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run


def solve(case: TradingCase, options: Options, run: Run) -> TradingResult:
    market = network(case, run)
    price, margin = market.exact.scale.price, market.exact.margin
    result = TradingResult(
        case=case,
        asks={b.name: price(ask) for b, ask in zip(case.buyers, margin.pays, strict=True)},
        bids={s.name: price(bid) for s, bid in zip(case.sellers, margin.charges, strict=True)},
    )
    search = _in_two_stages if case.objective == "two_stage" else _by_welfare
    search(result, market, options, run)
    record_count(run, options)
    return result


def _by_welfare(result: TradingResult, market: Network, options: Options, run: Run) -> None:
    """The search chooses pairs. Every way to give them their traders is then a trade set."""
    run.progress("Greatest welfare")
    program = market.scaled.welfare.over(pairs(market.open))
    first = optimum(run, program)
    if first is None:
        return
    listing = _begin(result, market, first, options, run)
    if not run.spent():
        v = allocation(program)
        v.model.add(surplus(v) == program.surplus(first))
        listing.add_others(v, first)


def _in_two_stages(result: TradingResult, market: Network, options: Options, run: Run) -> None:
    offers = two_stage.best_offers(run, market)
    stages = None if offers is None else two_stage.solve_stages(run, market, offers)
    if stages is not None:
        two_stage.list_others(_begin(result, market, stages.first, options, run), stages)


def _begin(
    result: TradingResult, market: Network, first: Sequence[Route], options: Options, run: Run
) -> Listing[TradeSet]:
    """Enter a proved optimum in the result, with the figures that all trade sets share."""
    run.progress("Best replies")
    side = SideRun(run)
    money, welfare = market.exact.scale.money, market.exact.welfare.surplus(first)
    result.status, result.welfare = "optimal", money(welfare)
    greatest = greatest_welfare(side, market, first)
    if greatest is not None:
        result.max_welfare = money(greatest)
        result.efficiency = ratio(welfare, greatest) if greatest else 1
    replies = {} if options.count else best_replies(side, market)
    side.report()
    listing = open_listing(run, options, market, replies)
    result.equilibria, result.summary = listing.solutions, listing.summary
    listing.begin(first)
    return listing
