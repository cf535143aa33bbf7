"""The result of a game of one's own is shown in the terminal, or as a page."""

from cpmarket.core.text import counted
from cpmarket.models.own.result import GameResult
from cpmarket.report.pages import Chart, label, render
from cpmarket.report.terminal import (
    MOST_CHARTED,
    MOST_ROWS,
    MOST_ROWS_OF_A_PAGE,
    Screen,
    TextTable,
    completeness,
)
from cpmarket.report.traces import bars


def show(result: GameResult, screen: Screen) -> None:
    screen.line(f"{result.case.origin.title}: a game of one's own")
    screen.status(result, _found(result))
    screen.line(result.assumption, "dim" if result.assumption_proved else "yellow")
    if result.equilibria:
        players = len(result.equilibria[0].payoff)
        table = _table(result, max(1, 2 * MOST_ROWS // players))
        screen.section(table, of=players * len(result.equilibria))


def html(result: GameResult) -> str:
    finding = [f"{_found(result)}. {completeness(result)}", result.assumption]
    table, most = _table(result, MOST_ROWS_OF_A_PAGE), MOST_ROWS_OF_A_PAGE
    return render("models/own/own.html", result=result, finding=finding, table=table, most=most)


def pictures(result: GameResult) -> dict[str, Chart]:
    shown = result.equilibria[:MOST_CHARTED]
    traces = [
        bars(f"#{number}", map(label, record.payoff), record.payoff.values())
        for number, record in enumerate(shown, 1)
    ]
    some = f" The first {len(shown)} are drawn." if len(shown) < len(result.equilibria) else ""
    title = f"Payoffs: {result.case.origin.title}"
    return {"payoffs": Chart(traces, "", "Payoff").titled(title, f"{_found(result)}.{some}")}


def _found(result: GameResult) -> str:
    if not result.equilibria:
        return "No pure equilibrium exists" if result.complete else "No equilibrium found"
    kind = "equilibrium profile" if result.profiles else "equilibrium outcome"
    return counted(len(result.equilibria), kind)


def _table(result: GameResult, most: int) -> TextTable:
    """Return a row for each player in the first `most` equilibria."""
    rows = []
    for number, record in enumerate(result.equilibria[:most], 1):
        label, outcome = f"{number:,}", _in_words(record.outcome)
        for player, own in record.choices.items():
            rows.append([label, player, _in_words(own), f"{record.payoff[player]:,}", outcome])
            label = outcome = ""
    return [">#", "Player", "Choices", ">Payoff", "Outcome"], rows


def _in_words(values: dict[str, int]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())
