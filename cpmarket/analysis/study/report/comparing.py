"""The tables that set scenarios, and observed prices, beside a study's own."""

from cpmarket.analysis.study.fit import Fit
from cpmarket.analysis.study.pool.tables import PoolFigures
from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.result import Study, Tables
from cpmarket.analysis.study.summary import compared, same_demand
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.text import amount
from cpmarket.report.terminal import TextTable


def scenarios(study: Study) -> TextTable:
    """Pools are shown by their range of equilibria; with zones, all by the unilateral price."""
    every = list(study.scenarios.values())
    pools = [each.figures.totals for each in every if isinstance(each.figures, PoolFigures)]
    totals, ranged = [each.totals for each in every], len(pools) == len(every)
    lowest = [(p.mean_min_price, p.extra_cost_min) for p in pools] if ranged else []
    lowest = lowest or [(t.mean_highest_price, t.extra_cost) for t in totals]
    columns = {"Scenario": [each.name for each in every]}
    if len({t.mean_competitive_price for t in totals}) > 1:
        columns[">Competitive"] = [words.mean(t.mean_competitive_price) for t in totals]
    columns[f">Mean {'equilibrium' if ranged else 'unilateral'} price"] = [
        words.band(low, t.mean_highest_price) for (low, _), t in zip(lowest, totals, strict=True)
    ]
    columns[">Change in highest" if ranged else ">Change"] = [_change(study, e) for e in every]
    if any(each.variant.shown_against not in (None, BASELINE) for each in every):
        columns["Against"] = [each.variant.shown_against or "" for each in every]
    columns[">Extra cost to consumers"] = [
        words.large(low, t.extra_cost) for (_, low), t in zip(lowest, totals, strict=True)
    ]
    if not ranged:  # unilateral prices alone can show a change that no equilibrium has
        columns[">Harm"] = [_harm(study, each) for each in every]
    if any(t.unserved_energy for t in totals):
        columns[">Unserved"] = [words.energy(t.unserved_energy) for t in totals]
    return _table(columns)


def structures(study: Study) -> TextTable:
    every = list(study.scenarios.values())
    columns = {
        "Scenario": [each.name for each in every],
        "What changes": ["; ".join(e.variant.scenario.in_words()) or "nothing" for e in every],
        ">Hours pivotal": [amount(each.totals.hours_pivotal) for each in every],
    }
    pools = [each.figures.totals for each in every if isinstance(each.figures, PoolFigures)]
    if len(pools) == len(every):
        columns[">Mean HHI"] = [f"{pool.mean_hhi:,.0f}" for pool in pools]
    return _table(columns)


def _table(columns: dict[str, list[str]]) -> TextTable:
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _change(study: Study, tables: Tables) -> str:
    other = study.scenarios.get(tables.variant.shown_against or "")
    if other is None:
        return ""
    return f"{tables.totals.mean_highest_price - other.totals.mean_highest_price:+,.2f}"


def _harm(study: Study, tables: Tables) -> str:
    other = study.scenarios.get(tables.variant.shown_against or "")
    if other is None or not same_demand(other, tables):
        return ""
    return words.large(compared(other, tables).harm)


def harms(study: Study) -> TextTable:
    """Return each scenario's harm on zones, as its two parts with their hours."""
    headers = ["Scenario", "Against", *finding.PART_HEADERS]
    rows = []
    for tables in study.scenarios.values():
        other = study.scenarios.get(tables.variant.shown_against or "")
        if other and same_demand(other, tables) and (other.case.network or tables.case.network):
            rows.append([tables.name, other.name, *map(words.large, compared(other, tables).parts)])
    return headers, rows


def fit_table(fit: Fit, highest: str) -> TextTable:
    def row(name: str, mean: float, error: float, correlation: float | None) -> list[str]:
        related = "" if correlation is None else f"{correlation:.2f}"
        return [name, words.mean(mean), words.mean(error), related]

    return ["Price", ">Mean", ">Mean absolute error", ">Correlation with observed"], [
        ["Observed", words.mean(fit.mean), "", ""],
        row("Competitive", fit.mean_competitive, fit.mae_competitive, fit.correlation_competitive),
        row(highest, fit.mean_max, fit.mae_max, fit.correlation_max),
    ]
