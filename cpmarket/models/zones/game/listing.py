"""From equilibrium profiles to the list, which has each outcome once."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.profiles import Profiles
from cpmarket.models.zones.game.records import ZonalRecorder
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.result import ZonesRecord
from cpmarket.search.options import Best
from cpmarket.search.run import Run

OutcomeKey = tuple[int, ...]  # each zone's level, and each player's profit


def outcomes(market: ZonalMarket, profiles: Profiles) -> Iterator[OutcomeKey]:
    """Price takers' profits follow from the prices."""
    return map(tuple, np.vstack([profiles.level, profiles.profits(market)]).T.tolist())


class ZonalListing:
    """Profiles that differ only in who carries a price have one outcome, and make one record."""

    def __init__(
        self, market: ZonalMarket, recorder: ZonalRecorder, run: Run, best: Best | None
    ) -> None:
        self._market, self._recorder, self._run, self._best = market, recorder, run, best
        self._profiles: dict[OutcomeKey, list[Profiles]] = defaultdict(list)
        self._first: dict[OutcomeKey, ZonesRecord] = {}
        run.stats["profiles_tested"] = 0

    @property
    def empty(self) -> bool:
        return not self._profiles

    def test(self, referee: Referee, profiles: Profiles) -> None:
        found = referee.equilibria(profiles)
        self._run.stats["profiles_tested"] += len(profiles)
        for index, outcome in enumerate(outcomes(self._market, found)):
            if outcome not in self._profiles:
                if self._run.should_stop():
                    continue
                self._first[outcome] = self._recorder.record(found[index : index + 1])
                if self._best is None:
                    self._run.found(self._first[outcome])
            self._profiles[outcome].append(found[index : index + 1])

    def finish(self) -> list[ZonesRecord]:
        """By payment; or only the best."""
        records = [
            self._recorder.record(Profiles.joined(profiles).in_order())
            if len(profiles) > 1
            else self._first[outcome]
            for outcome, profiles in sorted(self._profiles.items())
        ]
        records.sort(key=lambda record: record.payment)
        if self._best is None or not records:
            return records
        best = records[-1 if self._best == "highest-price" else 0]
        self._run.stop("best")
        self._run.found(best)
        return [best]
