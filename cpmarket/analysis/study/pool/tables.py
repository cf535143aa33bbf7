"""From the chunks of a pool to its tables."""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from cpmarket.analysis.study.folder import Arrays
from cpmarket.analysis.study.pool.hourly import PoolSteps, PoolSums
from cpmarket.analysis.study.screens import RsiHours, RsiScreen, genco_columns, screen_of
from cpmarket.analysis.study.sheets import Sheet, sheet_of
from cpmarket.analysis.study.sums import DECIMALS, tidy
from cpmarket.analysis.study.totals import Market
from cpmarket.analysis.study.variants import Variant
from cpmarket.core.arrays import Floats, Integers
from cpmarket.fleet.hours import Hours


class HourTable(NamedTuple):
    """The columns of hours.csv."""

    time: tuple[str, ...]
    demand: Floats
    competitive_price: Floats
    equilibria: Integers
    min_price: Floats
    max_price: Floats
    setter: list[str]
    min_rsi: Floats
    lerner: Floats
    hhi: Floats
    unserved: Floats
    curtailed: Floats | None  # only with demand bids
    observed_price: Floats | None
    duration: Floats | None  # only where the steps differ in length


class GencoRow(NamedTuple):
    genco: str
    capacity: float
    hours_pivotal: float
    hours_rsi_below_1_1: float
    hours_setting: float
    extra_profit_min: float
    extra_profit_max: float
    strategic: bool
    presumed_dominant: bool | None  # None on less than a year
    market_power_indicated: bool | None


class PoolTotals(NamedTuple):
    mean_min_price: float
    mean_lerner: float | None
    mean_hhi: float
    mean_min_rsi: float | None
    hours_at_floor: float
    extra_cost_min: float
    extra_cost_after_contracts_min: float
    extra_cost_after_contracts_max: float
    curtailed_energy_competitive: float
    curtailed_energy_max: float
    welfare_loss_min: float
    welfare_loss_max: float


class HeldBack(NamedTuple):
    genco: str
    unit: str
    energy: float  # MWh, in the hours in which the Genco can set the highest price


@dataclass(frozen=True)
class PoolFigures:
    market: Market
    screen: RsiScreen
    hourly: HourTable
    gencos: list[GencoRow]
    totals: PoolTotals
    withheld: list[HeldBack]  # the most first
    setters: list[list[str]]  # [step]: the Gencos that can set its highest price

    files: ClassVar = ("hours.csv", "gencos.csv")
    # What summary.json calls the figures that depend on the meaning of the highest price.
    keys: ClassVar = {"mean_highest_price": "mean_max_price", "extra_cost": "extra_cost_max"}

    def sheets(self) -> tuple[Sheet, ...]:
        return self.hourly._asdict(), sheet_of(GencoRow._fields, self.gencos)

    def lists(self) -> dict[str, object]:
        return {"withheld": [row._asdict() for row in self.withheld]}


def figures_of(variant: Variant, hours: Hours, chunks: list[Arrays]) -> PoolFigures:
    steps = PoolSteps(*(np.concatenate([c[key] for c in chunks]) for key in PoolSteps._fields))
    sums = PoolSums(*(np.sum([c[key] for c in chunks], axis=0) for key in PoolSums._fields))
    market = Market(
        hours=hours,
        demand=steps.demand[:, None],
        unserved=steps.unserved[:, None],
        contracted=steps.contracted[:, None],
        competitive=steps.competitive_price[:, None],
        highest=steps.max_price[:, None],
        dearest=steps.max_price[:, None],
        competitive_cost=steps.competitive_cost[:, None],
        loss=steps.loss_max[:, None],
        dearest_loss=steps.loss_max[:, None],
        pivotal=steps.pivotal,
        cap=variant.fleet.scale.price(variant.fleet.cap),
    )
    screen = screen_of(variant.fleet.gencos, RsiHours(*sums.rsi_hours), hours)
    names = [variant.fleet.gencos[genco] for genco in steps.setters.tolist()]
    spans = pairwise(accumulate(steps.setter_count.tolist(), initial=0))
    setters = [sorted(names[start:stop]) for start, stop in spans]
    hourly, withheld = _hourly(variant, hours, steps, setters), _withheld(variant, sums.withheld)
    gencos, totals = _gencos(variant, sums, screen), _totals(market, hourly, steps)
    return PoolFigures(market, screen, hourly, gencos, totals, withheld, setters)


def _hourly(
    variant: Variant, hours: Hours, steps: PoolSteps, setters: list[list[str]]
) -> HourTable:
    highest = steps.max_price
    lerner = (highest - steps.competitive_price) / np.where(highest > 0, highest, np.nan)
    return HourTable(
        time=hours.labels,
        demand=steps.demand,
        competitive_price=steps.competitive_price,
        equilibria=steps.equilibria,
        min_price=steps.min_price,
        max_price=highest,
        setter=list(map(";".join, setters)),
        min_rsi=steps.min_rsi.round(DECIMALS),
        lerner=lerner.round(DECIMALS),
        hhi=steps.hhi.round(6),
        unserved=steps.unserved,
        curtailed=steps.curtailed_max.round(DECIMALS) if variant.case.bids else None,
        observed_price=None if hours.observed is None else hours.observed[:, 0],
        duration=hours.weights if np.ptp(hours.weights) else None,
    )


def _gencos(variant: Variant, sums: PoolSums, screen: RsiScreen) -> list[GencoRow]:
    common = genco_columns(variant.case, RsiHours(*sums.rsi_hours), screen)
    return [
        GencoRow(
            **columns,
            hours_setting=tidy(sums.hours_setting[at]),
            extra_profit_min=tidy(sums.extra_profit_min[at]),
            extra_profit_max=tidy(sums.extra_profit_max[at]),
        )
        for at, columns in enumerate(common)
    ]


def _totals(market: Market, hourly: HourTable, steps: PoolSteps) -> PoolTotals:
    total = market.total
    return PoolTotals(
        mean_min_price=market.mean(hourly.min_price),
        mean_lerner=market.mean_if_any(hourly.lerner),
        mean_hhi=market.mean(hourly.hhi),
        mean_min_rsi=market.mean_if_any(hourly.min_rsi),
        hours_at_floor=total(steps.at_floor),
        extra_cost_min=total(steps.loss_min),
        extra_cost_after_contracts_min=total(steps.loss_after_contracts_min),
        extra_cost_after_contracts_max=total(steps.loss_after_contracts_max),
        curtailed_energy_competitive=total(steps.curtailed_competitive),
        curtailed_energy_max=total(steps.curtailed_max),
        welfare_loss_min=total(steps.welfare_loss_min),
        welfare_loss_max=total(steps.welfare_loss_max),
    )


def _withheld(variant: Variant, by_block: Floats) -> list[HeldBack]:
    """The blocks `UNIT#1`, `UNIT#2` and so on are one unit."""
    fleet, energy = variant.fleet, Counter[tuple[str, str]]()
    numbers = fleet.numbers
    for at in np.flatnonzero(by_block):
        unit = fleet.units[at] or f"block {numbers[at]}"
        name, _, part = unit.rpartition("#")
        energy[fleet.gencos[fleet.owner[at]], name if name and part.isdigit() else unit] += (
            by_block[at]
        )
    rows = (HeldBack(genco, unit, tidy(mwh)) for (genco, unit), mwh in energy.items())
    return sorted(rows, key=lambda row: (-row.energy, row.genco, row.unit))
