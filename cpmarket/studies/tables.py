"""From the chunks of one variant to its tables and its summary."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.numbers import plain
from cpmarket.fleet.hours import Hours
from cpmarket.studies.hourly import ByGenco, ByHour, Chunk
from cpmarket.studies.result import GencoRow, HourTable, Tables, Totals
from cpmarket.studies.variants import Variant

SCREEN_SHARE = 0.05  # of all hours: the Bundeskartellamt's threshold for both RSI screens
DECIMALS = 9

_COMPARED = ("mean_competitive_price", "mean_min_price", "mean_max_price", "mean_hhi")
_COMPARED_TOTALS = ("hours_with_markup", "hours_pivotal", "extra_cost_min", "extra_cost_max")


def tables_of(variant: Variant, hours: Hours, chunks: list[Chunk]) -> Tables:
    by_hour = ByHour(*map(np.concatenate, zip(*(chunk.hours for chunk in chunks), strict=True)))
    by_genco = ByGenco(*np.sum([chunk.gencos for chunk in chunks], axis=0))
    gencos = _gencos(variant, by_genco, float(hours.weights.sum()))
    hourly = _hourly(variant, hours, by_hour)
    totals = _totals(hours.weights, hourly, by_hour, float(variant.case.price_cap))
    summary = {
        "scenario": variant.name,
        "changes": variant.changes,
        "price_cap": plain(variant.case.price_cap),
        **totals._asdict(),
        "presumed_dominant": [row.genco for row in gencos if row.presumed_dominant],
        "market_power_indicated": [row.genco for row in gencos if row.market_power_indicated],
    }
    return Tables(variant.name, variant.folder, hourly, gencos, totals, summary)


def difference(tables: Tables, baseline: Tables) -> dict[str, float]:
    keys = _COMPARED + _COMPARED_TOTALS
    return {key: _tidy(tables.summary[key] - baseline.summary[key]) for key in keys}


def _hourly(variant: Variant, hours: Hours, joined: ByHour) -> HourTable:
    names = [variant.case.gencos[genco].name for genco in joined.setters.tolist()]
    spans = pairwise(accumulate(joined.setter_count.tolist(), initial=0))
    highest = joined.max_price
    lerner = (highest - joined.competitive_price) / np.where(highest > 0, highest, np.nan)
    return HourTable(
        time=hours.labels,
        demand=joined.demand,
        competitive_price=joined.competitive_price,
        equilibria=joined.equilibria,
        min_price=joined.min_price,
        max_price=highest,
        setter=[";".join(sorted(names[start:stop])) for start, stop in spans],
        min_rsi=joined.min_rsi.round(DECIMALS),
        lerner=lerner.round(DECIMALS),
        hhi=joined.hhi.round(6),
        unserved=joined.unserved,
    )


def _gencos(variant: Variant, sums: ByGenco, hours: float) -> list[GencoRow]:
    threshold, rows = _tidy(SCREEN_SHARE * hours), []
    for index, genco in enumerate(variant.case.gencos):
        own = {key: _tidy(values[index]) for key, values in sums._asdict().items()}
        rows.append(
            GencoRow(
                genco=genco.name,
                capacity=plain(sum(block.capacity for block in genco.blocks)),
                **own,
                strategic=genco.strategic,
                presumed_dominant=own["hours_pivotal"] >= threshold,
                market_power_indicated=own["hours_rsi_below_1_1"] > threshold,
            )
        )
    return rows


def _totals(weights: Floats, hourly: HourTable, joined: ByHour, cap: float) -> Totals:
    def total(values: Any) -> float:
        return _tidy((values * weights).sum())

    def mean(values: Floats) -> float:
        known = ~np.isnan(values)
        return _tidy(np.average(values[known], weights=weights[known]))

    competitive, served = hourly.competitive_price, hourly.demand - hourly.unserved
    low, high = hourly.min_price - competitive, hourly.max_price - competitive
    exposed = served - joined.contracted
    return Totals(
        steps=len(weights),
        hours=total(1),
        first=hourly.time[0],
        last=hourly.time[-1],
        mean_demand=mean(hourly.demand),
        mean_competitive_price=mean(competitive),
        mean_min_price=mean(hourly.min_price),
        mean_max_price=mean(hourly.max_price),
        mean_lerner=None if np.isnan(hourly.lerner).all() else mean(hourly.lerner),
        mean_hhi=mean(hourly.hhi),
        mean_min_rsi=None if np.isnan(hourly.min_rsi).all() else mean(hourly.min_rsi),
        hours_with_markup=total(high > 0),
        hours_raised_to_cap=total((high > 0) & (hourly.max_price >= cap)),
        hours_pivotal=total(joined.pivotal),
        energy=total(served),
        contracted_energy=total(joined.contracted),
        unserved_energy=total(hourly.unserved),
        competitive_cost=total(competitive * served),
        extra_cost_min=total(low * served),
        extra_cost_max=total(high * served),
        extra_cost_after_contracts_min=total(np.minimum(low * exposed, high * exposed)),
        extra_cost_after_contracts_max=total(np.maximum(low * exposed, high * exposed)),
    )


def _tidy(value: float) -> float:
    """Without the last digits of a sum of floats, and an `int` where it is whole."""
    rounded = round(float(f"{value:.13g}"), DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded
