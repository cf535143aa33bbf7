"""A result of the pool is shown in the terminal, or as a page."""

from cpmarket.core.numbers import plain
from cpmarket.core.text import as_amount, as_price, competitive, counted, listed
from cpmarket.fleet.curves import demand_of, steps_of
from cpmarket.fleet.words import held_back, limits_on_market_power
from cpmarket.models.pool.result import PoolResult, Record
from cpmarket.report.market_page import Drawn, MeritChart, market_page, market_pictures
from cpmarket.report.pages import Chart
from cpmarket.report.terminal import MOST_CHARTED, MOST_ROWS_OF_A_PAGE, Screen, TextTable

MOST_GENCOS_IN_FULL = 4  # up to this many, a row has each Genco's dispatch and profit
MOST_ROWS = 10  # of a longer list, the terminal shows the two ends
MOST_HELD_BACK = 4  # the terminal names the idle plants of only so many equilibria


def show(result: PoolResult, screen: Screen) -> None:
    screen.line(_market(result))
    screen.line(competitive(result.competitive), "bold")
    screen.line()
    screen.status(result, _found(result))
    if result.records:
        screen.section(_table(result, MOST_ROWS), of=len(result.records))
        screen.line()
        has_units = any(block.unit for block in result.case.blocks)
        if has_units or limits_on_market_power(result.case, result.fixed):
            for number, record in _ends(result, MOST_HELD_BACK):
                if record.withheld:
                    screen.line(f"Held back in {number}: {held_back(record.withheld, 3)}.")
        screen.line(_legend(result), "dim")


def html(result: PoolResult) -> str:
    chart = merit_chart(result, _ends(result, MOST_CHARTED))
    table = _table(result, MOST_ROWS_OF_A_PAGE)
    shown = [(row[0], result.records[int(row[0]) - 1]) for row in table[1]]
    idle = [
        [n, as_amount(r.welfare_loss), held_back(r.withheld, 8)] for n, r in shown if r.withheld
    ]
    words = {"scope": _market(result), "found": _found(result), "legend": _legend(result)}
    return market_page(result, result.competitive, chart, table, held_back=idle, **words)


def pictures(result: PoolResult) -> dict[str, Chart]:
    chart = merit_chart(result, _ends(result, MOST_CHARTED))
    return market_pictures(result, result.competitive, chart)


def merit_chart(result: PoolResult, records: list[tuple[int, Record]]) -> MeritChart:
    case, fixed = result.case, result.fixed
    drawn = []
    for number, record in records:
        steps = list(steps_of(case, record.offers, fixed)) if record.offers else None
        drawn.append(Drawn(number, record.price, record.profit, steps, record.setters))
    at_cost = list(steps_of(case, (), fixed))
    return MeritChart(
        demand_of(case), float(case.price_cap), result.competitive.price, at_cost, drawn
    )


def _market(result: PoolResult) -> str:
    case = result.case
    parts = [
        counted(len(case.gencos), "Genco"),
        f"demand {as_price(plain(case.home_demand()))} MW",
        f"price cap {as_price(plain(case.price_cap))}",
        *limits_on_market_power(case, result.fixed),
    ]
    if case.mitigation is not None:
        parts.append(f"mitigation limits {listed(result.mitigated, 4) or 'nobody'}")
    return f"{case.origin.title}: {', '.join(parts)}"


def _found(result: PoolResult) -> str:
    found = counted(len(result.equilibria), "equilibrium", "equilibria")
    if result.equilibria:
        lowest = min((r.price_range or [r.price])[0] for r in result.equilibria)
        low, high = as_price(round(lowest, 12)), as_price(result.equilibria[-1].price)
        found += f" at {low}" if low == high else f", priced {low} to {high}"
    if result.candidates is not None:
        found += f", among {counted(len(result.candidates), 'candidate')}"
    return found


def _legend(result: PoolResult) -> str:
    legend = "A setter offers above cost. "
    if _in_full(result):
        return f"{legend}Figures are for {', '.join(result.competitive.profit)}, in that order."
    if result.candidates is not None:
        return f"{legend}Mark-ups are above the competitive price."
    if any(len({offer.genco for offer in record.offers}) > 1 for record in result.equilibria):
        legend += "Here it takes two: each has sold more than it runs, but cannot lower the price. "
    legend += "Gains and losses are against the competitive outcome"
    if any(record.curtailed for record in result.equilibria):
        legend += "; consumers lose surplus on the bids that are curtailed too"
    if any(genco.contract for genco in result.case.gencos):
        legend += "; what consumers lose is before contracts"
    if any(record.price_range for record in result.equilibria):
        legend += ". Every price of a range holds, and its figures are those of the top"
    return f"{legend}."


def _in_full(result: PoolResult) -> bool:
    return result.candidates is not None and len(result.case.gencos) <= MOST_GENCOS_IN_FULL


def _ends(result: PoolResult, most: int, nash: bool = True) -> list[tuple[int, Record]]:
    """Return the cheapest and dearest equilibria, or other candidates, with their numbers."""
    numbered = [(n, record) for n, record in enumerate(result.records, 1) if record.nash == nash]
    if len(numbered) > most:
        del numbered[most // 2 : len(numbered) - (most + 1) // 2]
    return numbered


def _table(result: PoolResult, most: int) -> TextTable:
    headers = [">#", ">Price", ">Mark-up", "Setter"]
    if result.candidates is None:
        if result.case.has_consumers_bids:
            headers.append(">Curtailed (MW)")
        headers += [">Consumers lose", "Who gains most"]
    else:
        headers += ["Dispatch (MW)", "Profit", "Nash"] if _in_full(result) else ["Nash"]
    shown = _ends(result, most)
    shown += _ends(result, most - len(shown), nash=False)
    return headers, [[str(n), *_row(result, record)] for n, record in sorted(shown)]


def _row(result: PoolResult, record: Record) -> list[str]:
    base = result.competitive.price
    markup = record.price - base
    said = f"+{as_price(round(markup, 12))}" if markup else "0"
    if markup and base > 0:
        decimals = 1 if markup < base / 10 else 0
        said += f" ({markup / base:,.{decimals}%})"
    row = [_price(record), said, listed(record.setters, 2) or "none"]
    if result.candidates is None:
        if result.case.has_consumers_bids:
            row.append(as_amount(record.curtailed))
        return [*row, as_amount(record.consumer_loss), _gainers(result, record)]
    if _in_full(result):
        row += [", ".join(map(as_amount, by.values())) for by in (record.dispatch, record.profit)]
    if why := record.deviation:
        return [*row, f"no: {why.genco} gains {as_amount(why.gain)} at {as_price(why.price)}"]
    return [*row, "yes"]


def _price(record: Record) -> str:
    if record.price_range is None:
        return as_price(record.price)
    return f"{as_price(round(record.price_range[0], 6))} to {as_price(record.price)}"


def _gainers(result: PoolResult, record: Record) -> str:
    """Name as many of the Gencos that gain most as fit a narrow column."""
    gains = sorted(result.extra_profit(record).items(), key=lambda pair: (-pair[1], pair[0]))
    named = [f"{name} {as_amount(gain, sign=True)}" for name, gain in gains[:3] if gain > 0]
    while len(named) > 1 and len(", ".join(named)) > 30:
        named.pop()
    return ", ".join(named) or "nobody"
