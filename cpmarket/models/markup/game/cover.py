"""All profiles are covered with boxes. The cover is the proof that no equilibrium is missing."""

import random
from statistics import median_low

from cpmarket.models.markup.game.boxes import BoxIndex, Mask
from cpmarket.models.markup.game.market import NodalMarket, Profile
from cpmarket.models.markup.game.node import NodeOperator
from cpmarket.models.markup.game.operator import MarkupOperator, Payoff
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint

MEANS, DRAWS_OF_A_MEAN = 5, 12
LONG_ODDS = 10**6  # a draw is so many times the number of boxes at most once in so many


def operator_of(market: NodalMarket) -> MarkupOperator:
    if market.buses == 1:
        return NodeOperator(market)
    from cpmarket.models.markup.game.grid.operator import GridOperator

    return GridOperator(market)


class BoxCover(BoxIndex):
    def __init__(self, operator: MarkupOperator, run: Run) -> None:
        super().__init__(operator.space, operator.box)
        self.negligible_gain, self._run = operator.tolerances.profit, run

    def box_of(self, profile: Profile) -> int:
        checkpoint()
        return super().box_of(profile)

    def payoff(self, profile: Profile, player: int) -> Payoff:
        bit = self.space.offsets[player] + profile[player]
        payoff: Payoff = self.payoffs[self.box_of(profile)].item(bit)
        return payoff

    def complete(self, most_boxes: int) -> bool:
        """Take boxes out of uncovered regions until none is left. Return False after too many."""
        space = self.space
        total, covered = space.volume(space.everything), 0
        regions: list[Mask] = [space.everything]
        while regions:
            region, known = regions.pop(), len(self.payoffs)
            box = self.masks[self.box_of(space.lowest(region))]
            regions += space.without(region, box)
            if len(self.payoffs) > known:
                if known >= most_boxes:
                    return False
                covered += space.volume(box)
                per_cent = 100 * covered // total
                self._run.progress(f"{known:,} boxes; per cent of profiles", per_cent, 100)
        return True

    def estimated_size(self, ample: int) -> int:
        """Estimate how many boxes the cover will have, and stop early if far above `ample`.

        A random profile lies in a box with the chance volume / total, so the mean of total / volume
        is the number of boxes. The median of several means is seldom far above it, though it can
        be far below, since small boxes are rarely drawn.
        """
        space, chance = self.space, random.Random(0)
        total, draws = space.volume(space.everything), []
        for _ in range(MEANS * DRAWS_OF_A_MEAN):
            profile = tuple(chance.randrange(size) for size in space.sizes)
            draws.append(total // space.volume(self.masks[self.box_of(profile)]))
            if draws[-1] > ample * LONG_ODDS:
                return draws[-1]
        return median_low(sum(draws[k::MEANS]) // DRAWS_OF_A_MEAN for k in range(MEANS))
