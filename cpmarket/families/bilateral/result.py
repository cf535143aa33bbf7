"""The results of matching and trading hold compact solutions, and their accounts.

There can be millions of solutions, so each holds one small number for each buyer. Its figures are
worked out on demand from a ledger that all of them share.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from operator import getitem
from typing import NamedTuple

from cpmarket.core.numbers import Number, ratio
from cpmarket.core.result import Result
from cpmarket.core.scale import Scale
from cpmarket.families.bilateral.case import BilateralCase


class Deal(NamedTuple):
    """A deal is one way for a buyer to be served, or to go without."""

    parties: tuple[int, ...]  # positions among the agents: the seller first, the buyer last
    shares: tuple[int, ...]  # what each of them earns


@dataclass(frozen=True)
class Ledger:
    """Money is counted exactly, in steps of `scale`."""

    agents: Sequence[str]
    deals: Sequence[Sequence[Deal]]  # for each buyer
    best_replies: Mapping[int, int | None]  # for each agent that sets prices; None if unproved
    scale: Scale

    def gain(self, agent: int, earned: int) -> Number | None:
        """Return None if the agent sets no price, or its best reply is not proved."""
        best = self.best_replies.get(agent)
        return None if best is None else self.scale.money(max(best - earned, 0))

    def payoffs(self, earned: Sequence[int]) -> dict[str, Number]:
        return dict(zip(self.agents, map(ratio, earned, repeat(self.scale.per_money)), strict=True))

    def gains(self, earned: Sequence[int]) -> dict[str, Number | None]:
        return {self.agents[agent]: self.gain(agent, earned[agent]) for agent in self.best_replies}

    def nash(self, earned: Sequence[int]) -> bool | None:
        replies = self.best_replies.items()
        if any(best is not None and best > earned[agent] for agent, best in replies):
            return False
        return None if None in self.best_replies.values() else True


@dataclass(frozen=True, slots=True, repr=False)
class Solution:
    _ledger: Ledger = field(compare=False)
    _choices: Sequence[int]  # for each buyer, the position of its deal

    @property
    def payoffs(self) -> dict[str, Number]:
        return self._ledger.payoffs(self._earned())

    @property
    def gains(self) -> dict[str, Number | None]:
        """Return what each agent that sets prices would add to its payoff by its best reply."""
        return self._ledger.gains(self._earned())

    @property
    def nash(self) -> bool | None:
        """Return whether no deviation pays, or None if that hangs on an unproved best reply."""
        return self._ledger.nash(self._earned())

    def _deals(self) -> Iterator[Deal]:
        return map(getitem, self._ledger.deals, self._choices)

    def _earned(self) -> list[int]:
        earned = [0] * len(self._ledger.agents)
        for parties, shares in self._deals():
            for agent, share in zip(parties, shares, strict=False):
                earned[agent] += share
        return earned

    def _accounts(self) -> dict[str, object]:
        ledger, earned = self._ledger, self._earned()
        return {
            "payoffs": ledger.payoffs(earned),
            "gains": ledger.gains(earned),
            "nash": ledger.nash(earned),
        }


class Span(NamedTuple):
    """A span is the least and most that an agent earns, and gains by deviating, in any solution."""

    payoff: tuple[Number, Number]
    gain: tuple[Number | None, Number | None]  # None if unproved, or if it sets no price


@dataclass
class Summary:
    """A summary has a few figures of the listed solutions, kept up to date as they are found."""

    nash: int = 0
    undecided: int = 0
    example: int = 0  # the position of the first Nash solution, or else of the first
    _ledger: Ledger | None = None
    _least: Sequence[int] = ()
    _most: Sequence[int] = ()

    def add(self, solution: Solution, position: int) -> None:
        self._ledger, earned = solution._ledger, solution._earned()
        self._least = list(map(min, self._least or earned, earned))
        self._most = list(map(max, self._most or earned, earned))
        nash = self._ledger.nash(earned)
        if nash is None:
            self.undecided += 1
        elif nash:
            if not self.nash:
                self.example = position
            self.nash += 1

    def spans(self) -> dict[str, Span]:
        if (ledger := self._ledger) is None:
            return {}
        spans, money = {}, ledger.scale.money
        for agent, (least, most) in enumerate(zip(self._least, self._most, strict=True)):
            gains = ledger.gain(agent, most), ledger.gain(agent, least)
            spans[ledger.agents[agent]] = Span((money(least), money(most)), gains)
        return spans


@dataclass(kw_only=True, repr=False)
class BilateralResult(Result):
    case: BilateralCase
    equilibria: Sequence[Solution]
    welfare: Number | None
    summary: Summary


def trade_columns(parties: Sequence[str], prices: Sequence[str]) -> tuple[str, ...]:
    """Return the columns of a table with a row for each solution and buyer."""
    payoffs = (f"{party}_payoff" for party in parties)
    return ("equilibrium", *parties, "quantity", *prices, *payoffs, "nash")
