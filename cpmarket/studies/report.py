"""A study in words and tables, for the terminal and for its report."""

from math import isnan
from typing import Any

from cpmarket.core.text import amount, listed, price
from cpmarket.models.pool.report import merit_chart
from cpmarket.report.terminal import Screen, TextTable
from cpmarket.studies.result import GencoRow, Study, Totals

CAVEAT = (
    "These are prices that the market could sustain in a one-shot game with fixed demand. They "
    "are not a forecast, and not proof of abuse."
)
MOST_GENCOS = 15


def show(study: Study, screen: Screen) -> None:
    screen.line(_scope(study), "bold")
    if not study.complete:
        screen.line("INCOMPLETE: interrupted; these are the first hours only.", "bold yellow")
    for sentence in _finding(study):
        screen.line(sentence)
    screen.line()
    headers, rows = _gencos(study, 5)
    screen.table(*_columns((headers, rows), (0, 2, 4, 5)))
    if len(study.scenarios) > 1:
        screen.line()
        screen.table(*_columns(_scenarios(study), (0, 2, 3, 5)))
    screen.line()
    screen.line(CAVEAT, "dim")


def html(study: Study) -> str:
    from cpmarket.report.market_page import offer_curves
    from cpmarket.report.pages import render
    from cpmarket.studies import charts

    durations, cut = charts.duration_curves(study.hourly)
    highest = {name: tables.hourly.max_price for name, tables in study.scenarios.items()}
    merit_orders = [
        (
            study.hourly.time[index],
            offer_curves(merit_chart(hour, list(enumerate(hour.equilibria, 1))[-3:])),
        )
        for index, hour in study.worst
        if hour is not None
    ]
    return render(
        "study.html",
        study=study,
        scope=_scope(study),
        finding=_finding(study),
        caveat=CAVEAT,
        durations=durations,
        cut=cut,
        rsi=charts.markup_against_rsi(study.hourly),
        gencos=_gencos(study, MOST_GENCOS),
        worst=_worst(study),
        merit_orders=merit_orders,
        scenarios=_scenarios(study),
        compared=charts.scenario_curves(highest, study.hourly.competitive_price),
    )


def _scope(study: Study) -> str:
    s, t = study.summary, study.totals
    span = f"{s['case']}: {_hours(t.hours)}, {t.first} to {t.last}"
    return f"{span}. Scenario: {'; '.join(s['changes'])}." if s["changes"] else f"{span}."


def _finding(study: Study) -> list[str]:
    s, t = study.summary, study.totals
    competitive = _mean(t.mean_competitive_price)
    if not t.hours_with_markup:
        sentences = [f"No Genco could raise the price in any hour. It averages {competitive}."]
    else:
        sentences = [
            _how_often(t, s["price_cap"]),
            f"The mean price would be {_band(t)} in place of {competitive}. {_bill(t)}",
            _setters(study),
        ]
    sentences.append(_screens(s))
    if t.unserved_energy:
        sentences.append(f"Supply falls short of demand by {amount(t.unserved_energy)} MWh.")
    if change := s["difference"]:
        sentences.append(
            f"Against the unchanged market, the mean price changes by "
            f"{change['mean_min_price']:+,.2f} in the lowest equilibria and by "
            f"{change['mean_max_price']:+,.2f} in the highest."
        )
    return sentences


def _how_often(t: Totals, cap: float) -> str:
    raised, capped = t.hours_with_markup, t.hours_raised_to_cap
    often = f"{amount(raised)} of {_hours(t.hours)} ({raised / t.hours:.0%})"
    if capped:
        often += f", in {amount(capped)} of them to the cap of {price(cap)}"
    return f"The price could be raised above the competitive level in {often}."


