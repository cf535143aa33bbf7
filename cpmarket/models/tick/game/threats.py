"""A threat is a deviation that a contest's model must rule out, by enough rival supply."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, takewhile

from cpmarket.models.tick.game.contest import Contest
from cpmarket.models.tick.game.deviations import OfferStack, Reoffer, deviations
from cpmarket.models.tick.game.market import Portfolio
from cpmarket.search.run import Run

ByStance = Mapping[int, Sequence[int]]  # a Genco → a value for each of its stances


class ContestThreats:
    """The supply ahead of a place in the merit order is a minimum, plus what the stances add.

    A *stretch* lies between two blocks whose offers depend on a stance. The addition is constant
    along it, so one constraint covers it. `levels` are the `useful_prices` against offers at cost.
    """

    def __init__(self, contest: Contest, levels: Sequence[int], run: Run) -> None:
        self._contest, self._levels, self._run = contest, levels, run
        market = contest.market
        self._places: dict[int, list[list[int]]] = {}
        self._added: dict[int, ByStance] = {0: {}}
        lowest, highest = list(market.floors), list(market.floors)
        edges = set()
        for portfolio in market.players:
            offers = [contest.offers(portfolio, count) for count in contest.counts(portfolio)]
            for rank, each in zip(portfolio.ranks, zip(*offers, strict=True), strict=True):
                lowest[rank], highest[rank] = min(each), max(each)
                if lowest[rank] < highest[rank]:
                    edges |= {market.place(offer, rank) for offer in set(each)}
            if len(offers) > 1:
                self._places[portfolio.genco] = [market.places(portfolio, each) for each in offers]
        self._edges = sorted(edges)
        self._most, self._least = OfferStack(market, lowest), OfferStack(market, highest)

    def by_stretch(
        self, portfolio: Portfolio, profit: int
    ) -> Iterator[tuple[ByStance, list[Reoffer]]]:
        """Yield what rivals add to the least supply, and the deviations that might beat the profit.

        It ends early if the run is stopped, and no model is solved after that.
        """
        least, most = self._least.rivals(portfolio), self._most.rivals(portfolio)
        prices = takewhile(lambda _: not self._run.should_stop(), self._prices(portfolio, profit))
        threats = []
        for threat in deviations(self._contest.market, portfolio, prices, least, most):
            if threat.most > profit and threat.deterrent(profit) > (certain := least(threat.place)):
                threats.append(threat._replace(room=threat.room - certain))
        threats.sort()
        for stretch, group in groupby(threats, lambda each: bisect_left(self._edges, each.place)):
            if self._run.should_stop():
                return
            if stretch not in self._added:
                self._added[stretch] = dict(self._additions(self._edges[stretch - 1]))
            added = {g: each for g, each in self._added[stretch].items() if g != portfolio.genco}
            yield added, list(group)

    def _prices(self, portfolio: Portfolio, profit: int) -> list[int]:
        """Return the prices, up to a tick above the contest's, where selling out beats `profit`."""
        market, price, levels = self._contest.market, self._contest.low, self._levels
        prices = list(range(price, min(price + 1, market.cap) + 1))
        if self._contest.running[portfolio.genco] < bisect_left(portfolio.floors, price):
            prices[:0] = [*levels[: bisect_left(levels, price - 2)], price - 2, price - 1]

        def selling_out(offer: int) -> int:
            return portfolio.profit(bisect_right(portfolio.floors, offer), offer * market.tick)

        return prices[bisect_right(prices, profit, key=selling_out) :]

    def _additions(self, edge: int) -> Iterator[tuple[int, list[int]]]:
        for genco, stances in self._places.items():
            volume = self._contest.market.portfolios[genco].volume
            supply = [volume[bisect_right(places, edge)] for places in stances]
            if (least := min(supply)) < max(supply):
                yield genco, [each - least for each in supply]
