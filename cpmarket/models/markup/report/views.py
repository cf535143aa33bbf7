"""A result of the mark-up game is shown in the terminal, or as a page."""

from typing import TYPE_CHECKING

from cpmarket.models.markup.report import words
from cpmarket.models.markup.result import MarkupResult
from cpmarket.report.terminal import MOST_ROWS, Screen

if TYPE_CHECKING:
    from cpmarket.report.pages import Chart


def show(result: MarkupResult, screen: Screen) -> None:
    screen.line(words.scope(result))
    if result.competitive is not None:
        screen.line(words.at_cost(result, result.competitive))
    screen.status(result, words.found(result))
    if result.tolerances and result.complete:
        screen.line(words.tolerances(result.tolerances), "dim")
    if (focus := words.focus(result)) is None or result.competitive is None:
        return
    if len(result.equilibria) > 1:
        screen.line()
        screen.table(*words.equilibria(result, MOST_ROWS), of=len(result.equilibria))
    screen.line()
    screen.line(f"{focus.name}.", "bold")
    if result.nearest is not None:
        screen.line(words.deviation(result.nearest))
    screen.line(words.summary(result, focus.record, result.competitive))
    screen.line(words.losses(focus.record, result.competitive))
    screen.line()
    table = words.gencos(result, focus.record, result.competitive, MOST_ROWS)
    screen.table(*table, of=len(focus.record.profit))


def html(result: MarkupResult) -> str:
    from cpmarket.models.markup.report.page import page

    return page(result)


def pictures(result: MarkupResult) -> "dict[str, Chart]":
    from cpmarket.models.markup.report import page

    return page.pictures(result)
