"""The listing gathers the profiles that are equilibria, and has each outcome once."""

from collections import defaultdict

import numpy as np

from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.profiles import Profiles
from cpmarket.models.zones.game.records import ZonalRecorder
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.game.supports import Equilibrium, equilibria
from cpmarket.models.zones.result import ZonesRecord
from cpmarket.search.options import Best
from cpmarket.search.run import Run

OutcomeKey = tuple[int, ...]  # each zone's level, and each player's profit


def outcome_of(market: ZonalMarket, profile: Profiles) -> OutcomeKey:
    """Return the prices and the players' profits. Price takers' profits follow from the prices."""
    return tuple(np.append(profile.level, profile.profits(market)).tolist())


class ZonalListing:
    """Profiles that differ only in who carries a price have one outcome, and make one record."""

    def __init__(
        self, market: ZonalMarket, recorder: ZonalRecorder, run: Run, best: Best | None
    ) -> None:
        self._market, self._recorder, self._run, self._best = market, recorder, run, best
        self._found: dict[OutcomeKey, list[Equilibrium]] = defaultdict(list)
        self._first: dict[OutcomeKey, ZonesRecord] = {}
        run.stats["profiles_tested"] = 0

    def test(self, referee: Referee, profiles: Profiles) -> None:
        found = equilibria(referee, profiles)
        self._run.stats["profiles_tested"] += len(profiles)
        for equilibrium in found:
            outcome = outcome_of(self._market, equilibrium.profile)
            if outcome not in self._found:
                if self._run.should_stop():
                    continue
                self._first[outcome] = self._recorder.record([equilibrium])
                if self._best is None:
                    self._run.found(self._first[outcome])
            self._found[outcome].append(equilibrium)

    def finish(self) -> list[ZonesRecord]:
        """Return the records from the cheapest for consumers to the dearest; or only the best."""
        market = self._market

        def cost(outcome: OutcomeKey) -> tuple[int, OutcomeKey]:
            return self._recorder.cost_to_consumers(outcome[: market.zones]), outcome

        records = []
        for outcome in sorted(self._found, key=cost):
            alike = self._found[outcome]
            alike.sort(key=Equilibrium.rank)
            records.append(self._recorder.record(alike) if len(alike) > 1 else self._first[outcome])
        if self._best is None or not records:
            return records
        best = records[-1 if self._best == "highest-price" else 0]
        self._run.stop("best")
        self._run.found(best)
        return [best]
