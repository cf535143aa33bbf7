"""One price and one marginal block, and the lowest offers that support a dispatch there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpmarket.models.tick.game.market import Fleet, Market


class Stance(NamedTuple):
    """A way for a Genco to stand beside the marginal block."""

    running: int  # how many of its blocks run ahead of the marginal one
    tolerated: int  # it would undercut a marginal block that sold more than this


@dataclass(frozen=True, eq=False, slots=True)
class Contest:
    """What narrowing leaves open for a marginal block, at the prices from `low` to `high`."""

    market: Market
    low: int
    high: int
    marginal: int  # a rank
    least: int  # what the marginal block can sell
    most: int
    running: Sequence[int]  # for each Genco, in its first stance
    stances: Mapping[int, Sequence[Stance]]  # of the Gencos that have a choice

    @property
    def setter(self) -> Fleet:
        return self.market.fleets[self.market.blocks[self.marginal].genco]

    def counts(self, fleet: Fleet) -> list[int]:
        """How many blocks it runs ahead of the marginal one, in each of its stances."""
        stances = self.stances.get(fleet.genco)
        return [stance.running for stance in stances] if stances else [self.running[fleet.genco]]

    def latest(self, fleet: Fleet, running: int, price: int) -> int:
        """The highest offer at which those blocks stay ahead of the marginal one."""
        return price - 1 if running and fleet.ranks[running - 1] > self.marginal else price

    def offers(self, fleet: Fleet, running: int) -> Sequence[int]:
        """The lowest offers with which those blocks run, and no others, in an equilibrium."""
        if not fleet.strategic:
            return fleet.floors
        ahead, behind = fleet.floors[:running], fleet.floors[running:]
        if not self.market.uniform:
            asked = self.latest(fleet, running, self.low)
            ahead = [max(floor, asked) for floor in ahead]
        idle = self.low + 1 if behind and fleet.ranks[running] < self.marginal else self.low
        return [*ahead, *(max(floor, idle) for floor in behind)]

    def profit(self, fleet: Fleet, running: int) -> int:
        """A player's, from the blocks ahead of the marginal one."""
        price = self.high if self.market.uniform else self.latest(fleet, running, self.high)
        return fleet.profit(running, price * self.market.tick)

    @property
    def margin(self) -> int:
        """The setter's, on each step that the marginal block sells."""
        return self.high * self.market.tick - self.market.blocks[self.marginal].cost


class Dispatch(NamedTuple):
    """A solution of a contest at one price."""

    contest: Contest
    choices: tuple[int, ...]  # blocks running, for each Genco that has a choice
    sold: int  # by the marginal block

    def running(self) -> Iterator[tuple[Fleet, int]]:
        contest = self.contest
        chosen = dict(zip(contest.stances, self.choices, strict=True))
        for fleet, count in zip(contest.market.fleets, contest.running, strict=True):
            yield fleet, chosen.get(fleet.genco, count)

    def offers(self) -> list[int]:
        """The supporting profile, by rank."""
        offers = list(self.contest.market.floors)
        for fleet, count in self.running():
            for rank, offer in zip(fleet.ranks, self.contest.offers(fleet, count), strict=True):
                offers[rank] = offer
        return offers

    def profits(self) -> list[int]:
        """Of each player."""
        contest, setter = self.contest, self.contest.setter
        return [
            contest.profit(fleet, count) + (self.sold * contest.margin if fleet is setter else 0)
            for fleet, count in self.running()
            if fleet.strategic and fleet.ranks
        ]


class Outcomes:
    """Where demand ends on a block's edge, several marginal blocks can give one outcome."""

    def __init__(self) -> None:
        self._price: int | None = None
        self._seen: set[tuple[int, ...]] = set()

    def is_new(self, dispatch: Dispatch) -> bool:
        """Dispatches must come price by price."""
        contest, setter = dispatch.contest, dispatch.contest.setter
        if dispatch.sold < contest.market.blocks[contest.marginal].capacity:
            return True
        if contest.low != self._price:
            self._price, self._seen = contest.low, set()
        blocks = (count + (fleet is setter) for fleet, count in dispatch.running())
        outcome = (*blocks, *dispatch.profits())
        new = outcome not in self._seen
        self._seen.add(outcome)
        return new
