"""Where no equilibrium is found, this search finds the supporting profile of least regret."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cpmarket.models.zones.game.clearing import dispatch_of
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.profiles import Profiles, at_cost
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.game.scan import TooManyProfilesError, candidates
from cpmarket.models.zones.game.settlements import Settlements

# The search ends with the best profile so far when one of its passes exceeds either count. They
# are counts and not seconds, so that the answer is the same on every machine.
MOST_TRIED = 5_000  # whole profiles
MOST_BUILT = 500_000  # partial profiles


class NearestSearch:
    """`profile` is the best so far, also when the search is stopped, and its `regret` is exact."""

    def __init__(self, referee: Referee) -> None:
        self._referee = referee
        self.profile = at_cost(referee.market)
        self.regret = max(gain.money for gain in referee.unilateral)
        self.thorough = False  # whether it has seen all that pass the tests inside areas

    def run(self) -> None:
        referee = self._referee
        with suppress(TooManyProfilesError):
            # Those that give each player what it is assured come first, and rule out most others.
            if referee.assured:
                for batch in self._batches(referee.settlements, 0):
                    self._consider(batch)
            for batch in self._batches(referee.settlements, self.regret):
                self._consider(batch)
            self.thorough = True
            # One with less regret has less to gain inside each area too. All or none is tried.
            slack = self.regret - 1
            wider = list(self._batches(referee.settlements_within(slack), slack))
            self._consider(Profiles.joined(wider))

    def _batches(self, found: Settlements, regret: int) -> Iterator[Profiles]:
        left = MOST_TRIED
        for batch in candidates(self._referee, found, regret, MOST_BUILT):
            if len(batch) > left:
                yield batch[:left]
                raise TooManyProfilesError
            left -= len(batch)
            yield batch

    def _consider(self, batch: Profiles) -> None:
        """Equal regrets are common. The first profile in order wins, however it was found."""
        profiles = Profiles.joined([batch, self.profile])
        order = profiles.order()
        profiles, rank = profiles[order], np.arange(len(profiles))
        # A profile that comes later in the order than the best so far must be strictly better.
        limit = self.regret - (rank >= order.argmax())
        for rows, regret in self._referee.regrets_within(profiles, limit):
            for least, row in sorted(zip(regret.tolist(), rows.tolist(), strict=True)):
                if least and self._has_exact_regret(profiles[row : row + 1]):
                    self.profile, self.regret = profiles[row : row + 1], least
                    limit[:] = least - (rank >= row)
                    break

    def _has_exact_regret(self, profile: Profiles) -> bool:
        """Say whether each setter runs at its price, and earns the same however ties are shared.

        Every equilibrium is so. The search takes equal offers of equal cost zone by zone, where the
        operator shares them, so its regret for any other profile might not be the real one.
        """
        market, hour = self._referee.market, self._referee.market.hour
        offer, setter, level = profile.offers(market), profile.setter[:, 0], profile.level[:, 0]
        by_cost = np.searchsorted(market.prices, hour.cost) * 2 * len(hour.strategic)
        for turn in (by_cost + market.player, by_cost - market.player):
            output = dispatch_of(market, level, offer, turn).output
            for player in set(setter.tolist()) - {NOBODY}:
                raised = np.flatnonzero((market.player == player) & (offer > hour.cost))
                running = {offer[at] for at in raised if output[at] > int(market.fixed[at])}
                forgone = sum(
                    int(offer[at] - hour.cost[at]) * (int(hour.capacity[at]) - output[at])
                    for at in raised
                )
                assumed = int(profile.forgone[setter == player].sum())
                if forgone != assumed or running != set(offer[raised]):
                    return False
        return True
