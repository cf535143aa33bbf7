"""Where no equilibrium exists: the supporting profile that is closest to one."""

import numpy as np

from cpmarket.models.zones.game.clearing import dispatch_of
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.profiles import Profiles, at_cost
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.game.scan import candidates

WIDEST = 5_000  # profiles that fail a test inside an area, beyond which none of them is tried


class NearestSearch:
    """`profile` is the best so far, also when the search is stopped, and its `regret` is exact."""

    def __init__(self, referee: Referee) -> None:
        self._referee = referee
        self.profile = at_cost(referee.market)
        self.regret = max(gain.amount for gain in referee.unilateral)

    def run(self) -> None:
        referee = self._referee
        if referee.assured:  # a good start rules out most of the others before they are built
            for batch in candidates(referee, referee.settlements):
                self._consider(batch)
        for batch in candidates(referee, referee.settlements, lambda: self.regret):
            self._consider(batch)
        self._widen()

    def _widen(self) -> None:
        """Only a profile whose gains inside areas are below the least regret can have less."""
        slack, batches, count = self.regret - 1, [], 0
        found = self._referee.settlements_within(slack)
        if len(found) > WIDEST:
            return
        for batch in candidates(self._referee, found, lambda: slack):
            batches.append(batch)
            if (count := count + len(batch)) > WIDEST:
                return
        self._consider(Profiles.joined(batches))

    def _consider(self, batch: Profiles) -> None:
        """Equal regrets are common. The first profile in order wins, however it was found."""
        profiles = Profiles.joined([batch, self.profile])
        order = profiles.order()
        profiles, rank = profiles[order], np.arange(len(profiles))
        limit = self.regret - (rank >= order.argmax())
        for rows, regret in self._referee.within(profiles, limit):
            for least, row in sorted(zip(regret.tolist(), rows.tolist(), strict=True)):
                if self._clears_as_assumed(profiles[row : row + 1]):
                    self.profile, self.regret = profiles[row : row + 1], least
                    limit[:] = least - (rank >= row)
                    break

    def _clears_as_assumed(self, profile: Profiles) -> bool:
        """Equal offers of equal cost share evenly, where the search takes them zone by zone.

        That moves profit only if two setters are tied, which no equilibrium has.
        """
        market, hour = self._referee.market, self._referee.market.hour
        offer, setter = profile.offers(market), profile.setter[:, 0]
        output = dispatch_of(market, profile.level[:, 0], offer, hour.cost).output
        return all(
            int(profile.forgone[setter == player].sum())
            == sum(
                int(offer[block] - hour.cost[block]) * (int(hour.capacity[block]) - output[block])
                for block in np.flatnonzero(hour.owner == market.genco[player])
            )
            for player in set(setter.tolist()) - {NOBODY}
        )
