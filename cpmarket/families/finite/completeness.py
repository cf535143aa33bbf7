"""Every profile of a small game is cleared, to export it or to find what a result lacks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags, Integers
from cpmarket.core.normal_form import NormalForm
from cpmarket.core.verdict import UnfinishedError
from cpmarket.families.finite.check import MeritOffer, Operator

MOST_WORK = 20_000_000  # past so many profiles × offers in each, completeness goes unchecked
CHUNK = 200_000  # so many profiles × offers are cleared at a time

Choices = Sequence[int]  # a profile: each seller's strategy, counted from 0


class StrategySet(NamedTuple):
    """A seller's possible offers have a row for each strategy, and a column for each block."""

    blocks: Sequence[MeritOffer]  # only their costs, positions and Genco count
    prices: Integers
    quantities: Integers


def most_profiles(offers: int) -> int:
    return MOST_WORK // max(offers, 1)


def require_few_profiles(strategy_counts: Iterable[int], most: int) -> None:
    """Leave completeness unchecked in a game with more profiles than the `most`."""
    if prod(strategy_counts) > most:
        raise UnfinishedError(
            f"that takes clearing every profile, which in this market is done for at most {most:,}"
        )


def choices_of(numbers: Integers, shape: Sequence[int]) -> Integers:
    """Return each player's strategy (a row) in each numbered profile. The last counts fastest."""
    choices = np.empty((len(shape), len(numbers)), dtype=np.int64)
    for player in reversed(range(len(shape))):
        numbers, choices[player] = np.divmod(numbers, shape[player])
    return choices


def is_best_reply(
    profits: NDArray[Any], player: int, shape: Sequence[int], tolerance: float = 0
) -> Flags:
    """Given a player's profit in each numbered profile, return where no other strategy gains."""
    by_strategy = profits.reshape(prod(shape[:player]), shape[player], -1)
    gains = by_strategy.max(axis=1, keepdims=True) - by_strategy
    return np.ravel(gains <= tolerance)


class PayoffTable:
    """The table numbers all profiles as `choices_of` does, and clears many at a time."""

    def __init__(self, operator: Operator, sellers: Sequence[StrategySet]) -> None:
        self._operator, self._sellers = operator, sellers
        self._shape = [len(seller.prices) for seller in sellers]
        blocks = [block for seller in sellers for block in seller.blocks]
        self._costs = np.array([block.cost for block in blocks], dtype=np.int64)
        self._tie_order = np.lexsort((np.array([block.position for block in blocks]), self._costs))
        self._edges = np.cumsum([0, *(len(seller.blocks) for seller in sellers)])
        self._step = CHUNK // (len(blocks) + len(sellers)) + 1

    def normal_form(self, title: str, labels: list[list[str]]) -> NormalForm:
        """Return the Gencos' payoffs. Demand bids are one more seller, which has no label."""
        operator, count = self._operator, prod(self._shape)

        def payoffs() -> Iterator[list[int]]:
            for numbers in self._chunks(np.arange(count)):
                first_counts_fastest = choices_of(numbers, self._shape[::-1])[::-1]
                yield from self._cleared(first_counts_fastest)[2][:, : len(labels)].tolist()

        heading = f"{title}, {operator.pricing} pricing"
        return NormalForm(heading, operator.names, labels, payoffs(), operator.scale.per_money)

    def _chunks(self, numbers: Integers) -> Iterator[Integers]:
        return (numbers[at : at + self._step] for at in range(0, len(numbers), self._step))

    def missing(
        self, stated: Sequence[Choices], each_profile: bool, in_words: Callable[[Choices], str]
    ) -> Iterator[str]:
        """Describe each equilibrium profile that is not stated, or one for each such outcome."""
        numbers = np.array([self._number(choices) for choices in stated], dtype=np.int64)
        unlisted = self._stable()
        unlisted[numbers] = False
        known = {outcome for _, outcome in self._outcomes(numbers, repeats=False)}
        for number, outcome in self._outcomes(np.flatnonzero(unlisted), repeats=each_profile):
            if each_profile or outcome not in known:
                known.add(outcome)
                choices = choices_of(np.array([number]), self._shape)[:, 0].tolist()
                price = self._operator.scale.price(int(np.frombuffer(outcome, np.int64)[0]))
                yield f"the equilibrium at {price:,} with {in_words(choices)}"

    def _stable(self) -> Flags:
        """Return whether each profile is an equilibrium."""
        count = prod(self._shape)
        players = [seller for seller, choices in enumerate(self._shape) if choices > 1]
        profits = np.empty((len(players), count), dtype=np.int64)
        for numbers in self._chunks(np.arange(count)):
            profits[:, numbers] = self._cleared(choices_of(numbers, self._shape))[2][:, players].T
        stable = np.ones(count, dtype=bool)
        for player, own in zip(players, profits, strict=True):
            stable &= is_best_reply(own, player, self._shape)
        return stable

    def _outcomes(self, numbers: Integers, repeats: bool) -> Iterator[tuple[int, bytes]]:
        """Yield each profile's number and its outcome: the price, the dispatch and the profits.

        Without `repeats`, a profile with the outcome of the one before it may be left out.
        """
        gencos = len(self._operator.names)
        for some in self._chunks(numbers):
            price, dispatch, profit = self._cleared(choices_of(some, self._shape))
            rows = np.column_stack([price, dispatch[:, :gencos], profit[:, :gencos]])
            kept = np.append(True, (rows[1:] != rows[:-1]).any(axis=1)) | repeats
            yield from zip(some[kept].tolist(), map(np.ndarray.tobytes, rows[kept]), strict=True)

    def _cleared(self, choices: Integers) -> tuple[Integers, Integers, Integers]:
        """Return the price, and each seller's dispatch and profit, with a row for each profile."""
        operator = self._operator
        played = list(zip(self._sellers, choices, strict=True))
        prices = np.hstack([seller.prices[own] for seller, own in played])
        quantities = np.hstack([seller.quantities[own] for seller, own in played])
        merit = self._tie_order[np.argsort(prices[:, self._tie_order], axis=1, kind="stable")]
        offered = np.take_along_axis(quantities, merit, axis=1)
        offered_ahead = np.cumsum(offered, axis=1) - offered
        left = operator.demand - offered_ahead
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
