"""`verify` checks against a case with the rounding that `solve` reports."""

from dataclasses import replace
from fractions import Fraction

from msgspec import structs

from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hour_scale import scale_of
from cpmarket.fleet.network import Line, Zone
from cpmarket.fleet.plants import Block, Genco


def as_solved(case: PoolCase, notes: list[str]) -> PoolCase:
    """Round a case without hours to its scale, and add to the notes what was rounded."""
    scale = scale_of(case)
    if not scale.notes:
        return case
    notes += scale.notes

    def price(value: Fraction) -> Fraction:
        """A price above the cap stays above it."""
        steps = scale.to_price(value)
        above = scale.to_price(case.price_cap) + 1 if value > case.price_cap else steps
        return Fraction(max(steps, above), scale.per_price)

    def mw(value: Fraction) -> Fraction:
        return Fraction(scale.to_quantity(value), scale.per_quantity)

    def block(of: Block) -> Block:
        return structs.replace(of.resized(mw), cost=price(of.cost))

    def genco(of: Genco) -> Genco:
        parts = tuple((zone, mw(sold)) for zone, sold in of.contract_zones)
        total = sum((sold for _, sold in parts), Fraction(0)) or mw(of.contract)
        return replace(
            of, blocks=tuple(map(block, of.blocks)), contract=total, contract_zones=parts
        )

    def line(of: Line) -> Line:
        limits = of.capacity, of.reverse_capacity
        forward, back = (None if limit is None else mw(limit) for limit in limits)
        return of._replace(capacity=forward, reverse_capacity=back)

    zones = tuple(Zone(zone.name, mw(zone.demand), mw(zone.imports)) for zone in case.zones)
    network = case.network
    if network:
        network = replace(network, zones=zones, lines=tuple(map(line, network.lines)))
    return replace(
        case,
        gencos=tuple(map(genco, case.gencos)),
        demand=sum((zone.demand for zone in zones), Fraction(0)),
        imports=sum((zone.imports for zone in zones), Fraction(0)),
        demand_bids=tuple(
            structs.replace(bid, price=price(bid.price), quantity=mw(size), share=None)
            for bid, size in zip(case.bids, case.bid_quantities(), strict=True)
        ),
        elasticity=None,
        reference_price=None,
        price_cap=price(case.price_cap),
        price_floor=None if case.price_floor is None else price(case.price_floor),
        network=network,
        study_scale=scale._replace(notes=()),
        hour=case.hour or "",  # as in an opened hour, bids may be rounded up past demand
    )
