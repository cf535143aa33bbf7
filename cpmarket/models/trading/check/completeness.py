"""To find what a result lacks, the best trade sets are listed again without the solver."""

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction

from cpmarket.core.numbers import plain
from cpmarket.core.verdict import MOST_MISSING, UnfinishedError, Verdict
from cpmarket.families.bilateral.check.completeness import Assignments, in_words
from cpmarket.families.bilateral.check.packing import Stock, Want
from cpmarket.models.trading.check.exchange import Exchange, Named, OfferCheck

OFFER_STEPS = 20  # what testing one offer costs, in partial assignments


def judge(
    exchange: Exchange, stated: Collection[frozenset[Named]], reached: Fraction, verdict: Verdict
) -> Fraction | None:
    """Settle completeness, given a welfare that is `reached`. Return the best one, if proved."""
    sets, best = _TradeSets(exchange, len(stated)), reached
    sets.assignments.require(reached)
    missing: list[str] = []
    try:
        for sellers, welfare in sets.assignments:
            for trades in sets.through_traders(sellers):
                if welfare > best:
                    missing, best = [], welfare
                if frozenset(trades) not in stated:
                    ways = {buyer: (seller, trader) for seller, trader, buyer in trades}
                    missing.append(f"the trade set of welfare {plain(best)} with {in_words(ways)}")
                sets.assignments.require(best, more=len(missing) >= MOST_MISSING)
                if len(missing) >= MOST_MISSING:
                    break
    except UnfinishedError as error:
        if missing:
            verdict.judge_list(f"{words} (or else a better one)" for words in missing)
        else:
            verdict.scope = str(error)
        return None
    verdict.judge_list(missing)
    return best


class _TradeSets:
    """Buyers get sellers first and traders after, since welfare does not depend on traders."""

    def __init__(self, exchange: Exchange, stated: int) -> None:
        self._offers = OfferCheck(exchange) if exchange.case.objective == "two_stage" else None
        self._ways: dict[tuple[int, int], list[Named]] = {}  # by buyer and seller
        case, wants = exchange.case, []
        for b, buyer in enumerate(case.buyers):
            traders = [trader for trader in case.traders if buyer.name in trader.buyers]
            for s, seller in enumerate(case.sellers):
                if exchange.is_open(seller.name, buyer.name):
                    linked = (t.name for t in traders if seller.name in t.sellers)
                    self._ways[b, s] = [(seller.name, trader, buyer.name) for trader in linked]
            able = {s for s in range(len(case.sellers)) if self._ways.get((b, s))}
            wants.append(Want(buyer.demand, buyer.value, able))
        stocks = [Stock(seller.capacity, seller.cost) for seller in case.sellers]
        self.assignments = Assignments(wants, stocks, stated)

    def through_traders(self, sellers: Mapping[int, int]) -> Iterator[tuple[Named, ...]]:
        ways = [self._ways[pair] for pair in sorted(sellers.items())]
        stack: list[tuple[Named, ...]] = [()]
        while stack:
            trades = stack.pop()
            self.assignments.spend()
            if len(trades) == len(ways):
                yield trades
            else:
                longer = ((*trades, way) for way in reversed(ways[len(trades)]))
                stack += filter(self._last_is_offered, longer)

    def _last_is_offered(self, trades: tuple[Named, ...]) -> bool:
        """Trades that no best offers hold stay so whatever is added, so the search turns back."""
        if (offers := self._offers) is None:
            return True
        tests = offers.tests
        holds = offers.holds_last(trades)
        self.assignments.spend(OFFER_STEPS * (offers.tests - tests))
        if offers.undecided:
            raise UnfinishedError("a trader's best offer is not proved in bounded work")
        return holds
