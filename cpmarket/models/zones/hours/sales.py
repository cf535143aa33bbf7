"""This finds what the unilateral prices of zones cost consumers after a Genco has sold plant."""

from collections.abc import Iterable, Sequence

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.ownership import Sales, Seller
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.hour import ZonalHour
from cpmarket.models.zones.hours.any_owner import AnyOwner
from cpmarket.search.stopping import checkpoint


class _Hour:
    """In one hour, consumers pay what the rivals bring about, and an *extra* due to the seller."""

    def __init__(self, fleet: Fleet, row: int, weight: float, seller: int) -> None:
        self._fleet, self._row, self._weight, self._seller = fleet, row, weight, seller
        self._consumers = Consumers(fleet)
        self._replies = replies = AnyOwner(ZonalHour(fleet.with_consumers(), row))
        others = np.delete(replies.by_genco, seller, 0)
        self._rivals = rivals = np.vstack([others, replies.market.competitive]).max(0)[None]
        self.least_payment = self._cost(rivals)[0]
        self.extra_without_sale = self._extra(np.maximum(replies.by_genco[seller], rivals))[0]
        owned = (replies.market.hour.owner == seller) & fleet.strategic[seller]
        self.may_have_extra = replies.can_exceed(owned[None], rivals)[0]

    def extra_after(self, kept: Flags) -> Floats:
        """Return the extra after each sale, given [sale, the seller's block] what it keeps."""
        fleet, hour, rows = self._fleet, self._replies.market.hour, (len(kept), 1)
        firms = np.zeros((len(kept), len(hour.owner)), bool)
        firms[:, hour.owner == self._seller] = kept
        # A unit that is sold takes its share of the contract along.
        contract = np.tile(hour.contract[self._seller], rows)
        covered = fleet.covered[self._row]
        has_share = (fleet.owner == self._seller) & ((fleet.share_sold > 0) | (covered > 0))
        for zone in np.unique(fleet.zone[has_share]):
            blocks = np.flatnonzero(has_share & (fleet.zone == zone))
            sold = np.where(firms[:, blocks], 0, hour.capacity[blocks])
            contract[:, zone] -= (
                fleet.sold_forward(sold, blocks) + ~firms[:, blocks] @ covered[blocks]
            )
        return self._extra(self._replies.highest(firms, contract, np.tile(self._rivals, rows)))

    def _extra(self, levels: Integers) -> Floats:
        extra: Floats = self._cost(levels) - self.least_payment
        return extra

    def _cost(self, levels: Integers) -> Floats:
        cost: Floats = self._consumers.cost(self._replies.market.prices[levels], self._row).sum(1)
        return cost * self._weight


class ZonalSales(Sales):
    """The hours with the largest extra come first, so that most packages fail after a few."""

    batch = 12
    monotone = False

    def __init__(self, periods: Iterable[tuple[Fleet, Floats]], seller: Seller) -> None:
        self._seller, self._least_payment, self._hours = seller, 0.0, list[_Hour]()
        for fleet, weights in periods:
            for row, weight in enumerate(weights):
                hour = _Hour(fleet, row, weight, seller.genco)
                self._least_payment += hour.least_payment
                if hour.may_have_extra:
                    self._hours.append(hour)
        self._hours.sort(key=lambda hour: -hour.extra_without_sale)

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        paid = np.full(len(packages), self._least_payment)
        kept = np.array([self._seller.keeps(package) for package in packages])
        for hour in self._hours:
            checkpoint()
            undecided = np.flatnonzero(paid <= beyond)
            if not len(undecided):
                break
            paid[undecided] += hour.extra_after(kept[undecided])
        return list(paid.tolist())
