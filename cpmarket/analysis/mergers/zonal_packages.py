"""What any package that the merged firm sells leaves of its harm on zones."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.mergers.packages import SellingFirm
from cpmarket.analysis.mergers.periods import Period, hours_of, periods_of
from cpmarket.analysis.mergers.zonal import ZonalOwners
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.models.zones.game.hour import hour_of
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint


class SolvedPackages:
    """Each package is judged by solving every hour again, which is slow."""

    batch = 1
    monotone = False

    def __init__(self, payment: Callable[[int], float]) -> None:
        self._payment = payment

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        return list(map(self._payment, packages))

    def least_sale(self, payment: float) -> int:
        return 0


class _Hour(NamedTuple):
    """An hour in which the merged firm might raise a price above what its rivals can."""

    period: Period
    row: int  # in that period
    owners: ZonalOwners
    rivals: Integers  # [zone]: a level

    def cost(self, levels: Integers) -> Floats:
        """Return what these levels, [package, zone], cost consumers."""
        return self.period.cost(self.owners.market.prices[levels], np.full(len(levels), self.row))

    def extra(self, levels: Integers) -> Floats:
        return self.cost(levels) - self.cost(self.rivals[None])


class UnilateralPackages:
    """The payment at unilateral prices. It is quick to find, and so guides the search.

    The most harmful hours come first, so that most packages fail after a few.
    """

    batch = 12
    monotone = False

    def __init__(self, case: PoolCase, seller: SellingFirm, run: Run) -> None:
        self._seller, genco = seller, seller.genco
        self._base, self._hours = 0.0, list[_Hour]()
        run.progress("Finding what rivals can do, hour", 0, len(hours_of(case)))
        for period in periods_of(case):
            bidding = period.fleet.with_consumers()
            for row in range(len(period.weights)):
                self._add(period, row, ZonalOwners(hour_of(bidding, row)))
                run.done += 1
        self._hours.sort(key=lambda h: -h.extra(np.maximum(h.owners.alone[[genco]], h.rivals))[0])

    def _add(self, period: Period, row: int, owners: ZonalOwners) -> None:
        market, genco = owners.market, self._seller.genco
        rivals = np.vstack([np.delete(owners.alone, genco, 0), market.competitive]).max(0)
        hour = _Hour(period, row, owners, rivals)
        self._base += hour.cost(rivals[None])[0]
        owns = (market.hour.owner == genco) & market.hour.strategic[genco]
        if owners.can_exceed(owns[None], rivals[None])[0]:
            self._hours.append(hour)

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        paid = np.full(len(packages), self._base)
        kept = np.array([self._seller.keeps(package) for package in packages])
        for hour in self._hours:
            checkpoint()
            if not len(left := np.flatnonzero(paid <= beyond)):
                break
            paid[left] += hour.extra(self._highest(hour, kept[left]))
        return list(paid.tolist())

    def _highest(self, of: _Hour, kept: Flags) -> Integers:
        hour, genco, rows = of.owners.market.hour, self._seller.genco, (len(kept), 1)
        owns = np.zeros((len(kept), len(hour.owner)), bool)
        owns[:, hour.owner == genco] = kept
        contract = np.tile(hour.contract[genco], rows)
        fleet = of.period.fleet
        following = (fleet.owner == genco) & (fleet.share_sold > 0)
        for zone in np.unique(fleet.zone[following]):  # a unit that is sold takes its share along
            blocks = np.flatnonzero(following & (fleet.zone == zone))
            contract[:, zone] -= fleet.sold_forward(
                hour.capacity[blocks] * ~owns[:, blocks], blocks
            )
        return of.owners.highest(owns, contract, np.tile(of.rivals, rows))

    def least_sale(self, payment: float) -> int:
        return 0
