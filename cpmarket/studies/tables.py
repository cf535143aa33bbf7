"""From the chunks of one variant to its tables and its summary."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.numbers import plain
from cpmarket.fleet.hours import Hours
from cpmarket.studies.hourly import PER_GENCO, Chunk
from cpmarket.studies.result import GencoRow, Tables
from cpmarket.studies.variants import Variant

SCREEN_SHARE = 0.05  # of all hours: the Bundeskartellamt's threshold for both RSI screens
DECIMALS = 9

_COMPARED = ("mean_competitive_price", "mean_min_price", "mean_max_price", "mean_hhi")
_COMPARED_TOTALS = ("hours_with_markup", "hours_pivotal", "extra_cost_min", "extra_cost_max")


def tables_of(variant: Variant, hours: Hours, chunks: list[Chunk]) -> Tables:
    joined = {
        key: sum(chunk[key] for chunk in chunks)
        if key.startswith(PER_GENCO)
        else np.concatenate([chunk[key] for chunk in chunks])
        for key in chunks[0]
    }
    gencos = _gencos(variant, joined, float(hours.weights.sum()))
    hourly = _hourly(variant, hours, joined)
    summary = {
        "scenario": variant.name,
        "changes": variant.changes,
        "price_cap": plain(variant.case.price_cap),
        **_totals(hours.weights, hourly, joined, float(variant.case.price_cap)),
        "presumed_dominant": [row.genco for row in gencos if row.presumed_dominant],
        "market_power_indicated": [row.genco for row in gencos if row.market_power_indicated],
    }
    return Tables(variant.name, variant.folder, hourly, gencos, summary)


def difference(tables: Tables, baseline: Tables) -> dict[str, Any]:
    keys = _COMPARED + _COMPARED_TOTALS
    return {key: _tidy(tables.summary[key] - baseline.summary[key]) for key in keys}


def _hourly(variant: Variant, hours: Hours, joined: dict[str, Any]) -> dict[str, Any]:
    names = [variant.case.gencos[genco].name for genco in joined["setter"].tolist()]
    spans = pairwise(accumulate(joined["setters"].tolist(), initial=0))
    highest = joined["max_price"]
    lerner = (highest - joined["competitive_price"]) / np.where(highest > 0, highest, np.nan)
    return {
        "time": hours.labels,
        **{key: joined[key] for key in ("demand", "competitive_price", "equilibria")},
        "min_price": joined["min_price"],
        "max_price": highest,
        "setter": [";".join(sorted(names[start:stop])) for start, stop in spans],
        "min_rsi": joined["min_rsi"].round(DECIMALS),
        "lerner": lerner.round(DECIMALS),
        "hhi": joined["hhi"].round(6),
        "unserved": joined["unserved"],
    }


def _gencos(variant: Variant, joined: dict[str, Any], hours: float) -> list[GencoRow]:
    sums = {k.removeprefix(PER_GENCO): v for k, v in joined.items() if k.startswith(PER_GENCO)}
    threshold, rows = _tidy(SCREEN_SHARE * hours), []
    for index, genco in enumerate(variant.case.gencos):
        own = {key: _tidy(values[index]) for key, values in sums.items()}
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


def _totals(
    weights: Floats, hourly: dict[str, Any], joined: dict[str, Any], cap: float
) -> dict[str, Any]:
    def total(values: Any) -> float:
        return _tidy((values * weights).sum())

    def mean(values: Floats) -> float | None:
        known = ~np.isnan(values)
        return _tidy(np.average(values[known], weights=weights[known])) if known.any() else None

    competitive, served = hourly["competitive_price"], hourly["demand"] - hourly["unserved"]
    markups = {end: hourly[f"{end}_price"] - competitive for end in ("min", "max")}
    exposed = served - joined["contracted"]
    means = ("demand", "competitive_price", "min_price", "max_price", "lerner", "hhi", "min_rsi")
    return {
        "steps": len(weights),
        "hours": total(1),
        "first": hourly["time"][0],
        "last": hourly["time"][-1],
        **{f"mean_{key}": mean(hourly[key]) for key in means},
        "hours_with_markup": total(markups["max"] > 0),
        "hours_raised_to_cap": total((markups["max"] > 0) & (hourly["max_price"] >= cap)),
        "hours_pivotal": total(joined["pivotal"]),
        "energy": total(served),
        "contracted_energy": total(joined["contracted"]),
        "unserved_energy": total(hourly["unserved"]),
        "competitive_cost": total(competitive * served),
        **{f"extra_cost_{end}": total(markup * served) for end, markup in markups.items()},
        "extra_cost_after_contracts_min": total(
            np.minimum(*(m * exposed for m in markups.values()))
        ),
        "extra_cost_after_contracts_max": total(
            np.maximum(*(m * exposed for m in markups.values()))
        ),
    }


def _tidy(value: float) -> float:
    """Without the last digits of a sum of floats, and an `int` where it is whole."""
    rounded = round(float(f"{value:.13g}"), DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded
