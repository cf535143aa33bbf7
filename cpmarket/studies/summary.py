"""A scenario's summary.json."""

from collections.abc import Mapping

from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.studies.result import Tables
from cpmarket.studies.totals import tidy

_COMPARED = (
    "mean_competitive_price",
    "mean_min_price",
    "mean_highest_price",
    "mean_hhi",
    "hours_with_markup",
    "hours_pivotal",
    "extra_cost_min",
    "extra_cost",
    "unserved_energy",
)


def summary_of(
    tables: Tables, scenarios: Mapping[str, Tables], complete: bool
) -> dict[str, object]:
    variant, figures, screen = tables.variant, tables.figures, tables.figures.screen
    other = scenarios.get(variant.compare_with or "")
    unmerged = scenarios.get(variant.unmerged or "")
    saving = variant.storage_saving if complete else None

    def named(values: Mapping[str, object]) -> dict[str, object]:
        return {figures.keys.get(key, key): value for key, value in values.items()}

    return {
        "model": tables.case.model,
        "scenario": tables.name,
        "changes": list(tables.case.origin.changes),
        "left_out": [what for what, there in features_of(tables.case).items() if not there],
        "price_cap": plain(tables.case.price_cap),
        **named(_totals(tables)),
        "storage_saving": saving and round(saving, 2),
        "presumed_dominant": screen.presumed_dominant,
        "market_power_indicated": screen.market_power_indicated,
        "rsi_screen": dict(zip(screen._fields[:3], screen, strict=False)),
        "observed": tables.fit and named(tables.fit._asdict()),
        "compared_with": variant.compare_with,
        "difference": other and named(_difference(tables, other)),
        "merger_harm": unmerged and tidy(payment(tables) - payment(unmerged)),
        **figures.lists(),
    }


def payment(tables: Tables) -> float:
    """The highest price times demand as the case states it, summed."""
    market = tables.figures.market
    return market.total((market.highest * market.demand).sum(1))


def _totals(tables: Tables) -> dict[str, float]:
    return tables.totals._asdict() | tables.figures.totals._asdict()


def _difference(tables: Tables, other: Tables) -> dict[str, float]:
    ours, theirs = _totals(tables), _totals(other)
    return {k: tidy(ours[k] - theirs[k]) for k in _COMPARED if k in ours and k in theirs}


def features_of(case: PoolCase) -> dict[str, bool]:
    """What real markets have, and whether this case has it too."""
    hours, plants = case.hours, [b for g in case.gencos if g.strategic for b in g.blocks]
    assert hours is not None
    has = {
        "minimum output": any(block.must_run or block.min_output for block in case.blocks),
        "storage": case.storage,
        "demand that answers to the price": case.bids,
        "net imports": hours.imports is not None or any(z.imports for z in case.zones),
        "contracts": case.contract_share
        or any(g.contract or g.contract_share for g in case.gencos),
        "varying availability of strategic plant": any(
            b.unit in hours.availability for b in plants
        ),
        "changes in fuel prices": hours.costs,
        "limits of the network": case.network,
    }
    never = dict.fromkeys(("start costs", "ramps", "reserves"), False)
    return {what: bool(stated) for what, stated in has.items()} | never
