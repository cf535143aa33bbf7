"""The payment in a pool, for any package that the merged firm sells."""

from collections.abc import Sequence

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaled import rounded_up
from cpmarket.mergers.best_prices import Holding, Ladder, best_rungs
from cpmarket.mergers.packages import SellingFirm
from cpmarket.mergers.periods import Period, periods_of

REMEMBERED = 2**22  # packages × hours whose prices are kept, as bounds for the next packages


class _Stretch:
    """The hours of a period in which a sale can change the highest price."""

    def __init__(self, period: Period, genco: int) -> None:
        ladder, fleet = Ladder(period.fleet), period.fleet
        market, blocks = ladder.market, np.flatnonzero(fleet.owner == genco)
        best, every = best_rungs(ladder), np.arange(len(period.weights))
        self.share = float(np.nan_to_num(fleet.contract_share[genco]))  # 0: a contract in MW
        high = best[:, genco].copy()
        if self.share and fleet.strategic[genco]:
            high = ladder.reach(every, market.capacity[:, blocks].sum(1) + market.hair[:, genco])
        best[:, genco] = 0
        rivals = best.max(1)
        self.base = period.payment(ladder.price[ladder.first + rivals][:, None])

        hours = every[high > rivals]
        self.rivals, self.high = rivals[hours], high[hours]
        self.own = Holding(ladder, blocks, hours)
        self.weight: Floats = period.energy[hours, 0] / fleet.scale.per_price
        self._contract = fleet.contract[hours, genco, 0]
        self._available = fleet.capacity[hours[:, None], blocks]
        self._fixed = market.fixed[hours[:, None], blocks]
        self.capped_until = _capped_until(ladder, blocks, hours, market.contract[hours, genco])
        self.at_cap: Floats = self.weight * (fleet.cap - self.own.price(self.rivals))

    def highest(self, kept: Flags, low: Integers, high: Integers) -> Integers:
        """The rung of the highest price, which is known to lie from `low` to `high`."""
        rows, rungs = np.flatnonzero(low < high), low.copy()
        contract = self._contract[rows]
        if self.share:
            contract = rounded_up(self._available[rows] @ kept * self.share)
        if self._fixed.any():
            contract = contract - self._fixed[rows] @ kept
        low = low[rows]
        least = low * (low > self.rivals[rows])  # else its best price may be below its rivals'
        rungs[rows] = np.maximum(
            low, self.own.best_between(rows, contract, least, high[rows], kept)
        )
        return rungs

    def payment(self, rungs: Integers) -> float:
        return self.base + float(
            self.weight @ (self.own.price(rungs) - self.own.price(self.rivals))
        )


def _capped_until(
    ladder: Ladder, blocks: Integers, hours: Integers, contract: Integers
) -> Integers:
    """[hour]: whichever units it sells, the Genco sets the cap until it has sold this much.

    The cap earns (cap − p) × (output − contract) more than a lower price p, less the margin at p
    on the output that it gives up. That output is at most the capacity that costs p or more, and
    its margin at most p less the Genco's lowest cost.
    """
    market, cap = ladder.market, ladder.market.fleet.cap
    cost, capacity = market.fleet.cost[hours], market.capacity[hours]
    order = np.argsort(ladder.rank[hours], axis=1)[:, ::-1]
    price, size = (np.take_along_axis(of, order, 1) for of in (cost, capacity * (cost < cap)))
    margin = np.maximum(price - cost[:, blocks].min(1, initial=cap)[:, None], 0)
    settable = (price >= ladder.price[ladder.first[hours], None]) & (price < cap)
    needed = (margin * settable * size.cumsum(1) // np.maximum(cap - price, 1)).max(1) + 1
    output = capacity[:, blocks].sum(1, where=cost[:, blocks] < cap)
    output -= size.sum(1) - market.demand[hours]
    room: Integers = np.minimum(output, output - contract - needed)
    return room


class PoolPackages:
    """Where selling more never raises a price, earlier packages bound the prices of the next."""

    batch = 1

    def __init__(self, case: PoolCase, seller: SellingFirm) -> None:
        self._seller = seller
        self._stretches = [_Stretch(period, seller.genco) for period in periods_of(case)]
        self._ordered = not any(each.share for each in self._stretches)
        self.monotone = self._ordered and all((s.weight >= 0).all() for s in self._stretches)
        self._low = np.concatenate([each.rivals for each in self._stretches])
        self._high = np.concatenate([each.high for each in self._stretches])
        self._ends = np.cumsum([len(each.rivals) for each in self._stretches])[:-1]
        self._known: dict[int, Integers] = {}  # the one that was used last comes last

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        return list(map(self._payment, packages))

    def _payment(self, package: int) -> float:
        low, high = self._low, self._high
        for other, rungs in self._known.items():
            if other & package == package:
                low = np.maximum(low, rungs)
            elif other & package == other:
                high = np.minimum(high, rungs)
        kept = self._seller.keeps(package)
        parts = zip(
            self._stretches, np.split(low, self._ends), np.split(high, self._ends), strict=True
        )
        found = [stretch.highest(kept, low, high) for stretch, low, high in parts]
        if self._ordered:
            self._known.pop(package, None)
            self._known[package] = np.concatenate(found)
            if len(self._known) > min(256, REMEMBERED // max(1, len(low))):
                del self._known[next(iter(self._known))]
        return sum(map(_Stretch.payment, self._stretches, found))

    def least_sale(self, payment: float) -> int:
        """Hours at the cap alone cost too much, until enough is sold that they may leave it."""
        if any((each.weight < 0).any() for each in self._stretches):
            return 0
        until = np.concatenate([each.capped_until for each in self._stretches])
        order = np.argsort(-until)
        paid = np.concatenate([each.at_cap for each in self._stretches])[order].cumsum()
        too_much = paid + sum(each.base for each in self._stretches) > payment
        return int(until[order][too_much].max(initial=0))
