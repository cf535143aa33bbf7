"""The trading market (models/trading.md): asks and bids, then every best trade set."""

from collections.abc import Sequence
from typing import NamedTuple

from cpmarket.bilateral.game.listing import SolutionListing, ending
from cpmarket.bilateral.game.model import allocation, surplus
from cpmarket.bilateral.game.optimum import SideRun, optimum
from cpmarket.bilateral.game.program import Route
from cpmarket.bilateral.result import Summary
from cpmarket.core.numbers import ratio
from cpmarket.models.trading.case import TradingCase
from cpmarket.models.trading.game import two_stage
from cpmarket.models.trading.game.accounts import best_replies, greatest_welfare, open_listing
from cpmarket.models.trading.game.network import Network, network, pairs
from cpmarket.models.trading.result import TradeSet, TradingResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run


class _Optimum(NamedTuple):
    """The trade sets of a proved optimum. Welfare is in exact steps of money."""

    listing: SolutionListing[TradeSet]
    welfare: int
    greatest: int | None  # over all routes; None if that was not proved in time


def solve(case: TradingCase, options: Options, run: Run) -> TradingResult:
    market = network(case, run)
    scale, margin = market.exact.scale, market.exact.margin
    search = _in_two_stages if case.objective == "two_stage" else _by_welfare
    listing, welfare, greatest = search(market, options, run) or (None, 0, None)
    return TradingResult(
        case=case,
        asks=dict(zip((b.name for b in case.buyers), map(scale.price, margin.pays), strict=True)),
        bids={s.name: scale.price(b) for s, b in zip(case.sellers, margin.charges, strict=True)},
        status="optimal" if listing else "unknown",
        welfare=scale.money(welfare) if listing else None,
        max_welfare=None if greatest is None else scale.money(greatest),
        efficiency=None if greatest is None else ratio(welfare, greatest) if greatest else 1,
        equilibria=listing.solutions if listing else [],
        summary=listing.summary if listing else Summary(),
        **ending(run, options),
    )


def _by_welfare(market: Network, options: Options, run: Run) -> _Optimum | None:
    """The search chooses pairs. Every way to give them their traders is then a trade set."""
    run.progress("Greatest welfare")
    program = market.scaled.welfare.over(pairs(market.open))
    first = optimum(run, program)
    if first is None:
        return None
    found = _begin(market, first, options, run)
    if not run.should_stop():
        v = allocation(program)
        v.model.add(surplus(v) == program.surplus(first))
        found.listing.add_others(v, first)
    return found


def _in_two_stages(market: Network, options: Options, run: Run) -> _Optimum | None:
    offers = two_stage.best_offers(run, market)
    stages = None if offers is None else two_stage.solve_stages(run, market, offers)
    if stages is None:
        return None
    found = _begin(market, stages.first, options, run)
    two_stage.list_others(found.listing, stages)
    return found


def _begin(market: Network, first: Sequence[Route], options: Options, run: Run) -> _Optimum:
    """List one optimal trade set, and work out the figures that all of them share."""
    run.progress("Best replies")
    side = SideRun(run)
    greatest = greatest_welfare(side, market, first)
    replies = {} if options.count else best_replies(side, market)
    side.report()
    listing = open_listing(run, options, market, replies)
    listing.begin(first)
    return _Optimum(listing, market.exact.welfare.surplus(first), greatest)
