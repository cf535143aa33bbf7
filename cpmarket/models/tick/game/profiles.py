"""This module lists every equilibrium profile that gives one dispatch.

Higher offers by rivals only ever make a deviation better. So if raising an offer breaks an
equilibrium, raising it or any other further cannot mend it, and the profiles can be counted off
upwards from the lowest like an odometer.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import le

from cpmarket.models.tick.game.contest import Dispatch
from cpmarket.models.tick.game.deviations import best_replies
from cpmarket.models.tick.game.market import TickMarket
from cpmarket.search.run import Run

Ticks = tuple[int, ...]  # an offer for each block, by rank


def uncontested_profiles(market: TickMarket, run: Run) -> Iterator[Ticks]:
    """No offer changes a profit, except in a shortage under pay-as-bid: there all ask the cap."""
    lowest = market.floors if market.uniform or market.demand <= 0 else _at_the_cap(market)
    return _count_off(market, lowest, _at_the_cap(market), lambda _: True, run)


def profiles_of(dispatch: Dispatch, run: Run) -> Iterator[Ticks]:
    contest, market, profits = dispatch.contest, dispatch.contest.market, dispatch.profits()
    highest = _at_the_cap(market)
    for portfolio, count in dispatch.running():
        if portfolio.strategic:
            for rank in portfolio.ranks[:count]:
                highest[rank] = contest.latest(portfolio, count, contest.low)
    highest[contest.marginal] = contest.low

    def holds(offers: Sequence[int]) -> bool:
        return all(map(le, best_replies(market, offers), profits))

    return _count_off(market, dispatch.offers(), highest, holds, run)


def _at_the_cap(market: TickMarket) -> list[int]:
    return [market.cap if market.portfolios[b.genco].strategic else b.floor for b in market.blocks]


def _count_off(
    market: TickMarket,
    lowest: Sequence[int],
    highest: Sequence[int],
    holds: Callable[[Sequence[int]], bool],
    run: Run,
) -> Iterator[Ticks]:
    offers = tuple(lowest)
    yield offers
    rank = len(offers)
    while (rank := rank - 1) >= 0:
        if offers[rank] < highest[rank]:
            if run.should_stop():
                return
            raised = _raised(market, offers, rank, lowest)
            if holds(raised):
                offers, rank = raised, len(offers)
                yield offers


def _raised(market: TickMarket, offers: Ticks, rank: int, lowest: Sequence[int]) -> Ticks:
    """Raise one offer by a tick, and set all later ranks as low as their Gencos' offers allow."""
    raised = [*offers[:rank], offers[rank] + 1, *lowest[rank + 1 :]]
    for portfolio in market.players:
        for earlier, later in pairwise(portfolio.ranks):
            raised[later] = max(raised[later], raised[earlier])
    return tuple(raised)
