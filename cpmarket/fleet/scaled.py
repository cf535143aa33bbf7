"""A pool over any number of hours, as arrays of scaled integers."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import lcm

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats
from cpmarket.core.scale import Extent, Scale, fit_scale
from cpmarket.fleet.case import Block, Genco, PoolCase
from cpmarket.fleet.hours import Hours

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_FLOAT_DECIMALS = 16


@dataclass(frozen=True)
class Markets:
    """A market in each row. Each Genco's blocks lie side by side, in the order of the Gencos."""

    owner: Integers  # [block]
    strategic: Flags  # [Genco]
    capacity: Integers  # [hour, block]
    cost: Integers  # [hour, block]; above the cap, only "above the cap" is kept
    contract: Integers  # [hour, Genco]
    demand: Integers  # [hour]
    cap: int

    def by_genco(self, values: Integers) -> Integers:
        """Add up [row, block] to [row, Genco]."""
        return _by_genco(values, self.owner, len(self.strategic))


@dataclass(frozen=True)
class Fleet:
    """The blocks of a case with hours, and one scale for all of its hours."""

    scale: Scale
    owner: Integers
    strategic: Flags
    capacity: Floats  # nameplate
    cost: Floats
    contract: Integers
    contract_share: float | None
    cap: int
    units: dict[str, int]  # name → block

    def markets(self, hours: Hours) -> Markets:
        shape = (len(hours), 1)
        available, cost = np.tile(self.capacity, shape), np.tile(self.cost, shape)
        for unit, share in hours.availability.items():
            available[:, self.units[unit]] *= share
        for unit, series in hours.costs.items():
            cost[:, self.units[unit]] = series
        capacity = _rounded_up(available * self.scale.per_quantity)
        contract = np.tile(self.contract, shape)
        if self.contract_share is not None:
            own = _by_genco(capacity, self.owner, len(self.strategic))
            contract = np.where(self.strategic, _rounded_up(own * self.contract_share), contract)
        return Markets(
            owner=self.owner,
            strategic=self.strategic,
            capacity=capacity,
            cost=_whole(np.minimum(cost * self.scale.per_price, self.cap + 1)),
            contract=contract,
            demand=_rounded_up(hours.demand * self.scale.per_quantity),
            cap=self.cap,
        )


def single_market(case: PoolCase, scale: Scale) -> Markets:
    """A case without hours, as one row."""
    cap = scale.to_price(case.price_cap)
    blocks = [block for genco in case.gencos for block in genco.blocks]
    steps = [
        (scale.to_quantity(b.capacity), scale.to_price(b.cost))
        if b.cost <= case.price_cap
        else (0, cap + 1)
        for b in blocks
    ]
    capacity, cost = np.array(steps, np.int64).T[:, None]
    contract = np.array([[scale.to_quantity(genco.contract) for genco in case.gencos]])
    demand = np.array([scale.to_quantity(case.demand)])
    return Markets(*_ownership(case), capacity, cost, contract, demand, cap)


def fleet_of(case: PoolCase, hours: Hours) -> Fleet:
    blocks = [block for genco in case.gencos for block in genco.blocks]
    scale = _scale(case, blocks, hours)
    scale.require_resolved(float(hours.demand.min()))
    return Fleet(
        scale,
        *_ownership(case),
        capacity=np.array([float(block.capacity) for block in blocks]),
        cost=np.array([float(block.cost) for block in blocks]),
        contract=np.array([scale.to_quantity(genco.contract) for genco in case.gencos]),
        contract_share=None if case.contract_share is None else float(case.contract_share),
        cap=scale.to_price(case.price_cap),
        units={block.unit: index for index, block in enumerate(blocks) if block.unit},
    )


def one_hour(case: PoolCase, hours: Hours, index: int) -> PoolCase:
    """The market of one hour, with the very numbers that a study uses for it."""
    fleet, hour = fleet_of(case, hours), hours.between(index, index + 1)
    market, scale = fleet.markets(hour), fleet.scale
    steps = zip(market.capacity[0].tolist(), market.cost[0].tolist(), strict=True)

    def scaled(block: Block) -> Block:
        capacity, cost = next(steps)
        series = hour.costs.get(block.unit or "")
        given = block.cost if series is None else Fraction(str(series[0]))
        priced = Fraction(cost, scale.per_price) if cost <= fleet.cap else given
        return Block(Fraction(capacity, scale.per_quantity), priced, block.unit)

    gencos = tuple(
        Genco(g.name, tuple(map(scaled, g.blocks)), g.strategic, Fraction(sold, scale.per_quantity))
        for g, sold in zip(case.gencos, market.contract[0].tolist(), strict=True)
    )
    origin = case.origin
    return replace(
        case,
        gencos=gencos,
        demand=Fraction(int(market.demand[0]), scale.per_quantity),
        price_cap=Fraction(fleet.cap, scale.per_price),
        hours=None,
        contract_share=None,
        scenarios=(),
        origin=replace(
            origin, name=f"{origin.name} at {hour.labels[0]}", notes=origin.notes + scale.notes
        ),
    )


def _ownership(case: PoolCase) -> tuple[Integers, Flags]:
    sizes = [len(genco.blocks) for genco in case.gencos]
    return np.repeat(np.arange(len(sizes)), sizes), np.array([g.strategic for g in case.gencos])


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
    return fit_scale(
        Extent(per_price, largest, sizes),
        # The margin keeps each hour on this scale when it is opened and scaled again.
        Extent(per_quantity, total * 1.01, [float(block.capacity) for block in blocks]),
    )


def _per_unit(values: Floats) -> int:
    """The least power of ten that makes each value whole."""
    for decimals in range(_FLOAT_DECIMALS):
        power: int = 10**decimals
        if all((np.rint(part * power) / power == part).all() for part in (values[:64], values)):
            return power
    return int(10**_FLOAT_DECIMALS)


def _whole(values: NDArray[np.floating]) -> Integers:
    whole: Integers = np.rint(values).astype(np.int64)
    return whole


def _rounded_up(values: NDArray[np.floating]) -> Integers:
    """As `Scale.to_quantity` does. A product that is whole but for float error stays as it is."""
    nearest = np.rint(values)
    return _whole(nearest + (values - nearest > values * 2**-50))


def _by_genco(values: Integers, owner: Integers, gencos: int) -> Integers:
    sums = np.zeros((len(values), gencos), np.int64)
    present, starts = np.unique(owner, return_index=True)
    sums[:, present] = np.add.reduceat(values, starts, axis=1)
    return sums