def _bill(t: Totals) -> str:
    bill = f"Consumers would pay {_range(t.extra_cost_min, t.extra_cost_max)} more"
    if t.competitive_cost > 0:
        low, high = (f"{x / t.competitive_cost:,.1%}" for x in (t.extra_cost_min, t.extra_cost_max))
        bill += f" ({_between(low, high)})"
    if t.contracted_energy:
        net = _range(t.extra_cost_after_contracts_min, t.extra_cost_after_contracts_max)
        bill += f" at spot prices, or {net} after contracts"
    return bill + "."


def _setters(study: Study) -> str:
    rows = sorted(study.genco_rows, key=lambda row: -row.hours_setting)
    named = [f"{row.genco} ({_hours(row.hours_setting)})" for row in rows[:3] if row.hours_setting]
    return f"Most often able to set the price: {', '.join(named)}."


def _screens(s: dict[str, Any]) -> str:
    dominant = s["presumed_dominant"]
    indicated = [name for name in s["market_power_indicated"] if name not in dominant]
    parts = [f"presume dominance for {listed(dominant, 4)}"] if dominant else []
    parts += [f"indicate market power for {listed(indicated, 4)}"] if indicated else []
    return f"The Bundeskartellamt's RSI screens {', and '.join(parts) or 'flag no Genco'}."


def _gencos(study: Study, most: int) -> TextTable:
    def screen(row: GencoRow) -> str:
        if not row.strategic:
            return "price taker"
        if row.presumed_dominant:
            return "dominance presumed"
        return "market power indicated" if row.market_power_indicated else "not flagged"

    headers = ["Genco", ">Capacity (MW)", ">Hours pivotal", ">Hours with RSI < 1.1"]
    headers += [">Hours setting", ">Extra profit", "RSI screen"]
    ranked = sorted(study.genco_rows, key=lambda row: (-row.hours_setting, -row.extra_profit_max))
    rows = [
        [row.genco, *map(amount, row[1:5]), _range(*row[5:7]), screen(row)] for row in ranked[:most]
    ]
    return headers, rows


def _worst(study: Study) -> TextTable:
    headers = ["Time", ">Demand (MW)", ">Competitive price", ">Equilibrium prices", ">Lowest RSI"]
    hourly = study.hourly
    rows = [
        [
            hourly.time[at],
            amount(hourly.demand[at]),
            _mean(hourly.competitive_price[at]),
            _between(_mean(hourly.min_price[at]), _mean(hourly.max_price[at])),
            "" if isnan(hourly.min_rsi[at]) else f"{hourly.min_rsi[at]:.3f}",
            listed(hourly.setter[at].split(";"), 2),
        ]
        for at, _ in study.worst
    ]
    return [*headers, "Setter of the highest"], rows


def _scenarios(study: Study) -> TextTable:
    headers = ["Scenario", "What changes", ">Mean equilibrium price", ">Change in highest"]
    headers += [">Hours pivotal", ">Extra cost to consumers", ">Mean HHI"]
    rows = [
        [
            s["scenario"],
            "; ".join(s["changes"]) or "nothing",
            _band(t),
            f"{s['difference']['mean_max_price']:+,.2f}" if s["difference"] else "",
            amount(t.hours_pivotal),
            _range(t.extra_cost_min, t.extra_cost_max),
            f"{t.mean_hhi:,.0f}",
        ]
        for s, t in ((tables.summary, tables.totals) for tables in study.scenarios.values())
    ]
    return headers, rows


def _columns(table: TextTable, chosen: tuple[int, ...]) -> TextTable:
    headers, *rows = ([line[index] for index in chosen] for line in (table[0], *table[1]))
    return headers, rows


def _band(t: Totals) -> str:
    return _between(_mean(t.mean_min_price), _mean(t.mean_max_price))


def _range(low: float, high: float) -> str:
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if max(abs(low), abs(high)) >= size:
            return f"{_between(f'{low / size:,.2f}', f'{high / size:,.2f}')} {word}"
    return _between(amount(low), amount(high))


def _between(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _mean(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 1 else amount(value)


def _hours(count: float) -> str:
    return f"{amount(count)} {'hour' if count == 1 else 'hours'}"
