"""A fleet's offers as the steps of a chart."""

from collections.abc import Iterable, Iterator

from cpmarket.core.offers import Offer
from cpmarket.fleet.case import PoolCase


def steps_of(case: PoolCase, raised: Iterable[Offer] = ()) -> Iterator[tuple[float, float, str]]:
    """Price, MW and owner of each block that is offered: at cost, unless it is raised."""
    offers = {(offer.genco, offer.block): offer.price for offer in raised}
    for genco in case.gencos:
        for number, block in enumerate(genco.blocks, 1):
            if block.cost <= case.price_cap:
                who = f"{genco.name} ({block.unit})" if block.unit else genco.name
                price = offers.get((genco.name, number), float(block.cost))
                yield price, float(block.capacity), who
