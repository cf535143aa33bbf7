"""From profiles to the records of a result."""

from collections.abc import Sequence
from functools import lru_cache

from cpmarket.core.offers import Offer
from cpmarket.finite.result import Figures
from cpmarket.finite.settlement import Capacity, Settlement
from cpmarket.models.tick.game.contest import Dispatch
from cpmarket.models.tick.game.market import TickMarket
from cpmarket.models.tick.result import TickEquilibrium

TickProfile = (
    Dispatch | tuple[int, ...]
)  # the lowest offers that support a dispatch, or any, by rank


class TickRecords:
    def __init__(self, market: TickMarket) -> None:
        self._market = market
        self._names = [genco.name for genco in market.case.gencos]
        self._settlement = Settlement(
            self._names,
            [Capacity(block.genco, block.cost, block.capacity) for block in market.blocks],
            demand=market.demand,
            cap=market.cap * market.tick,
            pricing=market.case.pricing,
            scale=market.scale,
        )
        self.competitive = self._settlement.competitive
        self._in_case_order = sorted(
            enumerate(market.blocks), key=lambda ranked: (ranked[1].genco, ranked[1].number)
        )
        # A record's figures and its offers are mostly read one after the other.
        self._prices = lru_cache(maxsize=1)(self._scaled_offers)
        self._readers = (self._figures, self._offers)

    def record(self, price: int, profile: TickProfile) -> TickEquilibrium[TickProfile]:
        market = self._market
        return TickEquilibrium(market.scale.price(price * market.tick), profile, *self._readers)

    def _scaled_offers(self, profile: TickProfile) -> Sequence[int]:
        offers = profile.offers() if isinstance(profile, Dispatch) else profile
        return [offer * self._market.tick for offer in offers]

    def _figures(self, profile: TickProfile) -> Figures:
        return self._settlement.figures(self._prices(profile))

    def _offers(self, profile: TickProfile) -> list[Offer]:
        scale, prices = self._market.scale, self._prices(profile)
        return [
            Offer(
                self._names[block.genco],
                block.number,
                scale.quantity(block.capacity),
                scale.price(block.cost),
                scale.price(prices[rank]),
            )
            for rank, block in self._in_case_order
            if prices[rank] > block.cost
        ]
