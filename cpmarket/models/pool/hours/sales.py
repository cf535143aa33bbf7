"""This finds what a pool's highest prices cost consumers after a Genco has sold any package.

A sale to price takers changes only the seller's best price. So in each hour the highest price lies
between what its rivals bring about and what it can reach, and only hours with such room are tried.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.ownership import Sales, Seller
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.hours.best_prices import EDGE, OwnedBlocks, PriceLevels, best_levels
from cpmarket.search.stopping import checkpoint


class _Period:
    """This keeps the hours of one period in which a sale can change the highest price."""

    def __init__(self, fleet: Fleet, weights: Floats, seller: int) -> None:
        self._fleet, self._weights, self._consumers = fleet, weights, Consumers(fleet)
        self._blocks = blocks = np.flatnonzero(fleet.owner == seller)
        levels = PriceLevels(fleet)
        market, best = levels.market, best_levels(levels)

        # A sale raises no best price, unless it also shrinks a contract that follows the plant.
        self.contract_shrinks = bool(
            fleet.share_sold[blocks].any() or fleet.covered[:, blocks].any()
        )
        high = best[:, seller].copy()
        if self.contract_shrinks and fleet.strategic[seller]:
            size = market.capacity[:, blocks].sum(1) + market.hair[:, seller]
            high = levels.reach(levels.hours, size)
        best[:, seller] = 0

        # Two rivals hold the edge price whatever is sold. One holds it together with the seller.
        rivals_on_edge = np.delete(levels.edge_gencos(), seller, axis=1).sum(1)
        keeps_edge = levels.edge_blocks(blocks) & (rivals_on_edge == 1)[:, None]
        low = np.maximum(best.max(1), np.where(rivals_on_edge > 1, EDGE, 0))
        high = np.maximum(high, np.where(keeps_edge.any(1), EDGE, 0))

        self._hours = hours = np.flatnonzero(high > low)
        self._low, self._high, self._keeps_edge = low[hours], high[hours], keeps_edge[hours]
        self._own = OwnedBlocks(levels, blocks, hours)
        self._available = fleet.capacity[hours[:, None], blocks]
        self._fixed = market.fixed[hours[:, None], blocks]
        self._covered = fleet.covered[hours[:, None], blocks]
        sold_in_shares = fleet.sold_forward(self._available, blocks) + self._covered.sum(1)
        self._contract_in_mw = fleet.contract[hours, seller, 0] - sold_in_shares

        paid_at_low = self._cost(levels.price_at(levels.hours, low), levels.hours)
        self.least_payment, self._paid_at_low = float(paid_at_low.sum()), paid_at_low[hours]
        self.extra_at_cap = self._cost(np.full(len(hours), fleet.cap), hours) - self._paid_at_low
        self.sale_to_leave_cap = _sale_to_leave_cap(levels, blocks, hours, seller)

    def payment(self, kept: Flags) -> float:
        """Return the payment of the whole period if the seller keeps only these of its blocks."""
        checkpoint()
        sold_in_shares = self._fleet.sold_forward(self._available * kept, self._blocks)
        contract = self._contract_in_mw + sold_in_shares + (self._covered - self._fixed) @ kept
        best = self._own.best_up_to(self._high, contract, kept)
        edge = np.where(self._keeps_edge @ kept, EDGE, 0)
        highest = np.maximum(np.maximum(self._low, best), edge)
        paid = self._cost(self._own.price_at(highest), self._hours)
        return self.least_payment + float((paid - self._paid_at_low).sum())

    def _cost(self, prices: Integers, hours: Integers) -> Floats:
        return self._consumers.cost(prices[:, None], hours)[:, 0] * self._weights[hours]


def _sale_to_leave_cap(
    levels: PriceLevels, blocks: Integers, hours: Integers, seller: int
) -> Integers:
    """Return for each hour the MW below which the seller sets the cap, whichever units it sells.

    The cap earns (cap − p) × (output − contract) more than a lower price p, less the margin at p
    on the output that it gives up. That output is at most the capacity that costs p or more, and
    its margin at most p less the seller's lowest cost. So the cap pays best while the output at
    the cap, less the contract, is large enough. Each MW sold takes at most one MW from that.
    """
    market, cap = levels.market, levels.market.fleet.cap
    cost = market.fleet.cost[hours]
    capacity = np.where(cost < cap, market.capacity[hours], 0)
    slack = capacity.sum(1) - market.demand[hours]
    output_at_cap = capacity[:, blocks].sum(1) - slack

    dearest_first = np.argsort(levels.rank[hours], axis=1)[:, ::-1]
    price = np.take_along_axis(cost, dearest_first, 1)
    given_up = np.take_along_axis(capacity, dearest_first, 1).cumsum(1)
    margin = np.maximum(price - cost[:, blocks].min(1, initial=cap)[:, None], 0)
    settable = (price >= levels.price_at(hours, 0)[:, None]) & (price < cap)
    large_enough = (margin * settable * given_up // np.maximum(cap - price, 1)).max(1) + 1
    to_spare = output_at_cap - market.contract[hours, seller] - large_enough
    sale: Integers = np.minimum(output_at_cap, to_spare)
    return sale


class PoolSales(Sales):
    batch = 1

    def __init__(self, periods: Iterable[tuple[Fleet, Floats]], seller: Seller) -> None:
        self._seller = seller
        self._periods = [_Period(fleet, weights, seller.genco) for fleet, weights in periods]
        self.monotone = not any(period.contract_shrinks for period in self._periods)

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        keeps = map(self._seller.keeps, packages)
        return [sum(period.payment(kept) for period in self._periods) for kept in keeps]

    def least_sale(self, payment: float) -> int:
        """Return the MW below which the hours that stay at the cap cost too much by themselves."""
        sale = np.concatenate([period.sale_to_leave_cap for period in self._periods])
        extra = np.concatenate([period.extra_at_cap for period in self._periods])
        last_to_leave = np.argsort(-sale)
        paid = extra[last_to_leave].cumsum() + sum(each.least_payment for each in self._periods)
        return int(sale[last_to_leave][paid > payment].max(initial=0))
