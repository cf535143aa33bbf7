"""Covering all profiles with boxes. The cover is the proof that no equilibrium is missing."""

import random
from fractions import Fraction
from statistics import median_low
from typing import Any

from numpy.typing import NDArray

from cpmarket.models.markup.game.boxes import BoxIndex, Mask, ProfileSpace
from cpmarket.models.markup.game.market import Profile
from cpmarket.models.markup.game.operator import MarkupOperator, Payoff, StoppedError
from cpmarket.search.run import Run

SAMPLES = 5, 12  # for an estimate: how many means, of how many profiles each


class Cover:
    """The boxes that are known so far. Raises `StoppedError` once the run is stopped."""

    def __init__(self, operator: MarkupOperator, run: Run) -> None:
        self.space: ProfileSpace = operator.space
        self.least_gain = operator.least_gain
        self.index = BoxIndex(self.space)
        self.payoffs: list[NDArray[Any]] = []  # for each box, as in `ProfileBox`
        self._operator, self._run = operator, run

    def box_of(self, profile: Profile) -> int:
        """The number of the profile's box. The market is cleared only if that is new."""
        if self._run.should_stop():
            raise StoppedError
        number = self.index.find(profile)
        if number is None:
            box = self._operator.box(profile)
            number = self.index.add(box.mask)
            self.payoffs.append(box.payoffs)
        return number

    def payoff(self, profile: Profile, player: int) -> Payoff:
        bit = self.space.offsets[player] + profile[player]
        payoff: Payoff = self.payoffs[self.box_of(profile)].item(bit)
        return payoff

    def complete(self, most_boxes: int) -> bool:
        """Take a box out of an uncovered region until none is left. False if it takes too many."""
        space = self.space
        total, covered = space.volume(space.everything), 0
        regions: list[Mask] = [space.everything]
        while regions:
            region, known = regions.pop(), len(self.payoffs)
            box = self.index.masks[self.box_of(space.lowest(region))]
            regions += space.without(region, box)
            if len(self.payoffs) > known:
                if known >= most_boxes:
                    return False
                covered += space.volume(box)
                self._run.progress(
                    f"{known:,} boxes; per cent of profiles", 100 * covered // total, 100
                )
        return True

    def estimated_size(self) -> int:
        """How many boxes the cover will have.

        A random profile lies in a box with the chance volume / total, so the mean of total / volume
        is the number of boxes. The median of several means is seldom far above it, though it can
        be far below, since small boxes are rarely drawn.
        """
        space, chance = self.space, random.Random(0)
        total, (means, each) = space.volume(space.everything), SAMPLES

        def draw() -> Fraction:
            profile = tuple(chance.randrange(size) for size in space.sizes)
            return Fraction(total, space.volume(self.index.masks[self.box_of(profile)]))

        return median_low(sum(draw() for _ in range(each)) // each for _ in range(means))
