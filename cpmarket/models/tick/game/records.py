"""A record of the tick game works out its figures and offers when they are read."""

from functools import lru_cache

from cpmarket.core.offers import Offer
from cpmarket.families.finite.result import Figures
from cpmarket.families.finite.settlement import Settlement
from cpmarket.fleet.scaled import CONSUMERS
from cpmarket.models.tick.game.contest import Dispatch
from cpmarket.models.tick.game.market import TickMarket
from cpmarket.models.tick.game.profiles import Ticks
from cpmarket.models.tick.result import TickEquilibrium

TickProfile = Dispatch | Ticks  # a dispatch stands for the lowest offers that support it


@lru_cache(maxsize=1)  # a record's figures and its offers are mostly read one after the other
def _scaled_offers(profile: TickProfile, tick: int) -> list[int]:
    offers = profile.offers() if isinstance(profile, Dispatch) else profile
    return [offer * tick for offer in offers]


class TickRecords:
    def __init__(self, market: TickMarket) -> None:
        self._market, case = market, market.case
        names = [genco.name for genco in case.gencos]
        in_case = {name: place for place, name in enumerate([*names, CONSUMERS])}
        owners = [in_case[market.names[block.genco]] for block in market.blocks]
        self.settlement = Settlement(
            names,
            [(at, b.true_cost, b.capacity) for at, b in zip(owners, market.blocks, strict=True)],
            market.demand + market.imports,
            market.cap * market.tick,
            case.pricing,
            market.scale,
            lowest_offer=min(market.floors, default=0) * market.tick,
            imports=market.imports,
            price_floor=market.price_floor,
            charging=[
                rank
                for rank, block in enumerate(market.blocks)
                if owners[rank] == len(names) and case.bids[block.number - 1].passed_on
            ],
        )
        self._in_case_order = sorted(
            (owners[rank], block.number, rank, block.cost, block.capacity)
            for rank, block in enumerate(market.blocks)
            if owners[rank] < len(names)
        )
        self._readers = (self._figures, self._offers)

    def record(self, price: int, profile: TickProfile) -> TickEquilibrium[TickProfile]:
        return TickEquilibrium(self._market.scale.price(price), profile, *self._readers)

    def _figures(self, profile: TickProfile) -> Figures:
        return self.settlement.figures(_scaled_offers(profile, self._market.tick))

    def _offers(self, profile: TickProfile) -> list[Offer]:
        scale, offers, prices = self._market.scale, [], _scaled_offers(profile, self._market.tick)
        for genco, number, rank, cost, capacity in self._in_case_order:
            if prices[rank] > cost:
                amounts = scale.quantity(capacity), scale.price(cost), scale.price(prices[rank])
                owner = self._market.case.gencos[genco]
                offers.append(Offer(owner.name, number, *amounts).of(owner.blocks[number - 1].unit))
        return offers
