"""`solve` sets the asks and bids, and then lists every best trade set (models/trading.md)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from cpmarket.core.numbers import ratio
from cpmarket.core.text import as_amount
from cpmarket.families.bilateral.game.listing import Listing, SideRun, ending
from cpmarket.families.bilateral.game.model import allocation, optimum, welfare_is_greatest
from cpmarket.families.bilateral.game.program import Route
from cpmarket.families.bilateral.result import Deal, Ledger, Summary
from cpmarket.models.trading.case import TradingCase
from cpmarket.models.trading.game import two_stage
from cpmarket.models.trading.game.network import TradeNetwork, pairs
from cpmarket.models.trading.result import TradeSet, TradingResult
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.stopping import BuildingRun, StoppedError, until_stopped, watched


def solve(case: TradingCase, options: Options, run: Run) -> TradingResult:
    market = TradeNetwork(case, run)
    scale, margin = market.scale, market.exact.margin
    listing, welfare, greatest = None, 0, None
    with until_stopped(run):
        best, stages = _first_optimum(run, market)
        over_all_routes, replies = _side_figures(run, market, best, options)
        listing = _open_listing(market, options, run, replies)
        welfare, greatest = market.exact.welfare.surplus(best), over_all_routes
        listing.begin(best)
        if stages is not None:
            two_stage.list_others(listing, stages)
        else:  # The search pairs sellers with buyers. Each way to give pairs traders is a set.
            v = allocation(market.scaled.welfare.over(pairs(market.open)))
            welfare_is_greatest(v, v.program.surplus(best))
            listing.add_others(v, best)
    efficiency = None
    if greatest is not None:
        efficiency = ratio(welfare, greatest) if greatest else 1
    return TradingResult(
        case=case,
        asks={b.name: scale.price(a) for b, a in zip(case.buyers, margin.pays, strict=True)},
        bids={s.name: scale.price(b) for s, b in zip(case.sellers, margin.charges, strict=True)},
        status="optimal" if listing else "unknown",
        welfare=scale.money(welfare) if listing else None,
        max_welfare=None if greatest is None else scale.money(greatest),
        efficiency=efficiency,
        equilibria=listing.solutions if listing else [],
        summary=listing.summary if listing else Summary(),
        **ending(run, options),
    )


def problem(case: TradingCase, options: Options) -> Problem:
    """Return the model whose solutions are the trade sets, once the greatest welfare is known."""
    run = BuildingRun()
    market = TradeNetwork(case, run)
    first, stages = _first_optimum(run, market)
    if stages is not None:
        v, _ = two_stage.both_stages(stages.program, stages.offers)
    else:
        v = allocation(market.scaled.welfare.over(market.open))
    welfare_is_greatest(v, v.program.surplus(first))
    listing = _open_listing(market, options, run, best_replies(SideRun(run), market))
    welfare = market.scale.money(market.exact.welfare.surplus(first))

    def leaf(values: Values) -> dict[str, Any]:
        found = listing.solution(v.routes(values))
        trades = [trade._asdict() for trade in found.trades]
        return {"label": f"welfare {as_amount(welfare)}", "trades": trades, "nash": found.nash}

    return listing.problem(v)._replace(leaf=leaf, witnesses=True)


def _first_optimum(run: Run, market: TradeNetwork) -> tuple[list[Route], two_stage.Stages | None]:
    """Return one optimal trade set, and any stages that led to it. A stop raises `StoppedError`."""
    if market.case.objective == "two_stage":
        stages = two_stage.solve_stages(run, market)
        return stages.first.trades, stages
    run.progress("Greatest welfare")
    best = optimum(run, market.scaled.welfare, pairs(market.open))
    if best is None:
        raise StoppedError
    return best, None


def _side_figures(
    run: Run, market: TradeNetwork, best: Sequence[Route], options: Options
) -> tuple[int | None, dict[int, int | None]]:
    """Return the greatest welfare over all routes and the best replies, or None where unproved."""
    run.progress("Best replies")
    side, greatest = SideRun(run), None
    with until_stopped(side):
        greatest = greatest_welfare(side, market, best)
    replies = {} if options.count else best_replies(side, market)
    side.report_to(run)
    return greatest, replies


def _open_listing(
    market: TradeNetwork, options: Options, run: Run, replies: Mapping[int, int | None]
) -> Listing[TradeSet]:
    case, (deals, places) = market.case, _deals(market)
    ledger = Ledger(case.agents, deals, replies, market.scale)
    costs = [seller.cost for seller in case.sellers]
    return Listing(run, options, case, costs, ledger, TradeSet, places, fastest="default")


def greatest_welfare(run: Run, market: TradeNetwork, found: Sequence[Route]) -> int | None:
    """Optimise over all routes, open or not (the paper's program 11), starting from `found`."""
    exact = market.exact.welfare
    gainful = pairs(
        r for r in watched(market.linked) if exact.pays[r.buyer] > exact.charges[r.seller]
    )
    if market.case.objective == "welfare" and set(gainful) <= set(pairs(market.open)):
        return exact.surplus(found)
    known = sorted(set(pairs(found)).intersection(gainful))
    best = optimum(run, market.scaled.welfare, gainful, known)
    return None if best is None else max(exact.surplus(best), exact.surplus(found))


def best_replies(run: Run, market: TradeNetwork) -> dict[int, int | None]:
    """Return each trader's greatest margin with its agents to itself, in exact steps."""
    replies = {}
    for trader in range(len(market.case.traders)):
        own = (route for route in watched(market.open) if route.trader == trader)
        best = optimum(run, market.scaled.margin, own)
        margin = None if best is None else market.exact.margin.surplus(best)
        replies[len(market.case.sellers) + trader] = margin
    return replies


def _deals(market: TradeNetwork) -> tuple[list[list[Deal]], dict[Route, list[int]]]:
    """Return each buyer's deals, and those that a route stands for: several without a trader."""
    case, welfare, margin = market.case, market.exact.welfare, market.exact.margin
    first_trader, first_buyer = len(case.sellers), len(case.sellers) + len(case.traders)
    deals = [[Deal((first_buyer + buyer,), ())] for buyer in range(len(case.buyers))]
    places = defaultdict(list)
    for route in watched(market.open):
        seller, buyer, trader = route
        assert trader is not None
        for key in (route, Route(seller, buyer)):
            places[key].append(len(deals[buyer]))
        bid, ask, demand = margin.charges[seller], margin.pays[buyer], margin.demands[buyer]
        per_unit = (bid - welfare.charges[seller], ask - bid, welfare.pays[buyer] - ask)
        parties = (seller, first_trader + trader, first_buyer + buyer)
        deals[buyer].append(Deal(parties, tuple(share * demand for share in per_unit)))
    return deals, places
