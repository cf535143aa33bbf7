"""Each seller's best reply to the prices at which the market cleared."""

from collections.abc import Sequence

from cpmarket.bilateral.game.optimum import SideRun, optimum
from cpmarket.bilateral.game.program import Program, Route
from cpmarket.models.matching.game.rounds import Rounds
from cpmarket.search.run import Run


def best_replies(run: Run, rounds: Rounds, price: int, market: Program) -> dict[int, int | None]:
    """The most that each seller could earn, in steps of `rounds.scale`."""
    run.progress("Best replies")
    side = SideRun(run)
    case, scale = rounds.case, rounds.scale
    demands = [scale.to_quantity(buyer.demand) for buyer in case.buyers]
    prices = rounds.prices(price)
    alone = prices.index(price) if prices.count(price) == 1 else None
    by_capacity: dict[int, int | None] = {}
    replies: dict[int, int | None] = {}
    for seller, capacity in enumerate(market.capacities):
        if seller == alone:
            values = [scale.to_price(buyer.value) for buyer in case.buyers]
            replies[seller] = raising(values, demands, prices[:seller] + prices[seller + 1 :])
            continue
        if capacity not in by_capacity:
            by_capacity[capacity] = undercutting(side, market, seller, price, demands)
        replies[seller] = by_capacity[capacity]
    side.report()
    return replies


def undercutting(
    run: Run, market: Program, seller: int, price: int, demands: Sequence[int]
) -> int | None:
    """The best reply if a rival asks `price`: ask just under it, and sell as much as fits."""
    if not price:
        return 0
    routes = optimum(run, market.over(Route(seller, buyer) for buyer in range(len(demands))))
    return None if routes is None else price * sum(demands[route.buyer] for route in routes)


def raising(values: Sequence[int], demands: Sequence[int], rivals: Sequence[int]) -> int:
    """The best reply of a lone cheapest seller: rise to a buyer's value or a rival's price."""
    ceiling = min(rivals, default=max(values))
    best = load = 0
    for value, demand in sorted(zip(values, demands, strict=True), reverse=True):
        load += demand
        best = max(best, min(value, ceiling) * load)
    return best
