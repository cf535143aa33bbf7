"""From the chunks of a market with zones to its tables."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from cpmarket.analysis.study.fit import Fit, fit_of
from cpmarket.analysis.study.folder import Arrays
from cpmarket.analysis.study.screens import RsiHours, RsiScreen, genco_columns, screen_of
from cpmarket.analysis.study.sheets import Sheet, sheet_of
from cpmarket.analysis.study.sums import DECIMALS, tidy
from cpmarket.analysis.study.totals import Market, Totals, totals_of
from cpmarket.analysis.study.variants import Variant
from cpmarket.analysis.study.zones.chunk import ZoneSteps, ZoneSums
from cpmarket.analysis.study.zones.lines import LINE_COLUMNS, LineRow, Shelter, line_rows, shelters
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.hours import Hours


class ZoneHourTable(NamedTuple):
    """The columns of hours.csv: a row for each step and zone."""

    time: list[str]
    zone: tuple[str, ...]
    demand: Floats
    competitive_price: Floats
    equilibria: Integers
    min_price: Floats
    max_price: Floats
    unilateral_price: Floats
    setter: list[str]
    min_rsi: Floats
    unserved: Floats
    observed_price: Floats | None
    duration: Floats | None  # only where the steps differ in length


class ZoneGencoRow(NamedTuple):
    genco: str
    capacity: float
    hours_pivotal: float
    hours_rsi_below_1_1: float
    hours_setting: float
    hours_gaining: float
    unilateral_gain: float
    strategic: bool
    presumed_dominant: bool | None  # None on less than a year
    market_power_indicated: bool | None


class EquilibriumTotals(NamedTuple):
    """The means are over the same hours, those with an equilibrium; None if there are none."""

    hours_with_equilibrium: float
    hours_without_equilibrium: float
    mean_competitive_price_with_equilibrium: float | None
    mean_min_price_with_equilibrium: float | None
    mean_max_price_with_equilibrium: float | None


class ZoneTotals(NamedTuple):
    totals: Totals
    equilibrium: EquilibriumTotals
    fit: Fit | None
    raised_by: dict[str, float]  # hours in which a Genco brings about the unilateral price


@dataclass(frozen=True)
class ZoneFigures:
    market: Market
    screen: RsiScreen
    hourly: ZoneHourTable
    gencos: list[ZoneGencoRow]
    totals: EquilibriumTotals
    zones: dict[str, ZoneTotals]
    lines: list[LineRow]
    shelters: list[Shelter]  # the largest first

    files: ClassVar = ("hours.csv", "gencos.csv", "lines.csv")
    # What summary.json calls the figures that depend on the meaning of the highest price.
    keys: ClassVar = {
        "mean_highest_price": "mean_unilateral_price",
        "extra_cost": "extra_cost_unilateral",
        **{f"{key}_max": f"{key}_unilateral" for key in ("mean", "mae", "correlation")},
    }

    def sheets(self) -> tuple[Sheet, ...]:
        gencos = sheet_of(ZoneGencoRow._fields, self.gencos)
        return self.hourly._asdict(), gencos, sheet_of(LINE_COLUMNS, self.lines)

    def lists(self) -> dict[str, object]:
        def named(*parts: Totals | EquilibriumTotals | Fit) -> dict[str, object]:
            pairs = (pair for part in parts for pair in part._asdict().items())
            return {self.keys.get(k, k): value for k, value in pairs if k not in _OF_THE_STUDY}

        zones = {
            name: named(zone.totals, zone.equilibrium)
            | {"raised_by": zone.raised_by, "observed": zone.fit and named(zone.fit)}
            for name, zone in self.zones.items()
        }
        return {"zones": zones, "shelters": [row.to_dict() for row in self.shelters]}


_OF_THE_STUDY = (
    "steps",
    "steps_left_out",
    "first",
    "last",
    "hours_with_equilibrium",
    "hours_without_equilibrium",
)


def figures_of(variant: Variant, hours: Hours, chunks: list[Arrays]) -> ZoneFigures:
    steps = ZoneSteps(*(np.concatenate([c[key] for c in chunks]) for key in ZoneSteps._fields))
    sums = ZoneSums(*(np.sum([c[key] for c in chunks], axis=0) for key in ZoneSums._fields))
    fleet = variant.fleet
    market = _market(hours, steps, slice(None), steps.pivotal, fleet.scale.price(fleet.cap))
    screen = screen_of(fleet.gencos, RsiHours(*sums.rsi_hours), hours)
    return ZoneFigures(
        market=market,
        screen=screen,
        hourly=_hourly(variant, hours, steps),
        gencos=_gencos(variant, sums, screen),
        totals=_in_equilibrium(market, steps, slice(None)),
        zones={
            name: _zone(variant, market, steps, sums, at) for at, name in enumerate(fleet.zones)
        },
        lines=line_rows(variant.case, sums, hours),
        shelters=shelters(fleet, sums),
    )


def _market(hours: Hours, steps: ZoneSteps, zones: slice, pivotal: Flags, cap: float) -> Market:
    return Market(
        hours=hours,
        demand=steps.demand[:, zones],
        unserved=steps.unserved[:, zones],
        contracted=steps.contracted[:, zones],
        competitive=steps.competitive_price[:, zones],
        highest=steps.unilateral_price[:, zones],
        dearest=steps.dearest_price[:, zones],
        competitive_cost=steps.cost_competitive[:, zones],
        loss=(steps.cost_unilateral - steps.cost_competitive)[:, zones],
        dearest_loss=(steps.cost_dearest - steps.cost_competitive)[:, zones],
        pivotal=pivotal,
        cap=cap,
    )


def _hourly(variant: Variant, hours: Hours, steps: ZoneSteps) -> ZoneHourTable:
    zones, names = variant.fleet.zones, [variant.fleet.gencos[at] for at in steps.setters.tolist()]
    spans = pairwise(accumulate(steps.setter_count.ravel().tolist(), initial=0))
    return ZoneHourTable(
        time=[time for time in hours.labels for _ in zones],
        zone=zones * len(hours),
        demand=steps.demand.ravel(),
        competitive_price=steps.competitive_price.ravel(),
        equilibria=steps.equilibria.repeat(len(zones)),
        min_price=steps.min_price.ravel(),
        max_price=steps.max_price.ravel(),
        unilateral_price=steps.unilateral_price.ravel(),
        setter=[";".join(sorted(names[start:stop])) for start, stop in spans],
        min_rsi=steps.min_rsi.ravel().round(DECIMALS),
        unserved=steps.unserved.ravel().round(DECIMALS),
        observed_price=None if hours.observed is None else hours.observed.ravel(),
        duration=hours.weights.repeat(len(zones)) if np.ptp(hours.weights) else None,
    )


def _gencos(variant: Variant, sums: ZoneSums, screen: RsiScreen) -> list[ZoneGencoRow]:
    common = genco_columns(variant.case, RsiHours(*sums.rsi_hours), screen)
    return [
        ZoneGencoRow(
            **columns,
            hours_setting=tidy(sums.hours_setting[at]),
            hours_gaining=tidy(sums.hours_gaining[at]),
            unilateral_gain=tidy(sums.unilateral_gain[at]),
        )
        for at, columns in enumerate(common)
    ]


def _in_equilibrium(market: Market, steps: ZoneSteps, zones: slice) -> EquilibriumTotals:
    exists = steps.equilibria > 0
    competitive = np.where(exists[:, None], steps.competitive_price, np.nan)
    prices = (each[:, zones] for each in (competitive, steps.min_price, steps.max_price))
    means = (market.mean_if_any(market.overall(each)) for each in prices)
    return EquilibriumTotals(market.total(exists), market.total(~exists), *means)


def _zone(
    variant: Variant, market: Market, steps: ZoneSteps, sums: ZoneSums, at: int
) -> ZoneTotals:
    fleet, here = variant.fleet, slice(at, at + 1)
    alone = _market(market.hours, steps, here, steps.min_rsi[:, at] < 1, market.cap)
    raising = sums.hours_raising[:, at]
    ranked = sorted(np.flatnonzero(raising), key=lambda g: (-raising[g], fleet.gencos[g]))
    return ZoneTotals(
        totals=totals_of(alone),
        equilibrium=_in_equilibrium(market, steps, here),
        fit=fit_of(market, here),
        raised_by={fleet.gencos[genco]: tidy(raising[genco]) for genco in ranked},
    )
