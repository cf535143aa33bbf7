"""Clearing every profile of a small game, to see whether a result lacks an equilibrium."""

from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Integers
from cpmarket.core.verdict import Verdict
from cpmarket.families.finite.check import MeritOffer, Operator

MOST_WORK = 20_000_000  # profiles × offers in a profile: a few seconds
CHUNK = 200_000  # of the same

Choices = Sequence[int]  # a profile: each seller's strategy, counted from 0


class StrategySet(NamedTuple):
    """What one seller may offer: a row for each strategy, and a column for each block."""

    blocks: Sequence[MeritOffer]  # only their costs, positions and Genco count
    prices: Integers
    quantities: Integers


def most_profiles(offers: int) -> int:
    return MOST_WORK // max(offers, 1)


def leave_unchecked(verdict: Verdict, offers: int) -> None:
    most = f"{most_profiles(offers):,}"
    verdict.scope = (
        f"that takes clearing every profile, which in this market is done for at most {most}"
    )


class PayoffTable:
    """Profiles are numbered, with the last seller's strategy counting fastest."""

    def __init__(self, operator: Operator, sellers: Sequence[StrategySet]) -> None:
        self._operator, self._sellers = operator, sellers
        self._shape = [len(seller.prices) for seller in sellers]
        blocks = [block for seller in sellers for block in seller.blocks]
        self._costs = np.array([block.cost for block in blocks], dtype=np.int64)
        self._tie_order = np.lexsort((np.array([block.position for block in blocks]), self._costs))
        self._edges = np.cumsum([0, *(len(seller.blocks) for seller in sellers)])
        self._step = CHUNK // (len(blocks) + len(sellers)) + 1

    def missing(
        self, listed: Sequence[Choices], each_profile: bool, in_words: Callable[[Choices], str]
    ) -> Iterator[str]:
        """Each equilibrium profile that is not listed, or else one for each such outcome."""
        numbers = np.array([self._number(choices) for choices in listed], dtype=np.int64)
        unlisted = self._stable()
        unlisted[numbers] = False
        known = {outcome for _, outcome in self._outcomes(numbers, repeats=False)}
        for number, outcome in self._outcomes(np.flatnonzero(unlisted), repeats=each_profile):
            if each_profile or outcome not in known:
                known.add(outcome)
                choices = [int(own[0]) for own in self._choices(np.array([number]))]
                price = self._operator.scale.price(int(np.frombuffer(outcome, np.int64)[0]))
                yield f"the equilibrium at {price:,} with {in_words(choices)}"

    def _stable(self) -> NDArray[np.bool_]:
        """Whether each profile is an equilibrium."""
        count = prod(self._shape)
        players = [seller for seller, choices in enumerate(self._shape) if choices > 1]
        profits = np.empty((len(players), count), dtype=np.int64)
        for start in range(0, count, self._step):
            numbers = np.arange(start, min(start + self._step, count))
            profits[:, start : start + self._step] = self._cleared(numbers)[2][:, players].T
        stable = np.ones(count, dtype=bool)
        for player, own in zip(players, profits, strict=True):
            table = own.reshape(prod(self._shape[:player]), self._shape[player], -1)
            stable &= (table == table.max(axis=1, keepdims=True)).ravel()
        return stable

    def _outcomes(self, numbers: Integers, repeats: bool) -> Iterator[tuple[int, bytes]]:
        """Each outcome starts with its price. Demand bids, the last seller, have no part in it.

        Without `repeats`, a profile with the outcome of the one before it may be left out.
        """
        gencos = len(self._operator.names)
        for start in range(0, len(numbers), self._step):
            some = numbers[start : start + self._step]
            price, dispatch, profit = self._cleared(some)
            rows = np.column_stack([price, dispatch[:, :gencos], profit[:, :gencos]])
            kept = np.append(True, (rows[1:] != rows[:-1]).any(axis=1)) | repeats
            yield from zip(some[kept].tolist(), map(np.ndarray.tobytes, rows[kept]), strict=True)

    def _cleared(self, numbers: Integers) -> tuple[Integers, Integers, Integers]:
        """A row for each profile: the price, and each seller's dispatch and profit."""
        operator, played = (
            self._operator,
            list(zip(self._sellers, self._choices(numbers), strict=True)),
        )
        prices = np.hstack([seller.prices[own] for seller, own in played])
        quantities = np.hstack([seller.quantities[own] for seller, own in played])
        merit = self._tie_order[np.argsort(prices[:, self._tie_order], axis=1, kind="stable")]
        offered = np.take_along_axis(quantities, merit, axis=1)
        left = operator.demand - (np.cumsum(offered, axis=1) - offered)
        sold = np.empty_like(offered)
        np.put_along_axis(sold, merit, np.clip(left, 0, offered), axis=1)
        last = prices.max(axis=1, where=sold > 0, initial=np.iinfo(np.int64).min)
        price = np.where(sold.sum(axis=1) < operator.demand, operator.cap, last)
        if not operator.demand:
            price[:] = operator.price_floor
        paid = price[:, None] if operator.pricing == "uniform" else prices
        return price, self._by_seller(sold), self._by_seller((paid - self._costs) * sold)

    def _by_seller(self, by_block: Integers) -> Integers:
        running = np.pad(np.cumsum(by_block, axis=1), ((0, 0), (1, 0)))
        return np.diff(running[:, self._edges], axis=1)

    def _number(self, choices: Choices) -> int:
        number = 0
        for own, count in zip(choices, self._shape, strict=True):
            number = number * count + own
        return number

    def _choices(self, numbers: Integers) -> list[Integers]:
        choices = []
        for count in reversed(self._shape):
            numbers, own = np.divmod(numbers, count)
            choices.append(own)
        return choices[::-1]
