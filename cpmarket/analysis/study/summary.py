"""A scenario's summary.json."""

from collections.abc import Mapping

import numpy as np

from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.result import Tables
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.models.zones.scope import scope_of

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
    merger = unmerged and compared(unmerged, tables)
    scopes = (scope_of(each.case) for each in (tables, other, unmerged) if each)
    saving = variant.storage_saving if complete else None

    def named(values: Mapping[str, object]) -> dict[str, object]:
        return {figures.keys.get(key, key): value for key, value in values.items()}

    return {
        "model": tables.case.model,
        "scope": next(filter(None, scopes), None),
        "scenario": tables.name,
        "changes": list(tables.case.origin.changes),
        "left_out": [what for what, there in features_of(tables.case).items() if not there],
        "price_cap": plain(tables.case.price_cap),
        **named(_totals(tables)),
        "storage_saving": saving and round(saving, 2),
        "presumed_dominant": screen.often_pivotal if screen.full_year else [],
        "market_power_indicated": screen.often_tight if screen.full_year else [],
        "rsi_screen": dict(zip(screen._fields[:3], screen, strict=False)),
        "observed": tables.fit and named(tables.fit._asdict()),
        "compared_with": variant.compare_with,
        "difference": other and named(_difference(tables, other)),
        "merger_harm": merger and merger.harm,
        "merger_harm_parts": merger and merger.parts._asdict(),
        **figures.lists(),
    }


def compared(before: Tables, after: Tables) -> Comparison:
    return Comparison(before.figures.market.costs, after.figures.market.costs)


def same_demand(one: Tables, other: Tables) -> bool:
    """Harm has no meaning between markets whose consumers want different amounts."""
    wanted = (np.maximum(each.figures.market.demand, 0).sum(1) for each in (one, other))
    return np.allclose(next(wanted), next(wanted))


def _totals(tables: Tables) -> dict[str, float]:
    return tables.totals._asdict() | tables.figures.totals._asdict()


def _difference(tables: Tables, other: Tables) -> dict[str, float]:
    ours, theirs = _totals(tables), _totals(other)
    changes = {k: tidy(ours[k] - theirs[k]) for k in _COMPARED if k in ours and k in theirs}
    if not same_demand(tables, other):
        return changes
    comparison = compared(other, tables)
    return changes | {"harm": comparison.harm} | comparison.parts._asdict()


def features_of(case: PoolCase) -> dict[str, bool]:
    """What real markets have, and whether this case has it too."""
    hours, plants = case.hours, [b for g in case.gencos if g.strategic for b in g.blocks]
    assert hours is not None
    has = {
        "minimum output": any(block.must_run or block.min_output for block in case.blocks),
        "storage": case.storage,
        "demand that answers to the price": case.bids,
        "net imports": hours.imports is not None or any(z.imports for z in case.zones),
        "contracts": case.has_contracts,
        "varying availability of strategic plant": any(
            b.unit in hours.availability for b in plants
        ),
        "changes in fuel prices": hours.costs,
        "limits of the network": case.network,
    }
    never = dict.fromkeys(("start costs", "ramps", "reserves"), False)
    return {what: bool(stated) for what, stated in has.items()} | never
