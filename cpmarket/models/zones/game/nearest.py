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
                if self._is_plain(profiles[row : row + 1]):
                    self.profile, self.regret = profiles[row : row + 1], least
                    limit[:] = least - (rank >= row)
                    break

    def _is_plain(self, profile: Profiles) -> bool:
        """Whether each setter runs at its price, and earns the same however ties are shared.

        Every equilibrium is so. The search takes equal offers of equal cost zone by zone, where
        the operator shares them, so its regret for any other profile might not be the real one.
        """
        market, hour = self._referee.market, self._referee.market.hour
        offer, setter, level = profile.offers(market), profile.setter[:, 0], profile.level[:, 0]
        by_cost = np.searchsorted(market.prices, hour.cost) * 2 * len(hour.strategic)
        for turn in (by_cost + hour.owner, by_cost - hour.owner):
            output = dispatch_of(market, level, offer, turn).output
            for player in set(setter.tolist()) - {NOBODY}:
                raised = np.flatnonzero((hour.owner == market.genco[player]) & (offer > hour.cost))
                running = {offer[at] for at in raised if output[at] > int(market.firm[at])}
                forgone = sum(
                    int(offer[at] - hour.cost[at]) * (int(hour.capacity[at]) - output[at])
                    for at in raised
                )
                assumed = int(profile.forgone[setter == player].sum())
                if forgone != assumed or running != set(offer[raised]):
                    return False
        return True
