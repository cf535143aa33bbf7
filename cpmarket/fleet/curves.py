"""A chart draws a fleet's offers as steps."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat

from cpmarket.core.offers import Offer
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.demand import ExportBid
from cpmarket.fleet.network import Zone


def steps_of(
    case: PoolCase,
    raised: Iterable[Offer] = (),
    fixed: Sequence[float] = (),
    zone: Zone | None = None,
) -> Iterator[tuple[float, float, str]]:
    """Yield the price, MW and owner of all that can meet demand, at cost unless it is raised.

    Imports, and each block's `fixed` MW, come at any price, so they are drawn at the floor.
    With a `zone`, only what lies there.
    """
    offers = {(offer.genco, offer.block): offer.price for offer in raised}
    floor, runs = float(case.floor), chain(fixed, repeat(0.0))
    yield floor, max(0.0, _least_imports(case, zone)), "Imports"
    for genco in case.gencos:
        for (number, block), mw in zip(enumerate(genco.blocks, 1), runs, strict=False):
            if zone and block.zone != zone.name:
                continue
            who = f"{genco.name} ({block.unit})" if block.unit else genco.name
            yield floor, mw, f"minimum of {who}"
            if block.cost <= case.price_cap:
                price = offers.get((genco.name, number), float(block.cost))
                yield price, round(float(block.capacity) - mw, 9), who
    for bid, size in zip(case.bids, case.bid_quantities(), strict=True):
        if bid.price <= case.price_cap and (not zone or bid.zone == zone.name):
            who = "the import curve" if isinstance(bid, ExportBid) else "a demand bid"
            yield float(bid.price), float(size), who


def demand_of(case: PoolCase, zone: Zone | None = None) -> float:
    """Return what those steps have to meet, which includes exports."""
    return float(case.home_demand(zone)) + max(0.0, -_least_imports(case, zone))


def _least_imports(case: PoolCase, zone: Zone | None) -> float:
    """Return the net imports that come at any price. The steps of an import curve add to them."""
    market = zone or case
    return float(market.imports - market.demand + case.home_demand(zone))
