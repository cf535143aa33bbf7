"""The searches read a fleet as arrays of scaled integers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.scale import Scale
from cpmarket.fleet.cover import CoveredPlant, covered_mw
from cpmarket.fleet.import_curve import ScaledCurve
from cpmarket.fleet.mitigation import Mitigation
from cpmarket.fleet.plants import MINIMUMS, QUANTITIES

if TYPE_CHECKING:
    from cpmarket.fleet.hours import Hours

Number = TypeVar("Number", np.int64, np.float64)
Columns = tuple[Integers, Floats]  # the places of some blocks or bids, and [hour, place] a series

UNLIMITED = 2**60  # the limit of a line that has none: more than all quantities together
CONSUMERS = ""  # in `with_consumers`, the owner of the demand bids; no Genco has this name


class Bids(NamedTuple):
    """Bids are bought only up to a price. The case's come first, then each store's charging.

    The steps of import curves come last (import_curve.py).
    """

    units: tuple[str | None, ...]  # [bid]
    zone: Integers  # [bid]
    passed_on: Flags  # [bid]: it is no consumer's, but a store's or a step of an import curve
    share: Floats  # [bid]: of its zone's demand, or 0 for a bid of so many MW
    price: Integers  # [hour, bid]; any price above the cap is kept as cap + 1
    quantity: Integers  # [hour, bid]


class Lines(NamedTuple):
    names: tuple[str, ...]
    start: Integers  # [line]: a zone
    end: Integers
    capacity: Integers  # [hour, line]: from start to end
    reverse_capacity: Integers  # [hour, line]


class Fleet(NamedTuple):
    """A fleet has a row for each hour. Blocks are in the case's order, Genco by Genco.

    One node is one zone, named "", without lines. Fleets may share arrays: never write to them.
    """

    scale: Scale
    gencos: tuple[str, ...]
    strategic: Flags  # [Genco]
    owner: Integers  # [block]
    units: tuple[str | None, ...]  # [block]
    zone: Integers  # [block]
    capacity: Integers  # [hour, block]: what is available
    must_run: Integers  # [hour, block], cut to the capacity
    min_output: Integers  # [hour, block], likewise
    cost: Integers  # [hour, block]; above the cap it is cap + 1, unless the block must run
    contract: Integers  # [hour, Genco, zone]
    share_sold: Floats  # [block]: this share of its available capacity adds to the contract
    cover: tuple[CoveredPlant, ...]  # `during` turns it into contracts.
    covered: Integers  # [hour, block]: the part of its owner's contract that is the block's cover
    zones: tuple[str, ...]
    demand: Integers  # [hour, zone], with the bids and with the charging of stores
    charging: Integers  # [hour, zone]: the part of demand that stores and import curves bid for
    imports: Integers  # [hour, zone], with the most of the import curves
    curves: tuple[ScaledCurve, ...]  # `during` adds them to demand and imports.
    bids: Bids
    lines: Lines
    cap: int
    floor: Integers  # [hour]
    floor_is_stated: bool
    mitigation: Mitigation | None = None  # Only the pool's equilibria honour it.

    def during(self, hours: "Hours") -> "Fleet":
        """Return the fleet of a case with hours, in some of those hours."""
        per_price, per_mw, rows = self.scale.per_price, self.scale.per_quantity, (len(hours), 1)
        demand = rounded_up(hours.zone_demand * per_mw)
        capacity, cost = np.tile(self.capacity, rows), np.tile(self.cost, rows)
        bid_price, wanted = np.tile(self.bids.price, rows), demand[:, self.bids.zone]
        bid_mw = (self.bids.quantity + wanted * self.bids.share) * (wanted > 0)
        block, bid = ({u: at for at, u in enumerate(of.units)} for of in (self, self.bids))

        def columns(series: Mapping[str, Floats], of: dict[str | None, int]) -> Columns:
            units = [unit for unit in series if unit in of]
            values = np.array([series[unit] for unit in units]).reshape(len(units), len(hours))
            return np.array([of[unit] for unit in units], np.int64), values.T

        only_bids = {unit: at for unit, at in bid.items() if unit not in block}
        varied, shares = columns(hours.availability, block)
        capacity[:, varied] = rounded_up(self.capacity[:, varied] * shares)
        varied, shares = columns(hours.availability, only_bids)
        bid_mw[:, varied] *= shares
        varied, prices = columns(hours.costs, block)
        # Must-run output runs above the cap too, so its cost is not cut.
        ceiling = np.where(self.must_run[:, varied], np.inf, self.cap + 1)
        cost[:, varied] = np.rint(np.minimum(prices * per_price, ceiling))
        varied, prices = columns(hours.costs, only_bids)
        bid_price[:, varied] = np.rint(np.minimum(prices * per_price, self.cap + 1))

        charging = np.zeros_like(demand)
        lowest = self.floor[0] if self.floor_is_stated else -np.inf
        for unit, store in (hours.storage or {}).items():
            at, its = block[unit], bid[unit]
            capacity[:, at] = np.minimum(capacity[:, at], np.rint(store.power * per_mw))
            cost[:, at] = np.rint(np.clip(store.cost * per_price, lowest, self.cap + 1))
            bid_price[:, its] = np.rint(np.clip(store.bid * per_price, lowest, self.cap))
            bid_mw[:, its] = np.rint(store.charging * per_mw)
            charging[:, self.zone[at]] += bid_mw[:, its].astype(np.int64)

        floor = np.repeat(self.floor, len(hours))
        if not self.floor_is_stated:
            floor = np.minimum(cost.min(1, initial=0), bid_price.min(1, initial=0))
        imports = np.tile(self.imports, rows)
        if hours.imports is not None:
            imports = rounded_up(hours.imports * per_mw)
        for zone, most, steps in self.curves:
            bid_mw[:, steps] = self.bids.quantity[:, steps]
            charging[:, zone] += self.bids.quantity[0, steps].sum()
            imports[:, zone] += most
        fleet = self._replace(
            capacity=capacity,
            **{key: _cut(getattr(self, key), capacity) for key in MINIMUMS},  # type: ignore[arg-type]
            cost=cost,
            contract=self._contracts(capacity),
            demand=demand + charging,
            charging=charging,
            imports=imports,
            bids=self.bids._replace(price=bid_price, quantity=rounded_up(bid_mw)),
            lines=self._lines_during(hours),
            floor=floor,
            covered=np.broadcast_to(0, capacity.shape),
        )
        return fleet._with_cover() if self.cover else fleet

    def in_rows(self, rows: Integers) -> "Fleet":
        """Return only some of its hours, which may repeat."""
        bids, lines = self.bids, self.lines
        by_hour = (*QUANTITIES, "cost", "contract", "covered", "demand", "charging", "imports")
        return self._replace(
            **{key: getattr(self, key)[rows] for key in by_hour},
            floor=self.floor[rows],
            bids=bids._replace(price=bids.price[rows], quantity=bids.quantity[rows]),
            lines=lines._replace(
                capacity=lines.capacity[rows], reverse_capacity=lines.reverse_capacity[rows]
            ),
        )

    def _with_cover(self) -> "Fleet":
        covered = covered_mw(self)
        by_zone = [self.by_genco(covered * (self.zone == at)) for at in range(len(self.zones))]
        return self._replace(covered=covered, contract=self.contract + np.stack(by_zone, axis=2))

    def _lines_during(self, hours: "Hours") -> Lines:
        """Return the lines with their limits in each of these hours."""
        lines, rows = self.lines, (len(hours), 1)
        forward, back = np.tile(lines.capacity, rows), np.tile(lines.reverse_capacity, rows)
        for at, name in enumerate(lines.names):
            for scaled, mw in zip((forward, back), hours.line_limits.get(name, ()), strict=False):
                scaled[:, at] = rounded_up(np.minimum(mw * self.scale.per_quantity, UNLIMITED))
        return lines._replace(capacity=forward, reverse_capacity=back)

    def _contracts(self, capacity: Integers) -> Integers:
        contract = np.broadcast_to(self.contract, (len(capacity), *self.contract.shape[1:]))
        if self.share_sold.any():
            contract = contract.copy()
            for share, zone in set(zip(self.share_sold, self.zone, strict=True)):
                owned = self.by_genco(capacity * ((self.zone == zone) & (self.share_sold == share)))
                contract[..., zone] += rounded_up(owned * share)
        return contract

    def sold_forward(self, available: Integers, blocks: Integers) -> Integers:
        """Return the MW that a Genco's blocks in one zone, [..., block], add to its contract."""
        shares, sold = self.share_sold[blocks], np.zeros(available.shape[:-1], np.int64)
        for share in np.unique(shares[shares > 0]):
            sold += rounded_up(available @ (shares == share) * share)
        return sold

    def with_consumers(self) -> "Fleet":
        """Make each bid a block of one more price taker, whose dispatch is what is curtailed."""
        bids = self.bids
        if not bids.units:
            return self
        none = np.zeros_like(bids.quantity)
        return self._replace(
            gencos=(*self.gencos, CONSUMERS),
            strategic=np.append(self.strategic, False),
            owner=np.append(self.owner, np.full_like(bids.zone, len(self.gencos))),
            units=self.units + bids.units,
            zone=np.append(self.zone, bids.zone),
            capacity=np.hstack([self.capacity, bids.quantity]),
            must_run=np.hstack([self.must_run, none]),
            min_output=np.hstack([self.min_output, none]),
            cost=np.hstack([self.cost, bids.price]),
            contract=np.pad(self.contract, ((0, 0), (0, 1), (0, 0))),
            share_sold=np.pad(self.share_sold, (0, len(bids.units))),
            bids=Bids(
                units=(),
                zone=bids.zone[:0],
                passed_on=bids.passed_on[:0],
                share=bids.share[:0],
                price=none[:, :0],
                quantity=none[:, :0],
            ),
        )

    def with_zones_by_name(self) -> "Fleet":
        """Sort the zones by name, so that their order in the case breaks no tie."""
        order = np.argsort(self.zones)
        place, lines = np.argsort(order), self.lines
        return self._replace(
            zones=tuple(sorted(self.zones)),
            zone=place[self.zone],
            contract=self.contract[:, :, order],
            demand=self.demand[:, order],
            charging=self.charging[:, order],
            imports=self.imports[:, order],
            curves=tuple(curve._replace(zone=int(place[curve.zone])) for curve in self.curves),
            bids=self.bids._replace(zone=place[self.bids.zone]),
            lines=lines._replace(start=place[lines.start], end=place[lines.end]),
        )

    def uses_up_curve(self, prices: Integers) -> Flags:
        """Return whether each price, [..., zone], is above the last step of an import curve."""
        end = np.full(len(self.zones), self.cap)
        for zone, _, steps in self.curves:
            end[zone] = min([end[zone], *self.bids.price[0, steps][-1:]])
        return prices > end

    def neighbours_gain(self, prices: Integers, curtailed: Floats) -> Floats:
        """Return what import curves add, [row, zone], to the price times `imports`.

        Neighbours pay for what they buy back. Against their trade at the curve's own price, they
        gain the worth of what they buy, and bear the cost of what they sell.
        """
        gain = np.zeros(prices.shape)
        for zone, most, steps in self.curves:
            size, worth = self.bids.quantity[0, steps], self.bids.price[0, steps]
            in_dearer_steps = size.sum() - size.cumsum()
            bought, usual = size - curtailed[:, steps], np.clip(most - in_dearer_steps, 0, size)
            gain[:, zone] += (bought - usual) @ worth - prices[:, zone] * bought.sum(1)
        return gain

    def by_genco(self, values: NDArray[Number]) -> NDArray[Number]:
        """Add up [row, block] to [row, Genco]."""
        starts = np.flatnonzero(np.diff(self.owner, prepend=-1))
        of_owners: NDArray[Number] = np.add.reduceat(values, starts, axis=1)
        if len(starts) == len(self.gencos):
            return of_owners
        sums = np.zeros((len(values), len(self.gencos)), of_owners.dtype)  # Some own no block.
        sums[:, self.owner[starts]] = of_owners
        return sums

    @property
    def numbers(self) -> Integers:
        """Return each block's place among its Genco's blocks, counted from 1."""
        return np.arange(len(self.owner)) - np.searchsorted(self.owner, self.owner) + 1


def _cut(minimum: Integers, capacity: Integers) -> Integers:
    return np.minimum(minimum, capacity) if minimum.any() else np.broadcast_to(0, capacity.shape)


def rounded_up(values: NDArray[np.floating]) -> Integers:
    """Round up as `Scale.to_quantity` does, except what is whole but for the error of floats."""
    nearest = np.rint(values)
    whole: Integers = (nearest + (values - nearest > abs(values) * 2**-50)).astype(np.int64)
    return whole
