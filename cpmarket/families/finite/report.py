"""A finite game's result is shown in the terminal, or as a page."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from cpmarket.core import text
from cpmarket.families.finite.result import FiniteResult
from cpmarket.report.market_page import Drawn, MeritChart, market_page, market_pictures
from cpmarket.report.pages import Chart
from cpmarket.report.terminal import MOST_CHARTED, MOST_ROWS, MOST_ROWS_OF_A_PAGE, Screen, TextTable

MOST_GENCOS = 4  # past so many, a table gives totals in place of each Genco's figure

_LEGEND = (
    "Payment is what consumers pay. Excess cost is the true cost of the dispatch above that of the "
    "competitive one. Lost welfare is the area between the accepted offers and the cost curve, so "
    "it counts transfers as well as waste."
)
_CURTAILED = " Curtailed is the MW of demand bids not served; their value counts as a cost."

R = TypeVar("R", bound=FiniteResult)
Strategies = tuple[str, Callable[[Any], str]] | None  # a column's header, and its cell for a record


class FiniteView(NamedTuple):
    """A view holds the parts of a report that only the result's own game can describe."""

    market: str  # in words
    strategies: Strategies
    demand: float  # the MW that the offers have to meet
    curve: Callable[[Any], Iterator[tuple[float, float, str]]]  # of a record; of None, at cost
    remarks: Sequence[str] = ()  # the last lines in the terminal


@dataclass(frozen=True)
class FiniteReport(Generic[R]):
    """This is the report of a finite game, given the function that makes its view."""

    view_of: Callable[[R], FiniteView]

    def show(self, result: R, screen: Screen) -> None:
        view = self.view_of(result)
        screen.line(f"{view.market}, {result.pricing} pricing")
        screen.line(text.competitive(result.competitive), "bold")
        screen.line()
        screen.status(result, _found(result))
        if result.equilibria:
            screen.section(_table(result, view.strategies, MOST_ROWS), of=len(result.equilibria))
            screen.line("Excess cost is true waste. Lost welfare counts transfers too.", "dim")
        screen.lines(view.remarks)

    def html(self, result: R) -> str:
        view = self.view_of(result)
        at_cost, chart = result.competitive, _merit_chart(result, view)
        table = _table(result, view.strategies, MOST_ROWS_OF_A_PAGE)
        words = {"scope": f"{view.market}, {result.pricing} pricing", "found": _found(result)}
        legend = _LEGEND + (_CURTAILED if ">Curtailed" in table[0] else "")
        return market_page(result, at_cost, chart, table, legend=legend, **words)

    def pictures(self, result: R) -> dict[str, Chart]:
        chart = _merit_chart(result, self.view_of(result))
        return market_pictures(result, result.competitive, chart)


def _merit_chart(result: FiniteResult, view: FiniteView) -> MeritChart:
    drawn = []
    for at in spread(len(result.equilibria), MOST_CHARTED):
        record = result.equilibria[at]
        drawn.append(Drawn(at + 1, record.price, record.profit, view.curve(record)))
    cap = float(result.case.price_cap)
    return MeritChart(view.demand, cap, result.competitive.price, view.curve(None), drawn)


def _found(result: FiniteResult) -> str:
    records = result.equilibria
    if not records:
        return "No pure equilibrium exists" if result.complete else "No equilibrium found"
    kind = "equilibrium profile" if result.profiles else "equilibrium outcome"
    prices = [record.price for record in records]
    low, high = text.as_price(min(prices)), text.as_price(max(prices))
    span = f"a price of {low}" if low == high else f"prices from {low} to {high}"
    return f"{text.counted(len(records), kind)}, at {span}"


def _table(result: FiniteResult, strategies: Strategies, most: int) -> TextTable:
    records, names = result.equilibria, list(result.competitive.dispatch)
    shown = {position + 1: records[position].figures for position in spread(len(records), most)}
    figures = list(shown.values())
    columns = {
        ">#": [f"{number:,}" for number in shown],
        ">Price": [text.as_price(each.price) for each in figures],
    }
    if len(names) <= MOST_GENCOS:
        gencos = " / ".join(names)
        columns[f"MW ({gencos})"] = [
            _side_by_side(list(each.dispatch.values())) for each in figures
        ]
        columns["Profit"] = [_side_by_side(list(each.profit.values())) for each in figures]
    else:
        columns[">Running"] = [f"{sum(map(bool, each.dispatch.values())):,}" for each in figures]
        columns[">Total profit"] = [text.as_amount(sum(each.profit.values())) for each in figures]
    if strategies is not None:
        columns[strategies[0]] = [strategies[1](records[number - 1]) for number in shown]
    if any(each.unserved for each in figures):
        columns[">Unserved"] = [text.as_amount(each.unserved) for each in figures]
    if any(each.curtailed for each in figures):
        columns[">Curtailed"] = [text.as_amount(each.curtailed) for each in figures]
    columns[">Payment"] = [text.as_amount(each.payment) for each in figures]
    columns[">Excess cost"] = [text.as_amount(each.excess_cost) for each in figures]
    columns[">Lost welfare"] = [text.as_amount(each.lost_welfare) for each in figures]
    return list(columns), list(map(list, zip(*columns.values(), strict=True)))


def spread(count: int, most: int) -> Iterator[int]:
    """Return every position of a short list; of a long one the first, the last and some between."""
    rows = min(count, most)
    return (row * (count - 1) // max(rows - 1, 1) for row in range(rows))


def _side_by_side(amounts: Sequence[float]) -> str:
    return " / ".join(map(text.as_amount, amounts))
