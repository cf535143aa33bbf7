"""These are the tables of a study's report. A header that starts with ">" is set to the right."""

from collections.abc import Callable, Iterable, Mapping
from math import isinf, isnan
from typing import TypeVar

from cpmarket.analysis.study.accounts import Party
from cpmarket.analysis.study.fit import Fit
from cpmarket.analysis.study.gencos import GencoRow
from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.result import ScenarioResult, Study, compared, same_demand
from cpmarket.analysis.study.sums import worst_steps
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.text import as_amount, listed
from cpmarket.report.terminal import TextTable

MOST_ROWS = 15  # A longer table is cut, and the report says which file has all of it.
MOST_UNITS = 10  # The same holds for the units that are held back.
BRIEF_ROWS = 5  # The terminal shows this many Gencos.

Row = TypeVar("Row")
Columns = dict[str, Callable[[Row], str]]  # Each header has the function that words its cells.


def _table(rows: Iterable[Row], columns: Mapping[str, Callable[[Row], str]]) -> TextTable:
    return list(columns), [[cell(row) for cell in columns.values()] for row in rows]


def gencos(study: Study, brief: bool = False) -> TextTable:
    columns: Columns[GencoRow] = {
        "Genco": lambda row: row.genco,
        ">Capacity (MW)": lambda row: as_amount(row.capacity),
        ">Hours pivotal": lambda row: as_amount(row.hours_pivotal),
    }
    profit = study.balances.at_cost.money
    columns[">Profit at cost"] = lambda row: words.large(profit[Party(row.genco, "genco")])
    if study.stakes:
        rows = sorted(
            study.genco_rows, key=lambda r: (-r.hours_setting, -r.extra_profit_max, r.genco)
        )
        columns[">Hours with RSI < 1.1"] = lambda row: as_amount(row.hours_rsi_below_1_1)
        columns[">Hours setting"] = lambda row: as_amount(row.hours_setting)
        columns[">Extra profit"] = lambda r: words.large(r.extra_profit_min, r.extra_profit_max)
    else:
        rows = sorted(study.genco_rows, key=lambda r: (-r.unilateral_gain, -r.capacity, r.genco))
        columns[">Hours it gains alone"] = lambda row: as_amount(row.hours_gaining)
        columns[">Unilateral gain"] = lambda row: words.large(row.unilateral_gain)
    columns[">RSI screen"] = lambda row: finding.screen_cell(study.screen, row.genco, row.strategic)
    if brief:
        left_out = ">Capacity (MW)", ">Hours with RSI < 1.1", ">RSI screen"
        columns = {header: cell for header, cell in columns.items() if header not in left_out}
    return _table(rows[: BRIEF_ROWS if brief else MOST_ROWS], columns)


def withheld(study: Study) -> TextTable:
    rows = [[row.unit, row.genco, as_amount(row.energy)] for row in study.withheld[:MOST_UNITS]]
    return ["Unit", "Genco", ">Held back (MWh)"], rows


def worst_hours(study: Study) -> TextTable:
    """List the steps with the most extra cost: by zone if there are zones, and else in detail."""
    market, paid = study.market, study.market.hours.observed
    steps = worst_steps(market.loss.sum(1) * market.hours.weights)
    if study.zones:
        return [">Time", ">Equilibria", *(f">{zone}" for zone in study.zones)], [
            [
                market.hours.labels[at],
                as_amount(market.equilibria[at]),
                *map(words.band, market.competitive[at], market.highest[at]),
            ]
            for at in steps
        ]
    rsi = market.min_rsi[:, 0]
    columns: Columns[int] = {
        ">Time": lambda at: market.hours.labels[at],
        ">Demand (MW)": lambda at: as_amount(market.demand[at, 0]),
        ">Competitive price": lambda at: words.mean(market.competitive[at, 0]),
        ">Equilibrium prices": lambda at: words.band(*market.min_price[at], *market.max_price[at]),
    }
    if paid is not None:
        columns[">Observed price"] = lambda at: "" if isnan(*paid[at]) else words.mean(*paid[at])
    columns[">Lowest RSI"] = lambda at: "" if isnan(rsi[at]) else f"{rsi[at]:.3f}"
    columns["Setter of the highest"] = lambda at: listed(study.setters[at], 2)
    return _table(steps, columns)


def zones(study: Study) -> TextTable:
    headers = ["Zone", ">Competitive", ">Unilateral", ">Hours at the cap", ">Extra cost"]
    return [*headers, "Raised most often by"], [
        [
            name,
            words.mean(zone.totals.mean_competitive_price),
            words.mean(zone.totals.mean_highest_price),
            as_amount(zone.totals.hours_raised_to_cap),
            words.large(zone.totals.extra_cost),
            ", ".join(f"{g} ({as_amount(h)} h)" for g, h in list(zone.raised_by.items())[:2]),
        ]
        for name, zone in study.zones.items()
    ]


def equilibria(study: Study) -> TextTable:
    return ["Zone", ">Mean competitive price, same hours", ">Mean equilibrium price"], [
        [name, words.mean(competitive), finding.equilibrium_band(zone.totals)]
        for name, zone in study.zones.items()
        if (competitive := zone.totals.mean_competitive_price_with_equilibrium) is not None
    ]


