"""Rows of offers become an offer for each block, held to the rules of the market."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import msgspec
from msgspec import UNSET, UnsetType

from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.figures import differences
from cpmarket.core.numbers import ZERO, plain
from cpmarket.core.offers import Offer, OfferRow
from cpmarket.core.scale import Scale
from cpmarket.fleet.auctioneer import Auctioneer, Plant
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hour_scale import scale_of
from cpmarket.fleet.plants import Block, Genco

Offers = dict[str, dict[int, Fraction]]  # Genco → block, counted from 0 → price; the rest at cost


class SavedOffer(msgspec.Struct):
    genco: str
    block: int
    price: Fraction
    capacity: float | UnsetType = UNSET  # these two may be left out, but are never null
    cost: float | UnsetType = UNSET


def auctioneer(case: PoolCase, fixed: Callable[[Block], Fraction] = lambda _: ZERO) -> Auctioneer:
    """Set up `clear` for the pool, or the tick game, where an unnamed block asks a whole tick."""

    def usual(cost: Fraction) -> Fraction:
        return cost + -cost % case.tick if case.tick else cost

    plants = [
        Plant(genco.name, number, b.unit, b.cost, b.capacity, usual(b.cost), fixed(b))
        for genco in case.gencos
        for number, b in enumerate(genco.blocks, 1)
    ]
    if case.tick:  # the tick game's priority among equal offers of equal cost
        plants.sort(key=lambda plant: (-plant.capacity, plant.genco, plant.unit or ""))
    for bid, mw in zip(case.bids, case.bid_quantities(), strict=True):
        if bid.price <= case.price_cap:  # a higher one is never curtailed
            on_the_tick = bid.price - bid.price % case.tick if case.tick else bid.price
            plants.append(Plant("", 0, None, bid.price, mw, on_the_tick, passed_on=bid.passed_on))
    return Auctioneer(
        case=case,
        gencos=[genco.name for genco in case.gencos],
        plants=plants,
        demand=case.demand,
        imports=case.imports,
        floor=min(case.floor, case.price_cap),
        floor_is_stated=case.stated_floor is not None,
        pro_rata=case.tick is None,
        contracts={genco.name: genco.contract for genco in case.gencos},
    )


def by_block(case: PoolCase, rows: Sequence[OfferRow]) -> list[OfferRow]:
    """Return the rows as a game's rules take them: each names a whole block by its number."""
    if all(row.genco and row.unit is None and row.quantity is None for row in rows):
        return list(rows)
    market, whole = auctioneer(case), []
    for row in rows:
        with within(place=row.place):
            named = () if row.price is None else market.named_by(row)
            plants = [market.plants[at] for at in named]
            if row.quantity not in (None, sum(plant.capacity for plant in plants)):
                cause = "offers a part of its capacity, which only `audit` and `clear` take"
                raise CaseError(f"{cause}, and on zones only with a column 'time'")
        whole += [row._replace(genco=plant.genco, block=plant.block) for plant in plants] or [row]
    return whole


def offers_of(case: PoolCase, rows: Sequence[OfferRow]) -> Offers:
    """Refuse a row for an unknown block, and one for a block that has a row already."""
    gencos = case.genco_named
    offers: Offers = {}
    for row in rows:
        require_among(row.genco, gencos, row.place, "Genco")
        if row.block is None or row.price is None:
            raise CaseError("expected the columns genco, block and price", row.place)
        name, count = quoted(row.genco), len(gencos[row.genco].blocks)
        if not 1 <= row.block <= count:
            cause = f"expected a block of {name} from 1 to {count}, got {row.block}"
            raise CaseError(cause, row.place)
        if row.block - 1 in offers.setdefault(row.genco, {}):
            raise CaseError(f"block {row.block} of {name} is offered twice", row.place)
        offers[row.genco][row.block - 1] = row.price
    return offers


def lawful_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Offers:
    """Return the rows' offers, and refuse the first that breaks a rule of the pool."""
    offers = offers_of(case, rows)
    for name, prices in offers.items():
        for index, cause in _breaches(case.genco_named[name], prices, case):
            place = next(row.place for row in rows if (row.genco, row.block) == (name, index + 1))
            block = f"block {index + 1} of {quoted(name)} is offered at {plain(prices[index])}"
            raise CaseError(f"{block}; {cause}", place)
    return offers


def unrounded(scale: Scale, price: Fraction) -> Fraction:
    """Return the cost or limit, such as 1/3, that a saved float stands for, or else the price."""
    on_the_scale = Fraction(scale.to_price(price), scale.per_price)
    return on_the_scale if float(on_the_scale) == float(price) else price


def unround(case: PoolCase, offers: list[SavedOffer]) -> list[Fraction]:
    """Give saved offers the exact prices that their floats stand for, and return those prices."""
    scale = scale_of(case)
    exact = {price: unrounded(scale, price) for price in {offer.price for offer in offers}}
    for offer in offers:
        offer.price = exact[offer.price]
    return list(exact.values())


def saved_rows(offers: list[SavedOffer]) -> list[OfferRow]:
    return [
        OfferRow(f"offer {number}", offer.genco, offer.block, offer.price)
        for number, offer in enumerate(offers, 1)
    ]


def saved_offers(case: PoolCase, offers: list[SavedOffer]) -> Offers:
    """Return the offers of a saved record, and refuse any that break a rule."""
    return lawful_offers(case, saved_rows(offers))


def found_offers(case: PoolCase, offers: list[Offer]) -> Offers:
    """Return the offers of a record that a search has just found, at their exact prices."""
    exact: Offers = {}
    scale = scale_of(case)
    for genco, block, _, _, price in offers:
        exact.setdefault(genco, {})[block - 1] = unrounded(scale, Fraction(str(price)))
    return exact


def misquoted(case: PoolCase, offers: list[SavedOffer]) -> Iterator[str]:
    for offer in offers:
        block = case.genco_named[offer.genco].blocks[offer.block - 1]
        which = f"block {offer.block} of {quoted(offer.genco)}"
        yield from differences(f"capacity of {which}", offer.capacity, block.capacity)
        yield from differences(f"cost of {which}", offer.cost, block.cost)


def _breaches(
    genco: Genco, prices: dict[int, Fraction], case: PoolCase
) -> Iterator[tuple[int, str]]:
    cap = case.price_cap
    for index, price in prices.items():
        cost = genco.blocks[index].cost
        if price != cost and not genco.strategic:
            yield index, f"expected its cost {plain(cost)}, as it is a price taker"
        elif price != cost and not cost < price <= cap:
            yield index, f"expected a price from its cost {plain(cost)} to the cap {plain(cap)}"
    merit = sorted(
        (block.zone if case.network else "", block.cost, prices.get(index, block.cost), index)
        for index, block in enumerate(genco.blocks)
        if block.capacity and block.cost <= cap
    )
    for (zone, cost, earlier, index), (next_zone, next_cost, later, other) in pairwise(merit):
        if zone != next_zone:
            continue
        if later < earlier and index in prices:
            dearer = f"its dearer block {other + 1} is offered at {plain(later)}"
            yield index, f"{dearer}, and offers may not fall as cost rises"
        elif case.model == "zones" and cost == next_cost and later > earlier and other in prices:
            twin = f"its block {index + 1} is offered at {plain(earlier)}"
            yield other, f"{twin}, and blocks of equal cost in one zone share one offer"
