"""A table of observed offers is checked against its case here, and laid out over its steps."""

from dataclasses import dataclass

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers, runs
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.fleet.auctioneer import beyond_capacity, offered_twice
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.offers import auctioneer
from cpmarket.fleet.read.offer_table import OfferTable

ROUNDING = 1e-9  # Steps may pass their capacity by this share of it, which is the error of floats.


@dataclass(frozen=True, eq=False)
class ObservedOffers:
    """These have an entry for each row in each hour in which it holds, by hour, plant and price.

    A *plant* is what a row names: a block, the blocks of a unit, or all those of a Genco. An *hour*
    is a step of the case of any length, since a *step* is here a part of an offer.
    """

    hour: Integers
    plant: Integers
    price: Floats
    quantity: Floats  # It is infinite where a row offers all of its plant.
    row: Integers  # of the table
    blocks: Integers  # those of all plants, end to end
    bounds: Integers  # [plant + 1]: where each plant's blocks start
    named: Flags  # [block]: some row of the table names it

    def blocks_of(self, plants: Integers) -> tuple[Integers, Integers]:
        """Return an entry for each block of these plants: its plant's place among them, and it."""
        which, place = runs(self.bounds[plants], np.diff(self.bounds)[plants])
        return which, self.blocks[place]


def observed_offers(case: PoolCase, hours: Hours, table: OfferTable) -> ObservedOffers:
    """Return the offers of these hours of a case, or refuse a row that does not fit it."""
    if not table.numbers:
        raise CaseError("has a header but no offers to sell")
    if table.times is None and len(hours) > 1:
        raise CaseError("the column 'time' is missing; expected time, unit, price and quantity")
    _refuse_spare_times(case, hours, table)
    plant, plants = _plants(case, table)
    price = np.array(table.prices, np.float64)
    quantity = np.array([np.inf if mw is None else mw for mw in table.quantities], np.float64)
    _require_within_limits(case, table, price, quantity)

    time_of_row, time_of_hour = np.zeros_like(plant), np.zeros(1, np.int64)
    if table.times is not None:
        time_of_row, time_of_hour = table.times.of_row, table.times.of_step
    order = np.lexsort((price, plant, time_of_row))
    first, end = (time_of_row[order].searchsorted(time_of_hour, side) for side in ("left", "right"))
    hour, place = runs(first, end - first)
    row, blocks = order[place], np.concatenate(plants)
    offers = ObservedOffers(
        hour=hour,
        plant=plant[row],
        price=price[row],
        quantity=quantity[row],
        row=row,
        blocks=blocks,
        bounds=np.cumsum([0, *map(len, plants)]),
        named=np.isin(np.arange(len(case.blocks)), blocks),
    )
    _require_within_capacity(case, hours, table, offers)
    return offers


def require_costs(case: PoolCase, at_cost: Flags) -> None:
    """Refuse a block that is to offer at its cost, [block], but has none."""
    for at in np.flatnonzero(at_cost):
        if (unit := case.blocks[at].unit) in case.uncosted:
            raise CaseError(f"the unit {quoted(unit)} has neither a cost nor a row of offers")


def _refuse_spare_times(case: PoolCase, hours: Hours, table: OfferTable) -> None:
    """Offers may hold in no hour only where the user's period, or a missing value, left it out."""
    if table.times is None or case.hour is not None:
        return
    given = {keyword for keywords in case.origin.applied for keyword in keywords}
    gaps = set(hours.left_out)
    gaps |= {end for keyword, end in (("start", 0), ("end", len(hours))) if keyword in given}
    for row, label, next_step in table.times.spare:
        if next_step not in gaps:
            span = f"{hours.labels[0]} to {hours.labels[-1]}"
            cause = f"the case has no step that starts at {label}; its steps run from {span}"
            raise CaseError(cause, table.row(row).place)


def _plants(case: PoolCase, table: OfferTable) -> tuple[Integers, list[tuple[int, ...]]]:
    """Return the number of each row's plant, and the blocks of each plant."""
    market, plants = auctioneer(case), dict[tuple[int, ...], int]()
    plant_of_name: dict[object, int] = {}
    names = list(zip(table.gencos, table.units, table.blocks, strict=True))
    for index, name in enumerate(names):
        if name not in plant_of_name:
            row = table.row(index)
            with within(place=row.place):
                plant_of_name[name] = plants.setdefault(market.named_by(row), len(plants))
    return np.array(list(map(plant_of_name.__getitem__, names))), list(plants)


def _require_within_limits(
    case: PoolCase, table: OfferTable, price: Floats, quantity: Floats
) -> None:
    floor = -np.inf if case.stated_floor is None else float(case.stated_floor)
    beyond = (price > float(case.price_cap)) | (price < floor) | (quantity < 0)
    if beyond.any():
        row = table.row(int(beyond.argmax()))
        with within(place=row.place):
            auctioneer(case).named_by(row)  # This refuses the row, and says why.


def _require_within_capacity(
    case: PoolCase, hours: Hours, table: OfferTable, offers: ObservedOffers
) -> None:
    """Refuse a block that is offered twice in an hour, and steps beyond what is available."""
    # An offer is made of the steps of one plant in one hour.
    first = np.flatnonzero(np.diff(offers.hour * len(offers.bounds) + offers.plant, prepend=-1))
    last = np.append(first[1:], len(offers.hour)) - 1
    total = np.add.reduceat(offers.quantity, first)
    offer, block = offers.blocks_of(offers.plant[first])
    hour = offers.hour[first][offer]

    _, cell, uses = np.unique(
        hour * len(case.blocks) + block, return_inverse=True, return_counts=True
    )
    twice = np.isinf(total) & (last > first)
    twice[offer[uses[cell] > 1]] = True
    if twice.any():
        raise offered_twice(table.row(offers.row[last[twice.argmax()]]))

    column = {unit: at for at, unit in enumerate(hours.availability)}
    shares = np.column_stack([*hours.availability.values(), np.ones(len(hours))])
    columns = np.array([column.get(each.unit or "", -1) for each in case.blocks])
    capacity = np.array([float(each.capacity) for each in case.blocks])
    available = np.bincount(offer, capacity[block] * shares[hour, columns[block]])
    beyond = np.isfinite(total) & (total > available * (1 + ROUNDING))
    if beyond.any():
        at = beyond.argmax()
        mw = float(f"{available[at]:.12g}")
        raise beyond_capacity(table.row(offers.row[last[at]]), int(mw) if mw.is_integer() else mw)
