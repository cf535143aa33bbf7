"""A scenario's summary.json is put together here."""

from collections.abc import Mapping
from typing import Any

from cpmarket.analysis.study.files import NOT_BY_ZONE, FileFormat, format_of
from cpmarket.analysis.study.fit import Fit
from cpmarket.analysis.study.result import ScenarioResult, ZoneResult, compared, same_demand
from cpmarket.analysis.study.sums import tidy
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase


def summary_of(
    result: ScenarioResult, scenarios: Mapping[str, ScenarioResult], complete: bool
) -> dict[str, object]:
    variant, screen, file_format = result.variant, result.screen, format_of(result.case)
    other = scenarios.get(variant.compare_with or "")
    unmerged = scenarios.get(variant.unmerged or "")
    merger = compared(unmerged, result) if unmerged else None
    scopes = [each.own_scope for each in (result, other, unmerged) if each and each.own_scope]
    saving = variant.storage_saving if complete else None
    used_up = result.market.total(result.market.curve_used_up.any(1))
    summary = {
        "model": result.case.model,
        "scope": scopes[0] if scopes else None,
        "scenario": result.name,
        "changes": list(result.case.origin.changes),
        "caveat": result.case.origin.caveat or None,
        "left_out": [what for what, there in features_of(result.case).items() if not there],
        "price_cap": plain(result.case.price_cap),
        **file_format.named(_totals(result)),
        "storage_saving": None if saving is None else round(saving, 2),
        "presumed_dominant": screen.often_pivotal if screen.full_year else [],
        "market_power_indicated": screen.often_tight if screen.full_year else [],
        "rsi_screen": {
            "full_year": screen.full_year,
            "hours_pivotal_without_contracts": screen.pivotal,
            "hours_rsi_below_1_1_without_contracts": screen.tight,
        },
        "observed": _observed(result.fit, file_format),
        "oversold": result.oversold,
        "contracts_probably_missing": _lacks_contracts(result, scenarios[BASELINE]),
        "hours_import_curve_used_up": used_up if result.case.import_curves else None,
        "compared_with": variant.compare_with,
        "difference": file_format.named(_difference(result, other)) if other else None,
        "accounts": _accounts(result),
        "merger_harm": merger.harm if merger else None,
        "merger_harm_parts": merger.parts._asdict() if merger else None,
        "draws": result.drawn.summary(file_format) if result.drawn else None,
        "mixed": result.found.summary(result.market, list(result.zones)) if result.found else None,
    }
    if result.stakes:
        summary["withheld"] = [
            {"genco": row.genco, "unit": row.unit, "energy": row.energy} for row in result.withheld
        ]
    if result.zones:
        summary["zones"] = {name: _zone(zone, file_format) for name, zone in result.zones.items()}
        summary["shelters"] = [row._asdict() for row in result.shelters]
    return summary


def _zone(zone: ZoneResult, file_format: FileFormat) -> dict[str, Any]:
    totals = {name: value for name, value in vars(zone.totals).items() if name not in NOT_BY_ZONE}
    observed = _observed(zone.fit, file_format)
    return file_format.named(totals) | {"raised_by": zone.raised_by, "observed": observed}


def _lacks_contracts(result: ScenarioResult, baseline: ScenarioResult) -> bool:
    """Observed prices were paid in the unchanged market, so they are set against that."""
    if result.case.has_contracts or baseline.case.has_contracts or baseline.fit is None:
        return False
    return baseline.totals.hours_raised_to_cap > 0 and baseline.fit.highest < baseline.market.cap


def _accounts(result: ScenarioResult) -> dict[str, object]:
    """Return what the accounts rest on, and how their change divides."""
    strike, annual_cost = result.case.contract_price, result.variant.scenario.annual_cost
    terms: dict[str, object] = {
        "lost_load": tidy(result.variant.lost_load),
        "contract_price": None if strike is None else plain(strike),
        "annual_cost": None if annual_cost is None else plain(annual_cost),
    }
    if change := result.account_changes.get(result.variant.compare_with or ""):
        for side, balance in (("at_cost", change.at_cost), ("strategic", change.strategic)):
            is_known = change.is_welfare and balance.hours > 0
            terms[f"{side}_change"] = {
                "hours": balance.hours,
                "welfare": balance.of("total") if is_known else None,
                "transfer": balance.transfer if is_known else None,
                "share_of_annual_cost": balance.fixed_cost,
            }
    return terms


def _totals(result: ScenarioResult) -> dict[str, Any]:
    return vars(result.totals) | (vars(result.stakes) if result.stakes else {})


def _observed(fit: Fit | None, file_format: FileFormat) -> dict[str, Any] | None:
    return file_format.named(vars(fit)) if fit else None


def _difference(result: ScenarioResult, other: ScenarioResult) -> dict[str, float]:
    ours, theirs = _totals(result), _totals(other)
    in_both = [n for n in format_of(result.case).compared if n in format_of(other.case).compared]
    changes = {name: tidy(ours[name] - theirs[name]) for name in in_both}
    if not same_demand(result, other):
        return changes
    comparison = compared(other, result)
    return changes | {"harm": comparison.harm} | comparison.parts._asdict()


def features_of(case: PoolCase) -> dict[str, bool]:
    """Return what real markets have, and whether this case has it too."""
    hours, plants = case.hours, [b for g in case.gencos if g.strategic for b in g.blocks]
    assert hours is not None
    has = {
        "minimum output": any(block.must_run or block.min_output for block in case.blocks),
        "storage": case.storage,
        "demand that answers to the price": case.bids,
        "net imports": hours.imports is not None
        or any(z.imports for z in case.zones)
        or case.import_curves,
        "contracts": case.has_contracts,
        "varying availability of strategic plant": any(
            b.unit in hours.availability for b in plants
        ),
        "costs that change": hours.costs,
        "limits of the network": case.network,
    }
    never = dict.fromkeys(("start costs", "ramps", "reserves"), False)
    return {what: bool(stated) for what, stated in has.items()} | never