def shelters(study: Study) -> TextTable:
    return ["Border", "Lines", "Genco", ">Hours", ">Gain it would lose", ">Share of its gain"], [
        [
            " – ".join(row.zones),
            listed(row.lines),
            row.genco,
            as_amount(row.hours),
            words.large(row.gain),
            words.percent(row.share),
        ]
        for row in study.shelters[:MOST_ROWS]
    ]


def lines(study: Study) -> TextTable:
    headers = ["Line", "From", "To", ">Limit (MW)", ">Reverse", ">Hours full at cost", ">Rent"]
    return [*headers, ">Hours full, dearest reply", ">Rent then"], [
        [
            row.line,
            row.start,
            row.end,
            *(
                "no limit" if isinf(mw) else as_amount(mw)
                for mw in (row.capacity, row.reverse_capacity)
            ),
            as_amount(row.hours_full),
            words.large(row.rent),
            as_amount(row.hours_full_unilateral),
            words.large(row.rent_unilateral),
        ]
        for row in study.line_rows
    ]


def fit(fitted: Fit, highest: str) -> TextTable:
    def row(name: str, mean: float, error: float, correlation: float | None) -> list[str]:
        related = "" if correlation is None else f"{correlation:.2f}"
        return [name, words.mean(mean), words.mean(error), related]

    at_cost = fitted.mean_competitive, fitted.mae_competitive, fitted.correlation_competitive
    return ["Price", ">Mean", ">Mean absolute error", ">Correlation with observed"], [
        ["Observed", words.mean(fitted.mean), "", ""],
        row("Competitive", *at_cost),
        row(highest, fitted.mean_highest, fitted.mae_highest, fitted.correlation_highest),
    ]


def scenarios(study: Study) -> TextTable:
    """Show ranges of equilibria if all scenarios have them, and else each one's highest price."""
    every = list(study.scenarios.values())
    has_ranges = all(each.stakes for each in every)

    def change(each: ScenarioResult) -> str:
        if (other := _shown_against(study, each)) is None:
            return ""
        return f"{each.totals.mean_highest_price - other.totals.mean_highest_price:+,.2f}"

    def extra_cost(each: ScenarioResult) -> str:
        if has_ranges and each.stakes:
            return words.large(each.stakes.extra_cost_min, each.totals.extra_cost)
        return words.large(each.totals.extra_cost)

    def harm(each: ScenarioResult) -> str:
        other = _shown_against(study, each)
        return words.large(compared(other, each).harm) if other and same_demand(other, each) else ""

    columns: Columns[ScenarioResult] = {"Scenario": lambda each: each.name}
    if len({each.totals.mean_competitive_price for each in every}) > 1:
        columns[">Competitive"] = lambda each: words.mean(each.totals.mean_competitive_price)
    if has_ranges:
        columns[">Mean equilibrium price"] = lambda each: finding.equilibrium_band(each.totals)
    else:
        columns[">Mean unilateral price"] = lambda each: words.mean(each.totals.mean_highest_price)
    columns[">Change in highest" if has_ranges else ">Change"] = change
    if any(each.variant.shown_against not in (None, BASELINE) for each in every):
        columns["Against"] = lambda each: each.variant.shown_against or ""
    columns[">Extra cost"] = extra_cost
    if not has_ranges:  # Unilateral prices alone can show a change that no equilibrium has.
        columns[">Harm to consumers"] = harm
    if any(each.totals.unserved_energy for each in every):
        columns[">Unserved"] = lambda each: words.energy(each.totals.unserved_energy)
    return _table(every, columns)


def structures(study: Study) -> TextTable:
    columns: Columns[ScenarioResult] = {
        "Scenario": lambda each: each.name,
        "What changes": lambda each: "; ".join(each.variant.scenario.in_words()) or "nothing",
        ">Hours pivotal": lambda each: as_amount(each.totals.hours_pivotal),
    }
    if not any(each.zones for each in study.scenarios.values()):
        columns[">Mean HHI"] = lambda each: f"{each.totals.mean_hhi:,.0f}"
    return _table(study.scenarios.values(), columns)


def harms(study: Study) -> TextTable:
    """List the harms that may rest on unilateral prices, each as its two parts with their hours."""
    rows = []
    for each in study.scenarios.values():
        other = _shown_against(study, each)
        if other and same_demand(other, each) and (other.has_unilateral or each.has_unilateral):
            rows.append([each.name, other.name, *map(words.large, compared(other, each).parts)])
    return ["Scenario", "Against", *finding.PART_HEADERS], rows


def zones_by_scenario(study: Study) -> TextTable:
    """List each zone's mean price. In a scenario on one node, every zone has that node's price."""
    rows = []
    for name, each in study.scenarios.items():
        totals = [each.zones.get(zone, each).totals for zone in study.zones]
        rows.append([name, *(words.mean(zone.mean_highest_price) for zone in totals)])
    return ["Mean unilateral price", *(f">{zone}" for zone in study.zones)], rows


def _shown_against(study: Study, result: ScenarioResult) -> ScenarioResult | None:
    return study.scenarios.get(result.variant.shown_against or "")
