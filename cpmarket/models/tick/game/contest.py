"""A contest fixes one price and one marginal block, and asks which dispatches can hold there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpmarket.models.tick.game.market import Portfolio, TickMarket


class Stance(NamedTuple):
    """A stance is a Genco's choice in a contest: how many blocks run. The rest are withheld."""

    running: int  # how many of its blocks run ahead of the marginal one
    tolerated: int  # it would undercut a marginal block that sold more than this


@dataclass(frozen=True, eq=False, slots=True)
class Contest:
    """These stances remain possible if one block is marginal at a price from `low` to `high`."""

    market: TickMarket
    low: int
    high: int
    marginal: int  # a rank
    least: int  # what the marginal block can sell
    most: int
    running: Sequence[int]  # for each Genco, in its first stance
    stances: Mapping[int, Sequence[Stance]]  # of the Gencos that have a choice

    @property
    def setter(self) -> Portfolio:
        return self.market.portfolios[self.market.blocks[self.marginal].genco]

    def counts(self, portfolio: Portfolio) -> list[int]:
        """Return how many blocks it runs ahead of the marginal one, in each of its stances."""
        stances = self.stances.get(portfolio.genco, ())
        return [stance.running for stance in stances] or [self.running[portfolio.genco]]

    def latest(self, portfolio: Portfolio, running: int, price: int) -> int:
        """Return the highest offer at which those blocks stay ahead of the marginal one."""
        return price - 1 if running and portfolio.ranks[running - 1] > self.marginal else price

    def offers(self, portfolio: Portfolio, running: int) -> Sequence[int]:
        """Return the lowest equilibrium offers with which those blocks run, and no others."""
        if not portfolio.strategic:
            return portfolio.floors
        ahead, behind = portfolio.floors[:running], portfolio.floors[running:]
        if not self.market.uniform:
            asked = self.latest(portfolio, running, self.low)
            ahead = [max(floor, asked) for floor in ahead]
        idle = self.low + 1 if behind and portfolio.ranks[running] < self.marginal else self.low
        return [*ahead, *(max(floor, idle) for floor in behind)]

    def profit(self, portfolio: Portfolio, running: int) -> int:
        """Return a strategic Genco's profit from its blocks that run ahead of the marginal one."""
        price = self.high if self.market.uniform else self.latest(portfolio, running, self.high)
        return portfolio.profit(running, price * self.market.tick)

    def profits(self, portfolio: Portfolio) -> list[int]:
        return [self.profit(portfolio, count) for count in self.counts(portfolio)]

    @property
    def margin(self) -> int:
        """Return the setter's profit on each unit of quantity that the marginal block sells."""
        return self.high * self.market.tick - self.market.blocks[self.marginal].cost


class Dispatch(NamedTuple):
    """A dispatch is a solution of a contest at one price."""

    contest: Contest
    choices: tuple[int, ...]  # blocks running, for each Genco that has a choice
    sold: int  # by the marginal block

    def running(self) -> Iterator[tuple[Portfolio, int]]:
        contest = self.contest
        chosen = dict(zip(contest.stances, self.choices, strict=True))
        for portfolio, count in zip(contest.market.portfolios, contest.running, strict=True):
            yield portfolio, chosen.get(portfolio.genco, count)

    def offers(self) -> list[int]:
        """Return the supporting profile, by rank."""
        offers = list(self.contest.market.floors)
        for portfolio, count in self.running():
            own = self.contest.offers(portfolio, count)
            for rank, offer in zip(portfolio.ranks, own, strict=True):
                offers[rank] = offer
        return offers

    def profits(self) -> list[int]:
        contest, setter = self.contest, self.contest.setter
        return [
            contest.profit(portfolio, count)
            + (self.sold * contest.margin if portfolio is setter else 0)
            for portfolio, count in self.running()
            if portfolio.strategic and portfolio.ranks
        ]


class SeenOutcomes:
    """This spots repeats: if demand ends on a block's edge, several contests give one outcome."""

    def __init__(self) -> None:
        self._price: int | None = None
        self._seen: set[tuple[int, ...]] = set()

    def is_new(self, dispatch: Dispatch) -> bool:
        """Note the outcome, and return whether it is new. Dispatches must come price by price."""
        contest, setter = dispatch.contest, dispatch.contest.setter
        if dispatch.sold < contest.market.blocks[contest.marginal].capacity:
            return True
        if contest.low != self._price:
            self._price, self._seen = contest.low, set()
        blocks = (count + (portfolio is setter) for portfolio, count in dispatch.running())
        outcome = (*blocks, *dispatch.profits())
        new = outcome not in self._seen
        self._seen.add(outcome)
        return new
