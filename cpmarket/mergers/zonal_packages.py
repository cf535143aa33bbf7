"""The payment on zones, for any package that the merged firm sells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaled import rounded_up
from cpmarket.mergers.packages import SellingFirm
from cpmarket.mergers.periods import hours_of, periods_of
from cpmarket.mergers.zonal import ZonalOwners
from cpmarket.models.zones.game.hour import hour_of
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint


class _Hour(NamedTuple):
    """An hour in which the merged firm might raise a price above what its rivals can."""

    owners: ZonalOwners
    rivals: Integers  # [zone]: a level
    weight: Floats  # [zone]: the payment for each step of its price

    def extra(self, levels: Integers) -> Floats:
        prices = self.owners.market.prices
        return (prices[levels] - prices[self.rivals]) @ self.weight


class ZonalPackages:
    """The most harmful hours come first, so that most packages fail after a few."""

    batch = 12
    monotone = False

    def __init__(self, case: PoolCase, seller: SellingFirm, run: Run) -> None:
        self._seller, genco = seller, seller.genco
        self._base, self._hours = 0.0, list[_Hour]()
        run.progress("Finding what rivals can do, hour", 0, len(hours_of(case)))
        for fleet, _, energy in periods_of(case):
            if run.should_stop():
                raise KeyboardInterrupt
            self._share = float(np.nan_to_num(fleet.contract_share[genco]))  # 0: a contract in MW
            bidding = fleet.with_consumers()
            for row, weight in enumerate(energy / fleet.scale.per_price):
                self._add(ZonalOwners(hour_of(bidding, row)), weight)
                run.done += 1
        self._hours.sort(key=lambda h: -h.extra(np.maximum(h.owners.alone[genco], h.rivals)))
        self._only_adds = all((hour.weight >= 0).all() for hour in self._hours)

    def _add(self, owners: ZonalOwners, weight: Floats) -> None:
        market, genco = owners.market, self._seller.genco
        rivals = np.vstack([np.delete(owners.alone, genco, 0), market.competitive]).max(0)
        self._base += float(market.prices[rivals] @ weight)
        owns = (market.hour.owner == genco) & market.hour.strategic[genco]
        if owners.can_exceed(owns[None], rivals[None])[0]:
            self._hours.append(_Hour(owners, rivals, weight))

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        paid, left = np.full(len(packages), self._base), np.arange(len(packages))
        kept = np.array([self._seller.keeps(package) for package in packages])
        for hour in self._hours:
            checkpoint()
            if self._only_adds and not len(left := np.flatnonzero(paid <= beyond)):
                break
            paid[left] += hour.extra(self._highest(hour, kept[left]))
        return list(paid.tolist())

    def _highest(self, of: _Hour, kept: Flags) -> Integers:
        hour, genco, rows = of.owners.market.hour, self._seller.genco, (len(kept), 1)
        owns = np.zeros((len(kept), len(hour.owner)), bool)
        owns[:, hour.owner == genco] = kept
        contract = np.tile(hour.contract[genco], rows)
        if self._share:
            by_zone = (hour.zone[:, None] == np.arange(len(of.rivals))) * hour.capacity[:, None]
            contract = rounded_up(owns @ by_zone * self._share)
        return of.owners.highest(owns, contract, np.tile(of.rivals, rows))

    def least_sale(self, payment: float) -> int:
        return 0
