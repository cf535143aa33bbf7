"""Until the market clears, a round's sales are a maximum flow that serves the buyers in part."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache

from cpmarket.core.numbers import Number, plain
from cpmarket.families.bilateral.case import Buyer
from cpmarket.families.bilateral.game.program import Route
from cpmarket.models.matching.case import MatchingCase
from cpmarket.models.matching.game.rounds import Rounds
from cpmarket.models.matching.result import RoundTrades


def round_trades(
    rounds: Rounds, reported: Sequence[int], matching: Sequence[Route]
) -> list[RoundTrades]:
    """Return what each reported round sells. `matching` is that of the last, if it clears."""
    case, end = rounds.case, rounds.pricing_out()
    demand = sum(buyer.demand for buyer in case.buyers)
    keenest = sorted(case.buyers, key=lambda buyer: -buyer.value)

    @cache
    def flow(*cheapest: int) -> RoundTrades:
        """Sellers with more than is wanted share it by capacity."""
        offered = sum((case.sellers[seller].capacity for seller in cheapest), Fraction(0))
        sold = min(offered, Fraction(demand))
        sales: dict[str, Number] = {seller.name: 0 for seller in case.sellers}
        for seller in (case.sellers[at] for at in cheapest):
            sales[seller.name] = plain(seller.capacity * sold / offered)
        return RoundTrades(0, sales, _worth(keenest, sold), _worth(reversed(keenest), sold))

    trades, abridged = [], len(reported) < rounds.count(reported[-1])
    for at, lowest in enumerate(reported, 1):
        number = rounds.count(lowest) if abridged else at
        selling = rounds.cheapest(lowest) if lowest < end else []
        trades.append(flow(*selling)._replace(round=number))
    if matching:
        welfare = _worth(keenest, Fraction(demand))
        trades[-1] = RoundTrades(trades[-1].round, sales_of(case, matching), welfare, welfare)
    return trades


def sales_of(case: MatchingCase, routes: Iterable[Route]) -> dict[str, Number]:
    loads = [Fraction(0)] * len(case.sellers)
    for route in routes:
        loads[route.seller] += case.buyers[route.buyer].demand
    return {seller.name: plain(load) for seller, load in zip(case.sellers, loads, strict=True)}


def _worth(buyers: Iterable[Buyer], quantity: Fraction) -> Number:
    """Return the value of this quantity if the buyers take it in turn."""
    worth = Fraction(0)
    for buyer in buyers:
        taken = min(buyer.demand, quantity)
        worth, quantity = worth + taken * buyer.value, quantity - taken
    return plain(worth)
