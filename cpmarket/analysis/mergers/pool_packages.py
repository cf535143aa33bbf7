"""What a pool's highest prices cost consumers, for any package that the merged firm sells."""

from collections.abc import Sequence

import numpy as np

from cpmarket.analysis.mergers.best_prices import Holding, PriceLevels, best_levels
from cpmarket.analysis.mergers.packages import SellingFirm
from cpmarket.analysis.mergers.periods import Period, periods_of
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.search.stopping import checkpoint

REMEMBERED = 2**22  # packages × hours whose prices are kept, as bounds for the next packages


class _Stretch:
    """The hours of a period in which a sale can change the highest price."""

    def __init__(self, period: Period, genco: int) -> None:
        levels, fleet = PriceLevels(period.fleet), period.fleet
        market, blocks = levels.market, np.flatnonzero(fleet.owner == genco)
        best, every = best_levels(levels), np.arange(len(period.weights))
        self.follows = bool(fleet.share_sold[blocks].any())  # a sale shrinks its contract too
        high = best[:, genco].copy()
        if self.follows and fleet.strategic[genco]:
            high = levels.reach(every, market.capacity[:, blocks].sum(1) + market.hair[:, genco])
        best[:, genco] = 0

        # Two rivals hold the edge price whatever is sold. One holds it together with the seller.
        holds = levels.holding_gencos()
        partners = holds.sum(1) - holds[:, genco]
        holders = levels.holders(blocks) & (partners == 1)[:, None]
        rivals, high = np.maximum(best.max(1), partners > 1), np.maximum(high, holders.any(1))

        self._period, self._blocks = period, blocks
        self._hours = hours = every[high > rivals]
        self.rivals, self.high, self._holders = rivals[hours], high[hours], holders[hours]
        self.own = Holding(levels, blocks, hours)
        self._available = fleet.capacity[hours[:, None], blocks]
        self._fixed = market.fixed[hours[:, None], blocks]
        sold_in_shares = fleet.sold_forward(self._available, blocks)
        self._contract_in_mw = fleet.contract[hours, genco, 0] - sold_in_shares

        self.base = float(self._cost(levels.price[levels.first + rivals], every).sum())
        self._at_rivals = self._cost(self.own.price(self.rivals), hours)
        self.capped_until = _capped_until(levels, blocks, hours, market.contract[hours, genco])
        self.at_cap: Floats = self._cost(np.full(len(hours), fleet.cap), hours) - self._at_rivals

    def highest(self, kept: Flags, low: Integers, high: Integers) -> Integers:
        """Return the level of the highest price, which is known to lie from `low` to `high`."""
        checkpoint()
        rows, highest = np.flatnonzero(low < high), low.copy()
        contract = self._contract_in_mw[rows]
        if self.follows:
            contract += self._period.fleet.sold_forward(self._available[rows] * kept, self._blocks)
        if self._fixed.any():
            contract -= self._fixed[rows] @ kept
        low = low[rows]
        least = low * (low > self.rivals[rows])  # else its best price may be below its rivals'
        best = self.own.best_between(rows, contract, least, high[rows], kept)
        highest[rows] = np.maximum(np.maximum(low, best), self._holders[rows] @ kept)
        return highest

    def payment(self, highest: Integers) -> float:
        cost = self._cost(self.own.price(highest), self._hours)
        return self.base + float((cost - self._at_rivals).sum())

    def _cost(self, prices: Integers, hours: Integers) -> Floats:
        return self._period.cost(prices[:, None], hours)


def _capped_until(
    levels: PriceLevels, blocks: Integers, hours: Integers, contract: Integers
) -> Integers:
    """[hour]: whichever units it sells, the Genco sets the cap until it has sold this much.

    The cap earns (cap − p) × (output − contract) more than a lower price p, less the margin at p
    on the output that it gives up. That output is at most the capacity that costs p or more, and
    its margin at most p less the Genco's lowest cost.
    """
    market, cap = levels.market, levels.market.fleet.cap
    cost, capacity = market.fleet.cost[hours], market.capacity[hours]
    order = np.argsort(levels.rank[hours], axis=1)[:, ::-1]
    price, size = (np.take_along_axis(of, order, 1) for of in (cost, capacity * (cost < cap)))
    margin = np.maximum(price - cost[:, blocks].min(1, initial=cap)[:, None], 0)
    settable = (price >= levels.price[levels.first[hours], None]) & (price < cap)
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
        self.monotone = not any(each.follows for each in self._stretches)
        self._low = np.concatenate([each.rivals for each in self._stretches])
        self._high = np.concatenate([each.high for each in self._stretches])
        self._ends = np.cumsum([len(each.rivals) for each in self._stretches])[:-1]
        self._known: dict[int, Integers] = {}  # the one that was used last comes last

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        return list(map(self._payment, packages))

    def _payment(self, package: int) -> float:
        low, high = self._low, self._high
        for other, highest in self._known.items():
            if other & package == package:
                low = np.maximum(low, highest)
            elif other & package == other:
                high = np.minimum(high, highest)
        kept = self._seller.keeps(package)
        parts = zip(
            self._stretches, np.split(low, self._ends), np.split(high, self._ends), strict=True
        )
        found = [stretch.highest(kept, low, high) for stretch, low, high in parts]
        if self.monotone:
            self._known.pop(package, None)
            self._known[package] = np.concatenate(found)
            if len(self._known) > min(256, REMEMBERED // max(1, len(low))):
                del self._known[next(iter(self._known))]
        return sum(map(_Stretch.payment, self._stretches, found))

    def least_sale(self, payment: float) -> int:
        """Hours at the cap alone cost too much, until enough is sold that they may leave it."""
        until = np.concatenate([each.capped_until for each in self._stretches])
        order = np.argsort(-until)
        paid = np.concatenate([each.at_cap for each in self._stretches])[order].cumsum()
        too_much = paid + sum(each.base for each in self._stretches) > payment
        return int(until[order][too_much].max(initial=0))
