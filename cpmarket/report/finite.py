"""A finite game's result on the terminal."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cpmarket.report import text
from cpmarket.report.terminal import MOST_ROWS, Screen
from cpmarket.results.finite import FiniteResult

MOST_GENCOS = 4  # with a column entry each

Words = Callable[[Any], str]


def show_finite(
    result: FiniteResult, screen: Screen, game: str, strategies: tuple[str, Words] | None = None
) -> None:
    """`game` heads the page. `strategies` is a column's header, and its cell for a record."""
    screen.line(f"{game}, {result.pricing} pricing")
    screen.line(text.competitive(result.competitive), "bold")
    screen.line()
    screen.status(result, _found(result))
    if result.equilibria:
        screen.line()
        _table(result, screen, strategies)


def _found(result: FiniteResult) -> str:
    records = result.equilibria
    if not records:
        return "No pure equilibrium exists" if result.complete else "No equilibrium found"
    kind = "equilibrium profile" if result.profiles else "equilibrium outcome"
    prices = [record.price for record in records]
    low, high = text.price(min(prices)), text.price(max(prices))
    span = f"a price of {low}" if low == high else f"prices from {low} to {high}"
    return f"{text.counted(len(records), kind)}, at {span}"


def _table(result: FiniteResult, screen: Screen, strategies: tuple[str, Words] | None) -> None:
    records, names = result.equilibria, list(result.competitive.dispatch)
    shown = {position + 1: records[position].figures for position in _spread(len(records))}
    figures = list(shown.values())
    columns = {
        ">#": [f"{number:,}" for number in shown],
        ">Price": [text.price(its.price) for its in figures],
    }
    if len(names) <= MOST_GENCOS:
        gencos = " / ".join(names)
        columns[f"MW ({gencos})"] = [_each(list(its.dispatch.values())) for its in figures]
        columns["Profit"] = [_each(list(its.profit.values())) for its in figures]
    else:
        columns[">Running"] = [f"{sum(map(bool, its.dispatch.values())):,}" for its in figures]
        columns[">Total profit"] = [text.amount(sum(its.profit.values())) for its in figures]
    if strategies is not None:
        columns[strategies[0]] = [strategies[1](records[number - 1]) for number in shown]
    if any(its.unserved for its in figures):
        columns[">Unserved"] = [text.amount(its.unserved) for its in figures]
    columns[">Payment"] = [text.amount(its.payment) for its in figures]
    columns[">Excess cost"] = [text.amount(its.excess_cost) for its in figures]
    columns[">Lost welfare"] = [text.amount(its.lost_welfare) for its in figures]
    screen.table(list(columns), zip(*columns.values(), strict=True), of=len(records))


def _spread(count: int) -> Iterator[int]:
    """Every position of a short list; of a long one the first, the last, and some between."""
    rows = min(count, MOST_ROWS)
    return (row * (count - 1) // max(rows - 1, 1) for row in range(rows))


def _each(amounts: Sequence[float]) -> str:
    return " / ".join(map(text.amount, amounts))
