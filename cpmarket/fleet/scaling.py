"""A case is turned into the arrays of a `Fleet` here."""

from fractions import Fraction
from operator import attrgetter

import numpy as np

from cpmarket.core.numbers import ZERO
from cpmarket.core.scale import Scale
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.cover import CoveredPlant, covered_plant
from cpmarket.fleet.demand import ChargingBid
from cpmarket.fleet.hour_scale import scale_of
from cpmarket.fleet.import_curve import ScaledCurve
from cpmarket.fleet.plants import QUANTITIES
from cpmarket.fleet.scaled import UNLIMITED, Bids, Fleet, Lines


def fleet_of(case: PoolCase, scale: Scale | None = None) -> Fleet:
    """Return a fleet of one row. With hours it has nameplate figures, on a scale that fits all."""
    if scale is None and case.hours is not None:
        from cpmarket.fleet.study_scale import scale_of_hours

        scale = scale_of_hours(case, case.hours)
    scale = scale or scale_of(case)
    blocks, mw, cap = case.blocks, scale.to_quantity, scale.to_price(case.price_cap)
    place = {zone.name or None: at for at, zone in enumerate(case.zones)}
    # A study's costs are rounded as floats, like the series that may replace them.
    price = scale.to_price if case.hours is None else lambda of: round(float(of) * scale.per_price)
    cost = [price(block.cost) for block in blocks]
    sizes = {
        key: [0 if size is ZERO else mw(size) for size in map(attrgetter(key), blocks)]
        for key in QUANTITIES
    }
    for index, block in enumerate(blocks):
        if case.hours is not None and block.unit in case.hours.costs:
            cost[index] = 0  # the series replaces it, so the scale need not fit it
        elif cost[index] >= cap and block.cost > case.price_cap:
            cost[index] = max(cost[index] if block.must_run else 0, cap + 1)
            if case.hours is None and not block.must_run:  # the scale has left no room for it
                for column in sizes.values():
                    column[index] = 0

    contract = np.zeros((1, len(case.gencos), len(place)), np.int64)
    for index, genco in enumerate(case.gencos):
        if genco.contract and case.share_of(genco) is None:
            for zone, sold in genco.contract_zones or [("", genco.contract)]:
                contract[0, index, place[zone or None]] += mw(sold)
    shares = [share for genco in case.gencos for share in case.shares_sold(genco)]
    cover: tuple[CoveredPlant, ...] = ()
    if case.hours is not None and case.has_cover:
        from cpmarket.fleet.study_scale import cover_step

        cover = covered_plant(case, cover_step(case, case.hours, scale))
    bids, curves = _bids(case, scale, place)
    lowest = min(0, *cost, *bids.price[0].tolist())
    return Fleet(
        scale=scale,
        gencos=tuple(genco.name for genco in case.gencos),
        strategic=np.array([genco.strategic for genco in case.gencos]),
        owner=np.repeat(np.arange(len(case.gencos)), [len(g.blocks) for g in case.gencos]),
        units=tuple(block.unit for block in blocks),
        zone=np.array([place[block.zone] for block in blocks]),
        **{key: np.array([column], np.int64) for key, column in sizes.items()},
        cost=np.array([cost], np.int64),
        contract=contract,
        share_sold=np.array([0.0 if share is ZERO else float(share) for share in shares]),
        cover=cover,
        covered=np.zeros((1, len(blocks)), np.int64),
        zones=tuple(zone.name for zone in case.zones),
        demand=np.array([[mw(zone.demand) for zone in case.zones]]),
        charging=np.zeros((1, len(place)), np.int64),
        imports=np.array([[mw(zone.imports) for zone in case.zones]]),
        curves=curves,
        bids=bids,
        lines=_lines(case, scale, place),
        cap=cap,
        floor=np.array([lowest if case.price_floor is None else scale.to_price(case.price_floor)]),
        floor_is_stated=case.price_floor is not None,
        mitigation=case.mitigation,
    )


def _bids(
    case: PoolCase, scale: Scale, place: dict[str | None, int]
) -> tuple[Bids, tuple[ScaledCurve, ...]]:
    """Return the bids, and the import curves whose steps are the last of them."""
    cap, bids, curves = case.price_cap, list(case.bids), []
    sizes = [bid.quantity or ZERO for bid in bids] if case.hours else case.bid_quantities()
    zones = {block.unit: block.zone for block in case.blocks} if case.storage else {}
    bids += (ChargingBid(ZERO, zone=zones[each.unit], unit=each.unit) for each in case.storage)
    for curve in case.import_curves:
        first = len(bids)
        bids += curve.bids(case.price_floor)
        most = scale.to_quantity(curve.most)
        curves.append(ScaledCurve(place[curve.zone], most, slice(first, len(bids))))
    sizes += [bid.quantity or ZERO for bid in bids[len(sizes) :]]
    prices = [scale.to_price(min(bid.price, cap)) + (bid.price > cap) for bid in bids]
    scaled = Bids(
        units=tuple(bid.unit for bid in bids),
        zone=np.array([place[bid.zone] for bid in bids], np.int64),
        passed_on=np.array([bid.passed_on for bid in bids], bool),
        share=np.array([float(bid.share or 0) for bid in bids], np.float64),
        price=np.array([prices], np.int64),
        quantity=np.array([list(map(scale.to_quantity, sizes))], np.int64),
    )
    return scaled, tuple(curves)


def _lines(case: PoolCase, scale: Scale, place: dict[str | None, int]) -> Lines:
    def limit(mw: Fraction | None) -> int:
        return UNLIMITED if mw is None else min(scale.to_quantity(mw), UNLIMITED)

    lines = case.network.lines if case.network else ()
    return Lines(
        names=tuple(line.name for line in lines),
        start=np.array([place[line.start] for line in lines], np.int64),
        end=np.array([place[line.end] for line in lines], np.int64),
        capacity=np.array([[limit(line.capacity) for line in lines]], np.int64),
        reverse_capacity=np.array([[limit(line.reverse_capacity) for line in lines]], np.int64),
    )
