"""The one description of a fleet that the searches read: arrays of scaled integers."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import lcm

import msgspec
import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.scale import Extent, Scale, fit_scale
from cpmarket.fleet.case import Block, PoolCase, scale_of
from cpmarket.fleet.hours import Hours

_FLOAT_DECIMALS = 16


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """A row for each hour. Blocks are in the order of the case, so a Genco's lie side by side."""

    scale: Scale
    gencos: tuple[str, ...]
    strategic: Flags  # [Genco]
    owner: Integers  # [block]
    units: tuple[str | None, ...]  # [block]
    capacity: Integers  # [hour, block]
    cost: Integers  # [hour, block]; any cost above the cap is kept as cap + 1
    contract: Integers  # [hour, Genco]
    contract_share: float | None  # if contracts follow the capacity that is available
    demand: Integers  # [hour]
    cap: int

    def during(self, hours: Hours) -> "Fleet":
        """The fleet of a case with hours, in some of those hours."""
        rows, block = (len(hours), 1), {unit: index for index, unit in enumerate(self.units)}
        capacity, cost = np.tile(self.capacity, rows), np.tile(self.cost, rows)
        for unit, share in hours.availability.items():
            capacity[:, block[unit]] = _rounded_up(capacity[:, block[unit]] * share)
        for unit, series in hours.costs.items():
            cost[:, block[unit]] = np.rint(np.minimum(series * self.scale.per_price, self.cap + 1))
        contract = np.tile(self.contract, rows)
        if self.contract_share is not None:
            sold = _rounded_up(self.by_genco(capacity) * self.contract_share)
            contract = np.where(self.strategic, sold, contract)
        demand = _rounded_up(hours.demand * self.scale.per_quantity)
        return replace(self, capacity=capacity, cost=cost, contract=contract, demand=demand)

    def by_genco(self, values: Integers) -> Integers:
        """Add up [row, block] to [row, Genco]."""
        sums = np.zeros((len(values), len(self.gencos)), np.int64)
        present, starts = np.unique(self.owner, return_index=True)
        sums[:, present] = np.add.reduceat(values, starts, axis=1)
        return sums

    @property
    def numbers(self) -> Integers:
        """[block]: its place among its Genco's blocks, counted from 1."""
        return np.arange(len(self.owner)) - np.searchsorted(self.owner, self.owner) + 1


def fleet_of(case: PoolCase, scale: Scale | None = None) -> Fleet:
    """One row. With hours it has the nameplate figures, on a scale that fits each of the hours."""
    blocks = [block for genco in case.gencos for block in genco.blocks]
    scale = scale or (scale_of(case) if case.hours is None else _scale(case, blocks, case.hours))
    cap = scale.to_price(case.price_cap)
    cost = [min(scale.to_price(block.cost), cap + 1) for block in blocks]
    capacity = [scale.to_quantity(block.capacity) for block in blocks]
    for index, block in enumerate(blocks):
        if cost[index] >= cap and block.cost > case.price_cap:
            cost[index] = cap + 1
            if case.hours is None:  # it never runs, so the scale has left no room for it
                capacity[index] = 0
        elif case.hours is not None and block.unit in case.hours.costs:
            cost[index] = 0  # the series replaces it, so the scale need not fit it
    return Fleet(
        scale=scale,
        gencos=tuple(genco.name for genco in case.gencos),
        strategic=np.array([genco.strategic for genco in case.gencos]),
        owner=np.repeat(np.arange(len(case.gencos)), [len(g.blocks) for g in case.gencos]),
        units=tuple(block.unit for block in blocks),
        capacity=np.array([capacity], np.int64),
        cost=np.array([cost], np.int64),
        contract=np.array([[scale.to_quantity(genco.contract) for genco in case.gencos]]),
        contract_share=None if case.contract_share is None else float(case.contract_share),
        demand=np.array([scale.to_quantity(case.demand)]),
        cap=cap,
    )


def one_hour(case: PoolCase, hours: Hours, index: int) -> PoolCase:
    """The case of one hour, with the very numbers that a study uses for it."""
    hour = hours.between(index, index + 1)
    fleet = fleet_of(case).during(hour)
    scale, places = fleet.scale, iter(range(len(fleet.owner)))

    def mw(steps: np.integer) -> Fraction:
        return Fraction(int(steps), scale.per_quantity)

    def opened(block: Block) -> Block:
        at, series = next(places), hour.costs.get(block.unit or "")
        cost = block.cost if series is None else Fraction(str(series[0]))
        if fleet.cost[0, at] <= fleet.cap:
            cost = Fraction(int(fleet.cost[0, at]), scale.per_price)
        return msgspec.structs.replace(block, capacity=mw(fleet.capacity[0, at]), cost=cost)

    name, notes = f"{case.origin.name} at {hour.labels[0]}", case.origin.notes + scale.notes
    single = replace(
        case,
        gencos=tuple(
            replace(genco, blocks=tuple(map(opened, genco.blocks)), contract=mw(sold))
            for genco, sold in zip(case.gencos, fleet.contract[0], strict=True)
        ),
        demand=mw(fleet.demand[0]),
        price_cap=Fraction(fleet.cap, scale.per_price),
        hours=None,
        contract_share=None,
        scenarios=(),
        origin=replace(case.origin, name=name, notes=notes),
    )
    object.__setattr__(single, "study_scale", replace(scale, notes=()))
    return single


def _scale(case: PoolCase, blocks: list[Block], hours: Hours) -> Scale:
    cap, costs = case.price_cap, list(hours.costs.values())
    prices = [cap, *(b.cost for b in blocks if b.cost <= cap and b.unit not in hours.costs)]
    per_price = lcm(*{price.denominator for price in prices}, *map(_per_unit, costs))
    shares = {unit: _per_unit(series) for unit, series in hours.availability.items()}
    per_capacity = lcm(*{b.capacity.denominator * shares.get(b.unit or "", 1) for b in blocks})
    share = case.contract_share or Fraction(0)
    per_quantity = lcm(
        per_capacity * share.denominator,
        _per_unit(hours.demand),
        *{genco.contract.denominator for genco in case.gencos},
    )
    capacity = sum(float(block.capacity) for block in blocks)
    contracts = sum(float(genco.contract) for genco in case.gencos) + float(share) * capacity
    total = capacity + contracts + float(hours.demand.max())
    sizes = [abs(float(price)) for price in prices]
    largest = max(sizes + [-float(series.min()) for series in costs])
    sizes += [abs(float(series.mean())) for series in costs]
    scale = fit_scale(
        Extent(per_price, largest, sizes),
        # The margin keeps each hour on this scale when it is opened and then changed.
        Extent(per_quantity, total * 1.01, [float(block.capacity) for block in blocks]),
    )
    scale.require_resolved(float(hours.demand.min()))
    return scale


def _per_unit(values: Floats) -> int:
    """The least power of ten that makes each value whole."""
    for decimals in range(_FLOAT_DECIMALS):
        power: int = 10**decimals
        if all((np.rint(part * power) / power == part).all() for part in (values[:64], values)):
            return power
    return int(10**_FLOAT_DECIMALS)


def _rounded_up(values: NDArray[np.floating]) -> Integers:
    """As `Scale.to_quantity` does. A product that is whole but for float error stays as it is."""
    nearest = np.rint(values)
    whole: Integers = (nearest + (values - nearest > values * 2**-50)).astype(np.int64)
    return whole
